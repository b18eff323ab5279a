"""Guesses at which tables are strata, a grid or a mesh, and at their columns."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from cpue_core.base.errors import InputError
from cpue_core.base.levels import Floats
from cpue_core.base.text import fold
from cpue_core.drafting.columns import best
from cpue_core.drafting.units import with_units
from cpue_core.drafting.vocabulary import looks_like, words
from cpue_core.geo.spacing import areas_from_degrees, cell_size, likely_degrees, may_be_degrees
from cpue_core.intake.table import Column, Table
from cpue_core.intake.values.periods import holds_fishing_years
from cpue_core.intake.values.positions import valid_positions
from cpue_core.recipe import Domain, Recipe
from cpue_core.recipe.answers import asked
from cpue_core.recipe.area import Bounds, MeshFiles
from cpue_core.recipe.source import SourceTable, part_keys
from cpue_core.survey.area.domain import units_by_spacing
from cpue_core.survey.joining.join import key_codes

MARKS = (("1", "2"), ("min", "max"), ("from", "to"), ("lower", "upper"), ("low", "high"), ("lo", "hi"))
MOST_STRATA = 1000


def area_kind(table: Table) -> str | None:
    """One of "triangles", "vertices", "grid" and "strata"; None for a table of anything else."""
    columns = [column for column in table.columns if not column.made]
    if len(columns) == 3 and all(column.is_number and looks_like(column.name, "corner") for column in columns):
        return "triangles"
    if best(table, "species") or best(table, "length"):
        return None
    roles = _roles(table)
    when = [column for column in columns if column.name not in roles.values() and _tells_time(column)]
    if "x" in roles or "latitude" in roles:
        if when and not _is_copied_for_each_year(columns, when):
            return None
        return "vertices" if len(columns) == 2 and "x" in roles else "grid"
    return "strata" if not when and "area" in roles and "stratum" in roles else None


def _tells_time(column: Column) -> bool:
    if looks_like(column.name, "year", "date") or column.is_date or holds_fishing_years(column):
        return True
    return column.is_number and len(column.values) > 1 and all(1800 <= value <= 2100 for value in column.values)


def _is_copied_for_each_year(columns: list[Column], when: list[Column]) -> bool:
    """As prediction grids often are. Stations at fixed places differ from year to year in their catch."""
    rest = [column for column in columns if not any(column is other for other in when)]
    named = any(looks_like(column.name, "id", "swept", "hooks", "duration", "distance", "catch") for column in rest)
    years = when[0].level_count()
    return not named and years > 1 and (int(key_codes(rest)[0].max()) + 1) * years == len(when[0].codes) >= 200 * years


def _places(table: Table, east: str, north: str) -> Floats:
    columns = (column for name in (east, north) if (column := table.get(name)))
    return np.column_stack([column.spread(column.values, np.nan) for column in columns])


def _xy_columns(table: Table) -> dict[str, str]:
    """The columns named x and y, under the roles that their values fit."""
    x, y = best(table, "x"), best(table, "y")
    if not (x and y):
        return {}
    return {"longitude": x, "latitude": y} if likely_degrees(_places(table, x, y)) else {"x": x, "y": y}


def _is_even(table: Table, roles: Mapping[str, Any]) -> bool:
    """Whether these are cells whose spacing gives their size."""
    if roles.get("x"):
        places = _places(table, roles["x"], roles["y"])
        return bool(np.isfinite(places).all()) and cell_size(places) is not None
    if "latitude" not in roles:
        return False
    places = _places(table, roles["longitude"], roles["latitude"])
    return bool(valid_positions(*places.T[::-1]).all()) and areas_from_degrees(places) is not None


def _roles(table: Table) -> dict[str, str]:
    roles = _xy_columns(table)
    latitude, longitude = best(table, "latitude"), best(table, "longitude")
    if latitude and longitude:
        roles |= {"latitude": latitude, "longitude": longitude}
    codes = [name for name in table.names if re.search(r"\b(code|id|no|number|name|swept)\b", words(name))]
    limits = [name for one in bounds_in(table) for name in (one.lower, one.upper)]
    area = best(table, "surface", but=[*codes, *limits])  # Depth_m.2 is not in m².
    stratum = best(table, "stratum", but=[area or ""])
    if not stratum and not roles:
        stratum = best(table, "area", but=[area or ""])
    if area and limits:
        names = (c.name for c in table.columns if c.name not in (area, *limits) and c.level_count() == len(table))
        roles, stratum = {}, stratum or next(names, limits[0])
    if area and not stratum and not roles and (crossed := _crossed(table, area)):
        stratum = crossed[0]
    if stratum and roles and table[stratum].level_count() == len(table):
        roles = {}  # Each stratum's centre, and no cell.
    return roles | {role: name for role, name in (("area", area), ("stratum", stratum)) if name}


def _crossed(table: Table, area: str | None) -> tuple[str, ...]:
    """All the other columns, if they are words that only together name each row, as a depth zone and a coast do."""
    rest = [column for column in table.columns if not column.made and column.name != area]
    if not rest or any(column.is_number or column.level_count() == len(table) for column in rest):
        return ()
    return tuple(column.name for column in rest) if key_codes(rest)[0].max(initial=-1) + 1 == len(table) else ()


def _matching(strata: Column, stations: Table) -> str | None:
    """The stations' column that holds these strata, where it has another name."""
    if strata.name in stations:
        return None
    known = set(map(fold, strata.levels().labels))
    shared = {
        name: len(known & set(map(fold, stations[name].levels().labels)))
        for name in stations.names
        if looks_like(name, "area", "stratum")
    }
    return max(shared, key=shared.__getitem__) if any(shared.values()) else None


