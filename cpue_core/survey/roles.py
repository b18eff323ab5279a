"""Every column of every table, with the one role that the recipe gives it."""

from collections.abc import Iterable, Iterator, Mapping

import pandas as pd

from cpue_core.base.text import fold_name
from cpue_core.intake.table import Table
from cpue_core.recipe import Catch, Covariates, Domain, Lengths, Recipe, formula
from cpue_core.recipe.base import value_text
from cpue_core.recipe.source import Source
from cpue_core.survey.sources import sources

UNUSED = "unused"
OTHER_SPECIES = "catch of another species"
FILTER = "filter"
BESIDE_THE_MODEL = (FILTER, "stratum", "month", "quarter", "vessel", "key of a join")
"""The roles that leave a column's effect on the catch out of a model."""
Uses = Iterator[tuple[str, Iterable[str | None]]]
"""Roles, each with the columns that have it. A column with several keeps the first."""


def column_roles(recipe: Recipe, tables: Mapping[str, Table]) -> pd.DataFrame:
    """`tables` are as read, by role, as in `Survey.tables`. A file with several roles is listed once."""
    shared: dict[object, list[str]] = {}
    for role, source in sources(recipe).items():
        if role in tables:
            shared.setdefault(source.parts, []).append(role)
    rows = []
    for roles in shared.values():
        table = tables[roles[0]]
        known = _first_roles(use for role in roles for use in _uses(recipe, role, table, tables))
        if "stations" in roles:
            known = _first_roles(_analysis_uses(recipe)) | known
        made = [column.name for column in table.columns if column.made]
        for column in (column for column in table.columns if not column.made):
            # A date is used through its parts, which are named for it.
            parts = [
                known.get(fold_name(name)) for name in made if column.is_date and name.startswith(f"{column.name}_")
            ]
            found = known.get(fold_name(column.name)) or next(filter(None, parts), UNUSED)
            rows.append((table.name, column.name, found))
        for name in (name for role in roles for name, _ in getattr(sources(recipe)[role], "computed", ())):
            rows.append((table.name, name, known.get(fold_name(name), UNUSED)))
    return pd.DataFrame(list(dict.fromkeys(rows)), columns=["table", "column", "role"])


def station_roles(recipe: Recipe, *, with_id: bool = True) -> dict[str, str]:
    """The roles in the joined station table, by `fold_name` of the column."""
    uses = [*_station_uses(recipe), *_analysis_uses(recipe)]
    return _first_roles(use for use in uses if with_id or use[0] != "station id")


def vital_uses(recipe: Recipe) -> Iterator[tuple[str, str, str]]:
    """The table, role and column of each use that an analysis cannot just do without, as it can without a covariate."""
    uses = {"stations": [*_station_uses(recipe), *_frame_uses(recipe)]}
    uses["stations"].append(("rule of three", [recipe.confidential.vessel] if recipe.confidential else []))
    for role, source in (("catch", recipe.catch), ("lengths", recipe.lengths)):
        uses[role] = list(_record_roles(recipe, source)) if source else []
    for role, own in uses.items():
        yield from ((role, use, name) for use, names in own for name in names if name)


def _first_roles(uses: Iterable[tuple[str, Iterable[str | None]]]) -> dict[str, str]:
    known: dict[str, str] = {}
    for role, names in uses:
        known = {fold_name(name): role for name in names if name} | known
    return known


def _uses(recipe: Recipe, role: str, table: Table, tables: Mapping[str, Table]) -> Uses:
    source = sources(recipe)[role]
    if role == "stations":
        yield from _station_uses(recipe)
    elif isinstance(source, Catch | Lengths):
        yield from _record_uses(recipe, source)
    elif isinstance(source, Covariates):
        yield "key of a join", source.id
        joined, stations = station_roles(recipe), tables.get("stations")
        for name in table.names:
            there = f"{name} ({source.name})" if stations is not None and name in stations else name
            if found := joined.get(fold_name(there)):
                yield found, [name]
    elif isinstance(source, Domain):
        yield from ((key, [getattr(source, key)]) for key in ("area", "x", "y", "latitude", "longitude"))
        yield "stratum", source.stratum_columns
        yield "bound of a stratum", [name for one in source.bounds for name in (one.lower, one.upper)]
        yield FILTER, [rule.name for rule in source.filters]
        yield "region", [source.region, recipe.regions.by if recipe.regions else None]
        yield "covariate", [theirs for _, theirs in source.covariates]
        yield "covariate", recipe.model.candidates if recipe.model.traits.needs_positions else ()
    else:
        yield "mesh", table.names


def _station_uses(recipe: Recipe) -> Uses:
    stations, effort = recipe.stations, recipe.effort
    yield from ((key, [getattr(stations, key)]) for key in ("year", "latitude", "longitude", "x", "y"))
    yield "effort", effort.columns
    yield "start of the soak", [effort.start]
    yield "end of the soak", [effort.end]
    if recipe.catch is None:
        yield "catch", _target_columns(recipe)
    yield "station id", stations.id


def _analysis_uses(recipe: Recipe) -> Uses:
    """What the station table's columns, and those joined to it, are used for once it is read."""
    model = recipe.model
    if model.has_terms:
        yield "factor", model.factors
        yield "covariate", model.continuous
        yield "random effect", model.random_factors
    yield from _frame_uses(recipe)
    yield "vessel", [section.vessel for section in (recipe.core, recipe.confidential) if section]
    yield "trip", [recipe.core.trip] if recipe.core else []
    yield OTHER_SPECIES, recipe.stations.species_columns if recipe.catch is None else ()
    yield from ((f"grouped as {rule.name}", [rule.source]) for rule in recipe.derived)
    yield from _formula_uses(recipe.stations)
    yield FILTER, [rule.name for rule in recipe.filters]
    yield "key of a join", [name for table in recipe.covariates for name in table.on or table.id]


def _frame_uses(recipe: Recipe) -> Uses:
    domain = recipe.domain
    yield "calibration", [recipe.calibration.column] if recipe.calibration else []
    yield "stratum", domain.station_columns if domain else []
    yield "month", [recipe.stations.month]
    yield "quarter", [recipe.stations.quarter]


def _record_uses(recipe: Recipe, source: Catch | Lengths) -> Uses:
    yield from _record_roles(recipe, source)
    yield FILTER, [rule.name for rule in source.filters]
    yield from _formula_uses(source)


def _record_roles(recipe: Recipe, source: Catch | Lengths) -> Uses:
    yield "station id", source.id or recipe.stations.id
    yield "species", source.species_key
    if isinstance(source, Catch):
        yield "catch", [source.amount]
        yield "group with one total", source.repeated_within or ()
    else:
        yield "length", [source.length]
        yield "number at length", [source.count]
        yield "number measured", [source.measured]
        yield "sex", [source.sex]
        yield "age", [source.age]
        yield "kind of length", [source.kind]


def _formula_uses(source: Source) -> Uses:
    for name, text in getattr(source, "computed", ()):
        yield f"part of {name}", formula.parse(name, text).columns


def _target_columns(recipe: Recipe) -> list[str]:

    groups, names = {fold_name(group.name): group for group in recipe.species_groups}, []
    for entry in map(value_text, recipe.target.species):
        if group := groups.get(fold_name(entry)):
            members = [*map(value_text, group.species)] or recipe.stations.species_columns
            without = [*map(value_text, group.without)]
            names += [name for name in members if fold_name(name) not in map(fold_name, without)]
        else:
            names.append(entry)
    return names
