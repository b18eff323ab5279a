"""The recipe's sections for the tables of a layout: their keys, and the roles of their columns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError
from cpue_core.base.text import unique_name
from cpue_core.drafting.amounts import (
    amount_columns,
    best_amount,
    measure_of,
    own_records,
    repeat_in,
)
from cpue_core.drafting.columns import best, candidates, guess_species_columns
from cpue_core.drafting.effort import draft_effort
from cpue_core.drafting.layout import Parts, TableLayout, is_wide, species_key, unnamed_species
from cpue_core.drafting.rows import RowStructure, columns_of, groups_of, long_rows, shared_key, size
from cpue_core.drafting.stations import draft_stations
from cpue_core.drafting.vocabulary import looks_like, words
from cpue_core.intake.table import Table
from cpue_core.recipe import Catch, Covariates, Lengths, Recipe, Target
from cpue_core.recipe.base import Value
from cpue_core.recipe.source import SourceTable, part_keys
from cpue_core.survey.joining.covariate_tables import join_plainly
from cpue_core.survey.joining.join import match_rows

WEAKEST_GROWTH = 0.2
"""A rank correlation of age with length. It is low in old rockfish, which have stopped growing, but not this low."""


def draft_roles(
    layout: TableLayout, measure: str | None, species: Sequence[Value]
) -> tuple[Recipe, RowStructure | None]:
    """Also returns what the rows are, where one long table holds both stations and catch."""
    home, catch, measured = layout.stations, layout.catch, layout.lengths
    stations, table, rows = layout.tables[home], layout.tables[catch], None
    key = next((layout.keys[parts][0] for parts in (catch, measured) if parts in layout.keys), ())
    if catch == home:
        is_named = bool(species) and is_wide(table, species)
        names, rows = ((), None) if is_named else _own_rows(table, species_key(table, species), measure)
        key = rows.key if rows else key
    else:
        names = species_key(table, species, layout.keys[catch][1])
        names = names or (() if best(table, "length") else unnamed_species(table, layout.keys[catch][1]))
    recipe = replace(_with_stations(layout, key), target=Target(tuple(species)))

    def own_key(parts: Parts) -> tuple[str, ...]:
        theirs = layout.keys.get(parts, (key, key))
        return theirs[1] if theirs[0] == key and theirs[1] != key else ()

    if measured and (measured != home or rows) and all(n in layout.tables[measured] for n in own_key(measured) or key):
        lengths = draft_lengths(list(measured), layout.tables[measured], own_key(measured) or key, names)
        recipe = replace(recipe, lengths=replace(lengths, id=own_key(measured)) if key else None)
    if catch == home and rows is None:
        if names:  # Every row is of one species, whose catch is then a column of the stations.
            amount = amount_columns(table, (), measure, names)[0]
            label = " ".join(column.texts[0].as_py() for column in columns_of(table, names))
            recipe = replace(recipe, target=Target((amount,)), names=((amount, label),))
        return with_species_columns(recipe, stations, measure), None
    if recipe.lengths and catch == measured != home and _is_subsample(table, names, stations, recipe):
        return with_species_columns(recipe, stations, measure), None
    if recipe.lengths and not species and all(name in table for name in recipe.lengths.species_key):
        names = recipe.lengths.species_key or names
    where: dict[str, Any] = part_keys(list(catch))
    roles = best_amount(Catch(**where, id=own_key(catch), species=_one_or_more(names)), table, key, measure)
    recipe = replace(
        recipe, catch=roles, target=Target(tuple(species), measure=measure or measure_of(table, roles.amount))
    )
    return _despite_slips(recipe, table) if rows else recipe, rows


def _with_stations(layout: TableLayout, key: tuple[str, ...]) -> Recipe:
    """A table of trips or sites is joined, and may give the year and the position."""
    table, joins = layout.tables[layout.stations], list[Covariates]()
    for parts, (own, theirs) in layout.above.items():
        where: dict[str, Any] = part_keys(list(parts))
        name = unique_name(parts[0].sheet or PurePath(parts[0].file).stem, [join.name for join in joins])
        join = Covariates(**where, id=own, on=theirs if theirs != own else (), name=name)
        with suppress(InputError):
            table = join_plainly(join, layout.tables[parts], table, [])
            joins.append(join)
    return Recipe(stations=draft_stations(list(layout.stations), table, key), covariates=tuple(joins))


def _own_rows(table: Table, names: tuple[str, ...], measure: str | None) -> tuple[tuple[str, ...], RowStructure | None]:
    """Of a table that holds both stations and catch: its species column, and its key unless each row is a station."""
    place, length = draft_stations([SourceTable(table.name)], table), best(table, "length")
    catches = guess_species_columns(table, Recipe(stations=place))
    is_placed = bool(place.latitude or best(table, "id")) and not place.computed
    if not (names or length or place.id) and len(catches) <= 3 and is_placed:
        names = unnamed_species(table, [place.year, place.latitude, place.longitude, best(table, "id")])
    if not names and not length:
        return (), None
    amounts = amount_columns(table, (), "number" if length else measure, names)
    rows = long_rows(table, names, next(iter(amounts), None))
    # Beside a column for each species, one that names a species says what was fished for.
    if not rows.key or ((len(catches) > 3 or not names) and size(groups_of(table, rows.key)) > 0.95 * len(table)):
        return (), None
    if size(groups_of(table, names)) == 1 and amounts and not rows.details and not length:
        return names, None  # Nothing tells one species' rows apart but their being other stations.
    return names, rows


def _despite_slips(recipe: Recipe, table: Table) -> Recipe:
    """Where a few stations' rows disagree on the position or the effort, it is missing there, with a warning."""
    roles = recipe.stations
    steady = [roles.latitude, roles.longitude, *draft_effort(table).columns]
    if size(groups_of(table, [*roles.id, *steady])) == size(groups_of(table, roles.id)):
        return recipe
    return replace(recipe, stations=replace(roles, disagreements="missing"))


