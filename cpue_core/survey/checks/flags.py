"""Values that are probably slips. They are pointed out with their rows, and used as they stand."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.base.text import count, number_text
from cpue_core.geo.plane import EARTH_RADIUS_KM, on_sphere
from cpue_core.intake.table import Origin

INLAND_KM = 10
FAR_KM = 100
MOST_JUDGED = 50_000
"""Larger surveys are checked against the coast on a grid of a tenth of a degree."""
CELL_DEGREES = (10, 5, 2, 1, 0.5, 0.25)
_KM_A_DEGREE = 111.2


def flag(
    code: str, what: str, origin: Origin, rows: Ints | Mask, cure: str, *, remark: str = "", warning: bool = True
) -> list[Note]:
    """A note on the rows, if there are any. Their number stands for {n} in `what`, and `remark` ends the finding."""
    stations = len(origin.lines[rows])
    if not stations:
        return []
    finding = f"{what.replace('{n}', count(stations, 'station'))}: {origin.describe(rows)}. {remark}"
    return [Note(code, finding.rstrip(), cure, warning=warning)]


def _cell_reach(degrees: Floats) -> tuple[float, Mask]:
    """If nearly all of these lie on a grid, how far a cell may reach from its corner or centre, and which do."""
    some = degrees[:: len(degrees) // 2000 + 1]
    for step in CELL_DEGREES:
        for offset, reach in ((0, step), (0.5, step / 2)):
            if _on_grid(some, step, offset).mean() >= 0.95:
                return reach, _on_grid(degrees, step, offset)
    return 0, np.zeros(len(degrees), bool)


def _on_grid(degrees: Floats, step: float, offset: float) -> Mask:
    steps = degrees / step - offset
    return np.asarray(np.abs(steps - np.round(steps)) < 1e-5)


def _grid(latitude: Floats, longitude: Floats) -> tuple[float, float, Mask]:
    """The reach of grid cells, north and east, in degrees, and the positions that stand for a cell."""
    (north, on_north), (east, on_east) = _cell_reach(latitude), _cell_reach(longitude)
    on = on_north & on_east
    if not on.any() or len(pd.unique(latitude[on] * 1000 + longitude[on])) < 3:
        return 0, 0, np.zeros(len(on), bool)
    # A single row of cells fits a coarser grid than its own.
    return min(north, 2 * east), min(east, 2 * north), on


def _inland(latitude: Floats, longitude: Floats) -> Mask:
    """A position that stands for a grid cell is inland only if all of the cell must be."""
    north, east, on = _grid(latitude, longitude)
    inland = np.zeros(len(on), bool)
    inland[~on] = _points_inland(latitude[~on], longitude[~on])
    if on.any():
        cell, distinct = pd.factorize(latitude[on] * 10_000 + longitude[on])
        row = np.zeros(len(distinct), np.intp)
        row[cell] = np.flatnonzero(on)
        inland[on] = _cells_inland(latitude[row], longitude[row], north, east)[cell]
    return inland


def _cells_inland(latitude: Floats, longitude: Floats, north: float, east: float) -> Mask:
    from cpue_core.geo.coast import inland_km  # shapely and the coastline take a moment to load

    distance = inland_km(latitude, longitude)
    reach = _KM_A_DEGREE * np.hypot(north, east * np.cos(np.radians(latitude)))
    inland = distance > INLAND_KM + reach
    unsure = np.flatnonzero(~inland & (distance > INLAND_KM + reach / 6))
    if 0 < len(unsure) <= 200:
        # Every place in a cell is within a sixth of its reach of one of these 7 by 7 points.
        up, across = (steps.ravel() for steps in np.meshgrid(*[np.linspace(-1, 1, 7)] * 2))
        around = latitude[unsure, None] + north * up, (longitude[unsure, None] + east * across + 180) % 360 - 180
        least = inland_km(around[0].ravel(), around[1].ravel()).reshape(len(unsure), -1).min(axis=1)
        inland[unsure] = least > INLAND_KM + reach[unsure] / 6
    return np.asarray(inland)


def _points_inland(latitude: Floats, longitude: Floats) -> Mask:
    from cpue_core.geo.coast import inland_km

    if len(latitude) > MOST_JUDGED:
        return np.asarray(inland_km(latitude.round(1), longitude.round(1)) > INLAND_KM + 8)
    return np.asarray(inland_km(latitude, longitude) > INLAND_KM)


def looks_west(latitude: Floats, longitude: Floats) -> bool:
    """Whether unsigned longitudes put most stations far inland, and would not if they were west."""
    known = np.flatnonzero(~np.isnan(latitude + longitude))
    some = known[:: len(known) // 300 + 1]
    if not len(some) or (longitude[known] < 0).any():
        return False
    return bool(
        _inland(latitude[some], longitude[some]).mean() > 0.5 > 4 * _inland(latitude[some], -longitude[some]).mean()
    )


def position_flags(latitude: Floats, longitude: Floats, origin: Origin) -> list[Note]:
    rows = np.flatnonzero(~np.isnan(latitude + longitude))
    if not len(rows):
        return []
    far = rows[_far(latitude[rows], longitude[rows])]
    return [
        *_inland_flags(latitude, longitude, rows, origin),
        *flag("far", "The position is far from all the rest at {n}", origin, far, "Check their signs and digits."),
    ]


def _inland_flags(latitude: Floats, longitude: Floats, rows: Ints, origin: Origin) -> list[Note]:
    inland = rows[_inland(latitude[rows], longitude[rows])]
    what = f"The position is over {INLAND_KM} km inland at {{n}}"
    if len(inland) <= len(rows) / 2 or not looks_west(latitude, longitude):
        cure = "Check their positions, unless they are in rivers, lakes or narrow bays, which count as land."
        return flag("inland", what, origin, inland, cure)
    remark = "The longitudes look like degrees west with no sign."
    cure = "If they are, say so on the Data page (in a recipe: west = true)."
    return [replace(note, about="longitude") for note in flag("inland", what, origin, inland, cure, remark=remark)]


def _far(latitude: Floats, longitude: Floats) -> Mask:
    points = EARTH_RADIUS_KM * on_sphere(longitude, latitude)
    distance = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    cells = 4 * _KM_A_DEGREE * max(_grid(latitude, longitude)[:2])
    return np.asarray(distance > max(FAR_KM, cells, 5 * np.quantile(distance, 0.9, method="lower")))


def length_slips(lengths: Floats, rows: Ints, origin: Origin, species: str) -> list[Note]:
    """Lengths of one species that are out by about a factor of ten, as 43.5 among lengths in mm."""
    if len(lengths) < 8:
        return []
    low, middle, high = np.quantile(lengths, [0.1, 0.5, 0.9], method="nearest")
    fractional = lengths % 1 != 0
    # Small fish are common enough; a slip stands apart from the next length up, or has a decimal that few others have.
    distinct = np.unique(lengths)
    below = distinct[:-1][(distinct[1:] > 2.5 * distinct[:-1]) & (distinct[:-1] < low / 3)].max(initial=-1)
    odd = (lengths <= below) | (lengths > high * 4)
    odd |= fractional & (lengths < middle / 4) & (fractional[lengths >= middle / 4].mean() < 0.02)
    if not odd.any():
        return []
    text = (
        f"Among lengths of {species} around {number_text(middle)}, {number_text(lengths[odd][0])} may be in another "
        f"unit or mistyped: {origin.describe(rows[odd])}. Such lengths are used as they stand."
    )
    return [Note("length-slip", text, warning=True)]


def overmeasured(caught: Floats, measured: Floats, rows: Ints, origin: Origin, species: str) -> list[Note]:
    raised = bool((measured % 1 != 0).any())
    remark = "The numbers at length look raised, so this may be in order." if raised else ""
    cure = "" if raised else "Check the catch there."
    what = f"More {species} were measured than caught at {{n}}"
    return flag("overmeasured", what, origin, rows[measured > caught + 0.5], cure, remark=remark, warning=not raised)
