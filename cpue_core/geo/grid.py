"""The cells that an index is summed over, and the distances between points."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpue_core.base.levels import Floats, Ints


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


def neighbours(points: Floats, others: Floats, most: int) -> tuple[Floats, Ints]:
    """For each point, the distances to the nearest of the others, and which they are."""
    from scipy.spatial import KDTree  # slow to import

    distance, which = KDTree(others).query(points, k=np.arange(min(most, len(others))) + 1)
    return distance, which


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
