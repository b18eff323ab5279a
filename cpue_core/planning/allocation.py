"""One survey's stations shared among the strata: as today, by area, and as Neyman would, with the CV of each."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cpue_core.analysis import Result
from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats, Mask
from cpue_core.base.parallel import Progress
from cpue_core.base.steps import step_noun, year_listing
from cpue_core.base.text import count, fold, listing
from cpue_core.figures.chart import Chart
from cpue_core.figures.charts.allocation import allocation_chart
from cpue_core.planning.allocation_notes import catch_notes, design_notes, gain_notes
from cpue_core.planning.neyman import FEWEST, StratumCatches, held_out, neyman, whole_stations
from cpue_core.planning.recent_surveys import RecentSurveys, stratified_sample
from cpue_core.recipe import Recipe
from cpue_core.recipe.plan import AllocationRules
from cpue_core.survey.catch.species import target_name
from cpue_core.survey.pool import station_pool
from cpue_core.survey.sample import Sample

METHODS = (
    "Stations were allocated in whole numbers, at least two to a stratum (Wright 2012): in proportion to the recent "
    "surveys' stations, to area, and to area times the standard deviation of CPUE (Neyman 1934). That deviation is the "
    "mean over the surveys of each one's own, relative to its index. For several species, the weighted sum of their "
    "squared CVs was minimised. A CV is that of the stratified mean, from variances pooled over the surveys. For "
    "Neyman's allocation, each survey's catches judged an allocation made from the other surveys."
)
_CVS = ["today_cv", "by_area_cv", "neyman_cv"]


@dataclass(frozen=True, eq=False)
class Allocation:
    total: int
    usual_total: int
    """Today's stations in one survey."""
    species: str
    """In words."""
    strata: pd.DataFrame
    """`stratum, area, today, by_area, neyman`: stations, blank where the rule of three hides them."""
    cvs: pd.DataFrame
    """`species, weight, survey_cv, today_cv, by_area_cv, neyman_cv`. The first CV is what the past surveys reported."""
    answer: str
    assumes: str
    notes: tuple[Note, ...]
    methods: str = METHODS

    @property
    def sentence(self) -> str:
        return f"{self.answer} {self.assumes}"

    def chart(self) -> Chart:
        return allocation_chart(self.strata, self.total, self.species)


@dataclass(frozen=True, eq=False)
class _Species:
    name: str
    shown: str
    weight: float
    catches: StratumCatches
    hidden: Mask


def has_strata(recipe: Recipe) -> bool:
    return recipe.domain is not None and recipe.domain.has_strata


def allocate(result: Result, rules: AllocationRules, progress: Progress | None = None) -> Allocation:
    recipe = result.recipe
    if not has_strata(recipe):
        raise InputError(
            "Stations are allocated among strata, and this analysis has none with areas. Upload a table of the strata "
            "and their areas, and choose it under Domain on the Data page (in a recipe: [domain] file, stratum and "
            "area)."
        )
    target = stratified_sample(result.sample.pool, recipe)
    recent = RecentSurveys.of(target.data)
    notes = [*recent.notes, *(note for note in target.notes if note not in result.notes and note.warning)]
    total = _total(rules, recent, notes)
    species = _species(target, recent, rules, notes, progress)
    catches, weights = [own.catches for own in species], [own.weight for own in species]
    stations = {
        "today": recent.today_stations(total),
        "by_area": whole_stations(recent.areas, total),
        "neyman": neyman(catches, weights, total),
    }
    judged = stations["today"], stations["by_area"], held_out(catches, weights, total)
    cvs = pd.DataFrame(
        [(own.name, own.weight, own.catches.survey_cv, *map(own.catches.cv, judged)) for own in species],
        columns=["species", "weight", "survey_cv", *_CVS],
    )
    hidden = np.any([recent.hidden(target.data), *(own.hidden for own in species)], axis=0)
    strata = pd.DataFrame({"stratum": recent.labels, "area": recent.areas} | stations)
    for name in ("today", "neyman"):
        strata[name] = strata[name].astype("Int64").mask(hidden)
    notes += design_notes(recent, recipe, hidden, any(own.shown != target_name(recipe) for own in species))
    notes += catch_notes({own.shown: own.catches for own in species}, recent, hidden)
    overall = np.sqrt(np.average(cvs[_CVS] ** 2, axis=0, weights=np.divide(weights, max(weights))))
    names = listing((own.shown for own in species), 4)
    what = f"the weighted mean CV of {names}" if len(species) > 1 else f"the CV of {names}"
    words = _answer(what, overall, total, recent), _assumes(recent)
    return Allocation(total, recent.usual_total, names, strata, cvs, *words, (*notes, *gain_notes(overall)))


