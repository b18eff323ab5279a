"""What the spacing of points says: the size of a grid's cells, and whether they may be in degrees."""

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.geo.plane import EqualArea

NEIGHBOURS = 16
EVEN = 0.95
"""The share of cells that must have the usual size. At a ragged edge a few have no neighbour to show it."""


def _sizes(places: Floats) -> Floats:
    """The parallelogram between a cell's nearest neighbour and the nearest in another direction. That is a lattice's
    cell, whether it is square, oblong, rotated or hexagonal. NaN where all the neighbours lie in a line."""
    from scipy.spatial import KDTree  # slow to import

    places = np.unique(places, axis=0)
    some = places[:: 1 + len(places) // 5000]
    if len(places) < 4:
        return np.full(len(some), np.nan)
    steps = places[KDTree(places).query(some, k=min(NEIGHBOURS, len(places) - 1) + 1)[1][:, 1:]] - some[:, None]
    cross = np.abs(steps[:, :1, 0] * steps[:, :, 1] - steps[:, :1, 1] * steps[:, :, 0])
    lengths = np.linalg.norm(steps, axis=2)
    turned = cross > 0.5 * lengths[:, :1] * lengths
    return np.where(turned.any(axis=1), cross[np.arange(len(some)), turned.argmax(axis=1)], np.nan)


def _usual(places: Floats) -> tuple[float, float] | None:
    """The cells' size, and its relative scatter. It is a mean, so that rounded positions do no harm."""
    sizes = _sizes(places)
    if np.isnan(sizes).mean() > 1 - EVEN:
        return None
    alike = sizes[np.abs(sizes / np.nanmedian(sizes) - 1) < 0.2]
    return (float(alike.mean()), float(alike.std() / alike.mean())) if len(alike) >= EVEN * len(sizes) else None


def cell_size(places: Floats) -> float | None:
    """In the square of the places' unit. None where they are not evenly spaced."""
    usual = _usual(places)
    return usual[0] if usual else None


def areas_from_degrees(degrees: Floats) -> Floats | None:
    """Each cell's km², for a grid that is even in degrees, whose cells shrink toward the pole, or else even in km."""
    plane = EqualArea.about(degrees)
    unwrapped = np.column_stack([(degrees[:, 0] - degrees[0, 0] + 180) % 360, degrees[:, 1]])
    in_degrees, in_km = _usual(unwrapped), _usual(plane.to_km(degrees))
    if in_degrees and (not in_km or in_degrees[1] <= in_km[1]):
        # The WGS 84 ellipsoid's element of area: a² (1 − e²) cos φ / (1 − e² sin² φ)².
        latitude, e2 = np.radians(degrees[:, 1]), 0.00669438
        element = np.radians(6378.137) ** 2 * (1 - e2) * np.cos(latitude) / (1 - e2 * np.sin(latitude) ** 2) ** 2
        return np.asarray(in_degrees[0] * element)
    return np.full(len(degrees), in_km[0]) if in_km else None


def _bounds(places: Floats) -> Floats:
    known = places[np.isfinite(places).all(axis=1)]
    return np.asarray(np.quantile(known, [0.01, 0.99], axis=0)) if len(known) else np.full((2, 2), np.nan)


def may_be_degrees(places: Floats) -> bool:
    """Whether x and y are in the range of a longitude and a latitude."""
    (west, south), (east, north) = _bounds(places)
    return bool(west >= -180 and east <= 360 and south >= -90 and north <= 90)


def likely_degrees(places: Floats) -> bool:
    """Km that are in that range are counted from an origin in or beside the survey, and degrees seldom are."""
    low, high = _bounds(places)
    return may_be_degrees(places) and bool(np.linalg.norm(np.clip(0, low, high)) > np.linalg.norm(high - low) / 2)
