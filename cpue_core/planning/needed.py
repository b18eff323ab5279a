"""The stations that a target CV takes, read from an effort curve."""

import math
from dataclasses import dataclass

import pandas as pd

from cpue_core.base.errors import InputError, Note
from cpue_core.base.text import count
from cpue_core.figures.chart import Chart
from cpue_core.figures.charts.effort import effort_chart
from cpue_core.planning.effort import EffortCurve

FAR = 3
"""Times today's stations."""


@dataclass(frozen=True, eq=False)
class StationsNeeded:
    curve: EffortCurve
    target_cv: float
    stations: int
    """In a year, or in a quarter of a quarterly index."""
    at_most: bool
    """The fewest that were tried already meet the target."""

    @property
    def share(self) -> float:
        return float(self.stations / self.curve.at(1)["stations"])

    @property
    def extrapolated(self) -> bool:
        return bool(self.target_cv < self.curve.at(1)["cv"])

    @property
    def table(self) -> pd.DataFrame:
        names = "target_cv", "stations", "share", "extrapolated", "at_most"
        return pd.DataFrame([{name: getattr(self, name) for name in names}])

    @property
    def sentence(self) -> str:
        how_many = f"{count(self.stations, 'station')} a {self.curve.step}"
        today = f"{self.share:.0%} of today's {self.curve.at(1)['stations']:,.0f}"
        assuming = "assuming that they are spread as now and that catches stay as variable"
        if self.at_most:
            return f"A CV of {self.target_cv:g} is met even with {how_many} ({today}), the fewest tried, {assuming}."
        beyond = ", extrapolated" if self.extrapolated else ""
        return f"A CV of {self.target_cv:g} takes about {how_many} ({today}{beyond}), {assuming}."

    @property
    def notes(self) -> tuple[Note, ...]:
        if self.share <= FAR:
            return ()
        text = (
            f"A CV of {self.target_cv:g} is far beyond this survey. Many more stations would meet larger catches than "
            "any yet seen, so that number is likely too low."
        )
        return (Note("plan-far", text, warning=True),)

    def chart(self) -> Chart:
        return effort_chart(self.curve.table, self.target_cv)


def stations_needed(curve: EffortCurve, target_cv: float) -> StationsNeeded:
    """Between the shares that were tried, CV² is a line in 1 / stations, as it is for a mean.

    Where the curve crosses the target more than once, the answer is the crossing with the most stations.
    """
    if not 0 < target_cv < math.inf:
        raise InputError(f"The target CV is {target_cv:g}. Give a fraction above 0, such as 0.2 for 20%.")
    tried = curve.table[curve.table["share"] <= 1]
    stations, variance, target = tried["stations"].to_numpy(), tried["cv"].to_numpy() ** 2, target_cv**2
    missed = (variance > target).nonzero()[0]
    if not len(missed):
        needed = stations[0]
    elif (at := missed[-1]) == len(tried) - 1:
        needed = stations[at] * variance[at] / target
    else:
        along = (variance[at] - target) / (variance[at] - variance[at + 1])
        needed = 1 / ((1 - along) / stations[at] + along / stations[at + 1])
    return StationsNeeded(curve, target_cv, math.ceil(round(needed, 6)), not len(missed))
