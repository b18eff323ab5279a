"""The stations as a model sees them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cpue_core.base.levels import Floats, Ints, Levels, Mask
from cpue_core.base.steps import year_listing
from cpue_core.geo.grid import Grid
from cpue_core.geo.mesh import Mesh
from cpue_core.geo.plane import Plane
from cpue_core.recipe import YEAR
from cpue_core.survey.confidential import Gate

MAX_MODEL_COLUMNS = 2000


@dataclass(frozen=True, eq=False)
class Strata:
    """The domain's strata, and each station's among them."""

    labels: tuple[str, ...]
    areas: Floats
    codes: Ints
    regions: Mapping[str, Floats] = field(default_factory=dict)
    """The area that each region has of each stratum."""

    def take(self, rows: Ints | Mask) -> "Strata":
        return replace(self, codes=self.codes[rows])


@dataclass(frozen=True)
class OfThePlace:
    """Of a covariate that the domain lacks, though by its values it describes the place."""

    source: str
    """The stations' column that it comes from."""
    twin: str = ""
    """The grid's column that has the same values where the stations lie."""
    like: str = ""
    """Or one that follows them, in another unit or sign."""


@dataclass(frozen=True, eq=False)
class Geometry:
    """The stations on a plane, in km, with what the user gave of the domain and the mesh."""

    places: Floats
    plane: Plane | None
    """None if no position is in degrees."""
    survey: Floats
    """Every station of the pool. Our own domain and mesh are built on these, so that no what-if moves them."""
    survey_years: Ints
    grid: Grid | None = None
    mesh: Mesh | None = None
    cell_values: Mapping[str, Levels | Floats] = field(default_factory=dict)
    """The candidates that the user's grid has."""
    positions: Mapping[str, str] = field(default_factory=dict)
    """The candidates that are coordinates, which every cell has: "x", "y", "longitude" or "latitude"."""
    regions: Levels | None = None
    """Of the cells of the user's grid."""
    of_the_place: Mapping[str, OfThePlace] = field(default_factory=dict)
    middle_longitude: float = 0.0
    """Of the stations' column, if that is among `positions`. It may count from -180 or from 0."""

    def take(self, rows: Ints | Mask) -> "Geometry":
        return replace(self, places=self.places[rows])


@dataclass(frozen=True, eq=False)
class ModelData:
    """Complete rows: no value is missing, effort is positive, and every level is used. Year is among `factors`."""

    catch: Floats
    effort: Floats
    factors: dict[str, Levels]
    continuous: dict[str, Floats]
    strata: Strata | None = None
    geometry: Geometry | None = None
    gate: Gate = field(default_factory=Gate)
    """What may be shown of these stations. No fit depends on it."""
    calibrated: Mask | None = None
    """By station and calibration factor. `effort` is already divided by those factors."""

    def __len__(self) -> int:
        return len(self.catch)

    @property
    def year(self) -> Levels:
        return self.factors[YEAR]

    @cached_property
    def present(self) -> Floats:
        return (self.catch > 0).astype(float)

    @property
    def fractional(self) -> int:
        """How many catches are no whole number, as weights and raised size classes are not."""
        return int((np.abs(self.catch - np.round(self.catch)) > 1e-9).sum())

    @cached_property
    def hidden_years(self) -> Mask:
        return self.gate.too_few(self.year.codes, len(self.year.labels))

    def hidden(self, name: str) -> Mask:
        """The levels of a factor that the rule of three hides."""
        return self.hidden_years if name == YEAR else self.gate.hidden_levels(self.factors[name])

    def years_to_tell(self, chosen: Mask) -> list[str]:
        """For a note that says something of their catch."""
        return self.year.named(chosen & ~self.hidden_years)

    def years_in_words(self, years: Sequence[str]) -> str:
        """Likewise, for a sentence that must be said even if all of them are hidden."""
        told = set(self.year.named(~self.hidden_years))
        return year_listing(year for year in years if year in told) or "some hidden years"

    def levels_to_tell(self, name: str, labels: Sequence[str]) -> list[str]:
        """Likewise. The hidden ones are only counted."""
        hidden = set(self.factors[name].named(self.hidden(name)))
        told = [label for label in labels if label not in hidden]
        return told + ([f"{len(labels) - len(told):,} hidden"] if len(told) < len(labels) else [])

    def take(self, rows: Ints | Mask) -> "ModelData":
        return ModelData(
            self.catch[rows],
            self.effort[rows],
            {name: levels.take(rows) for name, levels in self.factors.items()},
            {name: values[rows] for name, values in self.continuous.items()},
            self.strata and self.strata.take(rows),
            self.geometry and self.geometry.take(rows),
            self.gate.take(rows),
            None if self.calibrated is None else self.calibrated[rows],
        )
