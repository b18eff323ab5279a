"""The recipe's sections for the area-based estimators: [domain] and [spatial]."""

import math
from dataclasses import dataclass

from cpue_core.recipe.base import Section, require, require_choice, require_distinct
from cpue_core.recipe.source import Source
from cpue_core.recipe.tables import Filter

YEARLY_FIELDS = ("independent", "ar1", "off")


@dataclass(frozen=True, kw_only=True)
class Domain(Source):
    """Strata, or the cells of a grid, with their areas. A grid that names each cell's stratum serves as both."""

    area: str | None = None
    """Without it, a grid's cells take their size from their spacing."""
    stratum: str | None = None
    on: str | None = None
    """The stratum's column in the station table, if it has another name there."""
    x: str | None = None
    y: str | None = None
    latitude: str | None = None
    longitude: str | None = None
    filters: tuple[Filter, ...] = ()
    """On the domain's own columns. The index and the total stand for the rows that pass."""

    def check(self) -> None:
        super().check()
        require_distinct((rule.name for rule in self.filters), "the domain's filters")
        require((self.x is None) == (self.y is None), "The domain's cells need both x and y. Name both columns.")
        require(
            (self.latitude is None) == (self.longitude is None),
            "The domain's cells need both latitude and longitude. Name both columns.",
        )
        require(
            self.stratum is not None or self.is_grid,
            "The domain needs a column of strata, or the positions of its cells. Name one or the other.",
        )
        require(self.area is not None or self.is_grid, "A table of strata needs their areas. Name that column (area).")

    @property
    def is_grid(self) -> bool:
        return self.x is not None or self.latitude is not None


@dataclass(frozen=True)
class MeshFiles(Section):
    vertices: str
    triangles: str

    def check(self) -> None:
        require(bool(self.vertices and self.triangles), "A mesh needs two files, of vertices and of triangles.")


@dataclass(frozen=True)
class Spatial(Section):
    yearly: str = "independent"
    spacing_km: float | None = None
    mesh: MeshFiles | None = None

    def check(self) -> None:
        require_choice(self.yearly, YEARLY_FIELDS, "The yearly fields")
        require(
            self.spacing_km is None or 0 < self.spacing_km < math.inf,
            f"The mesh's spacing is {self.spacing_km} km. Give a distance above 0, or none to have one chosen.",
        )
        require(
            self.spacing_km is None or self.mesh is None,
            "A mesh is given, and also a spacing to build one with. Keep one of the two.",
        )
