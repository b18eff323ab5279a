"""The power of the t test of a line through a log index (Gerrodette 1987)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import nctdtr, stdtrit

from cpue_core.base.errors import InputError

ALPHA = 0.05


@dataclass(frozen=True)
class TrendTest:
    """Two-sided, over `years` consecutive years with a survey in the first and then in `every` so many."""

    years: int
    every: int = 1

    def __post_init__(self) -> None:
        if self.every < 1:
            raise InputError(f"A survey cannot be made every {self.every} years. Give 1, 2 or 3.")
        if self.surveys < 3:
            raise InputError(
                f"A trend is tested on three surveys or more, and {self.years} years give {self.surveys}. "
                f"Give {2 * self.every + 1} years or more."
            )

    @property
    def surveys(self) -> int:
        return len(range(0, self.years, self.every))

    def standard_error(self, variance: float) -> float:
        """Of the log of the change from the first year to the last. `variance` is that of one year's log index."""
        n = self.surveys
        return float((self.years - 1) / self.every * np.sqrt(12 * variance / (n * (n**2 - 1))))

    def scarcity(self, change: float) -> float:
        """What the change does to the slope's variance, where a year's variance goes as 1 / abundance."""
        times = np.arange(0, self.years, self.every)
        return float(np.average((1 + change) ** (-times / (self.years - 1)), weights=(times - times.mean()) ** 2))

    def power(self, change: float, variance: float) -> float:
        if not -1 < change < np.inf:
            raise InputError(f"The change is {change:g}. Give a fraction above -1, such as -0.3 for a decline of 30%.")
        return self._power(abs(np.log1p(change)) / max(self.standard_error(variance), 1e-12))

    def smallest_decline(self, variance: float, power: float) -> float:
        """As a positive fraction."""
        from scipy.optimize import brentq  # slow to import

        noncentrality = brentq(lambda at: self._power(at) - power, 0, 100)
        return float(-np.expm1(-noncentrality * self.standard_error(variance)))

    def _power(self, noncentrality: float) -> float:
        df = self.surveys - 2
        critical = stdtrit(df, 1 - ALPHA / 2)
        # SciPy gives NaN for a tail that is too small to sum.
        below, short = np.nan_to_num(nctdtr(df, min(noncentrality, 1000), np.array([-critical, critical])))
        return float(1 - short + below)
