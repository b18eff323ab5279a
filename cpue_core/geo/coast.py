"""The shoreline that ships in data/coastline: land to draw, and how far inland a position lies."""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from cpue_core.base.levels import Floats, Mask
from cpue_core.base.paths import DATA_DIR
from cpue_core.geo.plane import EARTH_RADIUS_KM, on_sphere
from cpue_core.intake.values.positions import valid_positions

_MAX_VERTICES = 30_000
_CELLS_PER_DEGREE = 1_000


class Box(NamedTuple):
    """Degrees. Longitudes run on past ±180, so `west` is always less than `east`."""

    west: float
    south: float
    east: float
    north: float


class Shore(NamedTuple):
    """A closed ring of longitude and latitude, around land or else around a lake."""

    ring: Floats
    land: bool


@dataclass(frozen=True)
class _World:
    points: NDArray[np.int32]
    steps_per_degree: int
    starts: NDArray[np.int64]
    levels: NDArray[np.uint8]
    bounds: Floats

    def ring(self, number: int) -> Floats:
        return self.points[self.starts[number] : self.starts[number + 1]] / self.steps_per_degree


@cache
def _world() -> _World:
    with np.load(DATA_DIR / "coastline" / "gshhg_high.npz") as file:
        zigzag = np.ascontiguousarray(file["planes"].T).view("<i4")
        points = np.cumsum((zigzag >> 1) ^ -(zigzag & 1), axis=0, dtype=np.int32)
        starts = np.r_[0, np.cumsum(file["counts"])]
        scale = int(file["steps_per_degree"])
        bounds = [limit.reduceat(axis, starts[:-1]) for limit in (np.minimum, np.maximum) for axis in points.T]
        return _World(points, scale, starts, file["levels"], np.array(bounds) / scale)


@lru_cache(maxsize=16)
def shores(box: Box, pixels: int = 2_000) -> tuple[Shore, ...]:
    """Land and lakes within the box, in the order to paint them, with the detail that `pixels` across can show."""
    tolerance = max(box.east - box.west, box.north - box.south) / pixels
    polygons, levels = _clipped(box, smallest=tolerance)
    while True:
        polygons = shapely.simplify(polygons, tolerance / 2, preserve_topology=False)
        if shapely.get_num_coordinates(polygons).sum() <= _MAX_VERTICES:
            break
        tolerance *= 1.5
    parts, sources = shapely.get_parts(polygons, return_index=True)
    painted = []
    for place in np.argsort(levels[sources], kind="stable"):
        land = bool(levels[sources[place]] % 2)
        for hole, ring in enumerate(shapely.get_rings(parts[place])):
            painted.append(Shore(shapely.get_coordinates(ring), land != bool(hole)))
    return tuple(painted)


def _clipped(box: Box, smallest: float) -> tuple[NDArray[np.object_], NDArray[np.uint8]]:
    world = _world()
    west, south, east, north = world.bounds
    visible = (np.maximum(east - west, north - south) >= smallest) & (south < box.north) & (north > box.south)
    polygons, numbers = [], []
    for turn in (-360, 0, 360):
        for number in np.flatnonzero(visible & (west + turn < box.east) & (east + turn > box.west)).tolist():
            polygons.append(shapely.polygons(world.ring(number) + np.array([turn, 0])))
            numbers.append(number)
    return shapely.clip_by_rect(np.array(polygons, dtype=object), *box), world.levels[numbers]


def inland_km(latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    """About how far each position is inside land: 0 at sea, on a lake, or if the position is not valid."""
    latitude, longitude = (np.atleast_1d(np.asarray(values, dtype=float)) for values in (latitude, longitude))
    valid = valid_positions(latitude, longitude)
    distance = np.zeros(valid.shape)
    if not valid.any():
        return distance
    # Stations in one 100 m cell share an answer, and sorting the cells orders them by longitude.
    rows = 180 * _CELLS_PER_DEGREE + 1
    column = ((longitude[valid] + 180) % 360 * _CELLS_PER_DEGREE).astype(np.int64)
    row = ((latitude[valid] + 90) * _CELLS_PER_DEGREE).astype(np.int64)
    cells, cell_of = np.unique(column * rows + row, return_inverse=True)
    x, y = (cells // rows + 0.5) / _CELLS_PER_DEGREE - 180, (cells % rows + 0.5) / _CELLS_PER_DEGREE - 90
    ashore = _on_land(x, y)
    by_cell = np.zeros(cells.size)
    if ashore.any():
        by_cell[ashore] = _km_to_shore(x[ashore], y[ashore])
    distance[valid] = by_cell[cell_of]
    return distance


def on_land(latitude: Floats, longitude: Floats) -> Mask:
    longitude = (longitude + 180) % 360 - 180
    order, ashore = np.argsort(longitude), np.zeros(len(longitude), bool)
    ashore[order] = _on_land(longitude[order], latitude[order])
    return ashore


def _rings_near(x: Floats, y: Floats, degrees: int) -> NDArray[np.intp]:
    """The rings whose bounds come within so many whole degrees of a position, from a summed-area table."""
    occupied = np.zeros((362, 182), dtype=np.int64)
    occupied[(x + 181).astype(int), (y + 91).astype(int)] = 1
    total = occupied.cumsum(axis=0).cumsum(axis=1)
    west, south, east, north = (_world().bounds + np.array([[180], [90], [181], [91]])).astype(int)
    west, east = (west - degrees).clip(0), (east + degrees).clip(max=361)
    south, north = (south - degrees).clip(0), (north + degrees).clip(max=181)
    return np.flatnonzero(total[east, north] - total[west, north] - total[east, south] + total[west, south])


def _on_land(x: Floats, y: Floats) -> Mask:
    """Land, lakes and their islands nest, so a position inside an odd number of rings is on land. `x` is sorted."""
    world = _world()
    ashore = np.zeros(x.size, dtype=bool)
    for number in _rings_near(x, y, 0):
        west, south, east, north = world.bounds[:, number]
        start, stop = x.searchsorted((west, east))
        within = start + np.flatnonzero((y[start:stop] >= south) & (y[start:stop] <= north))
        if within.size:
            polygon = shapely.polygons(world.ring(number))
            shapely.prepare(polygon)
            ashore[within] ^= shapely.contains_xy(polygon, x[within], y[within])
    return ashore


def _km_to_shore(x: Floats, y: Floats) -> Floats:
    # Imported here because it is slow to load and most surveys have no station on land.
    from scipy.spatial import KDTree

    world = _world()
    rings = np.array([shapely.linestrings(world.ring(number)) for number in _rings_near(x, y, 1)])
    # A straight shore has few vertices, so add more where one may be the nearest.
    near = shapely.clip_by_rect(rings, x.min() - 0.5, y.min() - 0.5, x.max() + 0.5, y.max() + 0.5)
    spacing = max(0.002, float(shapely.length(near).sum()) / 500_000)
    shore = np.vstack(
        [shapely.get_coordinates(shapely.segmentize(near, spacing)), shapely.get_coordinates(rings)[::10]]
    )
    # The cuts along 180°, and through Antarctica to the pole, are not shores.
    cut = (np.abs(shore[:, 0]) == 180) | (shore[:, 1] == -90) | ((shore[:, 0] == 0) & (shore[:, 1] < -71))
    tree = KDTree(on_sphere(*shore[~cut].T), balanced_tree=False, compact_nodes=False)
    chord, _ = tree.query(on_sphere(x, y), eps=0.05)
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1)))