def with_species_columns(recipe: Recipe, table: Table, measure: str | None) -> Recipe:
    """For a table with a column a species."""
    names = guess_species_columns(table, recipe)
    wanted = list(map(str, recipe.target.species)) or names
    measure = measure or ("weight" if wanted and all(looks_like(name, "weight") for name in wanted) else "number")
    stations = replace(recipe.stations, species_columns=names)
    return replace(recipe, stations=stations, target=replace(recipe.target, measure=measure))


def _is_subsample(animals: Table, names: tuple[str, ...], stations: Table, recipe: Recipe) -> bool:
    """Whether these are lengths of one species, whose whole catch stands in the station table."""
    if size(groups_of(animals, names)) > 1 or recipe.lengths is None:
        return False
    key = recipe.stations.id
    station = match_rows(columns_of(stations, key), columns_of(animals, recipe.lengths.id or key))
    measured = pd.Series(np.bincount(station[station >= 0], minlength=len(stations)))
    return any(
        looks_like(column.name, "catch", "number")
        or measured.rank().corr(pd.Series(column.spread(column.values, 0)).rank()) > 0.4  # More fish, more measured.
        for column in columns_of(stations, guess_species_columns(stations, recipe))
    )


def _one_or_more(names: tuple[str, ...]) -> str | tuple[str, ...] | None:
    return names[0] if len(names) == 1 else names or None


def station_key(stations: Table, rows: Table) -> tuple[str, ...]:
    """For a table that the user has chosen as the catch or the lengths, which may be the stations' own."""
    if rows.name != stations.name:
        return (shared_key(stations, rows) or ((), ()))[0]
    names = species_key(rows)
    return long_rows(rows, names, next(iter(amount_columns(rows, (), None, names)), None)).key


def draft_catch(parts: list[SourceTable], table: Table, key: tuple[str, ...]) -> Catch:
    where: dict[str, Any] = part_keys(parts)
    return best_amount(Catch(**where, species=_one_or_more(species_key(table, (), key))), table, key, None)


def length_unit(column: str) -> str:
    found = re.search(r"\b(mm|cm)\b", words(column))
    return found.group() if found else ""


def length_label(column: str) -> str:
    """The kind of length that a column's name gives away, if it gives just one."""
    kinds = {"fork": "fork|fl", "total": "total|tl", "standard": "standard|sl", "precaudal": "precaudal|pcl"}
    found = [kind for kind, spellings in kinds.items() if re.search(rf"\b({spellings})\b", words(column))]
    return f"{found[0]} length" if len(found) == 1 else ""


def draft_lengths(parts: list[SourceTable], table: Table, key: tuple[str, ...], like: tuple[str, ...] = ()) -> Lengths:
    """`like` is the catch's species column: the two tables must name species in one way."""
    made = (column.name for column in table.columns if column.made and looks_like(column.name, "length"))
    length = next(made, None) or best(table, "length", key) or table.names[-1]
    species = like if like and all(name in table for name in like) else species_key(table, (), key)
    sex, where = best(table, "sex"), dict[str, Any](part_keys(parts))
    coded = any(column.is_number and 2 in column.values for column in columns_of(table, [sex]))
    records = own_records(Catch(**where, species=_one_or_more(species)), table, key)
    counts = [name for name in amount_columns(table, key, "number", species) if looks_like(name, "number")]
    counts = [name for name in counts if not repeat_in(records, name)]
    return Lengths(
        **where,
        length=length,
        unit=length_unit(length),
        label=length_label(length),
        species=_one_or_more(species),
        count=next(iter(counts), None),
        sex=sex,
        male=(1,) if coded else (),
        female=(2,) if coded else (),
        kind=best(table, "kind", [length]),
        age=age_column(table, length, species, [*key, *counts[:1]]),
    )


def age_column(table: Table, length: str, species: Sequence[str], but: Sequence[str | None]) -> str | None:
    """Of those whose name and values could be ages, the likeliest that rises with length within a species."""
    found = (own.name for own in candidates(table, "age", [length, *but]))
    return next((name for name in found if _rises_with_length(table, name, length, species)), None)


def _rises_with_length(table: Table, age: str, length: str, species: Sequence[str]) -> bool:
    ages, lengths = (column.spread(column.values, np.nan) for column in map(table.get, (age, length)) if column)
    rows = np.flatnonzero((ages >= 0) & (lengths > 0))
    rows = rows[:: 1 + len(rows) // 20_000]
    group = groups_of(table, species)[rows] if species else np.zeros(len(rows))
    ranks = pd.DataFrame({"age": ages[rows], "length": lengths[rows]}).groupby(group).rank(pct=True)
    x, y = (ranks - ranks.groupby(group).transform("mean")).to_numpy().T
    return bool(x @ y > WEAKEST_GROWTH * np.sqrt((x @ x) * (y @ y)))
