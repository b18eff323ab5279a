"""Changes to how stations are put in strata."""

from collections.abc import Sequence

from cpue_core.base.text import fold_name
from cpue_core.intake.table import Table
from cpue_core.recipe import Domain, Recipe
from cpue_core.recipe.area import Bounds
from cpue_core.workspace.changes import edits


def set_columns(recipe: Recipe, names: Sequence[str]) -> Recipe:
    """A column that stays keeps its match among the stations."""
    domain = _domain(recipe)
    matches = dict(zip(map(fold_name, domain.stratum_columns), domain.station_columns, strict=False))
    on = names if domain.bounds else [matches.get(fold_name(name), name) for name in names]
    return _matched(recipe, names, on)


def set_match(recipe: Recipe, at: int, name: str) -> Recipe:
    domain = _domain(recipe)
    on = [name if place == at else old for place, old in enumerate(domain.station_columns)]
    return _matched(recipe, domain.stratum_columns, on)


def add_bounds(recipe: Recipe, bounds: Bounds, table: Table) -> Recipe:
    """The column of strata stays as their names, unless it cannot be: it was then only a guess."""
    domain = _domain(recipe)
    names = domain.stratum_columns
    if len(names) == 1 and (table[names[0]].level_count() < len(table) or names[0] in (bounds.lower, bounds.upper)):
        names = ()
    return edits.change(recipe, "domain", bounds=(*_others(domain, bounds.name), bounds), on=None, stratum=names)


def remove_bounds(recipe: Recipe, name: str, first_column: str) -> Recipe:
    """A table of strata with no bounds left needs a column of them. It gets its first, for the user to correct."""
    domain = _domain(recipe)
    rest = _others(domain, name)
    return edits.change(recipe, "domain", bounds=rest, stratum=domain.stratum or (None if rest else first_column))


def _domain(recipe: Recipe) -> Domain:
    assert recipe.domain is not None
    return recipe.domain


def _others(domain: Domain, name: str) -> tuple[Bounds, ...]:
    return tuple(one for one in domain.bounds if fold_name(one.name) != fold_name(name))


def _matched(recipe: Recipe, names: Sequence[str], on: Sequence[str]) -> Recipe:
    return edits.change(recipe, "domain", stratum=names, on=None if list(on) == list(names) else on)
