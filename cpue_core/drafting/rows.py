"""What a row of a table is, and the key that proves it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpue_core.base.levels import Ints
from cpue_core.drafting.columns import AMOUNTS, EFFORTS, best, candidates, has_fractions, numbers_rows, says_nothing
from cpue_core.drafting.stations import position_columns
from cpue_core.drafting.vocabulary import looks_like, name_fit
from cpue_core.intake.table import EVERY, Column, Table
from cpue_core.survey.catch.animals import USUAL_FEMALE, USUAL_MALE
from cpue_core.survey.checks.duplicates import split_by
from cpue_core.survey.joining.join import first_rows, key_codes


def columns_of(table: Table, names: Sequence[str | None]) -> list[Column]:
    """Even those in doubt: they are only looked at."""
    return [column for name in names if name and (column := table.get(name))]


def grouped(columns: Sequence[Column], within: Ints) -> Ints:
    """The groups `within`, split by these columns' values and numbered from 0. A blank is a value too."""
    return split_by(within, columns, EVERY)


def groups_of(table: Table, names: Sequence[str | None]) -> Ints:
    return grouped(columns_of(table, names), np.zeros(len(table), np.intp))


def size(groups: Ints) -> int:
    return int(groups.max(initial=-1)) + 1


def is_constant_in(groups: Ints, column: Column) -> bool:
    return size(grouped([column], groups)) == size(groups)


def _is_id(name: str) -> bool:
    return looks_like(name, "id", "haul", "year", "date", "month", "day", "vessel")


def shared_key(parent: Table, child: Table) -> tuple[tuple[str, ...], tuple[str, ...]] | None:
    """The columns of each table by which the child's rows find one row of the parent, if there are any."""
    shared = [c.name for c in parent.columns if c.name in child and len(c.texts) and not c.made and not c.ordered]
    shared = [name for name in shared if len(columns_of(child, [name])[0].texts)]

    def distinct(names: Sequence[str]) -> int:
        return size(key_codes(columns_of(parent, names))[0]) if names else 0

    def reach(key: tuple[Sequence[str], Sequence[str]]) -> tuple[int, int]:
        """The child's rows that find a parent, and the parents that are found."""
        found = key_codes(columns_of(parent, key[0]), columns_of(child, key[1]))[1]
        return int((found >= 0).sum()), len(np.unique(found[found >= 0]))

    # Measurements are the first to go, since one table may round what the other does not.
    full = [name for name in shared if parent.get(name).missing().mean() < 0.05]  # type: ignore[union-attr]
    lone = [name for name in full if distinct([name]) >= 0.98 * len(parent)]
    several = [name for name in full if name not in lone]
    most = distinct(several)
    for name in sorted(several, key=lambda name: (_is_id(name), not has_fractions(columns_of(parent, [name])[0]))):
        if distinct(rest := [other for other in several if other != name]) >= most:
            several = rest
    keys = [(own, own) for own in [*([name] for name in lone), several] if distinct(own) >= 0.9 * len(parent)]
    keys = keys or _differently_named(parent, child)
    # A haul that is listed twice is refused later, with its rows.
    keys = keys or [
        ([name], [name]) for name in full if name_fit(name, "id") == 1 and distinct([name]) > len(parent) / 2.5
    ]
    if not keys:
        return None
    own, theirs = max(keys, key=lambda key: (reach(key)[0], distinct(key[0]), _is_id(key[0][0])))
    rows, parents = reach((own, theirs))
    if rows < len(child) / 5 and parents < len(parent) / 2:
        return None
    # A year or a cruise that turns rows away, and yet costs no station its catch, shows them to be of other stations.
    for name in (name for name in full if name not in own and _is_id(name)):
        longer = [*own, name], [*theirs, name]
        now_rows, now_parents = reach(longer)
        if now_parents == parents and (now_rows < rows or distinct(longer[0]) > distinct(own)):
            (own, theirs), rows = longer, now_rows
    order = sorted(range(len(own)), key=lambda at: parent.names.index(own[at]))
    return tuple(own[at] for at in order), tuple(theirs[at] for at in order)


