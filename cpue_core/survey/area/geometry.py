"""The stations' places in km, and the user's grid and mesh on the same plane."""

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats, Levels, Mask
from cpue_core.base.text import count, fold_name, number_text
from cpue_core.geo.grid import Grid, nearest
from cpue_core.geo.lattice import extent
from cpue_core.geo.mesh import Mesh
from cpue_core.geo.plane import EqualArea, Matched, Plane
from cpue_core.geo.spacing import likely_degrees
from cpue_core.intake.table import Origin, Table
from cpue_core.recipe import Domain, Recipe
from cpue_core.survey.area.domain import cell_places, domain_rows
from cpue_core.survey.area.grid_covariates import as_the_stations_name_it, of_the_place
from cpue_core.survey.area.narrowing import narrowed, wider_than_stations
from cpue_core.survey.area.regions import coordinates_of, regions_of
from cpue_core.survey.data import Geometry
from cpue_core.survey.ledger import Ledger
from cpue_core.survey.pool import Pool

MOST_KM = 20_000
MAX_CELLS = 200_000


def station_geometry(pool: Pool, recipe: Recipe, ledger: Ledger, notes: list[Note]) -> Geometry:
    """Over the pool. Stations with no position go to the ledger."""
    places, plane = _places(pool, recipe, notes)
    placed = np.isfinite(places.sum(axis=1))
    ledger.exclude("position is missing or not valid", ~placed)
    if not placed.all():
        text = f"Left out: {count((~placed).sum(), 'station')} with no valid position."
        notes.append(Note("no-position", text, "Fill in their positions to use them.", warning=True))
    _require_spread(places[placed], recipe)
    tables, cells, grid, regions, values = pool.survey.tables, None, None, None, {}
    gear = set(map(fold_name, recipe.spatial.gear))
    candidates = [name for name in recipe.model.candidates if fold_name(name) not in gear]
    if recipe.domain is not None and recipe.domain.is_grid:
        cells, areas = narrowed(*domain_rows(tables["domain"], recipe, notes), recipe.domain, notes)
        notes += wider_than_stations(pool, recipe, cells, areas, by_cell=True)
        grid = _grid(cells, areas, recipe.domain, plane, has_km=recipe.stations.x is not None)
        _require_near(grid, places[placed], cells, notes, is_narrowed=bool(recipe.domain.filters))
        regions = regions_of(cells, coordinates_of(grid.places, plane), recipe, notes)
        values = _cell_values(as_the_stations_name_it(cells, recipe), candidates, recipe)
        for name in recipe.model.continuous:
            if isinstance(own := values.get(name), np.ndarray):
                notes += _stray_cells(name, own, pool.table[name].spread(pool.table[name].values, np.nan), cells)
    mesh = given_mesh(tables["mesh.vertices"], tables["mesh.triangles"]) if recipe.spatial.mesh else None
    if mesh is not None:
        require_inside(mesh, places, ledger.kept, pool.table.origin.take(pool.rows), "station")
        if grid is not None and cells is not None:
            require_inside(mesh, grid.places, np.ones(len(grid), bool), cells.origin, "cell")
    roles = {fold_name(getattr(recipe.stations, key) or ""): key for key in ("x", "y", "longitude", "latitude")}
    continuous = (name for name in candidates if name in recipe.model.continuous)
    positions = {name: roles[fold_name(name)] for name in continuous if fold_name(name) in roles}
    lacking = [name for name in candidates if name not in values and name not in positions]
    doubted = of_the_place(lacking, pool, places, cells, grid, recipe)
    middle = 0.0
    for name in (name for name, role in positions.items() if role == "longitude"):
        longitudes = pool.table[name].spread(pool.table[name].values, np.nan, pool.rows[ledger.kept])
        middle = float(longitudes.min() + longitudes.max()) / 2 if len(longitudes) else 0.0
    survey = places[placed], pool.year[placed]
    return Geometry(places, plane, *survey, grid, mesh, values, positions, regions, doubted, middle)


