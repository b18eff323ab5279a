"""Values that are probably slips. They are pointed out with their rows, and used as they stand."""

import numpy as np

from cpue_core.errors import Note
from cpue_core.intake.guess import looks_like
from cpue_core.intake.table import Origin, Table
from cpue_core.levels import Floats, Ints, Mask
from cpue_core.text import count, number_text

INLAND_KM = 10
FAR_KM = 100
MOST_JUDGED = 50_000
"""Larger surveys are checked against the coast on a grid of a tenth of a degree."""


def flag(code: str, what: str, origin: Origin, rows: Ints | Mask, cure: str, warning: bool = True) -> list[Note]:
    lines = origin.lines[rows]
    return (
        [Note(code, f"{what.replace('{n}', count(len(lines), 'station'))}: {origin.describe(rows)}. {cure}", warning)]
        if len(lines)
        else []
    )


def _inland(latitude: Floats, longitude: Floats) -> Mask:
    from cpue_core.coast import inland_km  # shapely and the coastline take a moment to load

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
    inland = rows[_inland(latitude[rows], longitude[rows])]
    cure = "Check their positions."
    if len(inland) > len(rows) / 2 and looks_west(latitude, longitude):
        cure = "The longitudes look like degrees west with no sign: say so on the Data page (in a recipe: west = true)."
    notes = flag("inland", f"The position is over {INLAND_KM} km inland at {{n}}", origin, inland, cure)
    lat, lon = np.radians(latitude[rows]), np.radians(longitude[rows])
    points = 6371 * np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    distance = np.linalg.norm(points - np.median(points, axis=1, keepdims=True), axis=0)
    far = rows[distance > max(FAR_KM, 5 * np.quantile(distance, 0.9, method="lower"))]
    return notes + flag(
        "far", "The position is far from all the rest at {n}", origin, far, "Check their signs and digits."
    )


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
    cure = "The numbers at length look raised, so this may be in order." if raised else "Check the catch there."
    what = f"More {species} were measured than caught at {{n}}"
    return flag("overmeasured", what, origin, rows[measured > caught + 0.5], cure, warning=not raised)


def weight_without_count(table: Table, counted: str, rows: Ints, wide: bool) -> list[Note]:
    """Where a table has one weight column beside the count, the rows with a weight but no animals."""
    weights = [
        c for c in table.columns if c.is_number and looks_like(c.name, "weight") and c.name != table[counted].name
    ]
    if len(weights) != 1 or looks_like(counted, "weight") or (wide and not looks_like(counted, "number", "catch")):
        return []
    weight, number = weights[0], table[counted]
    odd = rows[weight.spread(weight.values > 0, False, rows) & number.spread(number.values == 0, True, rows)]
    text = f"{weight.name} has a weight where {number.name} has no count: {table.origin.describe(odd)}."
    return (
        [Note("weight-without-count", f"{text} The number caught there is too low or unknown.", True)]
        if len(odd)
        else []
    )
