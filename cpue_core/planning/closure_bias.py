"""How far an index without some stations lies from the index with them, and how far noise alone would put it."""

from dataclasses import dataclass

import numpy as np

from cpue_core.base.levels import Floats, Mask


@dataclass(frozen=True)
class Bias:
    """NaN where it cannot be told."""

    value: float
    noise: float
    """Half the distance between its limits."""

    @property
    def is_known(self) -> bool:
        return bool(np.isfinite(self.value))

    @property
    def is_real(self) -> bool:
        return abs(self.value) > self.noise


@dataclass(frozen=True, eq=False)
class Comparison:
    """Arrays run over the years. Those that are neither `before` nor `after` play no part."""

    time: Floats
    before: Mask
    after: Mask

    def ratios(self, full: Floats, closed: Floats) -> Floats:
        """Closed over full, against the same before the closure: a relative index's common scale is no bias.
        With no year before, it is against the mean of all."""
        ratio = np.where((self.before | self.after) & (full > 0), closed / np.where(full > 0, full, 1), np.nan)
        scale = _mean(ratio[self.before if self.before.any() else self.after])
        return ratio / (scale or np.nan)

    def step(self, ratios: Floats) -> float:
        """A mean of ratios, since one of logarithms falls whenever stations are lost, even at random."""
        return _mean(ratios[self.after]) - 1 if self.before.any() else np.nan

    def slope_weights(self, ratios: Floats) -> Floats:
        """Of a line through the logarithms, in the years that have one. A trend takes three."""
        used = ratios > 0
        if used.sum() < 3:
            return np.full(len(ratios), np.nan)
        centred = np.where(used, self.time - self.time[used].mean(), 0)
        return np.asarray(centred / (centred @ centred))

    def slope(self, values: Floats, ratios: Floats) -> float:
        return float(self.slope_weights(ratios) @ np.log(np.where(ratios > 0, values, 1)))

    def statistics(self, ratios: Floats) -> Floats:
        """The step, the change of slope, and then each year's ratio."""
        return np.r_[self.step(ratios), self.slope(ratios, ratios), ratios]

    def errors_of_chance(self, ratios: Floats, variance: Floats) -> Floats:
        """The standard errors of `statistics`, where losing stations at random adds `variance` to each year's log.

        Fish gather here one year and there the next. That is real in its year, but no lasting bias.
        """
        variance = np.nan_to_num(variance)
        lasting = np.maximum(variance, np.where(self.after, self._scatter(ratios), 0))
        step = np.sqrt(np.nansum((ratios**2 * lasting)[self.after])) / self.after.sum()
        return np.r_[step, np.sqrt(self.slope_weights(ratios) ** 2 @ lasting), ratios * np.sqrt(variance)]

    def _scatter(self, ratios: Floats) -> float:
        """The variance of the closed years' log ratios about a line."""
        used = self.after & (ratios > 0)
        if used.sum() < 4:
            return 0.0
        time, logs = self.time[used] - self.time[used].mean(), np.log(ratios[used])
        return float(((logs - np.polyval(np.polyfit(time, logs, 1), time)) ** 2).sum() / (used.sum() - 2))


def _mean(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else np.nan
