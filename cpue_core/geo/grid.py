"""The cells that an index is summed over, and a grid of our own over the water near the stations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpue_core.base.levels import Floats, Ints
from cpue_core.geo.coast import on_land
from cpue_core.geo.lattice import distinct, extent
from cpue_core.geo.plane import Plane

CELLS = 4000
"""About how many a grid of our own has."""


@dataclass(frozen=True, eq=False)
class Grid:
    places: Floats
    areas: Floats

    def __len__(self) -> int:
        return len(self.areas)

    @cached_property
    def side(self) -> float:
        """The usual distance from a cell to the next, in km."""
        return neighbour_distance(self.places)


def nearest(points: Floats, others: Floats, rank: int = 1) -> Floats:
    """The distance from each of the points to the nearest of the others."""
    from scipy.spatial import KDTree  # slow to import

    return np.asarray(KDTree(others).query(points, k=[rank])[0][:, 0])


def neighbour_distance(points: Floats, rank: int = 1) -> float:
    """The median, among distinct points; 0 if there are too few."""
    apart = np.unique(points, axis=0)
    some = apart[:: 1 + len(apart) // 5000]
    return float(np.median(nearest(some, apart, rank + 1))) if len(apart) > rank else 0.0


def station_spacing(places: Floats, year: Ints) -> float:
    """How far a station usually is from the next in its year. Where sets come in small clusters, that says too
    little, so it is at least half the way to the fourth nearest."""
    each = [
        max(neighbour_distance(own), neighbour_distance(own, 4) / 2)
        for own in (places[year == one] for one in np.unique(year))
    ]
    return float(np.median(each)) or neighbour_distance(places)


def water_near(places: Floats, reach: float, plane: Plane | None) -> Grid:
    """Square cells within `reach` of a station, less those on land. A station's own cell is water, whatever the
    coastline says: it knows no rivers and few lagoons."""
    coarse = max(reach, extent(places) / 200)
    blocks = distinct(np.floor(places / coarse).astype(np.intp))
    blocks = distinct((blocks[:, None] + _square(-1, 2)).reshape(-1, 2))
    wanted = max(float((nearest((blocks + 0.5) * coarse, places) <= coarse).sum()), 1.0)
    parts = max(1, round(np.sqrt(CELLS / wanted)))
    side, cells = coarse / parts, (blocks[:, None] * parts + _square(0, parts)).reshape(-1, 2)
    centres = (cells + 0.5) * side
    centres = centres[nearest(centres, places) <= coarse]
    if plane is not None:
        fished = nearest(centres, (np.floor(places / side) + 0.5) * side) < side / 2
        centres = centres[fished | ~on_land(*plane.to_degrees(centres).T[::-1])]
    return Grid(centres, np.full(len(centres), side**2))


def _square(start: int, stop: int) -> Ints:
    return np.mgrid[start:stop, start:stop].reshape(2, -1).T
