"""The small-sample limits of an estimator that sums over an area. docs/limits.md gives the reasons."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, stdtrit

from cpue_core.base.levels import Floats


@dataclass(frozen=True, eq=False)
class Spread:
    own: Floats
    """The variance of the log of each year's total, from that year's residuals."""
    yardstick: Floats
    """What that variance should be in proportion to."""
    least: float
    """The smallest ratio of the two that is believed."""
    degrees_of_freedom: float

    @classmethod
    def of_design(cls, variance: Floats, fourths: Floats, positives: Floats) -> "Spread":
        """`variance` is Σ d² and `fourths` Σ d⁴, where d is a station's share of the relative error."""
        return cls(variance, 1 / np.maximum(positives, 1), 0, _satterthwaite(variance, fourths))

    @classmethod
    def of_model(cls, cv: Floats, total: Floats, terms: Floats) -> "Spread":
        """`terms` are the `station_terms` of the uncorrected `total`. What the residuals show takes the place of what
        the family expects of the catches; the variance from the ground between the stations stays the model's."""
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            expected, squares, fourths = terms[0] / total**2, terms[1] / total**2, terms[2] / total**4
        own = np.maximum(cv**2 - expected, 0) + squares
        return cls(own, cv**2, 1, _satterthwaite(own, fourths))

    def with_cv(self, cv: Floats) -> "Spread":
        return replace(self, own=cv**2)

    @property
    def variance(self) -> Floats:
        """A year that missed the rare large catches has too low a total and too low a variance at once, and only the
        other years can show it. So none is taken to be more precise, for its `yardstick`, than their average."""
        known = (self.own > 0) & (self.yardstick > 0) & np.isfinite(self.own)
        usual = float(np.mean(self.own[known] / self.yardstick[known])) if known.any() else 0.0
        return np.maximum(self.own, max(usual, self.least) * self.yardstick)

    def quantile(self, z: float) -> float:
        return float(student(self.degrees_of_freedom, z))

    def factor(self, z: float) -> Floats:
        """The total's limits are the total divided and multiplied by this."""
        return np.exp(np.minimum(self.quantile(z) * np.sqrt(self.variance), 700))


def _satterthwaite(variance: Floats, fourths: Floats) -> float:
    """2 V² / var(V), with Σ d⁴ for var(V). It is one for all years, since a single year tells little of its tails."""
    known = (variance > 0) & np.isfinite(variance + fourths)
    unsteadiness = float(np.mean(fourths[known] / variance[known] ** 2)) if known.any() else 0.0
    return 2 / unsteadiness if unsteadiness else np.inf


def student(degrees_of_freedom: Floats | float, z: float) -> Floats:
    """The quantile of Student's distribution that leaves the same tail as z leaves of the normal."""
    return np.asarray(stdtrit(np.minimum(degrees_of_freedom, 1e9), ndtr(min(z, 8))))
