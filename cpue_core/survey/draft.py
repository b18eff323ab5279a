"""A first recipe for freshly uploaded tables."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cpue_core.errors import InputError
from cpue_core.intake.guess import find, guess_species_columns, looks_like, words
from cpue_core.intake.table import Table
from cpue_core.recipe import Catch, Effort, Lengths, Recipe, Stations, Target
from cpue_core.survey.join import key_codes


def draft_recipe(tables: Mapping[str, Table]) -> Recipe:
    """Guess which table is which and what their columns are for. `tables` are by file name."""
    if not tables:
        raise InputError("There is no table yet. Upload at least a station table.")
    station_file = max(tables, key=lambda file: _station_score(tables[file]))
    stations = tables[station_file]
    others = {file: table for file, table in tables.items() if file != station_file and shared_key(stations, table)}
    with_lengths = [file for file, table in others.items() if find(table, "length", number=True)]
    with_species = [file for file, table in others.items() if find(table, "species")]
    length_file = next(iter(with_lengths), None)
    catch_file = next((file for file in with_species if file not in with_lengths), next(iter(with_species), None))
    partner = catch_file or length_file
    recipe = Recipe(
        stations=draft_stations(station_file, stations, shared_key(stations, tables[partner]) if partner else ()),
        effort=draft_effort(stations),
    )
    key = recipe.stations.id
    lengths = draft_lengths(length_file, tables[length_file], key) if length_file else None
    if catch_file and catch_file == length_file and _is_subsample(tables[catch_file], stations, recipe):
        catch_file, lengths = None, lengths and replace(lengths, species=None)
    recipe = replace(
        recipe, lengths=lengths, catch=draft_catch(catch_file, tables[catch_file], key) if catch_file else None
    )
    if recipe.catch is None:
        columns = guess_species_columns(stations, recipe)
        recipe = replace(recipe, stations=replace(recipe.stations, species_columns=columns))
    by_weight = recipe.catch and recipe.catch.amount and looks_like(recipe.catch.amount, "weight")
    return replace(recipe, target=Target(measure="weight" if by_weight else "number"))


def _is_subsample(animals: Table, stations: Table, recipe: Recipe) -> bool:
    """Whether these are lengths of one species, whose whole catch stands in the station table."""
    one_species = animals[find(animals, "species") or ""].level_count() == 1
    return one_species and any(looks_like(name, "catch", "number") for name in guess_species_columns(stations, recipe))


def _station_score(table: Table) -> tuple[int, int]:
    has = [find(table, "year") or find(table, "date"), find(table, "latitude"), draft_effort(table).columns]
    return sum(map(bool, has)) - 2 * bool(find(table, "species")), len(table)


def shared_key(stations: Table, other: Table) -> tuple[str, ...]:
    """Columns of both tables that tell stations apart; all that they share if none do."""
    key = [name for name in stations.names if name in other and len(stations[name].texts)]

    def judge(names: list[str]) -> tuple[bool, int]:
        own, theirs = key_codes([stations[name] for name in names], [other[name] for name in names])
        return len(np.unique(own[own >= 0])) == (own >= 0).sum(), int((theirs >= 0).sum())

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


def draft_stations(file: str, table: Table, key: tuple[str, ...] = ()) -> Stations:
    latitude, longitude = find(table, "latitude"), find(table, "longitude")
    if not key:
        unique = (c.name for c in table.columns if looks_like(c.name, "id") and c.level_count() == len(table))
        key = tuple(unique)[:1]
    year = find(table, "year") or find(table, "date") or table.names[0]
    return Stations(file, key, year=year, latitude=longitude and latitude, longitude=latitude and longitude)


def draft_effort(table: Table) -> Effort:
    swept, hooks, distance, duration = (
        find(table, role, number=True) for role in ("swept", "hooks", "distance", "duration")
    )
    if hooks and not swept:
        return Effort(
            (hooks, duration) if duration else (hooks,), 100, f"100 {hooks} × {duration}" if duration else "100 hooks"
        )
    column = swept or distance or duration
    return Effort((column,), 1, column) if column else Effort()


def draft_catch(file: str, table: Table, key: tuple[str, ...]) -> Catch:
    species = find(table, "species", but=key)
    amount = find(table, "number", number=True, but=key)
    if amount is None and not find(table, "length", number=True):
        amount = find(table, "weight", number=True, but=key)
    return Catch(file, species=species, amount=amount)


def draft_lengths(file: str, table: Table, key: tuple[str, ...]) -> Lengths:
    length = find(table, "length", number=True, but=key) or table.names[-1]
    sex, unit = find(table, "sex"), re.search(r"\b(mm|cm)\b", words(length))
    coded = sex is not None and table[sex].is_number
    return Lengths(
        file,
        length=length,
        unit=unit.group() if unit else "",
        species=find(table, "species", but=key),
        count=find(table, "number", number=True, but=key),
        sex=sex,
        male=(1,) if coded else (),
        female=(2,) if coded else (),
        kind=find(table, "kind", but=[length]),
    )
