"""A first recipe for freshly uploaded tables."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from cpue_core.errors import InputError
from cpue_core.intake import datras
from cpue_core.intake.guess import find, guess_species_columns, looks_like, words
from cpue_core.intake.positions import decimal_positions
from cpue_core.intake.table import Column, Table
from cpue_core.recipe import Catch, Effort, Lengths, Recipe, Stations, Target
from cpue_core.recipe.source import Part, part_keys
from cpue_core.survey.flags import looks_west
from cpue_core.survey.join import key_codes
from cpue_core.survey.repeats import station_values


def draft_recipe(tables: Mapping[Part, Table]) -> Recipe:
    """Guess which table is which and what their columns are for."""
    if not tables:
        raise InputError("There is no table yet. Upload at least a station table.")
    home = max(tables, key=lambda part: _station_score(tables[part]))
    stations = tables[home]
    keys = {part: shared_key(stations, table) for part, table in tables.items() if not _alike(table, stations)}
    others = {part: tables[part] for part, key in keys.items() if key and not datras.is_ages(tables[part])}
    key: tuple[str, ...] = ()
    if not any(find(table, "species") or find(table, "length", number=True) for table in others.values()):
        key = long_key(stations)
        others = {home: stations} if key else {}
    with_lengths = [part for part, table in others.items() if find(table, "length", number=True)]
    with_species = [part for part, table in others.items() if find(table, "species")]
    length_part = next(iter(with_lengths), None)
    catch_part = next((part for part in with_species if part not in with_lengths), next(iter(with_species), None))
    if partner := catch_part or length_part:
        key = key or keys[partner]
    recipe = Recipe(stations=draft_stations([home], stations, key), effort=draft_effort(stations))
    lengths = draft_lengths([length_part], tables[length_part], key) if length_part else None
    if catch_part and catch_part == length_part != home and _is_subsample(tables[catch_part], stations, recipe):
        catch_part, lengths = None, lengths and replace(lengths, species=None)
    catch = draft_catch([catch_part], tables[catch_part], key) if catch_part else None
    recipe = replace(recipe, lengths=lengths, catch=catch)
    if catch is None:
        recipe = replace(
            recipe, stations=replace(recipe.stations, species_columns=guess_species_columns(stations, recipe))
        )
    amounts = [catch.amount or ""] if catch else recipe.stations.species_columns
    if any(re.search(r"\b(per )?(hour|hr|km2|cpue|density)\b", words(name)) for name in amounts):
        recipe = replace(recipe, effort=Effort())  # The catch is a rate already.
    by_weight = bool(amounts) and all(looks_like(name, "weight") for name in amounts)
    return replace(recipe, target=Target(measure="weight" if by_weight else "number"))


def _alike(one: Table, other: Table) -> bool:
    """Whether two tables are of one kind, to be stacked and not joined."""
    return sum(name in other for name in one.names) >= 0.9 * max(len(one.names), len(other.names))


def _is_subsample(animals: Table, stations: Table, recipe: Recipe) -> bool:
    """Whether these are lengths of one species, whose whole catch stands in the station table."""
    one_species = _columns(animals, [find(animals, "species") or ""])[0].level_count() == 1
    return one_species and any(looks_like(name, "catch", "number") for name in guess_species_columns(stations, recipe))


def _station_score(table: Table) -> tuple[int, int]:
    has = [find(table, "year") or find(table, "date"), find(table, "latitude"), draft_effort(table).columns]
    return sum(map(bool, has)) - 2 * bool(find(table, "species", but=["SpecCodeType", "StdSpecRecCode"])), len(table)


def _columns(table: Table, names: Sequence[str]) -> list[Column]:
    return [column for name in names if (column := table.get(name))]


def shared_key(stations: Table, other: Table) -> tuple[str, ...]:
    """Columns of both tables that tell stations apart; all that they share if none do."""
    if "RecordType" in stations and "HaulNo" in other:
        return tuple(c.name for c in _columns(stations, datras.HAUL_KEY) if c.name in other and not c.missing().any())
    key = [column.name for column in stations.columns if column.name in other and len(column.texts) and not column.made]

    def judge(names: list[str]) -> tuple[bool, int]:
        own, theirs = key_codes(_columns(stations, names), _columns(other, names))
        return own.max(initial=-1) + 1 == (own >= 0).sum(), int((theirs >= 0).sum())

    if not key:
        return ()
    unique, matched = judge(key)
    # A column that is not needed to tell stations apart goes if it spoils matches or is no natural part of an id.
    for name in sorted(key, key=lambda name: (looks_like(name, "id"), not words(name).startswith("row"))):
        rest = [item for item in key if item != name]
        if rest and unique:
            still_unique, now_matched = judge(rest)
            natural = looks_like(name, "id", "year", "month", "day", "date")
            if still_unique and (now_matched > matched or not natural):
                key, matched = rest, now_matched
    order = ("year", "date", "month", "day")
    return tuple(sorted(key, key=lambda name: next((at for at, role in enumerate(order) if looks_like(name, role)), 9)))


def long_key(table: Table) -> tuple[str, ...]:
    """For a table that repeats its stations, the fewest id and date columns within which their values agree."""
    several = any(column.level_count() > 1 for column in _columns(table, [find(table, "species") or ""]))
    if not several and not find(table, "length", number=True):
        return ()
    usable = [c.name for c in table.columns if not c.made and len(c.texts) > 1 and not c.missing().any()]
    ids = [name for name in usable if looks_like(name, "id")][:4]
    when = [name for name in usable if looks_like(name, "date", "year", "month", "day")][:4]
    named = (*(find(table, role) for role in ("year", "date", "latitude", "longitude")), *draft_effort(table).columns)
    steady = _columns(table, list(filter(None, named)))
    for size in range(1, 5):
        for key in combinations([*ids, *when], size):
            if key[0] in ids:
                station = key_codes(_columns(table, key))[0]
                stations = int(station.max()) + 1
                if not any(len(station_values(column, station, stations)[1]) for column in steady):
                    return key if stations < len(table) or several else ()
    return tuple(ids[:1])


def draft_stations(parts: list[Part], table: Table, key: tuple[str, ...] = ()) -> Stations:
    latitude, longitude = find(table, "latitude"), find(table, "longitude")
    if not key:
        key = tuple(c.name for c in table.columns if looks_like(c.name, "id") and c.level_count() == len(table))[:1]
    dates = (column.name for column in table.columns if column.is_date)
    year = find(table, "year") or find(table, "date") or next(dates, table.names[0])
    where: dict[str, Any] = part_keys(parts)
    roles = Stations(**where, id=key, year=year, latitude=longitude and latitude, longitude=latitude and longitude)
    with suppress(InputError):
        if latitude and longitude:
            north, east, _ = decimal_positions(table[latitude], table[longitude], roles, [])
            if looks_west(north.spread(north.values, np.nan), east.spread(east.values, np.nan)):
                return replace(roles, west=True)
    return roles


def draft_effort(table: Table) -> Effort:
    swept, hooks, distance, duration = (
        find(table, role, number=True) for role in ("swept", "hooks", "distance", "duration")
    )
    complete = lambda name: name and _columns(table, [name])[0].missing().mean() < 0.2  # noqa: E731
    start, end = find(table, "time"), find(table, "end time")
    soak: dict[str, Any] = {"start": start, "end": end} if start and end and not duration else {}
    if hooks and not swept:
        unit = f"100 {hooks} × {duration}" if duration else "100 hook-hours" if soak else "100 hooks"
        return Effort((hooks, duration) if duration else (hooks,), 100, unit, **soak)
    column = next(filter(complete, (swept, distance, duration)), swept or distance or duration)
    return Effort((column,), 1, column) if column else Effort(unit="hour" if soak else "", **soak)


def _species(table: Table, key: tuple[str, ...]) -> str | None:
    return find(table, "species", but=[*key, "SpecCodeType"])


def draft_catch(parts: list[Part], table: Table, key: tuple[str, ...]) -> Catch:
    amount = find(table, "number", number=True, but=key)
    if amount is None and not find(table, "length", number=True):
        amount = find(table, "catch", number=True, but=key) or find(table, "weight", number=True, but=key)
    where: dict[str, Any] = part_keys(parts)
    return Catch(**where, species=_species(table, key), amount=amount)


def draft_lengths(parts: list[Part], table: Table, key: tuple[str, ...]) -> Lengths:
    length = (
        datras.LENGTH_CM if datras.is_lengths(table) else find(table, "length", number=True, but=key) or table.names[-1]
    )
    sex, unit = find(table, "sex"), re.search(r"\b(mm|cm)\b", words(length))
    coded = sex is not None and _columns(table, [sex])[0].is_number
    where: dict[str, Any] = part_keys(parts)
    return Lengths(
        **where,
        length=length,
        unit=unit.group() if unit else "",
        species=_species(table, key),
        count=find(table, "number", number=True, but=key),
        sex=sex,
        male=(1,) if coded else (),
        female=(2,) if coded else (),
        kind=find(table, "kind", but=[length]),
    )
