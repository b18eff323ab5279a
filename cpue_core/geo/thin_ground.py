"""Ground whose stations lie far more thinly than the rest of a survey's."""

from dataclasses import dataclass

import numpy as np
import shapely

from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.geo.grid import nearest, neighbours

RANK, COMPANY = 3, 9
THINNER = 5
"""Times the ground that the usual station stands for."""
SMALLEST = 0.2
"""The share of the ground under which it is only the ragged edge that any survey has."""


@dataclass(frozen=True, eq=False)
class ThinGround:
    stations: Mask
    area: float
    """That they stand for, in km²."""
    other_area: float


def thin_ground(places: Floats, year: Ints) -> ThinGround:
    """A station stands for a third of the disc that reaches its year's third nearest. The median of that among its
    neighbours of all years is taken, so that a stray station, or a year of few, makes no ground."""
    stands_for, years = np.zeros(len(places)), np.unique(year)
    for own in (year == one for one in years):
        sites, site_of, visits = np.unique(places[own], axis=0, return_inverse=True, return_counts=True)
        reach = nearest(sites, sites, min(RANK + 1, len(sites)))
        stands_for[own] = (np.pi * reach**2 / RANK / visits)[site_of.ravel()]
    stands_for = np.median(stands_for[neighbours(places, places, COMPANY)[1]], axis=1)
    thin = stands_for > THINNER * np.median(stands_for)
    thin &= stands_for[thin].sum() > SMALLEST * stands_for.sum()
    outline = shapely.convex_hull(shapely.multipoints(places[thin])).area if thin.any() else 0.0
    return ThinGround(thin, min(stands_for[thin].sum() / len(years), outline), stands_for[~thin].sum() / len(years))
