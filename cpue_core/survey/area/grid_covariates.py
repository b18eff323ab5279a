"""The covariates that the grid gives, and what the values say of those that it lacks.

One that it lacks stands at its margins in every cell. That is right for the gear. For depth it is not: the fields
hold only what depth leaves unexplained, so the total is that of a sea with one depth.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from cpue_core.base.levels import Floats, Ints, Levels
from cpue_core.base.text import fold, fold_name
from cpue_core.geo.grid import Grid
from cpue_core.intake.table import Column, Table
from cpue_core.recipe import Recipe
from cpue_core.survey.data import OfThePlace
from cpue_core.survey.derive import add_derived
from cpue_core.survey.pool import Pool

ALIKE = 0.6
"""A correlation, or Cohen's κ."""
SMOOTH = 0.5
MOST_JUDGED = 3000
NEIGHBOURS = 24


def as_the_stations_name_it(cells: Table, recipe: Recipe) -> Table:
    """With a copy of each matched column under the stations' name, and with the derived factors that it can have."""
    assert recipe.domain is not None
    table = cells
    wanted = {fold_name(name) for one in recipe.model.candidates for name in (one, source_of(one, recipe))}
    for name, theirs in recipe.domain.covariates:
        if fold_name(name) in wanted:
            table = table.with_column(replace(cells[theirs], name=name))
    for rule in recipe.derived:
        table = add_derived(table, [rule]) if rule.source in table and rule.name not in table else table
    return table


def source_of(name: str, recipe: Recipe) -> str:
    """The column that a derived factor comes from at last. Any other column is its own."""
    for rule in reversed(recipe.derived):
        name = rule.source if fold_name(rule.name) == fold_name(name) else name
    return name


def of_the_place(
    names: list[str], pool: Pool, places: Floats, cells: Table | None, grid: Grid | None, recipe: Recipe
) -> dict[str, OfThePlace]:
    """Those of `names` that describe the place, by their values alone. `places` run over the pool."""
    placed = np.flatnonzero(np.isfinite(places.sum(axis=1)))
    if not names:
        return {}
    judged = np.random.default_rng(0).permutation(placed)[:MOST_JUDGED]
    # Within a year neighbours share their vessel, crew and day. In another year they share only the place.
    _, near = KDTree(places[placed]).query(places[judged], min(NEIGHBOURS, len(placed)))
    other_year = pool.year[placed[near]] != pool.year[judged, None]
    has_pair = other_year.any(axis=1)
    pairs = judged[has_pair], placed[near[has_pair, other_year[has_pair].argmax(axis=1)]]
    if grid is not None:
        distance, cell = KDTree(grid.places).query(places[judged])
        judged, cell = judged[distance <= 2 * grid.side], cell[distance <= 2 * grid.side]
    found = {}
    for name in names:
        source, is_factor = source_of(name, recipe), name in recipe.model.factors
        twin, like = "", ""
        if cells is not None:
            by_level = (is_factor and source == name) or not pool.table[source].is_number
            twin, like = _twin(pool.table[source], pool.rows[judged], cells, cell, by_level=by_level)
        if is_factor:
            codes = pool.table[name].levels(pool.rows).codes
            smooth = _kappa(*(codes[side] for side in pairs))
        else:
            values = pool.table[name].spread(pool.table[name].values, np.nan, pool.rows)
            smooth = _correlation(*(_ranks(values)[side] for side in pairs))
        if twin or like or smooth > SMOOTH:
            found[name] = OfThePlace(source, twin, like)
    return found


def _twin(own: Column, rows: Ints, cells: Table, cell: Ints, *, by_level: bool) -> tuple[str, str]:
    """The grid's column that has the stations' values where they lie; or else one that follows them in other units."""
    same, following = {}, {}
    ours = own.levels(rows) if by_level else own.spread(own.values, np.nan, rows)
    for column in (column for column in cells.columns if not column.doubt):
        if isinstance(ours, Levels):
            theirs, known = column.levels(cell), {fold(label): at for at, label in enumerate(ours.labels)}
            codes = np.array([*(known.get(fold(label), len(known)) for label in theirs.labels), -1])[theirs.codes]
            same[column.name] = _kappa(ours.codes, codes)
        elif column.is_number:
            values = column.spread(column.values, np.nan, cell)
            following[column.name] = abs(_correlation(_ranks(ours), _ranks(values)))
            same[column.name] = _correlation(ours, values) if _on_one_scale(ours, values) else 0
    if max(same.values(), default=0) > ALIKE:
        return max(same, key=same.__getitem__), ""
    return "", max(following, key=following.__getitem__) if max(following.values(), default=0) > 0.9 else ""


def _on_one_scale(ours: Floats, theirs: Floats) -> bool:
    """Feet or fathoms for metres fail this, and so does the other sign."""
    both = np.isfinite(ours + theirs)
    if not both.any():
        return False
    ours, theirs = ours[both], theirs[both]
    return bool(abs(ours.mean() - theirs.mean()) < ours.std() / 4 and 0.7 < theirs.std() / ours.std() < 1.4)


def _ranks(values: Floats) -> Floats:
    return np.where(np.isnan(values), np.nan, np.searchsorted(np.sort(values), values))


def _beyond_chance(agreement: float, pairs: int) -> float:
    return agreement if abs(agreement) * np.sqrt(pairs) > 4 else 0.0


def _correlation(first: Floats, second: Floats) -> float:
    both = np.isfinite(first + second)
    first, second = first[both], second[both]
    if not both.any() or not (np.ptp(first) and np.ptp(second)):
        return 0.0
    return _beyond_chance(float(np.corrcoef(first, second)[0, 1]), len(first))


def _kappa(first: Ints, second: Ints) -> float:
    """Cohen's: 0 where two lists of levels agree as by chance, and 1 where they always do."""
    both = (first >= 0) & (second >= 0)
    if not both.any():
        return 0.0
    first, second, size = first[both], second[both], max(first.max(), second.max()) + 1
    by_chance = np.bincount(first, minlength=size) @ np.bincount(second, minlength=size) / len(first) ** 2
    if by_chance == 1:
        return 0.0
    return _beyond_chance(float(((first == second).mean() - by_chance) / (1 - by_chance)), len(first))
