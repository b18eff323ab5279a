"""The nominal series: each year's mean CPUE."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats, Levels
from cpue_core.base.prose import Paragraph, equation
from cpue_core.estimators.estimate import Estimate, RCode, Refitter
from cpue_core.recipe import Recipe
from cpue_core.survey.data import ModelData


def yearly_mean(year: Levels, values: Floats) -> tuple[Floats, Floats, Floats]:
    """Each year's mean, its standard deviation, and the CV of the mean. The last two are NaN with one station."""
    n = year.counts()
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = year.counts(values) / n
        sd = np.sqrt(year.counts((values - mean[year.codes]) ** 2) / np.where(n > 1, n - 1, np.nan))
    return mean, sd, sd / np.sqrt(n) / np.where(mean > 0, mean, np.nan)


def nominal(data: ModelData, recipe: Recipe) -> "Nominal":
    mean, _, cv = yearly_mean(data.year, data.catch / data.effort)
    return Nominal(data=data, recipe=recipe, index=mean, cv=cv)


@dataclass(frozen=True, eq=False, kw_only=True)
class Nominal(Estimate):
    label = "Nominal"

    def headline(self) -> str:
        return "Nominal series: the yearly mean CPUE, with the CV of that mean."

    def method(self) -> list[Paragraph]:
        text = (
            "No model was fitted. The index is each year's mean CPUE, zeros included. With SD the "
            "standard deviation of its n stations, its coefficient of variation is"
        )
        return [Paragraph(text), equation("CV_{y} = SD_{y} / (I_{y} √n_{y}).")]

    def refitter(self) -> Refitter:
        return partial(nominal, recipe=self.recipe)

    def r_code(self, column: Callable[[str], str]) -> RCode:
        index = "index <- as.vector(tapply(stations$cpue, stations$year, mean))"
        cv = "cv <- as.vector(tapply(stations$cpue, stations$year, function(x) sd(x) / sqrt(length(x)) / mean(x)))"
        return RCode((index, cv))

    def year_notes(self) -> list[Note]:
        return [Note("nominal", "This is the nominal series: yearly mean CPUE, not adjusted for any covariate.")]
