"""What a column's numbers stand for, where their values cannot tell: by the recipe's `read_as`, or by their role."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from cpue_core.base.errors import InputError
from cpue_core.base.text import fold_name
from cpue_core.intake.table import Column, Table
from cpue_core.intake.values.columns import loses_as_number
from cpue_core.intake.values.dates import date_columns, may_be_dates
from cpue_core.intake.values.times import as_time_by_values
from cpue_core.recipe import Recipe, analysis_only, formula
from cpue_core.recipe.source import Source
from cpue_core.recipe.toml_io import recipe_to_dict
from cpue_core.survey.sources import sources

Kinds = dict[str, str]
"""From a folded column name to one of `recipe.source.KINDS`."""
_MAX_SOAK_DAYS = 60


def declared_tables(recipe: Recipe, tables: dict[str, Table]) -> dict[str, Table]:
    found = {}
    for role, kinds in kinds_by_role(recipe, tables).items():
        source = sources(recipe)[role]
        for name, kind in source.read_as:
            if name not in tables[role]:
                raise InputError(
                    f'"{name}" is to be read as a {kind} (in a recipe: read_as), but {tables[role].name} has no such '
                    "column. Correct the name, or take it out."
                )
        found[role] = with_kinds(tables[role], kinds | {fold_name(name): kind for name, kind in source.read_as}, source)
    return found


def with_kinds(table: Table, kinds: Kinds, source: Source) -> Table:
    forms = {fold_name(name): form for name, form in source.times}
    columns = []
    for column in table.columns:
        key = fold_name(column.name)
        kind, made = kinds.get(key), list[Column]()
        if kind == "code":
            column = replace(column, as_written=column.as_written or loses_as_number(column))
        elif kind == "number":
            column = replace(column, as_written=False, is_quantity=True)
        elif kind == "time" and key not in forms:
            column = replace(as_time_by_values(column), as_written=False, is_quantity=True)
        elif kind == "date" and not (column.is_date and np.isnan(column.values).all()):
            column, *made = date_columns(replace(column, hours=None), source.date_order, insist=True)[0] or [column]
        columns.append((column, made))
    # In a stack, the parts that were made as the files were read lack the files whose dates are numbers.
    remade = {fold_name(part.name) for _, made in columns for part in made}
    kept = {fold_name(own.name) for own in table.columns if not (own.made and fold_name(own.name) in remade)}
    parts = [
        part
        for column, made in columns
        for part in (column, *made)
        if (fold_name(part.name) in kept) == (part is column)
    ]
    return replace(table, columns=tuple(parts))


def kinds_by_role(recipe: Recipe, tables: dict[str, Table]) -> dict[str, Kinds]:
    """For each table, what the roles in the recipe say of its columns."""
    roles, stations = recipe.stations, tables["stations"]
    named = {fold_name(word) for word in _words(recipe_to_dict(analysis_only(recipe)))}
    named |= {
        fold_name(column)
        for source in sources(recipe).values()
        for name, text in getattr(source, "computed", ())
        for column in formula.parse(name, text).columns
    }
    named -= {fold_name(rule.name) for rule in recipe.derived}
    named -= {fold_name(name) for source in sources(recipe).values() for name, _ in getattr(source, "computed", ())}
    named = {name for name in named if not any(name in table for table in tables.values())}
    found = {role: _dates_by_their_parts(tables[role], named) for role in sources(recipe)}
    for role, source in sources(recipe).items():
        filters = getattr(source, "filters", recipe.filters)
        found[role] |= _all(tuple(rule.name for rule in filters if rule.by_date and rule.name in tables[role]), "date")

    domain = recipe.domain
    own = _all((*roles.id, *(domain.station_columns if domain and not domain.bounds else ())), "code")
    measured = roles.year, roles.month, roles.quarter, roles.latitude, roles.longitude, roles.x, roles.y
    own |= _all(measured, "number") | _soak_kinds(stations, recipe) | found["stations"]
    own |= {fold_name(c.name): "date" for c in (stations.get(roles.year),) if c and may_be_dates(c)}
    found["stations"] = own
    for role, source in sources(recipe).items():
        if role != "stations":
            found[role] = _joined_kinds(role, source, recipe, stations, own) | found[role]
    return found


def _joined_kinds(role: str, source: Source, recipe: Recipe, stations: Table, own: Kinds) -> Kinds:
    """A key is read as the stations' key that it matches."""
    on = recipe.stations.id if role in ("catch", "lengths") else getattr(source, "on", None) or source.id
    own = own | {fold_name(name): kind for name, kind in recipe.stations.read_as}
    kinds = _all((*getattr(source, "species_key", ()), *getattr(source, "stratum_columns", ())), "code")
    for theirs, ours in zip(source.id or on, on, strict=False) if role != "domain" else ():
        column = stations.get(ours)
        if column and (kind := "date" if column.is_date else own.get(fold_name(ours))):
            kinds[fold_name(theirs)] = kind
    return kinds


def _all(names: tuple[str | None, ...], kind: str) -> Kinds:
    return {fold_name(name): kind for name in names if name}


def _dates_by_their_parts(table: Table, named: set[str]) -> Kinds:
    """A recipe that names day_month, which no table has, says that day holds dates."""
    keys = (fold_name(column.name) for column in table.columns)
    return {key: "date" for key in keys if any(f"{key}_{part}" in named for part in ("year", "month", "time"))}


def _soak_kinds(stations: Table, recipe: Recipe) -> Kinds:
    """44000 may be a spreadsheet's day or seconds after midnight, but no soak is under a minute or over two months."""
    names = recipe.effort.start, recipe.effort.end
    start, end = (stations.get(name or "") for name in names)
    if start is None or end is None or not (start.is_number and end.is_number):
        return {}
    apart = end.spread(end.values, np.nan) - start.spread(start.values, np.nan)
    known = np.abs(apart[~np.isnan(apart)])
    near = len(known) > 0 and np.median(known) < _MAX_SOAK_DAYS
    dated = near and may_be_dates(start)
    return _all(names, "date" if dated else "time")


def _words(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.items() if isinstance(value, dict) else value:
            yield from _words(list(item) if isinstance(item, tuple) else item)
