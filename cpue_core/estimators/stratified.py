"""The stratified mean: each stratum's mean CPUE, weighted by its area."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats, Ints, Levels
from cpue_core.base.prose import Paragraph, equation
from cpue_core.base.steps import steps_of, year_listing
from cpue_core.base.text import count, listing
from cpue_core.estimators.estimate import Estimate, Exhibit, RCode, Refitter, Verdict
from cpue_core.estimators.region_exhibits import region_exhibits
from cpue_core.estimators.region_series import RegionSeries
from cpue_core.estimators.resampling import WITHIN_STRATA
from cpue_core.estimators.spread import Spread
from cpue_core.estimators.stratified_regions import region_notes, region_series
from cpue_core.estimators.total_exhibits import narrow_limit_notes, total_exhibits
from cpue_core.estimators.totals import Total
from cpue_core.recipe import Recipe
from cpue_core.survey.area.domain import area_unit
from cpue_core.survey.data import ModelData, Strata

ENOUGH_AREA = 0.95
MATERIAL = 0.1
_R = """library(survey)
options(survey.lonely.psu = "adjust")
each <- sapply(split(stations, stations$year), function(own) {
  own$weight <- areas[own$stratum] / ave(own$cpue, own$stratum, FUN = length)
  if (nrow(own) < 2) return(c(own$cpue, NA))
  found <- svymean(~cpue, svydesign(ids = ~1, strata = ~stratum, weights = ~weight, data = own))
  c(coef(found), SE(found))
})
index <- unname(each[1, ])
cv <- unname(each[2, ]) / index"""


def cell_moments(cpue: Floats, year: Ints, stratum: Ints, shape: tuple[int, int]) -> tuple[Floats, Floats, Floats]:
    """By year and stratum: the stations, their mean and their variance. What too few stations cannot give is 0."""
    cell = year * shape[1] + stratum

    def sums(values: Floats | None) -> Floats:
        return np.bincount(cell, values, shape[0] * shape[1]).reshape(shape).astype(float)

    n = sums(None)
    mean = sums(cpue) / np.maximum(n, 1)
    return n, mean, sums((cpue - mean.ravel()[cell]) ** 2) / np.maximum(n - 1, 1)


def stratified(data: ModelData, recipe: Recipe) -> "Stratified":
    """I = Σ W ȳ and V(I) = Σ W² s² / n. A stratum with one station gives W² (ȳ − I)²."""
    strata, cpue = data.strata, data.catch / data.effort
    assert strata is not None
    n, mean, variance = cell_moments(cpue, data.year.codes, strata.codes, (len(data.year.labels), len(strata.labels)))
    sampled = strata.areas * (n > 0)
    weights = sampled / sampled.sum(axis=1, keepdims=True)
    index = (weights * mean).sum(axis=1)
    of_mean = np.where(n > 1, variance / np.maximum(n, 1), (mean - index[:, None]) ** 2)
    cv = np.sqrt((weights**2 * of_mean).sum(axis=1)) / np.where((index > 0) & (n.sum(axis=1) > 1), index, np.nan)
    return Stratified(data=data, recipe=recipe, index=index, cv=cv, strata=strata, stations=n, means=mean)


@dataclass(frozen=True, eq=False, kw_only=True)
class Stratified(Estimate):
    label = "Stratified mean"
    kind = "stratified mean"
    resampling = WITHIN_STRATA
    strata: Strata
    stations: Floats
    """By year and stratum."""
    means: Floats

    @property
    def area_sampled(self) -> Floats:
        return np.asarray((self.stations > 0) @ self.strata.areas / self.strata.areas.sum())

    def columns(self) -> dict[str, Floats]:
        return {"area_sampled": self.area_sampled, "total": self.total().values}

    def total(self) -> Total:
        return Total(self.index * self.strata.areas.sum(), area_unit(self.recipe), self.recipe)

    @cached_property
    def station_errors(self) -> Floats:
        """Their squares add up to the variance of each stratum's mean."""
        year, stratum, cpue = self.data.year.codes, self.strata.codes, self.data.catch / self.data.effort
        n = self.stations[year, stratum]
        off = cpue - np.where(n > 1, self.means[year, stratum], self.index[year])
        return np.asarray(off / np.sqrt(np.maximum(n * (n - 1), 1)))

    def regions(self) -> dict[str, RegionSeries]:
        return region_series(self)

    def station_variances(self) -> Floats:
        year, stratum = self.data.year.codes, self.strata.codes
        index = np.where(self.index > 0, self.index, np.nan)[year]
        weight = self.strata.areas[stratum] / ((self.stations > 0) @ self.strata.areas)[year]
        return np.asarray((weight * self.station_errors / index) ** 2)

    def spread(self) -> Spread:
        fourths = np.bincount(self.data.year.codes, self.station_variances() ** 2, len(self.index)).astype(float)
        return Spread.of_design(self.cv**2, fourths, self.data.year.counts(self.data.present).astype(float))

    def headline(self) -> str:
        strata = count(len(self.strata.labels), "stratum", "strata")
        return f"Stratified mean CPUE over {strata}, each weighted by its area."

    def method(self) -> list[Paragraph]:
        text = (
            "The index is the stratified mean of CPUE, zeros included (Cochran 1977). Let W be a stratum's share of "
            "the area of the strata sampled in a year, and let its n stations have mean CPUE u and variance s². Then"
        )
        formula = r"I = Σ_{h} W_{h} u_{h},   V(I) = Σ_{h} \frac{W_{h}^{2} s_{h}^{2}}{n_{h}},"
        last = "with no finite-population correction. The CV is √V(I) / I. No covariate plays any part."
        if (self.stations == 1).any():
            last += " A stratum with one station adds W² (u − I)² to the variance."
        return [Paragraph(text), equation(formula), Paragraph(last)]

    def refitter(self) -> Refitter:
        return partial(stratified, recipe=self.recipe)

    def r_code(self, column: Callable[[str], str]) -> RCode:
        # Strata go by number, since a label may have been changed to keep a spreadsheet from running it.
        first = np.unique(self.strata.codes, return_index=True)[1]
        areas = ", ".join(map(repr, self.strata.areas[self.strata.codes[np.sort(first)]].tolist()))
        labels = column(":stratum")
        lines = f"stations$stratum <- match({labels}, unique({labels}))", f"areas <- c({areas})", _R
        return RCode(lines, "the package survey")

    def _moved_by_missing(self) -> Floats:
        """For each year, the relative change in the other years' mean density if they lacked the strata that it lacks.

        A small stratum may hold most of the stock, so its share of the area does not tell.
        """
        sampled = self.stations > 0
        moved = np.zeros(len(sampled))
        for at in np.flatnonzero((~sampled & sampled.any(axis=0)).any(axis=1)):
            others = sampled[:, ~sampled[at]].any(axis=1) & sampled[:, sampled[at]].any(axis=1)
            areas = self.strata.areas * (sampled[others] & sampled[at])
            if (whole := self.index[others].sum()) > 0:
                moved[at] = ((areas * self.means[others]).sum(axis=1) / areas.sum(axis=1)).sum() / whole - 1
        return moved

    def _missed(self) -> Verdict:
        short = self.area_sampled < ENOUGH_AREA
        finding = f"At least {self.area_sampled.min():.1%} of the domain's area was sampled in every year."
        if short.any():
            missed = [self.strata.labels[at] for at in np.flatnonzero((self.stations[short] == 0).any(axis=0))]
            worst = self.years[int(np.argmin(self.area_sampled))]
            finding = (
                f"Under {ENOUGH_AREA:.0%} of the domain's area was sampled in "
                f"{year_listing(self.data.year.named(short))} ({self.area_sampled.min():.0%} in {worst}), so the index "
                f"there stands for the other strata alone. The strata missed: {listing(missed, 8)}."
            )
        moved = self._moved_by_missing()
        if (far := (np.abs(moved) > MATERIAL) & ~self.data.hidden_years).any():
            at = int(np.argmax(np.abs(moved) * far))
            missed = [self.strata.labels[own] for own in np.flatnonzero(self.stations[at] == 0)]
            lacking = listing(missed) if len(missed) <= 4 else f"{len(missed)} of them"
            finding = (f"{finding} " if short.any() else "") + (
                f"The strata missed in {year_listing(self.data.year.named(far))} differ from the rest in density. "
                f"Without {lacking}, as in {self.years[at]}, the index of the years that have them would "
                f"be {abs(moved[at]):.0%} {'higher' if moved[at] > 0 else 'lower'}."
            )
        cure = "Keep to the strata that every year has, or use the spatiotemporal model, and compare."
        return Verdict("strata-missed", "Strata missed", bool(short.any() or far.any()), finding, cure)

    def _lonely(self) -> Verdict:
        share = ((self.stations == 1) @ self.strata.areas) / ((self.stations > 0) @ self.strata.areas)
        finding = f"Strata with one station hold at most {share.max():.0%} of a year's sampled area."
        if years := self.data.year.named(share > 0.2):
            finding = f"In {year_listing(years)}, strata with one station hold over 20% of the sampled area, so "
            finding += "the CV there is rough."
        return Verdict("lonely-strata", "Strata with one station", bool(years), finding, "Merge neighbouring strata.")

    def checks(self) -> list[Verdict]:
        return [self._missed(), self._lonely()]

    def year_notes(self) -> list[Note]:
        flagged = [Note(line.code, line.finding, line.cure, warning=True) for line in self.checks() if line.flagged]
        return [*flagged, *region_notes(self, ENOUGH_AREA), *self.total().notes(), *narrow_limit_notes(self)]

    def exhibits(self) -> list[Exhibit]:
        years, labels = steps_of(self.years), self.strata.labels
        cells = pd.MultiIndex.from_product([years, labels], names=["year", "stratum"]).to_frame(index=False)
        cells["area"], cells["stations"] = np.tile(self.strata.areas, len(years)), self.stations.ravel().astype(int)
        cells["nominal"] = np.where(self.stations > 0, self.means, np.nan).ravel()
        strata, gate = Levels(self.strata.codes, labels), self.data.gate
        hidden = gate.hidden_cells(self.data.year, strata).ravel()
        cells["stations"], cells["nominal"] = cells["stations"].mask(hidden), cells["nominal"].mask(hidden)
        stations = pd.Series(self.stations.sum(axis=0).astype(int)).mask(gate.hidden_levels(strata))
        summary = {"stratum": labels, "area": self.strata.areas, "stations": stations}
        missed = [year_listing(self.data.year.named(own == 0)) for own in self.stations.T]
        caption = "The strata, with their areas, their stations in all years, and the years in which they had none."
        return [
            *total_exhibits(self),
            *region_exhibits(self),
            Exhibit("strata", pd.DataFrame(summary | {"years_missed": missed}), caption),
            Exhibit("strata_by_year", cells),
        ]
