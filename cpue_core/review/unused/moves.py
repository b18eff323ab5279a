"""How far an index moves, and whether it jumps where a column changes."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from cpue_core.base.levels import Floats, Levels
from cpue_core.base.steps import steps_of

MATERIAL = np.log(1.2)
JUMP = np.log(1.5)


@dataclass(frozen=True, eq=False)
class Move:
    """Over the years that may be shown, and have an index both ways."""

    years: list[str]
    logs: Floats
    """The log of the new index over the old, each scaled to a mean of 1."""
    cv: Floats

    @classmethod
    def between(cls, years: tuple[str, ...], before: Floats, after: Floats, cv: Floats) -> "Move | None":
        """`cv` is NaN in a year that is not to be shown."""
        both = (before > 0) & (after > 0) & np.isfinite(before * after * cv)
        if both.sum() < 2:
            return None
        logs = np.log(after[both] / after[both].mean()) - np.log(before[both] / before[both].mean())
        return cls([year for year, kept in zip(years, both, strict=True) if kept], logs, np.maximum(cv[both], 0.02))

    @property
    def trend(self) -> float:
        """The change in the log-linear trend, from the first year to the last."""
        return float(self._trend_weights @ self.logs)

    @property
    def _trend_weights(self) -> Floats:
        time, weights = np.array(steps_of(self.years), float), 1 / (self.cv**2 + np.median(self.cv) ** 2)
        centred = time - np.average(time, weights=weights)
        return np.asarray(np.ptp(time) * weights * centred / (weights * centred**2).sum())

    @property
    def size(self) -> float:
        """1 or more is material: a year, or the trend, moves by a fifth and by more than its own standard error."""
        error = np.sqrt((self._trend_weights**2 * self.cv**2).sum())
        yearly = np.abs(self.logs - np.average(self.logs, weights=self.cv**-2)) / np.maximum(self.cv, MATERIAL)
        return float(max(yearly.max(), abs(self.trend) / max(error, MATERIAL)))


@dataclass(frozen=True)
class Jump:
    year: str
    before: int
    after: int
    """The column's levels on either side."""
    ratio: float
    p: float


def jumps(year: Levels, column: Levels, index: Floats, cv: Floats) -> list[Jump]:
    """For a column that has one level in each period of years, the change of the index from each period to the next.

    It is tested against the index's other changes from year to year, and never against less than sampling error.
    """
    known = column.codes >= 0
    counts = Levels(year.codes[known], year.labels).crossed(Levels(column.codes[known], column.labels))
    years = np.flatnonzero((counts.sum(axis=1) > 0) & (index > 0) & np.isfinite(cv))
    level = counts[years].argmax(axis=1)
    changes = np.diff(level) != 0
    mixed = (counts[years].sum(axis=1) - counts[years].max(axis=1)).sum()
    if mixed >= 10 or not changes.any() or (~changes).sum() < 2 * changes.sum():
        return []
    steps, errors = np.diff(np.log(index[years])), cv[years][1:] ** 2 + cv[years][:-1] ** 2
    usual, found = steps[~changes], []
    for at in np.flatnonzero(changes):
        # Sampling error counts as two more changes, which steadies the variance of a short series.
        variance = max((((usual - usual.mean()) ** 2).sum() + 2 * errors[at]) / (len(usual) + 1), errors[at])
        t = abs(steps[at] - usual.mean()) / np.sqrt(variance * (1 + 1 / len(usual)) + 1e-12)
        p = 2 * stdtr(len(usual) + 1, -t) if abs(steps[at]) >= JUMP else 1.0
        found.append(Jump(year.labels[years[at + 1]], level[at], level[at + 1], float(np.exp(steps[at])), float(p)))
    return found
