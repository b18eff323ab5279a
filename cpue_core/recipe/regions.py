"""[regions]: pieces of the domain that each get a total. For a column's levels there is [domain] region."""

import math
from dataclasses import dataclass
from itertools import pairwise

from cpue_core.base.text import count, listing, number_text
from cpue_core.recipe.base import Section, require, require_distinct
from cpue_core.recipe.polygon import Polygon

ELSEWHERE = "Elsewhere"
"""The region of whatever is in no other, so that the regions add up to the whole."""
COORDINATES = ("latitude", "longitude", "x", "y")
MAX_REGIONS = 200


@dataclass(frozen=True, kw_only=True)
class NamedPolygon(Polygon):
    name: str

    def check(self) -> None:
        require(bool(self.name.strip()), "A region needs a name.")
        super().check()


@dataclass(frozen=True)
class Regions(Section):
    by: str = ""
    """A numeric column of the domain, or one of COORDINATES."""
    cuts: tuple[float, ...] = ()
    labels: tuple[str, ...] = ()
    polygons: tuple[NamedPolygon, ...] = ()

    def check(self) -> None:
        require(
            bool(self.by or self.cuts or self.labels) != bool(self.polygons),
            "Regions come either from cuts or from polygons. Give one of the two.",
        )
        require(
            bool(self.by) == bool(self.cuts),
            "Regions from cuts need both what to cut and where (in a recipe: by and cuts). Give both.",
        )
        require(
            all(map(math.isfinite, self.cuts)) and all(low < high for low, high in pairwise(self.cuts)),
            "The regions' cuts do not rise. List them from low to high, each once.",
        )
        require(
            not self.labels or (bool(self.cuts) and len(self.labels) == len(self.cuts) + 1),
            f"The regions have {count(len(self.cuts), 'cut')} and {count(len(self.labels), 'name')}. "
            "Give one name more than there are cuts, or none.",
        )
        require(all(map(str.strip, self.labels)), "A region needs a name.")
        require_distinct([*(polygon.name for polygon in self.polygons), ELSEWHERE], "the regions")

    @property
    def words(self) -> str:
        """It does not say where a polygon lies, which may be one vessel's ground."""
        if self.polygons:
            return f"the polygons drawn for {listing((polygon.name for polygon in self.polygons), 12)}"
        named = f" ({listing(self.labels, 12)})" if self.labels else ""
        return f"cuts in {self.by} at {listing(map(number_text, self.cuts), 12)}{named}"
