"""The domain and the mesh: the user's, or else our own."""

from dataclasses import dataclass

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats, Levels
from cpue_core.geo.grid import Grid, neighbour_distance, station_spacing
from cpue_core.geo.lattice import extent, inner_vertices, lattice_mesh, lattice_vertices
from cpue_core.geo.mesh import Located, Mesh
from cpue_core.geo.plane import Plane, longitudes_about
from cpue_core.geo.water import water_near
from cpue_core.recipe import Recipe
from cpue_core.recipe.area import CHAINED_FIELDS
from cpue_core.survey.area.domain import area_unit
from cpue_core.survey.area.regions import coordinates_of, regions_of
from cpue_core.survey.data import Geometry

MAX_VERTICES = 3000
MAX_CHAINED = 60_000_000
"""Years times the square of the vertices. A fit with AR(1) fields then holds up to about 2 GiB."""
MAX_CELL_YEARS = 10_000_000
BUDGET = 4.5
"""Seconds for each part of the model, by `fit_seconds`."""
_ROUND = np.array([1, 1.1, 1.2, 1.35, 1.5, 1.65, 1.8, 2, 2.2, 2.5, 2.75, 3, 3.3, 3.6, 4, 4.5, 5, 5.5, 6, 6.5, 7, 8, 9])


@dataclass(frozen=True, eq=False)
class Layout:
    grid: Grid
    mesh: Mesh
    cells: Located
    plane: Plane | None
    cell_values: dict[str, Levels | Floats]
    spacing: float
    """Of the mesh, among the stations."""
    station_spacing: float
    notes: tuple[Note, ...]
    regions: Levels | None = None
    """Each cell's."""


def lay_out(geometry: Geometry, recipe: Recipe) -> Layout:
    reach, notes = station_spacing(geometry.survey, geometry.survey_years), list[Note]()
    grid, mesh, years = geometry.grid, geometry.mesh, len(np.unique(geometry.survey_years))
    if grid is None:
        grid, ashore = water_near(geometry.survey, geometry.survey_years, reach, geometry.plane)
        notes.append(_own_domain_note(grid, max(reach, extent(geometry.survey) / 200), ashore, geometry, recipe))
    if len(grid) * years > MAX_CELL_YEARS:
        raise InputError(
            f"{len(grid):,} cells in {years} {recipe.stations.step}s are too many. Give a domain with larger cells."
        )
    points = np.vstack([geometry.survey, grid.places])
    limit = most_vertices(geometry, recipe)
    if mesh is None:
        spacing = recipe.spatial.spacing_km or usual_spacing(geometry, points, recipe)
        _require_room(_vertices(points, spacing), limit, f"A spacing of {spacing:g} km gives a mesh that")
        mesh = lattice_mesh(points, spacing)
    else:
        _require_room(len(mesh), limit, "The mesh")
        spacing = mesh.spacing_at(mesh.locate(geometry.places))
    cells = mesh.locate(grid.places)
    if cells.outside.any():  # The user's own grid has been checked, so this one is ours.
        notes.append(Note("domain-cut", f"The mesh leaves out {cells.outside.mean():.1%} of that domain."))
        grid, cells = Grid(grid.places[~cells.outside], grid.areas[~cells.outside]), cells.take(~cells.outside)
    values = _cell_values(grid, geometry)
    regions = geometry.regions
    if geometry.grid is None:
        regions = regions_of(None, coordinates_of(grid.places, geometry.plane), recipe, notes)
    return Layout(grid, mesh, cells, geometry.plane, values, spacing, reach, tuple(notes), regions)


def cell_unit(geometry: Geometry | None, recipe: Recipe) -> str:
    """Of the cells' areas. A domain of our own is in km², whatever table of strata the recipe has."""
    return "km2" if geometry is None or geometry.grid is None else area_unit(recipe)


def most_vertices(geometry: Geometry, recipe: Recipe) -> int:
    """Chained fields keep dense matrices for each year. Two predictors' are four times as large. A walk's are half
    the size if it shares its range with ω, since the two are then one field."""
    spatial, years = recipe.spatial, np.unique(geometry.survey_years)
    if spatial.costliest_yearly not in CHAINED_FIELDS:
        return MAX_VERTICES
    size: float = _predictors(recipe) ** 2 * (years[-1] - years[0] + 1 if recipe.walks else len(years))
    if spatial.costliest_yearly == "random-walk" and spatial.shared_range:
        size /= 2
    return min(MAX_VERTICES, int(np.sqrt(MAX_CHAINED / size)))


