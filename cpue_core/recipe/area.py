"""The recipe's sections for the area-based estimators: [domain] and [spatial]."""

import math
from dataclasses import dataclass

from cpue_core.recipe.base import Section, require, require_choice, require_distinct
from cpue_core.recipe.source import Source, listed
from cpue_core.recipe.tables import Filter

YEARLY_FIELDS = ("independent", "ar1", "random-walk", "off")
CHAINED_FIELDS = ("ar1", "random-walk")
"""Those that tie each year's field to the last one's."""
CROSSED = " × "


@dataclass(frozen=True)
class Bounds(Section):
    """A numeric column of the stations, and the domain's two columns that bound it in each stratum."""

    name: str
    lower: str
    upper: str


@dataclass(frozen=True, kw_only=True)
class Domain(Source):
    """Strata, or the cells of a grid, with their areas. A grid that names each cell's stratum serves as both."""

    area: str | None = None
    """Without it, a grid's cells take their size from their spacing."""
    stratum: str | tuple[str, ...] | None = None
    """One column, or several whose crossing is the stratum. With `bounds` it only names the strata."""
    on: str | tuple[str, ...] | None = None
    """The stratum's columns in the station table, if they have other names there."""
    bounds: tuple[Bounds, ...] = ()
    x: str | None = None
    y: str | None = None
    latitude: str | None = None
    longitude: str | None = None
    filters: tuple[Filter, ...] = ()
    """On the domain's own columns. The index and the total stand for the rows that pass."""
    region: str | None = None
    """A column whose levels each get a total of their own."""
    covariates: tuple[tuple[str, str], ...] = ()
    """A covariate's name among the stations, with the name of its column here where that is another."""

    def __post_init__(self) -> None:
        for key in ("stratum", "on"):
            if isinstance(names := getattr(self, key), list | tuple) and len(names) < 2:
                object.__setattr__(self, key, names[0] if names else None)
        super().__post_init__()

    def check(self) -> None:
        super().check()
        require_distinct(self.stratum_columns, "the domain's strata")
        require_distinct(self.station_columns, "the stations' columns of strata")
        require(
            not (self.bounds and (self.on or self.is_grid)),
            "Strata that are bounds take neither a column of the stations to match (on) nor the positions of cells. "
            "Keep the bounds or those.",
        )
        require(
            not (self.on and self.stratum) or len(listed(self.on)) == len(self.stratum_columns),
            "The domain's stratum and on name different numbers of columns. Give one column of the stations for "
            "each of the domain's, in the same order.",
        )
        require_distinct((rule.name for rule in self.filters), "the domain's filters")
        require_distinct((name for name, _ in self.covariates), "the domain's covariates")
        require((self.x is None) == (self.y is None), "The domain's cells need both x and y. Name both columns.")
        require(
            (self.latitude is None) == (self.longitude is None),
            "The domain's cells need both latitude and longitude. Name both columns.",
        )
        require(
            self.has_strata or self.is_grid,
            "The domain needs a column of strata, or the positions of its cells. Name one or the other.",
        )
        require(self.area is not None or self.is_grid, "A table of strata needs their areas. Name that column (area).")

    @property
    def is_grid(self) -> bool:
        return self.x is not None or self.latitude is not None

    @property
    def has_strata(self) -> bool:
        return bool(self.stratum or self.bounds)

    @property
    def stratum_columns(self) -> tuple[str, ...]:
        return listed(self.stratum)

    @property
    def station_columns(self) -> tuple[str, ...]:
        """The stations' columns that decide their stratum."""
        return tuple(one.name for one in self.bounds) or listed(self.on or self.stratum)

    @property
    def stratum_name(self) -> str:
        """Of the domain's column of strata, which is made where they are crossed or have only their bounds."""
        return CROSSED.join(self.stratum_columns) or f"bounds of {CROSSED.join(self.station_columns)}"


@dataclass(frozen=True)
class MeshFiles(Section):
    vertices: str
    triangles: str

    def check(self) -> None:
        require(bool(self.vertices and self.triangles), "A mesh needs two files, of vertices and of triangles.")


@dataclass(frozen=True)
class YearlyFields(Section):
    """Each part's own kind of yearly fields."""

    binomial: str
    positive: str

    def check(self) -> None:
        require_choice(self.binomial, YEARLY_FIELDS, "The binomial submodel's yearly fields")
        require_choice(self.positive, YEARLY_FIELDS, "The positive submodel's yearly fields")


@dataclass(frozen=True)
class Spatial(Section):
    yearly: YearlyFields | str = "independent"
    spacing_km: float | None = None
    mesh: MeshFiles | None = None
    anisotropy: bool = False
    shared_range: bool = True
    gear: tuple[str, ...] = ()
    """Covariates that are said to describe the gear, and so stand at their margins whatever the grid has."""

    def check(self) -> None:
        if isinstance(self.yearly, str):
            require_choice(self.yearly, YEARLY_FIELDS, "The yearly fields")
        require(
            self.spacing_km is None or 0 < self.spacing_km < math.inf,
            f"The mesh's spacing is {self.spacing_km} km. Give a distance above 0, or none to have one chosen.",
        )
        require(
            self.spacing_km is None or self.mesh is None,
            "A mesh is given, and also a spacing to build one with. Keep one of the two.",
        )

    def yearly_of(self, submodel: str) -> str:
        """The "single" model of a one-part family takes the positive submodel's, or the binomial's if those are off."""
        if isinstance(self.yearly, str):
            return self.yearly
        if submodel == "binomial" or (submodel == "single" and self.yearly.positive == "off"):
            return self.yearly.binomial
        return self.yearly.positive

    @property
    def costliest_yearly(self) -> str:
        """The kind, among the two parts', that limits the mesh."""
        kinds = self.yearly_of("binomial"), self.yearly_of("positive")
        return next(kind for kind in (*CHAINED_FIELDS, "independent", "off") if kind in kinds)
