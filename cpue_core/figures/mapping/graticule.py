"""What lets a reader place a map and measure on it: lines of latitude and longitude, and a scale bar."""

import math
from dataclasses import dataclass

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.geo.coast import Box

KM_PER_DEGREE = 111.195
_STEPS = np.outer(10.0 ** np.arange(-4, 2), (1, 2, 5)).ravel()


@dataclass(frozen=True)
class ScaleBar:
    """Its ends are in the map's own coordinates."""

    left: float
    right: float
    y: float
    km: float

    @property
    def label(self) -> str:
        return f"{self.km:,g} km" if self.km >= 1 else f"{1000 * self.km:g} m"


def degrees(value: float, negative: str, positive: str) -> str:
    """-170 or 190 as "170°W"."""
    wrapped = round((value + 180) % 360 - 180, 4)
    side = "" if wrapped in (0, -180, 180) else negative if wrapped < 0 else positive
    return f"{abs(wrapped):.7g}°{side}"


def round_step(span: float, about: int) -> float:
    return float(_STEPS[np.argmin(np.abs(np.log(_STEPS * about / span)))])


def multiples(step: float, low: float, high: float) -> Floats:
    return np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step


def scale_bar(west: float, south: float, east: float, north: float, km_per_unit: float = 1.0) -> ScaleBar:
    """A round length of at most 30% of the width, in the lower left corner."""
    most = 0.3 * (east - west) * km_per_unit
    power = 10.0 ** math.floor(math.log10(most))
    km, left = max(digit * power for digit in (1, 2, 5) if digit * power <= most), west + 0.05 * (east - west)
    return ScaleBar(left, left + km / km_per_unit, _bar_height(south, north), km)


def scale_bar_in_degrees(box: Box) -> ScaleBar:
    """True along the parallel on which it lies."""
    return scale_bar(*box, KM_PER_DEGREE * math.cos(math.radians(_bar_height(box.south, box.north))))


def _bar_height(south: float, north: float) -> float:
    return south + 0.07 * (north - south)
