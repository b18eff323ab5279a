"""Guesses at the columns that tell stations apart, and at those that make their effort."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

from cpue_core.intake.guess import find, looks_like, words
from cpue_core.intake.table import Column, Table
from cpue_core.recipe import Effort
from cpue_core.survey.joining.join import key_codes
from cpue_core.survey.joining.repeats import station_values


def columns_of(table: Table, names: Sequence[str]) -> list[Column]:
    return [column for name in names if (column := table.get(name))]


def shared_key(stations: Table, other: Table) -> tuple[str, ...]:
    """Columns of both tables that tell stations apart; all that they share if none do."""
    key = [column.name for column in stations.columns if column.name in other and len(column.texts) and not column.made]

    def judge(names: list[str]) -> tuple[bool, int]:
        own, theirs = key_codes(columns_of(stations, names), columns_of(other, names))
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
    several = any(column.level_count() > 1 for column in columns_of(table, [find(table, "species") or ""]))
    if not several and not find(table, "length", number=True):
        return ()
    usable = [c.name for c in table.columns if not c.made and len(c.texts) > 1 and not c.missing().any()]
    ids = [name for name in usable if looks_like(name, "id") and not looks_like(name, "species", "record id")][:5]
    when = [name for name in usable if looks_like(name, "date", "year", "month", "day")][:4]
    when += [name for name in usable if looks_like(name, "vessel") and name not in ids][:1]
    roles = ("year", "date", "latitude", "longitude", "haul", "vessel")
    named = (*(find(table, role) for role in roles), *draft_effort(table).columns)
    steady = columns_of(table, list(filter(None, named)))
    for size in range(1, 5):
        for key in combinations([*ids, *when], size):
            if key[0] in ids:
                station = key_codes(columns_of(table, key))[0]
                stations = int(station.max()) + 1
                if not any(len(station_values(column, station, stations)[1]) for column in steady):
                    return key if stations < len(table) or several else ()
    finest = sorted((name for name in ids if len(table[name].texts) < len(table)), key=lambda n: -len(table[n].texts))
    if ids:
        return ((finest or ids)[0],)
    return _time_and_place(table, usable) if several else ()


def _time_and_place(table: Table, usable: list[str]) -> tuple[str, ...]:
    """With no id, what tells stations apart. A year alone is too coarse."""
    found = {role: find(table, role) for role in ("date", "year", "month", "day", "time", "latitude", "longitude")}
    known = {role: name for role, name in found.items() if name in usable and name}
    dated = "date" in known or "day" in known
    return tuple(dict.fromkeys(known.values())) if dated and {"latitude", "longitude"} <= set(known) else ()


def draft_effort(table: Table) -> Effort:
    swept, hooks, distance, duration = (
        find(table, role, number=True) for role in ("swept", "hooks", "distance", "duration")
    )
    complete = lambda name: name and columns_of(table, [name])[0].missing().mean() < 0.2  # noqa: E731
    start, end = find(table, "time"), find(table, "end time")
    soak: dict[str, Any] = {"start": start, "end": end} if start and end and not duration else {}
    if hooks and not swept:
        unit = "" if duration else "100 hook-hours" if soak else "100 hooks"
        return Effort((hooks, duration) if duration else (hooks,), 100, unit, **soak)
    column = next(filter(complete, (swept, distance, duration)), swept or distance or duration)
    column = column or (None if soak else find(table, "days", number=True))
    return Effort((column,)) if column else Effort(unit="hour" if soak else "", **soak)
