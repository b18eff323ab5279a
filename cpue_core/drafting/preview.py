"""What the column roles mean, shown on the user's own rows before the roles are confirmed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpue_core.base.errors import Note
from cpue_core.base.levels import Ints
from cpue_core.base.steps import step_name, year_of
from cpue_core.base.text import listing
from cpue_core.drafting.draft_amounts import amount_columns
from cpue_core.intake.guess import find, has_fractions, is_rate, looks_like
from cpue_core.intake.table import Table
from cpue_core.recipe import Recipe
from cpue_core.survey.catch import datras
from cpue_core.survey.catch.species import catch_rows
from cpue_core.survey.confidential import too_few
from cpue_core.survey.joining.join import key_texts
from cpue_core.survey.load import Survey
from cpue_core.survey.pool import Pool

MOST_ROWS = 6


@dataclass(frozen=True, eq=False)
class Worked:
    """One station, from its rows to its CPUE."""

    sentence: str
    station: pd.DataFrame
    catch_rows: pd.DataFrame | None
    """Its first rows of the target species, with whether each is counted."""


def yearly_totals(pool: Pool) -> pd.DataFrame:
    """Stations, positives, catch of all sizes and effort by year: figures that an analyst knows.

    What the rule of three hides is left out, or it would be the difference between this table and the index.
    """
    step = pool.year - pool.years.start
    rows = ~too_few(step, len(pool.years), pool.vessels)[step]
    years, year = np.unique(year_of(pool.year[rows]), return_inverse=True)
    catch = pool.catch_all_sizes[rows]
    counts = {"stations": np.bincount(year), "positives": np.bincount(year, catch > 0).astype(int)}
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
        used = [*recipe.catch.species_key, *(recipe.catch.repeated_within or ()), find(catch.table, "length")]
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
    sentence += f" The first {MOST_ROWS} of its {len(rows):,} rows are shown." * (len(rows) > MOST_ROWS)
    return Worked(sentence, _cells(pool.table, row, [*used, *(pool.species[:3] if listed is None else ())]), listed)


def _cells(table: Table, rows: Ints, names: list[str | None]) -> pd.DataFrame:
    columns = {column.name: column for name in names if name and (column := table.get(name))}
    frame = pd.DataFrame({name: column.series(rows) for name, column in columns.items()}, index=range(len(rows)))
    frame.insert(0, "row in file", table.origin.lines[rows], allow_duplicates=True)
    return frame


def unsure_roles(survey: Survey, recipe: Recipe) -> list[Note]:
    """The roles that another column could fill as well, or that no column was found for."""
    stations, catch = survey.stations, recipe.catch
    if catch and survey.catch and catch.amount and datras.counts_once(survey.catch.table, catch.amount):
        return []
    amounts = [catch.amount or ""] if catch else list(map(str, recipe.target.species))
    doubts = _effort_doubts(stations, recipe, amounts)
    if not looks_like(recipe.stations.year, "year", "date") and not stations[recipe.stations.year].is_date:
        doubts.append(f"Year: {recipe.stations.year} is not named like a year or a date.")
    doubts += _catch_doubts(survey, recipe, amounts) + _fraction_doubts(survey, recipe, amounts)
    if catch is None and not recipe.stations.id:
        doubts += _station_doubts(stations, recipe)
    return [Note("unsure", text, warning=True) for text in doubts]


def _station_doubts(stations: Table, recipe: Recipe) -> list[str]:
    """Rows alike in time, place, vessel and effort are parts of a station, whatever tells them apart."""
    roles = recipe.stations
    if not (roles.latitude and roles.longitude):
        return []
    about = ("date", "month", "day", "time", "vessel", "id")
    names = [c.name for c in stations.columns if looks_like(c.name, *about) and len(c.texts) < len(stations)]
    names += [roles.year, roles.latitude, roles.longitude, *recipe.effort.columns]
    different = len(pd.DataFrame({name: stations[name].codes for name in names}).drop_duplicates())
    text = f"Stations: each of the {len(stations):,} rows is one, but they have only {different:,} times and places."
    return [f"{text} If a station has several rows, choose this table as the catch too."] * (
        3 * different <= len(stations)
    )


def _effort_doubts(stations: Table, recipe: Recipe, amounts: list[str]) -> list[str]:
    effort = recipe.effort
    in_use = bool(effort.columns or effort.start)
    if any(map(is_rate, amounts)):
        outcome = "and is divided by effort once more" if in_use else "so it is not divided by effort"
        return [f"Effort: {listing(amounts)} is named like a rate, {outcome}."]
    if not in_use:
        maybe = [c.name for c in stations.columns if c.is_number and len(c.texts) > 1 and looks_like(c.name, "effort")]
        return [
            "Effort: no column is in use, so every station counts alike." + f" Is it {listing(maybe, 4)}?" * bool(maybe)
        ]
    named = (
        find(stations, role, number=True, but=effort.columns) for role in ("swept", "hooks", "distance", "duration")
    )
    others = list(dict.fromkeys(filter(None, named)))
    return [f"Effort: {listing(others)} could be part of it too."] if others else []


def _catch_doubts(survey: Survey, recipe: Recipe, amounts: list[str]) -> list[str]:
    catch, doubts = recipe.catch, []
    if catch and survey.catch:
        table = survey.catch.table
        rivals = [n for n in amount_columns(table, survey.catch.key, recipe.target.measure) if n != catch.amount]
        if catch.repeated:
            doubts.append(f"Catch: {catch.amount} is the same on several rows of a station, and is counted once.")
        if rivals:
            doubts.append(f"Catch: {listing(rivals, 4)} could be the amount too.")
        if (factor := find(table, "raising", number=True)) and catch.amount != factor and not catch.computed:
            doubts.append(f"Catch: it is not raised by {factor}. If it should be, make a computed column.")
        if (
            not catch.species_key
            and catch.amount
            and len(table) > 3 * len(survey.stations)
            and not find(table, "length")
        ):
            doubts.append("Species: no column is in use, so all of a station's rows count as the target's.")
        if catch.amount is None and not rivals:
            doubts += _one_animal_a_row(table, survey.stations, survey.catch.key)
    elif amounts and not any(looks_like(name, "catch", "number", "weight") for name in amounts):
        doubts.append(f"Catch: nothing in the name of {listing(amounts)} says whether it is a number or a weight.")
    return doubts


def _one_animal_a_row(table: Table, stations: Table, key: tuple[str, ...]) -> list[str]:
    """With a length in each row and no other number, that is plainly so."""
    roles = ("sized", "measure", "length", "weight", "sex", "species", "id", "label", "year", "month", "day", "date")
    own = [c.name for c in table.columns if c.is_number and not c.made and not looks_like(c.name, *roles)]
    names = [name for name in own if name not in key and (name not in stations or table.name == stations.name)]
    text = "Catch: each row counts as one animal." + f" Is the amount in {listing(names, 4)}?" * bool(names)
    return [text] if names or not find(table, "length", number=True) else []


def _fraction_doubts(survey: Survey, recipe: Recipe, amounts: list[str]) -> list[str]:
    """Raised counts have fractions too, so this is only a doubt."""
    table = survey.catch.table if survey.catch else survey.stations
    columns = [table[name] for name in amounts if name in table and not is_rate(name)]
    odd = [own.name for own in columns if has_fractions(own)]
    text = f"Catch: {listing(odd)} is taken as a number of animals, but has fractions. Is it a weight?"
    return [text] * (bool(odd) and recipe.target.measure == "number")