def _is_among(strata: Column, stations: Table) -> bool:
    own = stations.get(strata.name)
    return own is not None and bool(own.isin(strata.levels().labels).any())


def _is_bound(name: str, bounds: tuple[Bounds, ...]) -> bool:
    return any(name in (one.lower, one.upper) for one in bounds)


def with_domain(recipe: Recipe, part: SourceTable, table: Table, stations: Table) -> Recipe:
    """A table whose names give nothing away gets its first column as the stratum, for the user to correct."""
    roles: dict[str, Any] = _roles(table)
    if "area" not in roles and not _is_even(table, roles):
        if area_kind(table) or not (numbers := [column.name for column in table.columns[1:] if column.is_number]):
            raise InputError(f'{part} has no column of areas. Add one named "area", and upload it again.')
        roles["area"] = numbers[-1]
    if "latitude" in roles and recipe.stations.latitude and not recipe.stations.x:
        roles |= {"x": None, "y": None}
    if not roles.keys() & {"stratum", "x", "latitude"}:
        roles["stratum"] = table.names[0]
    if "stratum" in roles:
        strata = table[roles["stratum"]]
        roles["on"] = _matching(strata, stations)
        # The stratum that a station was drawn in counts for more than the depth at which it was then fished.
        if not (roles["on"] or _is_among(strata, stations) or roles.keys() & {"x", "latitude"}):
            roles["bounds"] = station_bounds(table, stations)
            if roles["bounds"] and (strata.level_count() < len(table) or _is_bound(strata.name, roles["bounds"])):
                del roles["stratum"]
        if "stratum" in roles and strata.level_count() < len(table) and (crossed := _crossed(table, roles.get("area"))):
            roles |= {"stratum": crossed, "on": None}
    roles |= part_keys([part])
    domain = Domain(**roles)
    recipe = replace(recipe, domain=domain, units=replace(recipe.units, area=""))
    named = with_units(recipe)
    units = named.units if named.effort == recipe.effort else recipe.units  # A domain changes no confirmed effort.
    recipe = replace(recipe, units=replace(units, area=_unit_by_spacing(table, domain) or named.units.area))
    return with_plane(recipe, stations) if domain.is_grid and (domain.x or not recipe.stations.latitude) else recipe


def _unit_by_spacing(table: Table, domain: Domain) -> str:
    """Cells 2 km apart with an area of 400 are in hectares, whatever the column's name."""
    with suppress(InputError):
        if domain.is_grid and domain.area and (fitting := units_by_spacing(table, domain)):
            return fitting[0]
    return ""


