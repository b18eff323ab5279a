"""What the power and the smallest decline both rest on: the test, the process SD, and when they mislead."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError, Note
from cpue_core.base.steps import year_of
from cpue_core.planning.effort import EffortCurve
from cpue_core.planning.process_noise import FEWEST_YEARS, ProcessNoise, process_noise, steps_a_year
from cpue_core.planning.trend_test import TrendTest

IN_RUNS = 0.025
USUAL_SD = 0.2
"""The process error that Francis et al. (2003) advise for trawl surveys."""
MATERIAL = 0.05
"""A difference in power that is worth a warning."""


def percent(chance: float) -> str:
    return "over 99%" if chance > 0.99 else f"{chance:.0%}"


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
                    f"{lower:.0%} than {percent(chance)}."
                )
                yield Note("power-scarce", text, warning=True)
                return

    def rows(self) -> pd.DataFrame:
        """The columns of the curve that follow an answer's own."""
        return self.curve.table[["share", "cv", "stations", "kept_share", "extrapolated"]]


def outlook_of(curve: EffortCurve, years: int, every: int, process_sd: float | None) -> Outlook:
    test = TrendTest(years, every)
    if process_sd is None:
        if noise := process_noise(curve.series):
            return Outlook(curve, test, noise.sd, noise, "estimated")
        return Outlook(curve, test, USUAL_SD, None, "assumed")
    if not 0 <= process_sd < np.inf:
        raise InputError(f"The process SD is {process_sd:g}. Give a number from 0, such as 0.2.")
    return Outlook(curve, test, float(process_sd), None, "given")
