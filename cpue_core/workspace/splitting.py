"""Split a series at a change of gear or vessel into series of the stock, in one step of the history."""

from dataclasses import replace

from cpue_core.base.errors import InputError
from cpue_core.base.levels import Levels
from cpue_core.base.steps import year_of
from cpue_core.base.text import fold_name, listing, shorten
from cpue_core.recipe import Filter, Recipe
from cpue_core.stock.stock import Entry
from cpue_core.survey.eras import eras
from cpue_core.workspace.changes import edits
from cpue_core.workspace.state.entries import entry_of
from cpue_core.workspace.workspace import Workspace

MOST_PARTS = 12


def split_by_column(space: Workspace, column: str) -> None:
    """Levels that shared years link stay together. If all are linked, each is a series."""
    whole, pool = _whole(space), space.pool()
    if pool.gate.hides_names_in(column):
        raise InputError(f"The rule of three hides the names in {column}. Split at a year.")
    known = ~pool.table[column].missing(pool.rows)
    levels = pool.table[column].levels(pool.rows[known])
    if not 1 < len(levels.labels) <= 10 * MOST_PARTS:
        raise InputError(f"{column} has too few or too many levels to split by. Choose another column, or a year.")
    year = Levels(pool.year[known] - pool.years.start, tuple(map(str, pool.years))).take(slice(None))
    era = eras(year, levels)[year.codes]
    groups = [levels.take(era == at).labels for at in range(era.max() + 1)]
    groups = groups if len(groups) > 1 else [(label,) for label in levels.labels]
    if len(groups) > MOST_PARTS:
        raise InputError(f"{column} would make {len(groups)} series. Group its levels first, or split at a year.")
    parts = []
    for group in groups:
        recipe = edits.put(space.recipe, "filters", Filter(column, keep=group))
        if len(group) == 1:
            recipe = replace(recipe, model=recipe.model.without_column(column))
        name = f"{whole.name}, {recipe.shown(column)} {shorten(listing(group), 30)}"
        parts.append(replace(whole, name=name, recipe=recipe))
    with space.step(f"splitting the series by {column}"):
        _put(space, whole, parts)
        if not known.all():
            space.news.append(f"Stations that lack {column} are in none of the parts.")


def split_at_year(space: Workspace, year: int, name: str = "") -> None:
    """`year` starts the later part. `name` is that of a table of the stock; with none it is the open analysis."""
    whole = space.stock.entry(name) if name else _whole(space)
    years = year_of(whole.table["year"].to_numpy() if name else space.pool().year)
    sides = years < year, years >= year
    if min(len(set(years[side])) for side in sides) < 2:
        raise InputError(f"A split at {year} leaves a part with under two years. Choose one nearer the middle.")
    parts = []
    for later, side in enumerate(sides):
        part = replace(whole, name=f"{whole.name}, {years[side].min()}-{years[side].max()}")
        if name:
            parts.append(replace(part, rows=tuple(row for row, own in zip(whole.rows, side, strict=True) if own)))
        else:
            parts.append(replace(part, recipe=_period(space, year, later=bool(later))))
    with space.step(f"splitting the series at {year}"):
        _put(space, whole, parts)


def _period(space: Workspace, year: int, *, later: bool) -> Recipe:
    recipe, pool = space.recipe, space.pool()
    column = recipe.stations.year
    if not pool.table[column].is_number or (pool.table[column].numbers(pool.rows) != year_of(pool.year)).any():
        raise InputError(f"{column} does not hold the series' years as plain numbers. Split by the gear's column.")
    rule = Filter(column, min=year) if later else Filter(column, max=year - 1)
    if old := next((old for old in recipe.filters if fold_name(old.name) == fold_name(column)), None):
        rule = replace(old, min=year) if later else replace(old, max=year - 1)
    model, rows = recipe.model, pool.rows[(year_of(pool.year) >= year) == later]
    for factor in model.factors:
        if pool.table[factor].level_count(rows) == 1:
            model = model.without_column(factor)
    return edits.put(replace(recipe, model=model), "filters", rule)


def _whole(space: Workspace) -> Entry:
    return space.series_of_analysis() or entry_of(space.analysis, "", space.stock.entries)


def _put(space: Workspace, whole: Entry, parts: list[Entry]) -> None:
    """The whole goes, or its stations would count twice."""
    if whole in space.stock.entries:
        space.remove_series(whole.name)
    space.add_series(replace(part, fleet=None) for part in parts)