def _predictors(recipe: Recipe) -> int:
    """That are fitted as one model."""
    return 2 if recipe.model.link == "poisson" else 1


def _vertices(points: Floats, spacing: float) -> float:
    return np.inf if spacing < 1e-6 * np.abs(points).max() else len(lattice_vertices(points, spacing)[0])


def _require_room(vertices: float, limit: int, subject: str) -> None:
    if vertices > limit:
        size = f"{vertices:,.0f}" if np.isfinite(vertices) else "far too many"
        why = " for AR(1) fields or a random walk in this many years" if limit < MAX_VERTICES else ""
        raise InputError(f"{subject} has {size} vertices, and the limit{why} is {limit:,}. Use a wider spacing.")


def usual_spacing(geometry: Geometry, points: Floats, recipe: Recipe) -> float:
    """The finest round spacing that keeps to the budget. It is worked out and not timed, so every machine agrees."""
    size = extent(points)
    finest = max(neighbour_distance(geometry.survey), size / 500)
    ladder = np.round(np.outer(10.0 ** np.arange(-3, 5), _ROUND).ravel(), 6)
    ladder = ladder[(ladder >= min(finest, size / 25)) & (ladder <= size / 4)]
    years = [geometry.survey[geometry.survey_years == year] for year in np.unique(geometry.survey_years)]
    worth_having = max(500, 1.5 * len(np.unique(geometry.survey, axis=0)))
    low, high = 0, len(ladder) - 1
    while low < high:
        middle = (low + high) // 2
        touched = [(len(own), len(inner_vertices(own, ladder[middle]))) for own in years]
        vertices = _vertices(points, ladder[middle])
        quick = vertices <= worth_having and fit_seconds(vertices, np.array(touched, float), recipe) <= BUDGET
        low, high = (low, middle) if quick else (middle + 1, high)
    return float(ladder[low])


def fit_seconds(vertices: float, years: Floats, recipe: Recipe) -> float:
    """About how long one part takes on one core. `years` has each year's stations, and the vertices beside them.

    The passes over the stations are left out, since no mesh changes them. Yearly fields that are off count as
    independent, so that turning them off does not also change the mesh; nor, unless the fields are chained, do the
    link, the anisotropy or the ranges. For AR(1) fields on a fine mesh the figure is several times too high. It stays,
    since a stored recipe's mesh, and so its index, comes from it.
    """
    yearly, (stations, touched), predictors = recipe.spatial.costliest_yearly, years.T, _predictors(recipe)
    if yearly == "ar1":
        return predictors**2 * len(years) * (9e-9 * vertices**3 + 1.2e-6 * vertices**2)
    if yearly == "random-walk":
        state = vertices if recipe.spatial.shared_range else 2 * vertices
        filtering = (3e-9 * np.minimum(stations, touched) + 1.5e-7).sum() * state**2
        return float(predictors**3 * filtering + 3e-9 * vertices**2 * state)
    own = np.where(stations <= 1.3 * touched, 2.5e-9 * stations**3, 6e-9 * touched**3) + 4.5e-7 * touched**2
    return float(1.2e-9 * vertices**3 + 4e-7 * vertices**2 + own.sum() + len(years) * 1.5e-8 * vertices**2)


def _cell_values(grid: Grid, geometry: Geometry) -> dict[str, Levels | Floats]:
    """A longitude that is a covariate must count as the stations' does, where 190 may stand for -170."""
    known = coordinates_of(grid.places, geometry.plane if geometry.positions else None)
    values: dict[str, Levels | Floats] = {
        name: known[role] for name, role in geometry.positions.items() if role in known
    }
    values |= geometry.cell_values
    for name, role in geometry.positions.items():
        if role == "longitude" and isinstance(own := values.get(name), np.ndarray):
            values[name] = longitudes_about(own, geometry.middle_longitude)
    return values


def _own_domain_note(grid: Grid, reach: float, ashore: float, geometry: Geometry, recipe: Recipe) -> Note:
    what = "water" if geometry.plane is not None else "ground"
    text = f"The domain is the {what} within {reach:.3g} km of a station of any year: {grid.areas.sum():,.0f} km² "
    text += f"in {len(grid):,} cells."
    if ashore >= 0.02:
        text += f" The coastline has land in {ashore:.0%} of it, which is taken for water since stations lie there. "
        text += "Its width is a guess, and so is its weight in the index."
    if geometry.plane is None:
        text += " Without latitudes and longitudes, no land could be left out."
    if recipe.domain is not None:
        text += " The table of strata has no positions, so it is not used."
    return Note("own-domain", text, "To sum over the survey's own area, give a grid as the domain.")