def with_plane(recipe: Recipe, stations: Table) -> Recipe:
    """The stations' x and y, if they have such columns and none are chosen. If they may be degrees, that is asked."""
    roles, domain = recipe.stations, recipe.domain
    found = {} if roles.x or roles.y else _xy_columns(stations)
    if not found or (roles.latitude and "latitude" in found):
        return recipe
    x, y = found.values()
    in_km = replace(recipe, stations=replace(roles, x=x, y=y))
    if roles.latitude or recipe.spatial.mesh or not may_be_degrees(_places(stations, x, y)):
        return in_km
    in_degrees = replace(recipe, stations=replace(roles, longitude=x, latitude=y))
    if domain and domain.is_grid and not (domain.x and domain.latitude):  # The cells are in whatever the stations are.
        east, north = domain.x or domain.longitude, domain.y or domain.latitude
        bare = replace(domain, x=east, y=north, longitude=east, latitude=north)
        in_km = replace(in_km, domain=replace(bare, longitude=None, latitude=None))
        in_degrees = replace(in_degrees, domain=replace(bare, x=None, y=None))
    taken, unit = (in_degrees, "degrees") if "latitude" in found else (in_km, "km")
    asks = f"{x} and {y} may be a longitude and a latitude, or km. They are taken for {unit}. Which are they?"
    return asked(taken, "degrees", asks, x, {"Degrees": in_degrees, "Km": in_km})


def with_area(recipe: Recipe, tables: Mapping[SourceTable, Table], stations: Table) -> Recipe:
    """Gives the domain and the mesh to those of `tables` that fit, where the recipe has none yet."""
    kinds = {part: area_kind(table) for part, table in tables.items()}
    key = recipe.stations.id
    if "triangles" not in kinds.values():  # Without them, two columns of places can only be cells.
        kinds = {part: "grid" if kind == "vertices" else kind for part, kind in kinds.items()}
    domains = [
        part
        for part, table in tables.items()
        if kinds[part] in ("grid", "strata") and ("area" in _roles(table) or _is_even(table, _roles(table)))
        if not (key and all(name in table for name in key))  # That is more about the stations.
    ]
    if domains and recipe.domain is None:
        part = max(domains, key=lambda part: ("stratum" in _roles(tables[part]), kinds[part] == "grid"))
        recipe = with_domain(recipe, part, tables[part], stations)
    files = {kind: part.file for part, kind in kinds.items() if not part.sheet}
    if "vertices" in files and "triangles" in files and recipe.spatial.mesh is None:
        mesh = MeshFiles(files["vertices"], files["triangles"])
        recipe = with_plane(replace(recipe, spatial=replace(recipe.spatial, mesh=mesh, spacing_km=None)), stations)
    if not recipe.stations.latitude and "latitude" in _xy_columns(stations):
        recipe = with_plane(recipe, stations)
    return recipe


def bounds_in(table: Table) -> list[Bounds]:
    """Strata's bounds, such as Depth_m.1 and Depth_m.2, or min_lat and max_lat.

    Each is named by its columns' common words. There are none unless they part every row from every other.
    """
    numeric = {words(column.name): column for column in table.columns if column.is_number and not column.made}
    pairs: list[tuple[str, Column, Column]] = []
    for name, lower in numeric.items():
        parts = name.split()
        for low, high in MARKS:
            upper = numeric.get(" ".join(high if part == low else part for part in parts))
            if upper and low in parts and len(parts) > 1:
                pairs.append((" ".join(part for part in parts if part != low), lower, upper))
    if not pairs or not 1 < len(table) <= MOST_STRATA:
        return []
    overlap = np.ones((len(table), len(table)), bool)
    for _, lower, upper in pairs:
        begins_before_end = lower.spread(lower.values, -np.inf)[:, None] < upper.spread(upper.values, np.inf)
        overlap &= begins_before_end & begins_before_end.T
    is_partition = np.array_equal(overlap, np.eye(len(table), dtype=bool))
    return [Bounds(name, lower.name, upper.name) for name, lower, upper in pairs] if is_partition else []


def station_bounds(table: Table, stations: Table) -> tuple[Bounds, ...]:
    """As `bounds_in`, named by the stations' columns. There are none unless each has one."""
    found = [(_station_column(one.name, stations), one) for one in bounds_in(table)]
    names = {name for name, _ in found if name}
    return tuple(Bounds(name or "", one.lower, one.upper) for name, one in found) if len(names) == len(found) else ()


def _station_column(stem: str, stations: Table) -> str | None:
    numeric = [column.name for column in stations.columns if column.is_number]
    if same := [name for name in numeric if words(name) == stem]:
        return same[0]
    for role in ("latitude", "longitude"):
        if looks_like(stem, role):
            return best(stations, role)
    longer = [name for name in numeric if set(stem.split()) <= set(words(name).split())]
    return longer[0] if len(longer) == 1 else None