def _places(pool: Pool, recipe: Recipe, notes: list[Note]) -> tuple[Floats, Plane | None]:
    survey, roles = pool.survey, recipe.stations
    degrees = None
    if survey.latitude is not None and survey.longitude is not None:
        degrees = np.column_stack([survey.longitude, survey.latitude])[pool.rows]
    if roles.x is None and roles.y is None:
        if degrees is None or np.isnan(degrees).all():
            raise InputError(
                "The spatiotemporal model needs each station's position, and these have none. Choose the latitude and "
                "longitude columns on the Data page (in a recipe: [stations] latitude and longitude, or x and y in km)."
            )
        plane = EqualArea.about(degrees[~np.isnan(degrees).any(axis=1)])
        return plane.to_km(degrees), plane
    if roles.x is None or roles.y is None:
        raise InputError("A position on a plane needs both x and y. Name both columns, or neither.")
    km = np.column_stack([pool.table[name].numbers(pool.rows) for name in (roles.x, roles.y)])
    if degrees is None:
        if likely_degrees(km):
            (west, south), (east, north) = np.nanmin(km, axis=0), np.nanmax(km, axis=0)
            text = (
                f"{roles.x} ({west:.4g} to {east:.4g}) and {roles.y} ({south:.4g} to {north:.4g}) look like degrees, "
            )
            text += "but are used as km. If they are degrees, every distance and area is wrong."
            cure = "Then give them as the longitude and latitude, in place of x and y."
            notes.append(Note("degrees-as-km", text, cure, warning=True))
        return km, None
    if np.nanmedian(np.abs(km[:, 1] - degrees[:, 1])) < 1e-3:
        raise InputError(f"{roles.y} holds the latitude in degrees, but x and y must be in km. Leave x and y unset.")
    both = np.isfinite(km + degrees).all(axis=1)
    return km, Matched.of(degrees[both], km[both])


def _require_spread(places: Floats, recipe: Recipe) -> None:
    if (len(np.unique(places[:5000], axis=0)) < 5 and len(np.unique(places, axis=0)) < 5) or not extent(places) > 0:
        raise InputError(
            "The stations lie at too few places to show a field. Check the position columns, or use another estimator."
        )
    if recipe.stations.x and (extent(places) > MOST_KM or np.abs(np.median(places, axis=0)).max() > 2 * MOST_KM):
        raise InputError(
            f"{recipe.stations.x} and {recipe.stations.y} reach {np.abs(places).max():,.0f}, too far for km. "
            "If they are in metres, make computed columns that divide them by 1000."
        )


def _grid(table: Table, areas: Floats, domain: Domain, plane: Plane | None, *, has_km: bool) -> Grid:
    if len(areas) > MAX_CELLS:
        raise InputError(f"{table.name} has {len(areas):,} cells, and the limit is {MAX_CELLS:,}. Use larger cells.")
    if domain.x and has_km:
        return Grid(cell_places(table, domain, in_km=True), areas)
    if domain.latitude and plane is not None:
        return Grid(plane.to_km(cell_places(table, domain, in_km=False)), areas)
    theirs, ours = ("x and y", "in degrees") if domain.x else ("latitude and longitude", "as x and y")
    raise InputError(
        f"The domain's cells have {theirs}, but the stations' positions are {ours}. Give both in the same form."
    )


def _require_near(grid: Grid, stations: Floats, table: Table, notes: list[Note], *, is_narrowed: bool) -> None:
    size = extent(stations)
    away = float(np.quantile(nearest(grid.places, stations), 0.1))
    if away > size / 4 or extent(grid.places) > 50 * size:
        raise InputError(
            f"The cells of {table.name} lie {np.median(nearest(grid.places, stations)):,.0f} km from the nearest "
            f"station, in a survey {size:,.0f} km across. Check that both are in the same projection and unit (km, "
            "not metres), that x and y are not swapped, and that west is negative in both."
        )
    outside = float((nearest(stations, grid.places) > 2 * grid.side + size / 50).mean())
    if outside > 0.1:
        text = f"{outside:.0%} of the stations lie outside the domain. They inform the model, but not the total."
        cure = "" if is_narrowed else "Check that the domain is this survey's, and has its rivers and inshore ground."
        notes.append(Note("outside-grid", text, cure, warning=outside > 0.25 and not is_narrowed))


