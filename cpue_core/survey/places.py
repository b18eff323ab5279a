"""The columns that name areas: the recipe's strata, and those whose levels lie apart on the map."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from cpue_core.base.levels import Floats, Ints
from cpue_core.base.text import fold_name
from cpue_core.intake.table import Column
from cpue_core.recipe import Recipe
from cpue_core.survey.pool import Pool

MOST_JUDGED = 4000
MOST_LEVELS = 500


@dataclass(frozen=True, eq=False)
class _Neighbours:
    """Some stations, each with the nearest station of another year. Both are rows of the station table."""

    rows: Ints
    nearest: Ints
    year: Ints


_FOUND: WeakKeyDictionary[Pool, list[str]] = WeakKeyDictionary()


def north_and_east(pool: Pool, recipe: Recipe, rows: Ints) -> tuple[Floats, Floats] | None:
    """In degrees, or in the recipe's x and y. None if there are no positions, or many are missing."""
    survey, roles = pool.survey, recipe.stations
    if survey.latitude is not None and survey.longitude is not None:
        north, east = survey.latitude[rows], survey.longitude[rows]
        if np.isnan(north + east).mean() > 0.1:
            return None
        return north, (east - east[np.isfinite(east)][0] + 180) % 360
    if roles.x and roles.y and roles.x in pool.table and roles.y in pool.table:
        return pool.table[roles.y].numbers(rows), pool.table[roles.x].numbers(rows)
    return None


def area_columns(pool: Pool, recipe: Recipe) -> list[str]:
    """The strata first, then the others from the one that keeps its place best."""
    if pool not in _FOUND:
        _FOUND[pool] = _apart_on_the_map(pool, recipe)
    domain = recipe.domain
    strata = map(pool.table.get, domain.station_columns if domain and not domain.bounds else ())
    named = [column.name for column in strata if column and not column.doubt]
    return list(dict.fromkeys([*named, *_FOUND[pool]]))


def _apart_on_the_map(pool: Pool, recipe: Recipe) -> list[str]:
    if (neighbours := _neighbours(pool, recipe)) is None:
        return []
    roles = recipe.stations
    measured = roles.latitude, roles.longitude, roles.x, roles.y, *recipe.effort.columns, *pool.species
    skipped = {fold_name(name) for name in (*measured, *roles.species_columns) if name}
    agreement = {
        column.name: _agreement(column, neighbours)
        for column in pool.table.columns
        if 1 < len(column.texts) <= MOST_LEVELS and not column.doubt and fold_name(column.name) not in skipped
    }
    return sorted((name for name in agreement if agreement[name] > 0.5), key=lambda name: -agreement[name])


def _neighbours(pool: Pool, recipe: Recipe) -> _Neighbours | None:
    from scipy.spatial import KDTree  # It takes a moment to load.

    chosen = np.sort(np.random.default_rng(0).choice(len(pool.rows), min(len(pool.rows), MOST_JUDGED), replace=False))
    if (axes := north_and_east(pool, recipe, pool.rows[chosen])) is None:
        return None
    points = np.column_stack(axes)
    known = np.isfinite(points).all(axis=1)
    points, rows, year = points[known], pool.rows[chosen][known], pool.year[chosen][known]
    if len(rows) < 2:
        return None
    near = KDTree(points).query(points, min(16, len(rows)))[1]
    other = year[near] != year[:, None]
    found, nearest = other.any(axis=1), near[np.arange(len(near)), other.argmax(axis=1)]
    if not found.any():
        return None
    return _Neighbours(rows[found], rows[nearest[found]], np.unique(year[found], return_inverse=True)[1])


def _agreement(column: Column, neighbours: _Neighbours) -> float:
    """Cohen's kappa between stations and their neighbours, or 0 if it fails in any one year.

    An area is the same at the same place in another year. A cruise is not, nor a vessel that was replaced.
    """
    groups = column.groups()
    own, other = (column.spread(groups, -1, rows) for rows in (neighbours.rows, neighbours.nearest))
    known = (own >= 0) & (other >= 0)
    if known.mean() < 0.5:
        return 0.0
    same, year = (own == other)[known], neighbours.year[known]
    by_chance, stations = ((np.bincount(own[known]) / known.sum()) ** 2).sum(), np.bincount(year)
    if by_chance == 1 or (np.bincount(year, same) < 0.75 * same.mean() * stations - np.sqrt(stations)).any():
        return 0.0
    return float((same.mean() - by_chance) / (1 - by_chance))
