"""What the column roles mean, shown on the user's own rows before the roles are confirmed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpue_core.base.levels import Ints, Mask
from cpue_core.base.steps import step_name, year_of
from cpue_core.drafting.columns import best
from cpue_core.intake.table import Table
from cpue_core.recipe import Recipe
from cpue_core.survey.catch.species import catch_rows
from cpue_core.survey.joining.join import key_texts
from cpue_core.survey.pool import Pool

MOST_ROWS = 6


@dataclass(frozen=True, eq=False)
class Worked:
    """One station, from its rows to its CPUE."""

    sentence: str
    station: pd.DataFrame
    catch_rows: pd.DataFrame | None
    """Its first rows of the target species, with whether each is counted."""


def yearly_totals(pool: Pool, used: Mask | None = None) -> pd.DataFrame:
    """Stations, positives, catch of all sizes and effort by year: figures that an analyst knows.

    What the rule of three hides is left out, or it would be the difference between this table and the index.
    Where the index takes only the `used` stations, a column counts those.
    """
    step = pool.year - pool.years.start
    rows = ~pool.gate.too_few(step, len(pool.years))[step]
    years, year = np.unique(year_of(pool.year[rows]), return_inverse=True)
    catch = pool.catch_all_sizes[rows]
    counts = {"stations": np.bincount(year), "positives": np.bincount(year, catch > 0).astype(int)}
    if used is not None and not used[rows].all():
        counts = {"stations": counts["stations"], "used": np.bincount(year, used[rows]).astype(int)} | counts
    totals = {"total_catch": np.bincount(year, catch), "total_effort": np.bincount(year, pool.effort[rows])}
    return pd.DataFrame({"year": years} | counts | totals)


def worked_station(pool: Pool, recipe: Recipe) -> Worked:
    """A station with catch, and if possible with a few rows, since that is where a misreading shows."""
    survey, roles = pool.survey, recipe.stations
    at, listed, rows = int(np.argmax(pool.catch_all_sizes > 0)), None, np.zeros(0, np.intp)
    if survey.catch is not None and recipe.catch is not None:
        catch = survey.catch
        groups = catch.by_species
        own = (
            [groups[catch.spelling(name)] for name in pool.species] if groups else [np.flatnonzero(catch.station >= 0)]
        )
        rows = np.sort(np.concatenate(own))
        number = np.bincount(catch.station[rows], minlength=len(survey.stations))[pool.rows]
        at = int(np.argmin(np.where(pool.catch_all_sizes > 0, np.abs(number - 3), np.inf)))
        rows = rows[catch.station[rows] == pool.rows[at]]
        used = [*recipe.catch.species_key, *(recipe.catch.repeated_within or ()), best(catch.table, "length")]
        used += [*(rule.name for rule in recipe.catch.filters), recipe.catch.amount]
        counted = np.concatenate([catch_rows(survey, name, pool.rows[at : at + 1]) for name in pool.species])
        listed = _cells(catch.table, rows[:MOST_ROWS], used)
        listed.insert(listed.shape[1], "counted", np.where(np.isin(rows[:MOST_ROWS], counted), "yes", "no"), True)
    row, effort = pool.rows[at : at + 1], recipe.effort
    used = [*roles.id, roles.year, *effort.columns, effort.start, effort.end]
    caught, fished = pool.catch_all_sizes[at], pool.effort[at]
    sentence = (
        f"Station {key_texts(pool.table, roles.id, row)[0]}, in {step_name(pool.year[at])}: "
        f"catch {caught:,.6g} ÷ effort {fished:,.6g} = CPUE {caught / fished:,.4g} "
        f"({recipe.target.measure} per {effort.label})."
    )
    if len(rows) > MOST_ROWS:
        sentence += f" The first {MOST_ROWS} of its {len(rows):,} rows are shown."
    return Worked(sentence, _cells(pool.table, row, [*used, *(pool.species[:3] if listed is None else ())]), listed)


def _cells(table: Table, rows: Ints, names: list[str | None]) -> pd.DataFrame:
    columns = {column.name: column for name in names if name and (column := table.get(name))}
    frame = pd.DataFrame({name: column.series(rows) for name, column in columns.items()}, index=range(len(rows)))
    frame.insert(0, "row in file", table.origin.lines[rows], allow_duplicates=True)
    return frame
