"""A station table's id, year and positions."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from cpue_core.base.errors import InputError
from cpue_core.drafting.columns import best, candidates, has_fractions, sampled, says_nothing
from cpue_core.drafting.vocabulary import looks_like, words
from cpue_core.intake.table import Table
from cpue_core.intake.values.numbers import matches
from cpue_core.intake.values.positions import decimal_positions
from cpue_core.recipe import Stations
from cpue_core.recipe.source import SourceTable, part_keys
from cpue_core.survey.checks.flags import looks_west


def year_column(table: Table) -> str | None:
    """A year that is named and whole comes before a date, and a date before a column that only could be a year."""
    years = candidates(table, "year")
    sure = [own.name for own in years if own.score > 1.2 and table.get(own.name).missing().mean() < 0.05]  # type: ignore[union-attr]
    return next(filter(None, [*sure, best(table, "date"), *(own.name for own in years)]), None)


def position_columns(table: Table) -> tuple[str | None, str | None]:
    """By name; or else two columns side by side with three decimals or more, in range and of one region."""
    latitude = best(table, "latitude")
    if longitude := latitude and best(table, "longitude", [latitude]):
        return latitude, longitude
    for north, east in pairwise(table.columns):
        fine = [c for c in (north, east) if c.is_number and says_nothing(c.name) and len(c.texts) > 10]
        if len(fine) == 2 and all(matches(c.texts[:200], r"\.\d{3}").mean() > 0.7 for c in fine):
            lat, lon = np.abs(sampled(north)), np.abs(sampled(east))
            if lat.max() <= 90 and lon.max() <= 360 and lat.min() > lat.max() / 2 and np.ptp(lon) < 60:
                return north.name, east.name
    return None, None


def draft_stations(parts: list[SourceTable], table: Table, key: tuple[str, ...] = ()) -> Stations:
    latitude, longitude = position_columns(table)
    if not key:
        ids = [c for c in table.columns if looks_like(c.name, "id", "haul") and c.level_count() == len(table)]
        key = tuple(column.name for column in ids[:1])
    where: dict[str, Any] = part_keys(parts)
    year = year_column(table) or table.names[0]
    roles = Stations(**where, id=key, year=year, latitude=latitude, longitude=longitude)
    with suppress(InputError):
        if latitude and longitude:
            north, east, _ = decimal_positions(table[latitude], table[longitude], roles, [])
            unsigned = not (east.values < 0).any() and re.search(r"\b(w|west)\b", words(longitude))
            if unsigned or looks_west(north.spread(north.values, np.nan), east.spread(east.values, np.nan)):
                roles = replace(roles, west=True)
        return _with_minutes(roles, table)
    return roles


def _with_minutes(roles: Stations, table: Table) -> Stations:
    """Whole degrees with their minutes in a column beside them become one computed column."""
    formulas = {}
    for role, name in (("latitude", roles.latitude), ("longitude", roles.longitude)):
        wanted = name and re.sub(r"\bdeg(rees?)?\b", "min", words(name))
        beside = (c for c in table.columns if c.is_number and re.sub(r"\bminutes?\b", "min", words(c.name)) == wanted)
        minutes = next((column.name for column in beside if column.name != name), None)
        if not name or minutes is None or has_fractions(table[name]) or f"decimal {role}" in table:
            return roles
        # At 0 degrees only the minutes can carry the sign.
        sign = f"ifelse(min(`{name}`, `{minutes}`) < 0, -1, 1)"
        formulas[f"decimal {role}"] = f"{sign} * (abs(`{name}`) + abs(`{minutes}`) / 60)"
    return replace(roles, latitude="decimal latitude", longitude="decimal longitude", computed=tuple(formulas.items()))
