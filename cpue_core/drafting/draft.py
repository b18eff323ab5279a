"""A first recipe for freshly uploaded tables."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cpue_core.base.errors import InputError, Note
from cpue_core.base.text import fold_name, listing
from cpue_core.drafting.draft_amounts import amount_columns, best_amount, own_records, repeat_in
from cpue_core.drafting.draft_area import area_kind, with_area, with_plane
from cpue_core.drafting.draft_keys import columns_of, draft_effort, long_key, shared_key
from cpue_core.drafting.draft_stations import draft_stations
from cpue_core.intake.guess import find, guess_species_columns, is_rate, looks_like, words
from cpue_core.intake.read import source_labels
from cpue_core.intake.stack import stack
from cpue_core.intake.table import Table
from cpue_core.recipe import Catch, Effort, Lengths, Recipe, Target
from cpue_core.recipe.source import Part, part_keys
from cpue_core.survey.catch import datras

Parts = tuple[Part, ...]


def draft_recipe(tables: Mapping[Part, Table], measure: str | None = None, said: list[Note] | None = None) -> Recipe:
    """Guess which table is which and what their columns are for. `said` receives what a known format has to add."""
    if not tables:
        raise InputError("There is no table yet. Upload at least a station table.")
    areas = {part: table for part, table in tables.items() if area_kind(table)}
    if not (tables := {part: table for part, table in tables.items() if part not in areas}):
        raise InputError(
            f"{listing(areas)} can only be strata, a grid or a mesh, for stations need a year. Add the station table."
        )
    recipe = datras.draft(tables, measure or "number", [] if said is None else said) or _survey(tables, measure)
    stations = tables.get(recipe.stations.parts[0], next(iter(tables.values())))
    return with_area(recipe if recipe.stations.latitude else with_plane(recipe, stations), areas, stations)


def _survey(tables: Mapping[Part, Table], measure: str | None) -> Recipe:
    stacks = _stacks(tables)
    home = max(_station_tables(stacks), key=lambda parts: _station_score(stacks[parts]))
    stations = stacks[home]
    keys = {parts: shared_key(stations, table) for parts, table in stacks.items() if not _alike(table, stations)}
    others = {parts: stacks[parts] for parts, key in keys.items() if key and not _lists_species(stacks[parts], key)}
    key: tuple[str, ...] = ()
    catches = [parts for parts, table in others.items() if find(table, "species")]
    catches = catches or [parts for parts, table in others.items() if _adds_a_catch(table, stations, keys[parts])][:1]
    if not catches and not any(find(table, "length", number=True) for table in others.values()):
        key = long_key(stations)
        others = {home: stations} if key else {}
        catches = [home] if key and find(stations, "species") else []
    with_lengths = [parts for parts, table in others.items() if find(table, "length", number=True)]
    length_part = next(iter(with_lengths), None)
    catch_part = next((parts for parts in catches if parts not in with_lengths), next(iter(catches), None))
    if partner := catch_part or length_part:
        key = key or keys[partner]
    recipe = Recipe(stations=draft_stations(list(home), stations, key), effort=draft_effort(stations))
    if length_part == home and not catch_part and amount_columns(stations, key, measure):
        catch_part = home  # One species' length rows hold its catch too.
    lengths = draft_lengths(list(length_part), stacks[length_part], key) if length_part else None
    if catch_part and catch_part == length_part != home and _is_subsample(stacks[catch_part], stations, recipe):
        catch_part, lengths = None, lengths and replace(lengths, species=None)
    catch = draft_catch(list(catch_part), stacks[catch_part], key, measure) if catch_part else None
    if catch and catch_part and lengths and length_part and catch.species != lengths.species:
        catch, lengths = _one_spelling(catch, stacks[catch_part], lengths, stacks[length_part])
    return _with_measure(replace(recipe, lengths=lengths, catch=catch), stations, measure)


def _station_tables(stacks: dict[Parts, Table]) -> list[Parts]:
    """Beside a table with times and positions, one with neither positions nor effort only lists strata or years."""
    placed = [parts for parts, table in stacks.items() if find(table, "latitude")]
    if not any(find(stacks[parts], "year") or find(stacks[parts], "date") for parts in placed):
        return list(stacks)
    return [parts for parts, table in stacks.items() if parts in placed or draft_effort(table).columns]


def _adds_a_catch(table: Table, stations: Table, key: tuple[str, ...]) -> bool:
    """Whether it has amounts for stations that have none, though no column is known to name its species."""
    if not amount_columns(table, key, None) or amount_columns(stations, key, None):
        return False
    if len(table) > 3 * len(stations) and not find(table, "length", number=True):
        return True
    roles = Recipe(stations=draft_stations([Part(stations.name)], stations, key), effort=draft_effort(stations))
    return not guess_species_columns(stations, roles)


def _lists_species(table: Table, key: tuple[str, ...]) -> bool:
    """Whether it joins by species, to tell their names or constants, and holds no catch."""
    joins = any(looks_like(name, "species") for name in key) and not any(looks_like(name, "id") for name in key)
    return joins and not find(table, "length", number=True) and not amount_columns(table, key, None)


def _one_spelling(catch: Catch, rows: Table, lengths: Lengths, animals: Table) -> tuple[Catch, Lengths]:
    """Where one table has names and codes and the other has only one of them, that is what both must use."""
    if catch.species_key and lengths.species_key:
        if all(name in animals for name in catch.species_key):
            return catch, replace(lengths, species=catch.species)
        if all(name in rows for name in lengths.species_key):
            return replace(catch, species=lengths.species), lengths
    return catch, lengths


def _with_measure(recipe: Recipe, stations: Table, measure: str | None) -> Recipe:
    if recipe.catch is None:
        columns = guess_species_columns(stations, recipe)
        recipe = replace(recipe, stations=replace(recipe.stations, species_columns=columns))
    amounts = [recipe.catch.amount or ""] if recipe.catch else recipe.stations.species_columns
    if any(map(is_rate, amounts)):
        recipe = replace(recipe, effort=Effort())
    by_weight = bool(amounts) and all(looks_like(name, "weight") for name in amounts)
    return replace(recipe, target=Target(measure=measure or ("weight" if by_weight else "number")))


def _stacks(tables: Mapping[Part, Table]) -> dict[Parts, Table]:
    """Files that have the same columns are stacked. A workbook's sheets are not: some may sum up the others."""
    kinds: dict[object, list[Part]] = {}
    for part, table in tables.items():
        names = frozenset(fold_name(column.name) for column in table.columns if not column.made)
        kinds.setdefault(part if part.sheet else names, []).append(part)
    return {
        tuple(parts): stack([tables[part] for part in parts], source_labels(parts)) if parts[1:] else tables[parts[0]]
        for parts in kinds.values()
    }


