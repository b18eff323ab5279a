"""Could the survey see a change? Both answers are instant from an effort curve. docs/plan.md gives the method."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpue_core.base.errors import Note
from cpue_core.figures.chart import Chart
from cpue_core.figures.charts.effort import decline_chart, power_chart
from cpue_core.planning.effort import EffortCurve
from cpue_core.planning.outlook import Outlook, outlook_of, percent
from cpue_core.planning.trend_test import TrendTest

YEARS = (5, 10, 15, 20)
CHANGES = (-0.5, -0.3, -0.2, 0.5)
"""power.csv has these, and whatever was asked."""
ENOUGH_POWER = 0.8
COLLAPSE = 0.95
"""A survey that can see only a greater decline is said to see none."""


def change_words(change: float) -> str:
    return f"{'decline' if change < 0 else 'rise'} of {100 * abs(change):g}%"


@dataclass(frozen=True, eq=False)
class Power:
    outlook: Outlook
    change: float
    table: pd.DataFrame
    """power.csv: a row for each share, number of years and change."""

    def at(self, share: float, process_sd: float | None = None) -> float:
        return self.outlook.test.power(self.change, self.outlook.variance(share, process_sd))

    @property
    def value(self) -> float:
        """With today's stations."""
        return self.at(1)

    @property
    def process_sd(self) -> float:
        return self.outlook.process_sd

    @property
    def sentence(self) -> str:
        curve = self.outlook.curve
        text = f"The chance of detecting a {change_words(self.change)} {self.outlook.period} is {percent(self.value)} "
        text += f"with {curve.effort_words(1)}"
        if (share := curve.other_share) is not None:
            text += f" and {percent(self.at(share))} with {curve.effort_words(share)}"
        return f"{text}, {self.outlook.assuming}."

    @property
    def notes(self) -> tuple[Note, ...]:
        noise = self.outlook.estimated
        ends = [percent(self.at(1, sd)) for sd in (noise.low, noise.high)] if noise else []
        return self.outlook.notes(self.change, f"power would be {' and '.join(ends)}")

    @property
    def methods(self) -> str:
        source = f"was {self.outlook.source}"
        if self.outlook.estimated:
            source += " from the index's scatter about a smooth trend, beyond its CVs"
        return (
            "Power was that of a two-sided t test, at 5%, of a line through the log index (Gerrodette 1987). Each "
            f"year's log had the variance ln(1 + CV²) + s², where the process SD, s = {self.process_sd:.2f}, {source}."
        )

    def chart(self) -> Chart:
        return power_chart(self.table[self.table["change"] == self.change], change_words(self.change), ENOUGH_POWER)


def power(
    curve: EffortCurve, years: int = 10, change: float = -0.3, *, every: int = 1, process_sd: float | None = None
) -> Power:
    """The chance that a line through the log index shows a change.

    Args:
        curve: From `effort_curve`.
        years: From the first to the last, both counted.
        change: From the first year to the last: -0.3 is a decline of 30%.
        every: 2 for a survey in every second year, from the first.
        process_sd: Of the log of the stock and its catchability about their trend. By default, estimated.
    """
    outlook = outlook_of(curve, years, every, process_sd)
    tests = [TrendTest(own, every) for own in sorted({years, *YEARS}) if own > 2 * every]
    variances = {share: outlook.variance(share) for share in curve.table["share"]}
    rows = [
        (share, test.years, own, outlook.process_sd, test.power(own, variance), every, test.surveys)
        for share, variance in variances.items()
        for test in tests
        for own in sorted({change, *CHANGES})
    ]
    table = pd.DataFrame(rows, columns=["share", "years", "change", "process_sd", "power", "every", "surveys"])
    return Power(outlook, change, table.merge(outlook.rows(), on="share"))


@dataclass(frozen=True, eq=False)
class SmallestDecline:
    outlook: Outlook

    def at(self, share: float, process_sd: float | None = None) -> float:
        """As a positive fraction, or NaN if only a collapse could be seen."""
        decline = self.outlook.test.smallest_decline(self.outlook.variance(share, process_sd), ENOUGH_POWER)
        return decline if decline <= COLLAPSE else np.nan

    @property
    def value(self) -> float:
        """With today's stations."""
        return self.at(1)

    @property
    def table(self) -> pd.DataFrame:
        rows, test = self.outlook.rows(), self.outlook.test
        own = {"share": rows["share"], "years": test.years, "decline": rows["share"].map(self.at)}
        return pd.DataFrame(own | {"process_sd": self.outlook.process_sd, "every": test.every}).merge(rows, on="share")

    def _words(self, share: float, process_sd: float | None = None) -> str:
        decline = self.at(share, process_sd)
        return f"over {COLLAPSE:.0%}" if np.isnan(decline) else f"{decline:.0%}"

    @property
    def sentence(self) -> str:
        curve, seen = self.outlook.curve, f"can be detected with {ENOUGH_POWER:.0%} power {self.outlook.period}"
        if np.isnan(self.value):
            return f"No decline short of a collapse {seen} with {curve.effort_words(1)}, {self.outlook.assuming}."
        text = f"The smallest decline that {seen} is {self._words(1)} with {curve.effort_words(1)}"
        if (share := curve.other_share) is not None:
            text += f" and {self._words(share)} with {curve.effort_words(share)}"
        return f"{text}, {self.outlook.assuming}."

    @property
    def notes(self) -> tuple[Note, ...]:
        noise = self.outlook.estimated
        ends = [self._words(1, sd) for sd in (noise.low, noise.high)] if noise else []
        decline = 0.0 if np.isnan(self.value) else self.value
        return self.outlook.notes(-decline, f"smallest decline would be {' and '.join(ends)}")

    def chart(self) -> Chart:
        return decline_chart(self.table, ENOUGH_POWER)


def smallest_decline(
    curve: EffortCurve, years: int = 10, *, every: int = 1, process_sd: float | None = None
) -> SmallestDecline:
    """The decline from the first year to the last that is detected four times in five. Arguments are as `power`'s."""
    return SmallestDecline(outlook_of(curve, years, every, process_sd))