def _total(rules: AllocationRules, recent: RecentSurveys, notes: list[Note]) -> int:
    strata = count(len(recent.labels), "stratum", "strata")
    least = FEWEST * len(recent.labels)
    if rules.stations is not None and rules.stations < least:
        raise InputError(
            f"{count(rules.stations, 'station')} cannot give two to each of {strata}, and one gives no variance. "
            f"Allocate {least:,} or more, or merge strata (in a recipe: [plan.allocation] stations)."
        )
    if rules.stations is None and recent.usual_total < least:
        text = f"Today's {count(recent.usual_total, 'station')} cannot give two to each of {strata}, so {least:,} are "
        notes.append(Note("allocation-raised", f"{text}allocated.", "Merge strata to plan for fewer.", warning=True))
    return rules.stations or max(recent.usual_total, least)


def _target_key(recipe: Recipe) -> str:
    """As the tables spell it."""
    return " + ".join(map(str, recipe.target.species)) or "the catch"


def _species(
    target: Sample, recent: RecentSurveys, rules: AllocationRules, notes: list[Note], progress: Progress | None
) -> list[_Species]:
    """Those that have a CV. The target keeps its size class, whose bounds would not suit another species."""
    recipe, found, failed = target.recipe, [], []
    wanted = rules.species or ((_target_key(recipe), 1.0),)
    for done, (name, weight) in enumerate(wanted, 1):
        is_target = fold(name) == fold(_target_key(recipe))
        data, shown = target.data, target_name(recipe) if is_target else recipe.shown(name)
        try:
            if not is_target:
                own = replace(recipe, target=replace(recipe.target, species=(name,), size_class=None))
                data = stratified_sample(station_pool(target.pool.survey, own), own).data
            catches = recent.catches(data)
            if not catches.has_cv:
                raise InputError(
                    f"It was never caught at two stations of one survey in {year_listing(recent.steps)}, so it has no "
                    "CV. Choose a commoner species, or a group."
                )
            found.append(_Species(name, shown, weight, catches, recent.hidden(data)))
        except InputError as error:
            failed.append(f"No allocation can be made for {shown}. {error}")
        if progress:
            progress(done, len(wanted))
    if not found:
        raise InputError(" ".join(failed))
    notes += [Note("allocation-species", text, warning=True) for text in failed]
    return found


def _answer(what: str, cvs: Floats, total: int, recent: RecentSurveys) -> str:
    today, by_area, best = cvs
    return (
        f"With {count(total, 'station')} a {step_noun(recent.steps)}, {what} would be {today:.3f} with today's "
        f"allocation, {by_area:.3f} by area and {best:.3f} with Neyman's."
    )


def _assumes(recent: RecentSurveys) -> str:
    return (
        "The CVs are the stratified mean's, with stations at random within strata, and catches as patchy and in the "
        f"same strata as in {year_listing(recent.steps)}. Today's allocation is that of "
        f"{year_listing(recent.steps[recent.today])}, when the median survey had {count(recent.usual_total, 'station')}"
        ". Each stratum gets two or more."
    )