def _alike(one: Table, other: Table) -> bool:
    """Whether two tables are of one kind, to be stacked and not joined."""
    return sum(name in other for name in one.names) >= 0.9 * max(len(one.names), len(other.names))


def _is_subsample(animals: Table, stations: Table, recipe: Recipe) -> bool:
    """Whether these are lengths of one species, whose whole catch stands in the station table."""
    one_species = all(column.level_count() == 1 for column in columns_of(animals, [find(animals, "species") or ""]))
    return one_species and any(looks_like(name, "catch", "number") for name in guess_species_columns(stations, recipe))


def _station_score(table: Table) -> tuple[int, int]:
    has = [find(table, "year") or find(table, "date"), find(table, "latitude"), draft_effort(table).columns]
    return sum(map(bool, has)) - 2 * bool(find(table, "species", but=["SpecCodeType", "StdSpecRecCode"])), len(table)


def _species(table: Table, key: tuple[str, ...]) -> str | tuple[str, ...] | None:
    """The species column, after the genus where that stands apart."""
    species = find(table, "species", but=[*key, "SpecCodeType"])
    genus = next((name for name in table.names if words(name) in ("genus", "genre", "genero", "genere")), None)
    if species is None or genus is None or table[species].is_number:
        return species
    return species if any(" " in name for name in table[species].texts[:3].to_pylist()) else (genus, species)


def draft_catch(parts: list[Part], table: Table, key: tuple[str, ...], measure: str | None = None) -> Catch:
    where: dict[str, Any] = part_keys(parts)
    return best_amount(Catch(**where, species=_species(table, key)), table, key, measure)


def length_unit(column: str) -> str:
    found = re.search(r"\b(mm|cm)\b", words(column))
    return found.group() if found else ""


def length_label(column: str) -> str:
    """The kind of length that a column's name gives away, if it gives just one."""
    kinds = {"fork": "fork|fl", "total": "total|tl", "standard": "standard|sl", "precaudal": "precaudal|pcl"}
    found = [kind for kind, spellings in kinds.items() if re.search(rf"\b({spellings})\b", words(column))]
    return f"{found[0]} length" if len(found) == 1 else ""


def draft_lengths(parts: list[Part], table: Table, key: tuple[str, ...]) -> Lengths:
    made = (column.name for column in table.columns if column.made and looks_like(column.name, "length"))
    length = next(made, None) or find(table, "length", number=True, but=key) or table.names[-1]
    sex, species = find(table, "sex"), _species(table, key)
    coded = sex is not None and columns_of(table, [sex])[0].is_number
    where: dict[str, Any] = part_keys(parts)
    records = own_records(Catch(**where, species=species), table, key)
    counts = [name for name in amount_columns(table, key, "number") if looks_like(name, "number")]
    return Lengths(
        **where,
        length=length,
        unit=length_unit(length),
        label=length_label(length),
        species=species,
        count=next((name for name in counts if not repeat_in(records, name)), None),
        sex=sex,
        male=(1,) if coded else (),
        female=(2,) if coded else (),
        kind=find(table, "kind", but=[length]),
    )
