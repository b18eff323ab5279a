"""Could the survey see a change? Both answers are instant from an effort curve. docs/plan.md gives the method."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError, Note
from cpue_core.base.steps import year_of
from cpue_core.figures.chart import Chart
from cpue_core.figures.charts.effort import decline_chart, power_chart
from cpue_core.planning.effort import EffortCurve
from cpue_core.planning.process_noise import FEWEST_YEARS, ProcessNoise, process_noise, steps_a_year
from cpue_core.planning.trend_test import TrendTest

YEARS = (5, 10, 15, 20)
CHANGES = (-0.5, -0.3, -0.2, 0.5)
"""power.csv has these, and whatever was asked."""
ENOUGH_POWER = 0.8
COLLAPSE = 0.95
"""A survey that can see only a greater decline is said to see none."""
IN_RUNS = 0.025
USUAL_SD = 0.2
"""The process error that Francis et al. (2003) advise for trawl surveys."""
MATERIAL = 0.05
"""A difference in power that is worth a warning."""


def _how_often(every: int) -> str:
    return {1: "every year", 2: "every second year", 3: "every third year"}.get(every, f"every {every} years")


@dataclass(frozen=True, eq=False)
class Outlook:
    """What both answers rest on."""

    curve: EffortCurve
    test: TrendTest
    process_sd: float
    estimated: ProcessNoise | None
    source: str
    """Of the process SD: "estimated", "given", or "assumed" where the years are too few."""

    def variance(self, share: float, process_sd: float | None = None) -> float:
        """Of a year's log index."""
        sampling = np.log1p(self.curve.at(share)["cv"] ** 2) / steps_a_year(self.curve.series)
        return float(sampling + (self.process_sd if process_sd is None else process_sd) ** 2)

    @property
    def period(self) -> str:
        return f"over {self.test.years} years, surveyed {_how_often(self.test.every)},"

    @property
    def assuming(self) -> str:
        return (
            "assuming a steady rate of change, today's variability of catches, independent yearly noise with a "
            f"process SD of {self.process_sd:.2f} ({self.source}), and a two-sided test at 5%"
        )

    def notes(self, change: float, limits: str) -> tuple[Note, ...]:
        """`limits` is the answer at the two limits of an estimated process SD."""
        notes, noise = [*self._scarcer(change), *self._of_the_design()], self.estimated
        if noise:
            text = (
                f"The process SD comes from the scatter of {noise.years} years about a smooth trend, beyond their CVs. "
                f"Its 90% limits are {noise.low:.2f} and {noise.high:.2f}, where today's {limits}."
            )
            notes.append(Note("process-sd", text))
        if self.source == "assumed":
            text = (
                f"Too few years to estimate the process SD: that takes {FEWEST_YEARS} with an index and a CV. "
                f"{USUAL_SD} is assumed."
            )
            cure = "Give one from a longer survey of this stock (in a recipe: [plan] process_sd)."
            notes.append(Note("process-sd", text, cure, warning=True))
        likely = noise.high if noise else USUAL_SD
        chance, lower = (self.test.power(change, self.variance(1, sd)) for sd in (0, likely))
        if self.process_sd == 0 and chance - lower > MATERIAL:
            text = (
                "With a process SD of 0 the stock and its catchability never leave the trend, which flatters a survey."
            )
            notes.append(Note("no-process-sd", text, f"Try {likely:.2f} as well.", warning=True))
        if noise and noise.in_runs < IN_RUNS:
            text = (
                "This series stays above or below its trend for years on end. The test takes the years as independent, "
                "so it will often find a trend where there is none, and its power means less than it seems to."
            )
            notes.append(Note("noise-in-runs", text, "Plan for more years, or give a larger process SD.", warning=True))
        if (steps := steps_a_year(self.curve.series)) > 1:
            text = f"The line goes through each year's mean of {steps} quarters, and the process SD is of that mean."
            notes.append(Note("power-quarters", text))
        return tuple(notes)

    def _of_the_design(self) -> Iterator[Note]:
        gaps = np.diff(np.unique(year_of(self.curve.series["year"].to_numpy())))[-4:]
        if len(gaps) > 1 and (usual := int(np.median(gaps))) > self.test.every:
            text = (
                f"Of late this index has had a value {_how_often(usual)}, and these answers are for a survey "
                f"{_how_often(self.test.every)}."
            )
            cure = "To keep its rhythm, change how often it is surveyed (in a recipe: [plan] every)."
            yield Note("power-rhythm", text, cure, warning=True)
        if self.process_sd**2 > 0.75 * self.variance(1):
            text = (
                "The stock's own yearly swings limit this test far more than sampling does, so the stations change "
                "it little. They still set the CV that an assessment uses."
            )
            yield Note("power-swings", text)

    def _scarcer(self, change: float) -> Iterator[Note]:
        """The formula holds the CV fixed. The part of it that comes from which stations have catch would grow."""
        series, said = self.curve.series, (1.0, self.curve.other_share or 1.0)
        presence = (1 / series["positives"].clip(lower=1) - 1 / series["n"]).mean() / steps_a_year(series)
        for share in said if change < 0 else ():
            row, variance = self.curve.at(share), self.variance(share)
            growth = min(presence / row["kept_share"], self.variance(share, 0)) * (self.test.scarcity(change) - 1)
            chance, lower = self.test.power(change, variance), self.test.power(change, variance + growth)
            if chance - lower > MATERIAL:
                text = (
                    f"If fewer stations have catch as the stock declines, the CV will rise. Then, with "
                    f"{row['kept_share']:.0%} of today's stations, the power for a decline of {-change:.0%} is nearer "
                    f"{lower:.0%} than {_percent(chance)}."
                )
                yield Note("power-scarce", text, warning=True)
                return

    def rows(self) -> pd.DataFrame:
        """The columns of the curve that follow an answer's own."""
        return self.curve.table[["share", "cv", "stations", "kept_share", "extrapolated"]]


def _outlook(curve: EffortCurve, years: int, every: int, process_sd: float | None) -> Outlook:
    test = TrendTest(years, every)
    if process_sd is None:
        if noise := process_noise(curve.series):
            return Outlook(curve, test, noise.sd, noise, "estimated")
        return Outlook(curve, test, USUAL_SD, None, "assumed")
    if not 0 <= process_sd < np.inf:
        raise InputError(f"The process SD is {process_sd:g}. Give a number from 0, such as 0.2.")
    return Outlook(curve, test, float(process_sd), None, "given")


def change_words(change: float) -> str:
    return f"{'decline' if change < 0 else 'rise'} of {100 * abs(change):g}%"


def _percent(chance: float) -> str:
    return "over 99%" if chance > 0.99 else f"{chance:.0%}"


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
        text = f"The chance of detecting a {change_words(self.change)} {self.outlook.period} is {_percent(self.value)} "
        text += f"with {curve.effort_words(1)}"
        if (share := curve.other_share) is not None:
            text += f" and {_percent(self.at(share))} with {curve.effort_words(share)}"
        return f"{text}, {self.outlook.assuming}."

    @property
    def notes(self) -> tuple[Note, ...]:
        noise = self.outlook.estimated
        ends = [_percent(self.at(1, sd)) for sd in (noise.low, noise.high)] if noise else []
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
    outlook = _outlook(curve, years, every, process_sd)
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
    return SmallestDecline(_outlook(curve, years, every, process_sd))
