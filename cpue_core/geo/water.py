"""A domain of our own: the water near the stations, whether or not the coastline knows of it."""

import numpy as np

from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.geo.coast import inland_km, on_land
from cpue_core.geo.grid import Grid, nearest, neighbours, station_spacing
from cpue_core.geo.lattice import distinct, extent
from cpue_core.geo.plane import Plane

CELLS = 4000
"""About how many it has."""
COMPANY = 8
"""A station's nearest, itself among them. Half of them must be ashore too, or it is a slip of the pen."""
LINE, OPEN = 0.15, 0.7
"""The `_breadth` of stations along a winding line, and in open water."""


def water_near(places: Floats, year: Ints, reach: float, plane: Plane | None) -> tuple[Grid, float]:
    """Square cells within `reach` of a station, less those on land; and the share of them that is water only by the
    stations' evidence. The coastline knows no rivers, and few lagoons or small lakes."""
    coarse = max(reach, extent(places) / 200)
    blocks = distinct(np.floor(places / coarse).astype(np.intp))
    blocks = distinct((blocks[:, None] + _square(-1, 2)).reshape(-1, 2))
    wanted = max(float((nearest((blocks + 0.5) * coarse, places) <= coarse).sum()), 1.0)
    parts = max(1, round(np.sqrt(CELLS / wanted)))
    side, cells = coarse / parts, (blocks[:, None] * parts + _square(0, parts)).reshape(-1, 2)
    centres = (cells + 0.5) * side
    centres = centres[nearest(centres, places) <= coarse]
    if plane is None:
        return Grid(centres, np.full(len(centres), side**2)), 0.0
    land = on_land(*plane.to_degrees(centres).T[::-1])
    water = ~land | (nearest(centres, (np.floor(places / side) + 0.5) * side) < side / 2)  # A station's own cell.
    water[land] |= _sampled_ashore(centres[land], side, places, year, coarse, plane)
    return Grid(centres[water], np.full(water.sum(), side**2)), float(land[water].mean())


def _square(start: int, stop: int) -> Ints:
    return np.mgrid[start:stop, start:stop].reshape(2, -1).T


def _sampled_ashore(cells: Floats, side: float, places: Floats, year: Ints, reach: float, plane: Plane) -> Mask:
    """Which of these cells, all on land by the coastline, the stations show to be water.

    Such stations hold the ground about them as those at sea do, but no further than their own spacing, and less where
    they follow a line and the others do not. Nor is the coastline overruled by more than twice its known error.
    """
    longitude, latitude = plane.to_degrees(places).T
    ashore = on_land(latitude, longitude)
    held = np.flatnonzero(ashore)
    if len(held) and len(cells):
        held = held[ashore[neighbours(places[held], places, COMPANY)[1]].mean(axis=1) >= 0.5]
    if not len(held) or not len(cells):
        return np.zeros(len(cells), bool)
    spacing = station_spacing(places[held], year[held]) or reach
    at_sea = _breadth(places[~ashore], reach) if (~ashore).sum() >= COMPANY else OPEN
    width = min(reach, max(spacing, extent(places) / 200)) * min(1.0, _breadth(places[held], spacing) / at_sea)
    held = held[_thinned(places[held], side / 2)]
    radius = np.minimum(max(width, side / 2), 2 * inland_km(latitude[held], longitude[held]))
    course = _joined(np.column_stack([places[held], radius]), 3 * spacing, side / 2)
    distance, closest = neighbours(cells, course[:, :2], COMPANY)
    return np.asarray((distance <= course[closest, 2]).any(axis=1))


def _thinned(places: Floats, apart: float) -> Ints:
    """One from each square of that side."""
    return np.unique(np.floor(places / apart), axis=0, return_index=True)[1]


def _breadth(places: Floats, spacing: float) -> float:
    """Their usual scatter across a neighbourhood, over that along it. Repeated visits to a site count once."""
    sites = places[_thinned(places, spacing / 2)]
    around = sites[neighbours(sites, sites, COMPANY)[1]]
    axes = np.linalg.svd(around - around.mean(axis=1, keepdims=True), compute_uv=False)
    return float(np.clip(np.median(axes[:, -1] / np.maximum(axes[:, 0], 1e-9)), LINE, OPEN))


def _joined(stations: Floats, longest: float, step: float) -> Floats:
    """With points between neighbours, so that a river is whole between its fixed sites. A row is x, y and a radius."""
    distance, others = neighbours(stations[:, :2], stations[:, :2], 3)
    start, rank = np.nonzero((distance > step) & (distance <= longest))
    shares = np.linspace(0, 1, 2 + int(min(longest / step, 30)))[1:-1, None, None]
    between = stations[start] + shares * (stations[others[start, rank]] - stations[start])
    return np.vstack([stations, between.reshape(-1, 3)])
