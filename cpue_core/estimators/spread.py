"""The small-sample limits of an estimator that sums over an area. docs/spatial.md gives the reasons."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, stdtrit

from cpue_core.base.levels import Floats


@dataclass(frozen=True, eq=False)
class Spread:
    variance: Floats
    """Of the log of each year's total."""
    degrees_of_freedom: float

    @classmethod
    def of_design(cls, variance: Floats, fourths: Floats, positives: Floats) -> "Spread":
        """`variance` is Σ d² and `fourths` Σ d⁴, where d is a station's share of the relative error."""
        return cls._pooled(variance, fourths, 1 / np.maximum(positives, 1), least=0)

    @classmethod
    def of_model(cls, cv: Floats, total: Floats, terms: Floats) -> "Spread":
        """`terms` are the `station_terms` of the uncorrected `total`. What the residuals show takes the place of what
        the family expects of the catches; the variance from the ground between the stations stays the model's."""
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            expected, squares, fourths = terms[0] / total**2, terms[1] / total**2, terms[2] / total**4
        return cls._pooled(np.maximum(cv**2 - expected, 0) + squares, fourths, cv**2, least=1)

    @classmethod
    def _pooled(cls, own: Floats, fourths: Floats, yardstick: Floats, least: float) -> "Spread":
        """A year that missed the rare large catches has too low a total and too low a variance at once, and only the
        other years can show it. So none is taken to be more precise, for its `yardstick`, than their average."""
        known = (own > 0) & (yardstick > 0) & np.isfinite(own + fourths)
        if not known.any():
            return cls(own, np.inf)
        usual = max(float(np.mean(own[known] / yardstick[known])), least)
        # Satterthwaite's 2 V² / var(V), where Σ d⁴ estimates var(V).
        unsteadiness = float(np.mean(fourths[known] / own[known] ** 2))
        return cls(np.maximum(own, usual * yardstick), 2 / unsteadiness if unsteadiness else np.inf)

    def quantile(self, z: float) -> float:
        return float(student(self.degrees_of_freedom, z))

    def factor(self, z: float) -> Floats:
        """The total's limits are the total divided and multiplied by this."""
        return np.exp(np.minimum(self.quantile(z) * np.sqrt(self.variance), 700))


def student(degrees_of_freedom: Floats | float, z: float) -> Floats:
    """The quantile of Student's distribution that leaves the same tail as z leaves of the normal."""
    return np.asarray(stdtrit(np.minimum(degrees_of_freedom, 1e9), ndtr(min(z, 8))))