def _differently_named(parent: Table, child: Table) -> list[tuple[list[str], list[str]]]:
    """A key of the parent, and a column of the child that has a good part of its values and hardly any others."""
    found = []
    for own in (c for c in parent.columns if len(c.texts) == len(parent) > 9 and not has_fractions(c) and not c.made):
        for theirs in (c for c in child.columns if len(parent) / 4 < len(c.texts) < 1.2 * len(parent) and not c.made):
            named = looks_like(theirs.name, "id", "haul") or says_nothing(theirs.name)
            if named and (key_codes([own], [theirs])[1] >= 0).mean() > 0.9:
                found.append((-len(theirs.texts), own.name, theirs.name))
    return [([own], [theirs]) for _, own, theirs in sorted(found)[:1]]


@dataclass(frozen=True)
class RowStructure:
    """What a long table's rows are."""

    key: tuple[str, ...]
    """The columns that make a station."""
    details: tuple[str, ...] = ()
    """The columns that explain why a station has several rows of a species. Their catches add, and effort repeats."""
    doubtful: str = ""
    """A column that could belong to either."""
    otherwise: tuple[str, ...] = ()
    """The key if it belonged to the other."""
    unexplained: int = 0
    """The rows that are alike in station, species and details to an earlier one."""


def _describing(table: Table) -> list[str]:
    """The columns whose names say that they describe a station, from the coarse to the fine."""

    def named(*roles: str) -> list[str]:
        return [own.name for role in roles for own in candidates(table, role) if not table.get(own.name).made]  # type: ignore[union-attr]

    when = [best(table, role) for role in ("year", "date", "month", "day")]
    ids = sorted(named("haul", "id", "vessel"), key=lambda name: len(columns_of(table, [name])[0].texts))
    ids = [name for name in ids if not looks_like(name, "species", "sex", "animal", "length", "weight")]
    rest = [best(table, "time"), *position_columns(table), *(best(table, role) for role in EFFORTS)]
    return list(dict.fromkeys(c.name for c in columns_of(table, [*when, *ids, *rest]) if not c.made))


def is_of_animals(column: Column) -> bool:
    sexes = column.isin(USUAL_MALE).any() and column.isin(USUAL_FEMALE).any()
    return bool(sexes) or looks_like(column.name, "length", "sex", "animal", "kind", "raising", *AMOUNTS)


def long_rows(table: Table, species: Sequence[str], amount: str | None) -> RowStructure:
    """A station is as fine a group of rows as still holds several species. What parts it further is of the animals."""
    kinds, names = groups_of(table, species), columns_of(table, species)
    station, key = np.zeros(len(table), np.intp), list[str]()

    def repeats(groups: Ints) -> int:
        return len(table) - size(grouped(names, groups))

    def mixed(groups: Ints) -> float:
        """The share of groups that hold more than one species."""
        return float((np.bincount(groups, kinds != kinds[first_rows(groups)][groups]) > 0).mean())

    def parts_species(finer: Ints) -> bool:
        """As the id of a catch record does, or of an animal."""
        return mixed(finer) < mixed(station) / 50 if size(kinds) > 1 else size(finer) == len(table) and amount is None

    for column in columns_of(table, _describing(table)):
        finer = grouped([column], station)
        # A slip in a position parts a station's species between two places, and explains no repeat.
        is_slip = not _is_id(column.name) and size(finer) < 1.1 * size(station) and repeats(finer) == repeats(station)
        if size(finer) > size(station) and not is_slip and not parts_species(finer):
            station, key = finer, [*key, column.name]

    others = [c for c in table.columns if not c.made and len(c.texts) > 1 and c.name not in (*species, amount, *key)]
    others = [c for c in others if not numbers_rows(c) and not is_constant_in(kinds, c)]
    details = [c for c in others if is_of_animals(c)]
    others, doubtful = [c for c in others if c not in details and not looks_like(c.name, *AMOUNTS)], ""
    explaining = [c for c in details if not looks_like(c.name, *AMOUNTS)]
    for _ in range(4):
        before = repeats(grouped(explaining, station))
        if not before:
            break
        splits = {c.name: grouped([c], station) for c in others}
        splits = {name: finer for name, finer in splits.items() if size(finer) > size(station)}
        left = {name: repeats(grouped(explaining, finer)) for name, finer in splits.items()}
        # A measurement explains repeats by accident, and parts the species while it does so.
        shared = {name: mixed(finer) > mixed(station) / 3 for name, finer in splits.items() if left[name] < before}
        if size(kinds) == 1:
            shared = dict.fromkeys(shared, amount is not None and not explaining)
        fitting = [name for name in shared if shared[name] and (amount is None or left[name] < 0.75 * before)]
        if not fitting:
            break
        name = min(fitting, key=lambda name: (left[name], size(splits[name])))
        doubtful, others = name, [c for c in others if c.name != name]
        if _is_of_stations(columns_of(table, [name])[0], station, splits[name], amount):
            station, key = splits[name], [*key, name]
        else:
            explaining += columns_of(table, [name])

    if not doubtful:  # Among rows of animals no column explains the repeats, yet one may part two traps' catches.
        splits = {c.name: grouped([c], station) for c in others if not c.missing().any()}
        kept = {name: mixed(finer) for name, finer in splits.items() if size(finer) > 1.1 * size(station)}
        doubtful = max((name for name in kept if kept[name] > 0.6 * mixed(station)), key=kept.__getitem__, default="")
        doubtful = doubtful if repeats(station) > len(table) / 20 else ""
    # A key can have no blanks. An id with a few stays, to be refused with their rows; other repeats are asked about.
    key = [c.name for c in columns_of(table, key) if c.missing().mean() <= (0.01 if _is_id(c.name) else 0)]
    station = groups_of(table, key)
    explaining = [c for c in explaining if repeats(grouped([c], station)) < repeats(station)]
    unexplained = repeats(grouped(explaining, station)) if amount else 0
    doubtful = doubtful or _parts_unevenly(table, key, station)
    if doubtful in key and _has_own_effort(table, key, doubtful):
        doubtful = ""
    otherwise = [name for name in key if name != doubtful] if doubtful in key else [*key, doubtful]
    named = tuple(c.name for c in explaining)
    is_only_id = size(groups_of(table, otherwise)) <= size(groups_of(table, [best(table, "year")]))
    if is_only_id or abs(size(groups_of(table, otherwise)) - size(station)) < size(station) / 50:
        doubtful = ""
    return RowStructure(
        shortest(table, key), named, doubtful, shortest(table, otherwise) if doubtful else (), unexplained
    )


