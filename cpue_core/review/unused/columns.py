"""The columns worth trying, and the form of each, from the recipe and the values alone."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpue_core.base.levels import Floats, Ints, Levels, Mask
from cpue_core.base.text import fold_name
from cpue_core.intake.table import Column
from cpue_core.recipe import Recipe
from cpue_core.survey.data import ModelData
from cpue_core.survey.roles import BESIDE_THE_MODEL, UNUSED, station_roles
from cpue_core.survey.sample import Sample

FEW_VALUES = 12
"""Whole numbers with no more values than there are months are levels."""
MOST_LEVELS = 200
BANDS = 5
FEWEST_STATIONS = 20


@dataclass(frozen=True, eq=False)
class UnusedColumn:
    name: str
    levels: Levels
    """Its levels, or bands of its values; -1 at a gap."""
    values: Floats | None = None
    """None for a factor."""
    blank_is_level: bool = False
    """Whether it marks some stations and is blank at the rest, which are then its last level."""

    @property
    def recorded(self) -> Mask:
        return self.levels.codes >= 0


def candidates(sample: Sample, stations: Ints, data: ModelData) -> Iterator[UnusedColumn]:
    """`data` holds `stations` of the sample."""
    rows, roles = sample.rows[stations], _roles(sample.recipe)
    of_id = set(map(fold_name, sample.recipe.stations.id))
    for column in sample.pool.table.columns:
        if (
            column.doubt
            or column.is_date
            or roles.get(fold_name(column.name), UNUSED) not in (UNUSED, *BESIDE_THE_MODEL)
        ):
            continue
        found = _numbers(column, rows, data.year) if column.is_number else _factor(column, rows)
        if found is None or found.recorded.sum() < FEWEST_STATIONS:
            continue
        if fold_name(column.name) not in of_id or (len(found.levels.labels) <= FEW_VALUES and found.values is None):
            yield found


def _roles(recipe: Recipe) -> dict[str, str]:
    """A part of a longer id may be a vessel or a gear, so there it is its other role that counts."""
    roles = station_roles(recipe, with_id=len(recipe.stations.id) == 1)
    if recipe.model.traits.needs_strata and recipe.domain is not None:
        roles |= dict.fromkeys(map(fold_name, recipe.domain.station_columns), "in the estimator")
    return roles


def _factor(column: Column, rows: Ints) -> UnusedColumn | None:
    gaps = column.missing(rows)
    if not 0 < column.level_count(rows) <= min(MOST_LEVELS, len(rows) / 5):
        return None
    levels = column.levels(rows)
    if gaps.any() and (len(levels.labels) == 1 or (gaps.mean() > 0.5 and not column.is_number)):
        codes = np.where(gaps, len(levels.labels), levels.codes)
        return UnusedColumn(column.name, Levels(codes, (*levels.labels, "")), blank_is_level=True)
    return UnusedColumn(column.name, levels) if len(levels.labels) > 1 else None


def _numbers(column: Column, rows: Ints, year: Levels) -> UnusedColumn | None:
    values = column.spread(column.values, np.nan, rows)
    known = np.isfinite(values)
    distinct = np.unique(values[known])
    whole = bool((distinct % 1 == 0).all())
    if len(distinct) <= (FEW_VALUES if whole else 3) or column.as_written:
        return _factor(column, rows)
    if whole and _numbers_the_stations(values[known], year.codes[known]):
        return None
    edges = np.unique(np.quantile(values[known], np.arange(1, BANDS) / BANDS, method="lower"))
    bands = np.where(known, np.searchsorted(edges, values), -1)
    levels = Levels(bands, tuple(map(str, range(len(edges) + 1)))).take(slice(None))
    return UnusedColumn(column.name, levels, values) if len(levels.labels) > 1 else None


def _numbers_the_stations(values: Floats, years: Ints) -> bool:
    """Whether whole numbers are ids: each stands once in the table, or once in a year that they count through."""
    overall, enough = len(np.unique(values)), 0.98 * len(values)
    if np.minimum(np.bincount(years), overall).sum() < enough:
        return False
    by_year = pd.Series(values).groupby(years)
    distinct, span = by_year.nunique().sum(), (by_year.max() - by_year.min() + 1).sum()
    return bool(distinct >= enough and (span <= 2 * distinct or overall >= enough))