def _cell_values(table: Table, candidates: list[str], recipe: Recipe) -> dict[str, Levels | Floats]:
    domain, values = recipe.domain, dict[str, Levels | Floats]()
    assert domain is not None
    for name in (name for name in candidates if name in table):
        column = table[name]
        if fold_name(name) == fold_name(domain.area or "") and name not in dict(domain.covariates):
            continue  # The cells' area has only a name in common with a factor called "area".
        if (gaps := column.missing()).any():
            raise InputError(f"{name} is missing in {table.origin.describe(gaps)}. Fill it in, or turn {name} off.")
        if recipe.model.curve(name) == "log":
            column.refuse(column.values <= 0, "has no logarithm", cure="Choose another curve, or take the cell out.")
        values[name] = column.levels() if name in recipe.model.factors else column.numbers()
    return values


def _stray_cells(name: str, cells: Floats, stations: Floats, table: Table) -> list[Note]:
    """Values that stand far apart from every other cell's and station's, as a code for missing does.

    A real slope runs on beyond the stations by small steps. A code lies across a gap, and is one value.
    """
    known = np.unique(np.concatenate([cells, stations[np.isfinite(stations)]]))
    if len(known) < 10:
        return []
    low, high = np.nanmin(stations), np.nanmax(stations)
    signed = known[0] < 0 <= known[1] and known[1] - known[0] > 10 * np.median(np.diff(known))
    strays = []
    if known[0] < low and (known[1] - known[0] > (known[-2] - known[1]) / 2 or (signed and known[0] <= -9)):
        strays.append(known[0])
    if known[-1] > high and known[-1] - known[-2] > (known[-2] - known[1]) / 2:
        strays.append(known[-1])
    cure = "If it is a code for missing, fill it in or take those cells out."
    return [
        Note(
            "extrapolated",
            f"{name} is {number_text(value)} in {table.origin.describe(cells == value)}, far from every other cell and "
            f"from the stations ({low:.4g} to {high:.4g}). The model predicts there as if that were so.",
            cure,
            warning=True,
        )
        for value in strays
    ]


def given_mesh(vertices: Table, triangles: Table) -> Mesh:
    places = _numbers(vertices, ("x", "y"), "x and y in km")
    corners = _numbers(triangles, ("a", "b", "c"), "three vertex numbers")
    if (bad := ((corners < 1) | (corners > len(places)) | (corners != np.round(corners))).any(axis=1)).any():
        raise InputError(
            f"A triangle names a vertex that {vertices.name} does not have: {triangles.origin.describe(bad)}. "
            f"Number the vertices from 1 to {len(places):,}."
        )
    used, codes = np.unique(corners.astype(np.intp) - 1, return_inverse=True)
    mesh = Mesh(places[used], codes.reshape(-1, 3))
    if (flat := mesh.areas <= 1e-9 * np.median(mesh.areas)).any():
        raise InputError(f"A triangle has no area: {triangles.origin.describe(flat)}. Take it out, or mend it.")
    if len(np.unique(np.sort(mesh.triangles), axis=0)) < len(corners):
        raise InputError(f"{triangles.name} lists a triangle twice. Keep one row for each.")
    return mesh


def _numbers(table: Table, usual: tuple[str, ...], what: str) -> Floats:
    names = usual if all(name in table for name in usual) else tuple(table.names)
    if len(names) != len(usual) or not len(table):
        raise InputError(f"{table.name} is no part of a mesh. It needs a header, and {what} in each row.")
    values = np.column_stack([table[name].numbers() for name in names])
    if (gaps := ~np.isfinite(values.sum(axis=1))).any():
        raise InputError(f"The mesh has a gap: {table.origin.describe(gaps)}. Give {what} in each row.")
    return values


def require_inside(mesh: Mesh, places: Floats, among: Mask, origin: Origin, noun: str) -> None:
    if len(outside := np.flatnonzero(among)[mesh.locate(places[among]).outside]):
        raise InputError(
            f"The mesh leaves out {count(len(outside), noun)}: {origin.describe(outside)}. Check that the mesh is in "
            "the same projection, and in km; then widen it, or go without it and let one be built."
        )
