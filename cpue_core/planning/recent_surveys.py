"""The surveys and strata that an allocation goes by."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats, Ints, Levels, Mask
from cpue_core.base.steps import steps_of, year_listing, year_of
from cpue_core.base.text import listing
from cpue_core.planning.neyman import StratumCatches, whole_stations
from cpue_core.recipe import Model, Recipe
from cpue_core.survey.data import ModelData, Strata
from cpue_core.survey.pool import Pool
from cpue_core.survey.sample import Sample, complete_stations

POOLED_YEARS = 10
TODAY_YEARS = 5


def stratified_sample(pool: Pool, recipe: Recipe) -> Sample:
    """The stations that the stratified mean would use, whichever estimator the recipe has."""
    return complete_stations(pool, replace(recipe, model=Model(estimator="stratified")))


def _strata(data: ModelData) -> Strata:
    assert data.strata is not None
    return data.strata


def in_last_years(steps: Ints, years: int) -> Mask:
    return np.isin(year_of(steps), np.unique(year_of(steps))[-years:])


@dataclass(frozen=True, eq=False)
class RecentSurveys:
    steps: Ints
    """The surveys whose catches are pooled."""
    today: Mask
    """Those of them that make today's allocation."""
    planned: Mask
    """Of the domain's strata, those that today's surveys sampled."""
    stations: Ints
    """By survey and planned stratum."""
    domain: Strata
    notes: tuple[Note, ...]

    @classmethod
    def of(cls, data: ModelData) -> "RecentSurveys":
        domain, steps = _strata(data), np.array(steps_of(data.year.labels))
        stations = data.year.crossed(Levels(domain.codes, domain.labels))
        covered, shown = (stations > 0) @ domain.areas, ~data.hidden_years
        usual = np.median(covered[shown][in_last_years(steps[shown], POOLED_YEARS)])
        whole = shown & (covered >= usual / 2)
        used = np.flatnonzero(whole)[in_last_years(steps[whole], POOLED_YEARS)]
        today = in_last_years(steps[used], TODAY_YEARS)
        planned = np.asarray(stations[used[today]].any(axis=0))
        notes = []
        if len(partial := steps[shown & ~whole & (steps > steps[used[0]])]):
            text = f"The allocation leaves out {year_listing(partial)}, when under half of the usual area was sampled."
            notes.append(Note("allocation-partial", text))
        if len(hidden := steps[~shown & (steps > steps[used[0]])]):
            text = f"The allocation leaves out {year_listing(hidden)}, which the rule of three hides."
            notes.append(Note("allocation-hidden-years", text))
        if not planned.all():
            text = (
                f"No station of {year_listing(steps[used[today]])} lies in these strata, which hold "
                f"{domain.areas[~planned].sum() / domain.areas.sum():.1%} of the area: "
                f"{listing(np.array(domain.labels)[~planned], 12)}. They get none, and the CVs are of the other strata."
            )
            cure = "To survey them too, set two stations or more aside for each."
            notes.append(Note("allocation-unsampled", text, cure, warning=True))
        return cls(steps[used], today, planned, stations[used][:, planned], domain, tuple(notes))

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(label for label, planned in zip(self.domain.labels, self.planned, strict=True) if planned)

    @property
    def areas(self) -> Floats:
        return self.domain.areas[self.planned]

    @property
    def usual_total(self) -> int:
        """The median, so that one short season does not set it."""
        return round(float(np.median(self.stations[self.today].sum(axis=1))))

    def today_stations(self, total: int) -> Ints:
        return whole_stations(self.stations[self.today].sum(axis=0).astype(float), total)

    def _cells(self, data: ModelData) -> tuple[Mask, Ints, Ints]:
        """The stations that lie in these surveys and strata, and the survey and stratum of each."""
        steps, codes = np.array(steps_of(data.year.labels))[data.year.codes], _strata(data).codes
        rows = np.isin(steps, self.steps) & self.planned[codes] & ~data.hidden_years[data.year.codes]
        return rows, np.searchsorted(self.steps, steps[rows]), (np.cumsum(self.planned) - 1)[codes[rows]]

    def catches(self, data: ModelData) -> StratumCatches:
        rows, survey, stratum = self._cells(data)
        return StratumCatches.of((data.catch / data.effort)[rows], survey, stratum, len(self.steps), self.areas)

    def hidden(self, data: ModelData) -> Mask:
        """The planned strata that the rule of three hides, over all these surveys or over today's."""
        rows, survey, stratum = self._cells(data)
        gate, strata, today = data.gate.take(rows), Levels(stratum, self.labels), self.today[survey]
        return gate.hidden_levels(strata) | gate.take(today).hidden_levels(Levels(stratum[today], self.labels))
