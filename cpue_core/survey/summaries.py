"""Tables that describe the stations, before any model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpue_core.base.levels import Levels, Mask
from cpue_core.base.steps import step_name, steps_of
from cpue_core.base.text import fold_name
from cpue_core.recipe import YEAR, Model
from cpue_core.survey.confidential import Gate
from cpue_core.survey.data import ModelData
from cpue_core.survey.ledger import years_emptied
from cpue_core.survey.lengths import length_words as length_words
from cpue_core.survey.lengths import round_width
from cpue_core.survey.lengths import sample_animals as sample_animals
from cpue_core.survey.lengths import yearly_lengths as yearly_lengths
from cpue_core.survey.places import area_columns
from cpue_core.survey.pool import Pool
from cpue_core.survey.sample import Sample

NOT_RECORDED = "not recorded"
X_KM, Y_KM = ":x", ":y"
BINS = 30


def factor_levels(sample: Sample, name: str) -> Levels:
    """Any column as a factor of the modelled stations, with a level for its gaps."""
    if name in sample.data.factors:
        return sample.data.factors[name]
    return _with_gaps(sample.pool.table[name].levels(sample.rows))


def _with_gaps(levels: Levels) -> Levels:
    if (levels.codes >= 0).all():
        return levels
    label = NOT_RECORDED if NOT_RECORDED not in levels.labels else f"({NOT_RECORDED})"
    return Levels(np.where(levels.codes < 0, len(levels.labels), levels.codes), (*levels.labels, label))


def area_factor(sample: Sample) -> str | None:
    """The candidate that is an area, else such a column, else the first factor. Few levels go first."""
    factors, table = sample.recipe.model.factors, sample.pool.table
    columns = area_columns(sample.pool, sample.recipe)
    areas = [name for column in columns for name in factors if fold_name(name) == fold_name(column)]
    areas += [name for name in columns if len(table[name].texts) <= 30]
    coarse = (name for name in areas if 1 < table[name].level_count(sample.rows) <= 12)
    return next(iter([*coarse, *areas, *factors]), None)


def stations_by_year(sample: Sample, name: str) -> pd.DataFrame:
    """The number of stations in each year and level. A hidden cell is blank."""
    rows, gate = _in_sight(sample.data)
    year, levels = sample.data.year.take(rows), factor_levels(sample, name).take(rows)
    counts, hidden = year.crossed(levels), gate.hidden_cells(year, levels)
    labels = [
        f"{name} {label}" if label in ("year", "total", sample.recipe.stations.step) else label
        for label in levels.labels
    ]
    table = pd.DataFrame(counts, columns=labels).mask(hidden)
    table = table.loc[:, ~(hidden | (counts == 0)).all(axis=0)].assign(total=counts.sum(axis=1))
    table.insert(0, "year", steps_of(year.labels))
    return table


def _in_sight(data: ModelData) -> tuple[Mask | slice, Gate]:
    """The stations, and their gate, less those of hidden years, which would be the difference between two tables."""
    if not data.hidden_years.any():
        return slice(None), data.gate
    rows = ~data.hidden_years[data.year.codes]
    return rows, data.gate.take(rows)


def stations_with_totals(sample: Sample, name: str) -> pd.DataFrame:
    """`stations_by_year` for display: the years are text, and a last row has the totals of the whole columns."""
    table = stations_by_year(sample, name)
    table["year"] = table["year"].map(step_name)
    totals = pd.DataFrame([["Total", *table.iloc[:, 1:].sum(skipna=False)]], columns=table.columns)
    return pd.concat([table, totals], ignore_index=True)


def factor_summary(sample: Sample, names: list[str]) -> pd.DataFrame:
    """Stations, positives and mean CPUE in each year, and then in each level of these factors, unless it is hidden."""
    data, parts = sample.data, []
    rows, gate = _in_sight(data)
    present, cpue = data.present[rows], (data.catch / data.effort)[rows]
    for name in (YEAR, *names):
        levels = factor_levels(sample, name).take(rows)
        n, positives = levels.counts().astype(int), levels.counts(present).astype(int)
        columns = {"n": n, "positives": positives, "frequency": positives / n, "nominal": levels.counts(cpue) / n}
        parts.append(pd.DataFrame({"factor": name, "level": levels.labels, **columns})[~gate.hidden_levels(levels)])
    return pd.concat(parts, ignore_index=True)


def stations_with(sample: Sample, factor: str) -> tuple[pd.DataFrame, str]:
    """The modelled stations with one more column as a factor, and that column's name there."""
    levels, name = factor_levels(sample, factor), sample.column_name(factor)
    if name in ("latitude", "longitude"):
        name += " (level)"
    return sample.records.assign(**{name: pd.Categorical.from_codes(levels.codes, levels.labels)}), name


def stations_to_map(sample: Sample, factor: str | None = None) -> tuple[pd.DataFrame, str | None]:
    """As `stations_with`. Stations that have no degrees get their x and y."""
    stations, name = stations_with(sample, factor) if factor else (sample.records, None)
    roles, table = sample.recipe.stations, sample.pool.table
    if roles.latitude is None and roles.x and roles.y:
        places = {X_KM: table[roles.x].numbers(sample.rows), Y_KM: table[roles.y].numbers(sample.rows)}
        return stations.assign(**places), name
    return stations, name


@dataclass(frozen=True)
class GapCost:
    """What having a covariate on costs, given the others that are on."""

    missing: int
    stations: int
    years: tuple[int, ...]
    years_missing: tuple[int, ...]
    """The years that it would cost even if no other covariate had gaps."""


def gap_costs(pool: Pool, model: Model, names: list[str]) -> dict[str, GapCost]:
    """For each of `names` that has gaps, the stations and years that it alone takes away."""
    on = [name for name in (*model.candidates, *model.random_factors) if name in pool.table]
    missing = {name: column.missing(pool.rows) for name in {*names, *on} if (column := pool.table.get(name))}
    reasons = sum((missing[name].astype(np.int16) for name in on), np.zeros(len(pool.rows), np.int16))
    costs = {}
    for name in names:
        if name in missing and missing[name].any():
            without = (reasons - missing[name] if name in on else reasons) == 0
            years = years_emptied(pool.year, without, without & ~missing[name])
            alone = years_emptied(pool.year, np.ones(len(without), bool), ~missing[name])
            lost = int((without & missing[name]).sum())
            costs[name] = GapCost(int(missing[name].sum()), lost, tuple(years), tuple(alone))
    return costs


def positive_frequency(data: ModelData) -> pd.DataFrame:
    """Stations with catch in bins of a round width. A bin holds its lower edge; the last has no upper one."""
    catch = data.catch[data.catch > 0]
    if not len(catch):
        return pd.DataFrame({"from": [0.0], "to": [np.inf], "stations": [0]})
    top, whole = float(np.quantile(catch, 0.95, method="higher")), bool((catch == np.round(catch)).all())
    rough = max(top / BINS, float(whole))
    width = round_width(rough)
    first = int(whole and width == 1)
    last = int(min(catch.max(), max(top, 10 * width)) / width + 1e-9)
    bins = np.minimum(np.floor(catch / width + 1e-9), last).astype(np.intp)
    low = np.round(np.arange(first, last + 1) * width, 9)
    hidden = data.gate.take(data.catch > 0).too_few(bins, last + 1)
    stations = pd.Series(np.bincount(bins)[first:]).mask(hidden[first:])
    return pd.DataFrame({"from": low, "to": np.append(low[1:], np.inf), "stations": stations})
