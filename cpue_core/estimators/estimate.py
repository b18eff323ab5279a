"""The seam: all that the rest of the program knows of a way of making an index."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import pandas as pd

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats
from cpue_core.base.prose import Paragraph
from cpue_core.estimators import calibration
from cpue_core.estimators.region_series import RegionSeries
from cpue_core.estimators.resampling import WITHIN_YEARS, Resampling
from cpue_core.estimators.spread import Spread
from cpue_core.estimators.totals import Total
from cpue_core.figures.figure import Figure
from cpue_core.models import tables
from cpue_core.models.fitting.fit import Fit
from cpue_core.models.submodel import Choice, Submodel
from cpue_core.recipe import Recipe
from cpue_core.survey.data import ModelData

if TYPE_CHECKING:
    from cpue_core.estimators.spatiotemporal.index import Surface


@dataclass(frozen=True, eq=False)
class Exhibit:
    """A table or figure of the estimator's own. It is written as `name`, and is in the paper if it has a caption."""

    name: str
    content: pd.DataFrame | Figure
    caption: str = ""


@dataclass(frozen=True)
class RCode:
    """R that turns the data frame `stations` into the vectors `index` and `cv`, over `years`."""

    lines: tuple[str, ...]
    needs: str = "only R itself"
    differences: tuple[str, ...] = ()
    """Why R's index will not be ours."""


@dataclass(frozen=True)
class Verdict:
    """A line of the checklist."""

    code: str
    title: str
    flagged: bool
    finding: str
    cure: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate(ABC):
    """Each year's value and its CV. Arrays run over `years`, and NaN marks a year with no index."""

    data: ModelData
    recipe: Recipe
    index: Floats
    cv: Floats
    """Of sampling. What is reported also has `shared_error`."""
    notes: tuple[Note, ...] = ()
    """On how it was fitted."""
    submodels: dict[str, Submodel] = field(default_factory=dict)
    """The GLMs that the index is made of, if it is. Selection runs, influence and leverages come from them."""
    proportion: Floats | None = None
    """The standardized proportion positive, where the index has one as a factor."""
    certain: float = 0.0
    """The weight, in `proportion`, of the levels that always have catch."""
    cv_independent: Floats | None = None
    """The CV without the covariance term, where that term was used."""
    surface: "Surface | None" = None
    """The density over the domain and the fields behind it, where they were fitted."""
    no_bootstrap: ClassVar[str] = ""
    """Always empty, since every estimator has a bootstrap. Released programs read it."""
    resampling: ClassVar[Resampling] = WITHIN_YEARS

    @cached_property
    def indexed_data(self) -> ModelData:
        """`data`, whose Year also has any year that gets an index without a station."""
        return self.data

    @cached_property
    def nudged(self) -> list["Estimate"]:
        return calibration.nudged(self)

    @cached_property
    def shared_error(self) -> calibration.SharedError:
        """Of the recipe's calibration factors, if it has any."""
        return calibration.shared_error(self)

    @property
    def years(self) -> tuple[str, ...]:
        """Those that have stations; under a random walk, all from the first to the last."""
        return self.indexed_data.year.labels

    @property
    @abstractmethod
    def label(self) -> str:
        """Its line's name in a chart."""

    @property
    def kind(self) -> str:
        """The words between "a" and "index"."""
        return self.label.lower()

    @property
    def selected(self) -> dict[str, Submodel]:
        """The GLMs that chose the fixed terms."""
        return self.submodels

    @property
    def choices(self) -> dict[str, Choice]:
        return {name: Choice.of(submodel) for name, submodel in self.submodels.items()}

    @property
    def has_year_alone(self) -> bool:
        """Whether it is a model that adjusts for nothing."""
        return False

    def with_terms(self, choices: Mapping[str, Choice]) -> "Estimate":
        """On the same stations, with other terms in its `submodels`."""
        return self

    @abstractmethod
    def headline(self) -> str:
        """What was done, in a line to stand under the chart."""

    @abstractmethod
    def method(self) -> list[Paragraph]:
        """What was done, for the paper, as far as the index and its CV."""

    @abstractmethod
    def refitter(self) -> "Refitter":
        """The same choices, to be tried on other stations. It is sent to workers, so it holds no stations."""

    @abstractmethod
    def r_code(self, column: Callable[[str], str]) -> RCode:
        """`column` gives the R expression for the text of a covariate, or of ":stratum", ":x_km" or ":y_km"."""

    def year_notes(self) -> list[Note]:
        """What a reader of the index table should know about single years."""
        return []

    def terms(self) -> dict[str, tuple[str, ...]]:
        """The terms of each part of the model, in words."""
        return {}

    def columns(self) -> dict[str, Floats]:
        """More columns for the index table."""
        return {}

    def total(self) -> Total | None:
        """Over the domain, if it has one."""
        return None

    def spread(self) -> Spread | None:
        """What its small-sample limits come from, if it sums over an area."""
        return None

    def station_variances(self) -> Floats | None:
        """What each station adds to the square of its year's CV, if that is a sum over the stations of strata."""
        return None

    def regions(self) -> dict[str, RegionSeries]:
        """By name, if the recipe has regions and the estimator sums over an area."""
        return {}

    def checks(self) -> list[Verdict]:
        return []

    def fits(self) -> dict[str, Fit]:
        """By part of the model, for its residuals."""
        return {}

    def selection_table(self) -> pd.DataFrame:
        return tables.selection_table({})

    def models_table(self) -> pd.DataFrame:
        return tables.models_table({})

    def again(self, data: ModelData, recipe: Recipe) -> "Estimate | None":
        """The estimate for another recipe, if this one is a head start on it."""
        return None

    def exhibits(self) -> list[Exhibit]:
        return []


Estimator = Callable[[ModelData, Recipe], Estimate]
Refitter = Callable[[ModelData], Estimate]
