"""How much each year rests on one station. docs/review.md gives the rule."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.base.steps import year_listing
from cpue_core.estimators.thin_years import FEW_IN_YEAR
from cpue_core.models.fitting.fit import Fit
from cpue_core.survey.data import ModelData

if TYPE_CHECKING:
    from cpue_core.estimators.estimate import Estimate

MATERIAL, GRAVE = 2.0, 3.0
"""Factors by which a year may move: the first counts if it takes the year outside its limits, the second always."""


@dataclass(frozen=True)
class OneStationNote(Note):
    station: str = ""
    """As a recipe names it. Empty if it may not be named."""


@dataclass(frozen=True, eq=False)
class Reliance:
    """For each year, the station whose loss would move it most."""

    station: Ints
    ratio: Floats
    """The year's index without that station, over the index with it. NaN where it cannot be told."""

    @classmethod
    def of(cls, year: Ints, years: int, ratios: Floats) -> "Reliance":
        """From each station's ratio, where NaN is passed over."""
        with np.errstate(divide="ignore", invalid="ignore"):
            size = np.nan_to_num(np.abs(np.log(np.maximum(ratios, 0))), nan=-1.0)
        largest = np.zeros(years)
        np.maximum.at(largest, year, size)
        rows = np.flatnonzero(size == largest[year])
        station, ratio = np.zeros(years, np.intp), np.full(years, np.nan)
        station[year[rows]], ratio[year[rows]] = rows, np.maximum(ratios[rows], 0)
        return cls(station, ratio)

    @property
    def factor(self) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(np.maximum(self.ratio, 1 / self.ratio))

    def is_undue(self, data: ModelData, cv: Floats) -> Mask:
        """A year with very few catches rests on each of them, and another warning says so."""
        beyond_limits = (self.factor > MATERIAL) & (np.log(self.factor) > 2 * np.sqrt(np.log1p(cv**2)))
        enough = (data.year.counts(data.present) >= FEW_IN_YEAR) & ~data.hidden_years
        return np.asarray((beyond_limits | (self.factor > GRAVE)) & enough)

    def notes(self, data: ModelData, cv: Floats, names: Callable[[Ints], list[str]] | None) -> list[Note]:
        """One warning, or none. Under the rule of three it gives no size, from which one catch would follow."""
        undue = self.is_undue(data, cv)
        if not undue.any():
            return []
        cure = "Check that catch. If it is right, report the index with and without it."
        if not data.gate.shows_records:
            text = f"The index rests heavily on a single record in {year_listing(data.year.named(undue))}."
            return [OneStationNote("one-station", text, cure, warning=True)]
        at = int(np.argmax(np.where(undue, self.factor, 0)))
        station, ratio = names(self.station[[at]])[0] if names else "", self.ratio[at]
        move = f"{1 - ratio:.0%} lower" if ratio < 1 else f"{ratio - 1:.0%} higher"
        text = f"{data.year.labels[at]} rests on one station{f' ({station})' if station else ''}, which caught "
        text += f"{np.format_float_positional(data.catch[self.station[at]], 5, fractional=False, trim='-')}. "
        text += f"Without it that year's index would be about {move}."
        undue[at] = False
        if undue.any():
            text += f" The index also rests on one station in {year_listing(data.year.named(undue))}."
        return [OneStationNote("one-station", text, cure, warning=True, station=station)]


def reliance_of(estimate: "Estimate") -> Reliance:
    data, parts = estimate.data, estimate.submodels
    if estimate.surface is not None:
        return estimate.surface.reliance
    if parts:
        catch = next(fit for fit in estimate.fits().values() if not fit.distribution.of_presence)
        return _of_glm(data, catch, is_delta=bool(catch.design.rows.data.present.all()))
    if data.strata is not None:
        return _of_means(data, data.strata.codes, data.strata.areas)
    return _of_means(data, np.zeros(len(data), np.intp), np.ones(1))


def one_station_notes(estimate: "Estimate", names: Callable[[Ints], list[str]] | None = None) -> list[Note]:
    return reliance_of(estimate).notes(estimate.indexed_data, estimate.cv, names)


def _of_means(data: ModelData, stratum: Ints, areas: Floats) -> Reliance:
    """Exact, for a mean of the strata's means. A stratum's only station takes the stratum with it."""
    year, years, cpue = data.year.codes, len(data.year.labels), data.catch / data.effort
    cell, area = year * len(areas) + stratum, areas[stratum]
    n, summed = np.bincount(cell)[cell], np.bincount(cell, cpue)[cell]
    total, sampled = (np.bincount(year, values / n)[year] for values in (area * cpue, area))
    with np.errstate(divide="ignore", invalid="ignore"):
        others = total - area * summed / n + area * np.where(n > 1, (summed - cpue) / (n - 1), 0)
        return Reliance.of(year, years, others / (sampled - area * (n == 1)) / (total / sampled))


def _of_glm(data: ModelData, fit: Fit, *, is_delta: bool) -> Reliance:
    """One step of scoring in the year's own effect, with the other terms held. With a log link it is taken on the mean
    and not on its log, where it is exact for a variance that is a power of the mean. A delta model loses one catch."""
    rows, family, year = fit.design.rows.index, fit.distribution, data.year.codes
    weight, score = family.weights(fit.eta, fit.shape), family.newton(fit.y, fit.eta, fit.shape)[1]
    others = np.bincount(year[rows], weight)[year[rows]] - weight
    ratios = np.full(len(data), np.nan)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        step = np.where(others > 1e-9 * weight, -score / others, np.nan)
        ratios[rows] = np.exp(step) if family.of_logs else 1 + step
        if is_delta:
            ratios *= ((1 - 1 / data.year.counts(data.present)) / (1 - 1 / data.year.counts()))[year]
    return Reliance.of(year, len(data.year.labels), ratios)
