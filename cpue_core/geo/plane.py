"""Between degrees and a plane in km. Points are rows of longitude and latitude, or of x and y."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol

import numpy as np

from cpue_core.base.levels import Floats

EARTH_RADIUS_KM = 6371.0


def on_sphere(longitude: Floats, latitude: Floats) -> Floats:
    """Rows of unit vectors from the Earth's centre."""
    east, north = np.radians(longitude), np.radians(latitude)
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def longitudes_about(longitudes: Floats, middle: float) -> Floats:
    """The same meridians, counted within 180° of `middle`."""
    return longitudes - 360 * np.round((longitudes - middle) / 360)


class Plane(Protocol):
    def to_km(self, degrees: Floats) -> Floats: ...

    def to_degrees(self, km: Floats) -> Floats: ...


@lru_cache(8)
def _projection(longitude: float, latitude: float) -> Any:
    from pyproj import Proj  # slow to import

    return Proj(proj="laea", lon_0=longitude, lat_0=latitude, ellps="WGS84", units="km")


@dataclass(frozen=True)
class EqualArea:
    """Lambert's azimuthal projection about a centre."""

    longitude: float
    latitude: float

    @classmethod
    def about(cls, degrees: Floats) -> "EqualArea":
        """The mean direction from the Earth's centre, which is the same on either side of 180°."""
        x, y, z = on_sphere(*degrees.T).mean(axis=0)
        return cls(*np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).round(1).tolist())

    def to_km(self, degrees: Floats) -> Floats:
        return np.column_stack(_projection(self.longitude, self.latitude)(*degrees.T))

    def to_degrees(self, km: Floats) -> Floats:
        return np.column_stack(_projection(self.longitude, self.latitude)(*km.T, inverse=True))


@dataclass(frozen=True, eq=False)
class Matched:
    """The user's own projection, as far as stations with both kinds of position show it: ours, bent to fit."""

    ours: EqualArea
    forth: Floats
    back: Floats
    origin: Floats

    @classmethod
    def of(cls, degrees: Floats, km: Floats) -> "Matched | None":
        """None if the stations are too few, or if their two positions do not go together."""
        if len(km) < 12:
            return None
        ours, origin = EqualArea.about(degrees), km.mean(axis=0)
        here = ours.to_km(degrees)
        forth = np.asarray(np.linalg.lstsq(_quadratic(here), km)[0], float)
        back = np.asarray(np.linalg.lstsq(_quadratic(km - origin), here)[0], float)
        misses = np.linalg.norm(_quadratic(here) @ forth - km, axis=1)
        return cls(ours, forth, back, origin) if np.median(misses) < 0.01 * np.ptp(km, axis=0).max() else None

    def to_km(self, degrees: Floats) -> Floats:
        return _quadratic(self.ours.to_km(degrees)) @ self.forth

    def to_degrees(self, km: Floats) -> Floats:
        return self.ours.to_degrees(_quadratic(km - self.origin) @ self.back)


def _quadratic(points: Floats) -> Floats:
    x, y = points.T / 1000
    return np.column_stack([np.ones(len(x)), x, y, x * x, x * y, y * y])
