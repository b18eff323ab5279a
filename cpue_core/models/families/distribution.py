"""What the GLM, its diagnostics and its write-up ask of a distribution with one predictor."""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from scipy.special import ndtri

from cpue_core.base.levels import Floats
from cpue_core.models.families.density import Density
from cpue_core.survey.data import ModelData

TINY_DISPERSION = 1e-20
"""Stands for the dispersion of an exact fit, so that rounding error is not tested against itself."""


class Fitted(Protocol):
    """As much of a `Fit` as a distribution reads."""

    @property
    def y(self) -> Floats: ...
    @property
    def eta(self) -> Floats: ...
    @property
    def mean(self) -> Floats: ...
    @property
    def dispersion(self) -> float: ...
    @property
    def shape(self) -> float: ...


class Distribution(Density):
    """The GLM's formulas are for a dispersion of 1. `shape` is the negative binomial's θ or the Tweedie's power."""

    name: str
    link = "log"
    of_presence = False
    """Models whether there is catch, so a level with no zeros has no finite estimate, and Firth's method applies."""
    of_logs = False
    """Is a linear model of log CPUE, so exp(η) is a median and needs Finney's correction."""
    counts = False
    """Models catch with a log-effort offset, not CPUE."""
    free_scale = False
    """The likelihood has a dispersion of its own, which divides a fall in deviance."""
    has_shape = False
    """Each fit estimates `shape`, and holds the dispersion at 1."""
    has_power = False
    """`shape` is a power that the recipe gives, or that is estimated once for all fits."""
    lacks_its_zeros = False
    """Is fitted to the positive stations though it expects zeros, which lowers Pearson's χ²."""
    shape_name = ""
    r_response = "cpue"

    def __reduce__(self) -> str:
        """Pickled by the name of its one instance, which stands beside its class."""
        return self.name.upper().replace(" ", "_")

    # Fitting

    def response(self, data: ModelData) -> Floats:
        return data.catch if self.counts else data.catch / data.effort

    def offset(self, data: ModelData) -> Floats | float:
        return np.log(data.effort) if self.counts else 0.0

    def mean(self, eta: Floats) -> Floats:
        return np.exp(eta)

    def predictor(self, mean: float) -> float:
        """The link function."""
        return math.log(mean)

    @abstractmethod
    def newton(self, y: Floats, eta: Floats, shape: float) -> tuple[Floats, Floats]:
        """Minus the second, and the first, derivative of the log likelihood in η."""

    @abstractmethod
    def weights(self, eta: Floats, shape: float) -> Floats:
        """The working weights: the expectation of minus the second derivative."""

    @abstractmethod
    def pearson(self, y: Floats, eta: Floats, shape: float) -> Floats: ...

    @abstractmethod
    def deviance(self, y: Floats, eta: Floats, shape: float) -> Floats: ...

    @abstractmethod
    def log_likelihood(self, y: Floats, eta: Floats, shape: float) -> float:
        """With any dispersion at its maximum. Tests hold it equal to statsmodels'."""

    def first_shape(self, power: float | None) -> float:
        """`power` is the recipe's."""
        return math.nan

    def best_shape(self, y: Floats, eta: Floats, start: float) -> float:
        return start

    def glm_record(self, data: ModelData, eta: Floats, values: dict[str, float]) -> dict[str, Any]:
        """The attributes that make a `Fit` stand for a model with fields, whose η and `values` these are."""
        return {"eta": eta, "shape": values.get("shape", math.nan)}

    # Diagnostics

    @abstractmethod
    def cdf(self, fit: Fitted) -> tuple[Floats, Floats]:
        """The distribution function just below each observation, and at it."""

    def quantile_residuals(self, fit: Fitted, seed: int) -> Floats:
        """Randomized (Dunn and Smyth 1996): standard normal if the model is right."""
        below, at = self.cdf(fit)
        # A child stream, so that a survey simulated with the same seed is not judged by its own random numbers.
        chance = below + (at - below) * np.random.default_rng(seed).spawn(1)[0].random(len(fit.y))
        return np.asarray(ndtri(np.clip(chance, 1e-15, 1 - 1e-15)))

    def fitted_cpue(self, fit: Fitted, data: ModelData) -> Floats:
        return fit.mean / data.effort if self.counts else fit.mean

    def chance_of_catch(self, fit: Fitted) -> Floats:
        return np.ones(len(fit.y))

    def pearson_variances(self, fit: Fitted) -> Floats:
        """Of each squared Pearson residual. With a free scale there is no expected value to hold their sum against."""
        return np.full(len(fit.y), math.nan)

    def to_data_scale(self, fit: Fitted) -> float:
        """What the log likelihood needs added before it can be compared with another family's."""
        return 0.0

    # Other software

    @abstractmethod
    def in_statsmodels(self, families: Any, shape: float) -> Any:
        """Its counterpart in that package's module `families`, which is slow to import and so is handed in."""

    @abstractmethod
    def r_call(self, formula: str, shape: float) -> str:
        """R code that fits it to `data`, with the functions of refit.R."""


def argmax(slopes: Callable[[float], tuple[float, float]], start: float, low: float, high: float) -> float:
    """Where a function of one variable peaks, from its first two derivatives: Newton's method inside a bracket."""
    at = min(max(start, low), high)
    for _ in range(200):
        first, second = slopes(at)
        low, high = (at, high) if first > 0 else (low, at)
        step = float(np.clip(-first / second if second < 0 else np.sign(first), -2, 2))
        new = at + step if low <= at + step <= high else (low + high) / 2
        if abs(new - at) < 1e-9:
            return new
        at = new
    return at
