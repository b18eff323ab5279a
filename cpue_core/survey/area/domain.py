"""The domain's rows and their areas: from its column, or from the spacing of its cells."""

from dataclasses import replace

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats, Mask
from cpue_core.base.text import count, number_text
from cpue_core.geo.spacing import areas_from_degrees, cell_size, likely_degrees
from cpue_core.intake.table import Table
from cpue_core.intake.values.positions import valid_positions
from cpue_core.recipe import Domain, Recipe
from cpue_core.recipe.units import KM2, unit_text
from cpue_core.survey.area.membership import with_strata


def domain_rows(table: Table, recipe: Recipe, notes: list[Note]) -> tuple[Table, Floats]:
    """The table less any cells of no area, and each row's area."""
    domain = recipe.domain
    assert domain is not None
    if not len(table):
        raise InputError(f"{table.name} has no rows below its header. Check that it is the domain's file.")
    table = with_strata(table, domain)
    if domain.area is None:
        return table, _from_spacing(table, domain, notes)
    column = table[domain.area]
    areas = column.numbers()
    empty = (areas == 0) & (domain.is_grid and bool((areas > 0).any()))
    if (bad := ~((areas > 0) & np.isfinite(areas)) & ~empty).any():
        first = "missing" if np.isnan(areas[bad][0]) else number_text(areas[bad][0])
        raise InputError(
            f"The area, {column.name}, is {first} in {table.origin.describe(bad)}. "
            "Give every row of the domain an area above 0, or take the row out."
        )
    if domain.is_grid:
        notes += _unit_notes(table, domain, recipe.units.area)
    if not empty.any():
        return table, areas
    text = f"Left out of the domain: {count(empty.sum(), 'cell')} with an area of 0 ({table.origin.describe(empty)})."
    notes.append(Note("empty-cells", text))
    return only_rows(table, ~empty), areas[~empty]


def only_rows(table: Table, kept: Mask) -> Table:
    origin = table.origin.take(np.flatnonzero(kept))
    columns = tuple(replace(column, origin=origin, codes=column.codes[kept]) for column in table.columns)
    return replace(table, origin=origin, columns=columns)


def area_unit(recipe: Recipe) -> str:
    """Of the areas that `domain_rows` gives; "" if it is unknown."""
    return recipe.units.area if recipe.domain and recipe.domain.area else "km2"


def cell_places(table: Table, domain: Domain, *, in_km: bool) -> Floats:
    """x and y, or longitude and latitude."""
    places = np.column_stack(
        [
            table[name or ""].numbers()
            for name in ((domain.x, domain.y) if in_km else (domain.longitude, domain.latitude))
        ]
    )
    if (bad := ~np.isfinite(places.sum(axis=1)) if in_km else ~valid_positions(*places.T[::-1])).any():
        raise InputError(f"A cell has no valid position: {table.origin.describe(bad)}. Correct it, or take it out.")
    _, first, times = np.unique(places, axis=0, return_index=True, return_counts=True)
    if (times > 1).mean() > (0.5 if domain.area else 0):
        raise InputError(
            f"{table.name} lists its cells more than once, as in {table.origin.describe(np.sort(first[times > 1]))}. "
            "Give one row for each cell, for all years together."
        )
    return places


def _spaced(table: Table, domain: Domain, places: Floats) -> Floats | None:
    """Each cell's km² by the spacing, or None where they are not evenly spaced."""
    if domain.x is None:
        return areas_from_degrees(places)
    size = cell_size(places)
    return None if size is None else np.full(len(table), size)


def _from_spacing(table: Table, domain: Domain, notes: list[Note]) -> Floats:
    places = cell_places(table, domain, in_km=domain.x is not None)
    areas = _spaced(table, domain, places)
    if areas is None:
        raise InputError(
            f"{table.name} has no column of areas, and its cells are not evenly spaced, so their size is unknown. "
            "Add each cell's area, and choose that column under Domain (in a recipe: [domain] area)."
        )
    if domain.x and (likely_degrees(places) or np.median(areas) > 250_000):
        raise InputError(
            f"{domain.x} and {domain.y} of {table.name} look like degrees or metres, so they give no area in km². "
            "Give them in km, or as the latitude and longitude, or add a column of areas."
        )
    text = f"{table.name} has no column of areas. By their spacing its {count(len(areas), 'cell')} cover "
    notes.append(Note("cell-size", f"{text}{areas.mean():.4g} km² each, and {areas.sum():,.0f} km² in all."))
    return areas


def units_by_spacing(table: Table, domain: Domain) -> list[str] | None:
    """The units in which the area's column fits the cells' spacing, the best first. None if the spacing cannot tell.

    A cell at a coast may be smaller than its square, so the larger cells are judged.
    """
    names = (domain.x, domain.y) if domain.x else (domain.longitude, domain.latitude)
    places = np.column_stack([table[name or ""].numbers() for name in names])
    usable = np.isfinite(places).all() if domain.x else valid_positions(*places.T[::-1]).all()
    if not usable or (domain.x and likely_degrees(places)) or (spaced := _spaced(table, domain, places)) is None:
        return None
    ratios = table[domain.area or ""].numbers() / spaced
    if not (ratios > 0).any() or np.median(spaced) > 250_000:
        return None
    usual = np.quantile(ratios[ratios > 0], 0.75)
    misfit = {unit: abs(np.log(usual * km2)) for unit, km2 in KM2.items()}
    return sorted((unit for unit in misfit if misfit[unit] < np.log(1.25)), key=misfit.__getitem__)


def _unit_notes(table: Table, domain: Domain, stated: str) -> list[Note]:
    fitting = units_by_spacing(table, domain)
    if fitting is None or (stated or "km2") in fitting:
        return []
    text = f"By the spacing of the domain's cells, the areas in {domain.area} are not in {unit_text(stated or 'km2')}"
    text += f", but in {unit_text(fitting[0])}." if fitting else "."
    cure = "Check the area's column, and state its unit on the Data page (in a recipe: [units] area)."
    return [Note("area-unit", f"{text} The total depends on that, and the index does not.", cure, warning=True)]
