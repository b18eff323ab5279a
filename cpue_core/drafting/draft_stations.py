"""Guesses at a station table's id, year and positions."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from cpue_core.base.errors import InputError
from cpue_core.intake.guess import find, has_fractions, looks_like, words
from cpue_core.intake.table import Table
from cpue_core.intake.values.periods import holds_fishing_years, labelled_years
from cpue_core.intake.values.positions import decimal_positions
from cpue_core.recipe import Stations
from cpue_core.recipe.source import Part, part_keys
from cpue_core.survey.checks.flags import looks_west


def draft_stations(parts: list[Part], table: Table, key: tuple[str, ...] = ()) -> Stations:
    latitude, longitude = find(table, "latitude"), find(table, "longitude")
    if not key:
        key = tuple(c.name for c in table.columns if looks_like(c.name, "id") and c.level_count() == len(table))[:1]
    dates = (c.name for c in table.columns if c.is_date or holds_fishing_years(c) or labelled_years(c) is not None)
    year = find(table, "year") or find(table, "date") or next(dates, table.names[0])
    where: dict[str, Any] = part_keys(parts)
    roles = Stations(**where, id=key, year=year, latitude=longitude and latitude, longitude=latitude and longitude)
    with suppress(InputError):
        if latitude and longitude:
            north, east, _ = decimal_positions(table[latitude], table[longitude], roles, [])
            if looks_west(north.spread(north.values, np.nan), east.spread(east.values, np.nan)):
                roles = replace(roles, west=True)
    return _with_minutes(roles, table)


def _with_minutes(roles: Stations, table: Table) -> Stations:
    """Whole degrees with their minutes in a column beside them become one computed column."""
    formulas = {}
    for role, name in (("latitude", roles.latitude), ("longitude", roles.longitude)):
        wanted = name and re.sub(r"\bdeg(rees?)?\b", "min", words(name))
        beside = (c for c in table.columns if c.is_number and re.sub(r"\bminutes?\b", "min", words(c.name)) == wanted)
        minutes = next((column for column in beside if column.name != name), None)
        if not name or minutes is None or has_fractions(table[name]) or f"decimal {role}" in table:
            return roles
        if (table[name].values < 0).any() and (table[name].values > 0).any():
            return roles
        formulas[f"decimal {role}"] = (
            f"`{name}` {'-' if (table[name].values < 0).any() else '+'} abs(`{minutes.name}`) / 60"
        )
    return replace(roles, latitude="decimal latitude", longitude="decimal longitude", computed=tuple(formulas.items()))