def _is_of_stations(column: Column, station: Ints, finer: Ints, amount: str | None) -> bool:
    """A net's number belongs to one station, and a rectangle is the same for all the rows of many. A sex is neither."""
    nested = size(finer) == column.level_count()
    rows, parts = np.bincount(station), np.bincount(station[first_rows(finer)])
    return nested or (amount is not None and (column.level_count() > 6 or (parts[rows > 1] == 1).mean() > 0.3))


def _has_own_effort(table: Table, key: list[str], name: str) -> bool:
    """Whether the effort or the position often differs between the parts that this column makes of a station."""
    own = [best(table, role) for role in ("time", "latitude", "longitude", *EFFORTS)]
    coarse = [other for other in key if other != name and other not in own]
    whole, parted = size(groups_of(table, coarse)), size(groups_of(table, [*coarse, name]))
    return size(groups_of(table, [*coarse, *own])) - whole > (parted - whole) / 4


def _parts_unevenly(table: Table, key: list[str], station: Ints) -> str:
    """The last id, if it parts an event that has one effort into more stations in some years than in others."""
    ids = [name for name in key if looks_like(name, "id")]
    if len(ids) < 2 or looks_like(ids[-1], "haul") or best(table, "latitude") is None:
        return ""
    events = groups_of(table, [*(name for name in key if name != ids[-1]), best(table, "latitude")])
    year = groups_of(table, [best(table, "year")])
    parts = np.bincount(year[first_rows(station)]) / np.maximum(np.bincount(year[first_rows(events)]), 1)
    return ids[-1] if parts.max() > 1.3 * parts.min() else ""


def shortest(table: Table, key: list[str]) -> tuple[str, ...]:
    """The fewest of these columns that make the same stations; ids and columns with no blanks are kept the longest."""
    stations = size(groups_of(table, key))

    def worth(column: Column) -> tuple[bool, bool, bool, int]:
        measured = looks_like(column.name, "time", "latitude", "longitude", *EFFORTS)
        return not column.missing().any(), not measured, looks_like(column.name, "id", "haul"), len(column.texts)

    for column in sorted(columns_of(table, key), key=worth):
        if (rest := [name for name in key if name != column.name]) and size(groups_of(table, rest)) == stations:
            key = rest
    return tuple(key)
