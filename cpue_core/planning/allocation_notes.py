"""What the reader of an allocation must know of its strata and its catches."""

from collections.abc import Mapping

import numpy as np

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats, Mask
from cpue_core.base.steps import are_quarters
from cpue_core.base.text import count, listing
from cpue_core.planning.neyman import FEWEST, StratumCatches
from cpue_core.planning.recent_surveys import RecentSurveys
from cpue_core.recipe import Recipe

FEW_SURVEYS = 3
RULING_SHARE = 0.5
FAR_APART = 1.25


def design_notes(recent: RecentSurveys, recipe: Recipe, hidden: Mask, other_species: bool) -> list[Note]:
    notes = []
    if are_quarters(recent.steps):
        notes.append(Note("allocation-quarters", "Each quarter is a survey, and one allocation serves all four."))
    if recipe.size_class is not None:
        text = f"The target's catch is that of the size class {recipe.size_class.name}."
        if other_species:
            text += " Any other species is taken at all sizes."
        notes.append(Note("allocation-sizes", text))
    if other_species and recipe.calibration is not None:
        notes.append(Note("allocation-calibration", "The target's calibration factors are applied to every species."))
    if hidden.any():
        text = f"The rule of three hides the stations of {count(hidden.sum(), 'stratum', 'strata')}, which count in "
        notes.append(Note("allocation-hidden", f"{text}the total and in the CVs."))
    return notes


def catch_notes(species: Mapping[str, StratumCatches], recent: RecentSurveys, hidden: Mask) -> list[Note]:
    def strata(chosen: Mask) -> str:
        told = [label for label, shown in zip(recent.labels, chosen, strict=True) if shown]
        return f"{count(len(told), 'stratum', 'strata')} ({listing(told, 8)})"

    notes = []
    lonely = np.any([own.lonely for own in species.values()], axis=0) & ~hidden
    if lonely.any():
        text = (
            f"{strata(lonely)} never had two stations in a survey that gave a CV. The variance there is a guess, from "
            "a station's distance to the index or from the other strata."
        )
        notes.append(Note("allocation-lonely", text, "Merge neighbouring strata.", warning=True))
    if (empty := ~np.any([own.means.any(axis=0) for own in species.values()], axis=0) & ~lonely & ~hidden).any():
        text = f"There was no catch in {strata(empty)}. Neyman's allocation keeps two stations in each, so it would be "
        notes.append(Note("allocation-no-catch", f"{text}slow to see the stock move there."))
    rare = [name for name, own in species.items() if (own.index > 0).sum() < FEW_SURVEYS]
    if rare:
        text = f"The CVs of {listing(rare)} rest on the catches of only one or two surveys, and are rough. "
        text += "Where no other survey has catch, the allocation by area stands in for Neyman's in its CV."
        notes.append(Note("allocation-few-surveys", text, "Prefer the allocation by area.", warning=True))
    today = np.maximum(recent.stations[recent.today].mean(axis=0), FEWEST)
    parts = {name: own.parts / today for name, own in species.items() if name not in rare}
    if ruled := [name for name, own in parts.items() if own.max() > RULING_SHARE * own.sum()]:
        text = (
            f"One stratum's catches in one survey make over half of the variance of {listing(ruled)}. So the CVs are "
            "rough, and so is the choice between the allocations."
        )
        notes.append(Note("allocation-one-catch", text, warning=True))
    ratios = {name: own.cv(today) / own.survey_cv for name, own in species.items() if own.survey_cv > 0}
    if apart := [name for name, ratio in ratios.items() if not 1 / FAR_APART < ratio < FAR_APART]:
        text = (
            f"For {listing(apart)}, the CV predicted for today's stations is far from the past surveys' own. The "
            "prediction pools their catches, so it allows for large ones that most of them missed, and it has today's "
            "stations in each stratum in place of each survey's."
        )
        notes.append(Note("allocation-past-cv", text))
    return notes


def gain_notes(cvs: Floats) -> list[Note]:
    """`cvs` are today's, by area and Neyman's."""
    if round(cvs[-1], 3) <= round(cvs[:-1].min(), 3):
        return []
    text = (
        "Neyman's allocation does not give the least CV here. It was judged on surveys that did not set it, and the "
        "large catches do not keep to the same strata from one survey to the next."
    )
    return [Note("allocation-no-gain", text)]
