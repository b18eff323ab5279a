"""A piece of ground, and [patches]: ground whose stations are left out, or are the only ones kept."""

import math
from dataclasses import dataclass

from cpue_core.recipe.base import Section, require


@dataclass(frozen=True, kw_only=True)
class Polygon(Section):
    """Its corners in order, in degrees or in the stations' x and y. Its sides are straight in those units."""

    longitude: tuple[float, ...] = ()
    """Across the date line they run on past 180, as in 178, 183."""
    latitude: tuple[float, ...] = ()
    x: tuple[float, ...] = ()
    y: tuple[float, ...] = ()

    def check(self) -> None:
        require(
            bool(self.longitude or self.latitude) != bool(self.x or self.y),
            "A polygon needs either longitude and latitude, or x and y. Give one of the two pairs.",
        )
        east, north = self.corners
        require(
            len(east) == len(north) and len(set(zip(east, north, strict=True))) >= 3,
            "A polygon needs three corners or more. Give two lists of equal length, with a number for each corner.",
        )
        require(all(map(math.isfinite, east + north)), "A polygon has a corner at infinity. Give finite numbers.")
        if self.in_degrees:
            require(max(map(abs, north)) <= 90, "A polygon has a latitude beyond 90. Check that it is in degrees.")
            sides = [abs(end - start) for start, end in zip(east, east[1:] + east[:1], strict=True)]
            require(
                max(sides) <= 180 and max(east) - min(east) <= 360,
                "A side of a polygon spans more than 180° of longitude, so it could go either way round the Earth. "
                "Across the date line, count on past 180 (183 for 177°W). On a longer side, add a corner.",
            )

    @property
    def in_degrees(self) -> bool:
        return bool(self.longitude or self.latitude)

    @property
    def corners(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """Eastings, then northings."""
        return (self.longitude, self.latitude) if self.in_degrees else (self.x, self.y)

    @property
    def words(self) -> str:
        east, north = self.corners
        if not self.in_degrees:
            reach = f"x {min(east):g} to {max(east):g} and y {min(north):g} to {max(north):g}"
        else:
            west_to_east = " to ".join(_degrees((end(east) + 180) % 360 - 180, "W", "E") for end in (min, max))
            reach = f"{' to '.join(_degrees(end(north), 'S', 'N') for end in (min, max))} and {west_to_east}"
        return f"a polygon of {len(east)} corners within {reach}"


def _degrees(value: float, negative: str, positive: str) -> str:
    return f"{round(abs(value), 3):g}°{negative if value < 0 else positive}"


@dataclass(frozen=True, kw_only=True)
class Patch(Polygon):
    name: str
    keep: bool = False
    """Whether only the stations inside are kept. If not, those are left out."""

    def check(self) -> None:
        require(bool(self.name.strip()), "A patch needs a name.")
        super().check()

    def describe(self, *, placed: bool = True) -> str:
        """Without `placed` it does not say where: a patch may have been drawn round one vessel's ground."""
        where = f"{self.name} ({self.words})" if placed else self.name
        return f"only stations inside {where} are used" if self.keep else f"stations inside {where} are left out"
