"""Positions as decimal degrees, whatever form they came in."""

import re
from dataclasses import replace

import numpy as np

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats, Mask
from cpue_core.intake.table import Column
from cpue_core.recipe import Stations

_PART = r"(\d+(?:[.,]\d+)?)"
_WRITTEN = re.compile(
    rf"([NSEWO])?\s*([-−+])?\s*{_PART}(?:[\s°º˚d:-]+{_PART}(?:[\s'′’m:-]+{_PART})?)?[\s°º˚'′’\"″”]*([NSEWO])?",
    re.IGNORECASE,
)


def _written(text: str) -> float:
    """ "27°48.5'N", "W 97 09 10" or "2748.5N"; NaN if it is none of these."""
    found = _WRITTEN.fullmatch(text)
    if not found:
        return np.nan
    before, sign, *parts, after = found.groups()
    whole, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    side = (before or after or "").upper()
    # O is west in Spanish and French, and east in German.
    if minutes >= 60 or seconds >= 60 or side == "O":
        return np.nan
    return (whole + minutes / 60 + seconds / 3600) * (-1 if sign in ("-", "−") or side in ("S", "W") else 1)


def degrees(column: Column) -> Floats:
    """Texts such as 27:48 have been taken for times, and 27 485 for a number; read every such text afresh."""
    values = column.values.copy()
    for at in np.flatnonzero(np.isnan(values) | (column.hours is not None)):
        values[at] = _written(column.texts[at].as_py())
    return values


def _from_ddmm(values: Floats) -> Floats:
    size = np.abs(values)
    return np.where(size % 100 < 60, np.sign(values) * (size // 100 + size % 100 / 60), np.nan)


def valid_positions(latitude: Floats, longitude: Floats) -> Mask:
    """Longitude may run from -180 to 180 or from 0 to 360."""
    return (np.abs(latitude) <= 90) & (longitude >= -180) & (longitude <= 360)


def decimal_positions(
    latitude: Column, longitude: Column, roles: Stations, notes: list[Note]
) -> tuple[Column, Column, dict[str, object]]:
    """The two columns in decimal degrees, with NaN for a text that is no position, and what had to be guessed."""
    lat, lon = degrees(latitude), degrees(longitude)
    guessed: dict[str, object] = {}
    known = lat[~np.isnan(lat)]
    beyond = len(known) > 0 and ((np.abs(known) > 90) & (np.abs(_from_ddmm(known)) <= 90)).mean() > 0.9
    # Longitudes in the latitude column are beyond 90 too, but stay under 360.
    if roles.positions is None and beyond and max(np.median(np.abs(known)), np.nanmax(np.abs(lon), initial=0)) > 360:
        guessed["positions"] = "ddmm"
        example = f"{known[0]:g} is {_from_ddmm(known[:1])[0]:.4f}°"
        notes.append(Note("positions", f"Positions were read as degrees and minutes, DDMM.mm: {example}."))
    if guessed.get("positions", roles.positions) == "ddmm":
        lat, lon = _from_ddmm(lat), _from_ddmm(lon)
    if roles.west:
        lon = -np.abs(lon)
    elif (lon > 180).any() and not (lon <= 180).any() and not (lon > 360).all():
        lon = np.where(lon <= 360, lon - 360, lon)
        notes.append(
            Note("positions", f"{longitude.name} runs from 0 to 360, and now stands as degrees from -180 to 180.")
        )
    elif ((lon < -180) & (lon > -360)).any() and not (lon > 0).any():
        lon = np.where((lon < -180) & (lon > -360), lon + 360, lon)
        notes.append(Note("positions", f"{longitude.name} runs west past -180: -181 now stands as 179° east."))
    one, other = (replace(c, values=v, is_number=True, hours=None) for c, v in ((latitude, lat), (longitude, lon)))
    return one, other, guessed
