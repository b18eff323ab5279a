"""What is said of a closed ground."""

from collections import Counter

import numpy as np

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats, Levels, Mask
from cpue_core.base.steps import year_listing
from cpue_core.base.text import count, listing
from cpue_core.estimators.estimate import Estimate
from cpue_core.planning.closed_stations import ClosedStations
from cpue_core.planning.closure_bias import Bias, Comparison
from cpue_core.recipe import YEAR
from cpue_core.review.bootstrap import MANY_FAILED, commonest_reason
from cpue_core.survey.data import ModelData

ASSUMES = "This replays past years, and assumes that neither fish nor fleets respond to the closure."
WIDE = 0.1
"""Noise that could hide a bias worth knowing of."""


def answer(ground: str, first_year: int, share: float, index: Bias, trend: Bias, cvs: tuple[float, ...]) -> str:
    effects = [f"takes {_share(share)} of the stations"]
    if index.is_known:
        effects.append(_effect("the index", f"{index.value:+z.1%}", f"{index.noise:.1%}", index))
    if trend.is_known:
        effects.append(_effect("the trend", f"{trend.value:+z.2%} a year", f"{trend.noise:.2%}", trend))
    text = f"Closing {ground} from {first_year} {listing(effects)}"
    if np.isfinite(cvs[0]):
        text += f"; the CV goes from {cvs[0]:.3f} to {cvs[1]:.3f}, or to {cvs[2]:.3f} if those stations move to open "
        text += "ground, which removes no bias" if index.is_real or trend.is_real else "ground"
    return f"{text}."


def _share(share: float) -> str:
    return f"{share:.0%}" if 0.01 <= share <= 0.99 else f"{share:.2%}"


def _effect(what: str, size: str, noise: str, bias: Bias) -> str:
    if bias.is_real:
        return f"biases {what} by {size} (±{noise})"
    return f"moves {what} by {size} (within noise of ±{noise})"


def methods(stations: ClosedStations, replicates: int, seed: int, estimate: Estimate) -> str:
    drawn = "half-samples" if estimate.resampling.halves else "bootstrap samples"
    return (
        f"The index was computed again, with the same terms, without the stations that closing {stations.ground} from "
        f"{stations.first_year} would have taken.{stations.outline} The bias is the mean ratio of that index to the "
        "full one after the closure, over the same ratio before it; a trend is a line through the logarithms of all "
        f"years. The noise in each bias is the largest that follows from {replicates:,} {drawn} (seed {seed}), from "
        "losing as many stations at random, or from the ratio's scatter between years. Moving the stations to open "
        "ground was taken to shrink only the part of the variance that depends on their number."
    )


def year_notes(data: ModelData, stations: ClosedStations, comparison: Comparison, without: Floats) -> list[Note]:
    notes, shown = [], ~stations.hidden
    taken = data.year.counts((~stations.lost).astype(float)) == 0
    if not comparison.before.any():
        text = f"There is no index before {stations.first_year}, so the closure makes no step in the series: only the "
        cure = "To see the step, start the closure later."
        notes.append(Note("closure-throughout", text + "bias of single years and of the trend is given.", cure))
    if years := data.year.named(taken & shown):
        text = f"The closure takes every station of {year_listing(years)}"
        if np.isnan(without[taken & shown]).all():
            text += ", which would have no index. The biases and CVs are of the other years."
        else:
            text += ". The index there would be the model's guess from other years, and the CVs leave it out."
        notes.append(Note("closure-whole-years", text, "Close less ground.", warning=True))
    if years := data.year.named(comparison.after & (without == 0)):
        text = f"All the catch of {year_listing(years)} was on closed ground. That counts as a bias of -100%, but the "
        notes.append(
            Note("closure-all-catch", text + "trends and CVs leave it out, and so understate the harm.", warning=True)
        )
    if years := data.year.named(shown & ~taken & ~comparison.before & ~comparison.after):
        notes.append(Note("closure-no-index", f"Left out, with no index above 0: {year_listing(years)}."))
    if years := data.year.named(shown & stations.since & (data.year.counts(stations.lost.astype(float)) == 0)):
        text = f"The closed ground had no station in {year_listing(years)}, so the closure changes little there."
        notes.append(Note("closure-unsampled", text))
    if ((comparison.before | comparison.after) & (without > 0)).sum() < 3:
        notes.append(Note("closure-no-trend", "A trend needs an index in three years or more, so none is given."))
    return notes


def model_notes(full: Estimate, closed: Estimate, stations: ClosedStations) -> list[Note]:
    """What the estimator makes of ground that it no longer sees, and what it newly warns of."""
    data, notes = full.data, []
    if data.strata is not None:
        notes += _strata_notes(data, Levels(data.strata.codes, data.strata.labels), data.strata.areas, stations)
    elif full.surface is not None:
        text = "The model still predicts on the closed ground, from earlier years and from the stations around it."
        notes.append(Note("closure-predicted", f"{text} Its CV allows for chance there, but not for a lasting change."))
    for name in dict.fromkeys(name for part in full.submodels.values() for name in part.fit.design.factor_names):
        levels = data.factors[name]
        gone = levels.named(_levels_gone(data, levels, stations))
        if gone and name != YEAR:
            text = (
                f"{name} {listing(data.levels_to_tell(name, gone))} has no station left from {stations.first_year} on, "
            )
            notes.append(Note("closure-levels", text + "so the model takes its catch to follow that of the others."))
    known = {note.code for note in full.notes}
    for note in closed.notes:
        if note.warning and note.code not in known:
            notes.append(Note(note.code, f"With the ground closed: {note.finding}", warning=True))
    return notes


def _levels_gone(data: ModelData, levels: Levels, stations: ClosedStations) -> Mask:
    since = stations.since[data.year.codes]
    lost, kept = (levels.counts(own.astype(float)) > 0 for own in (stations.lost, since & ~stations.lost))
    return np.asarray(lost & ~kept)


def _strata_notes(data: ModelData, strata: Levels, areas: Floats, stations: ClosedStations) -> list[Note]:
    gone, notes = _levels_gone(data, strata, stations), []
    if gone.any():
        text = f"No station is left in {count(gone.sum(), 'stratum', 'strata')}, with {areas @ gone / areas.sum():.0%} "
        text += "of the area. The index then stands for the other strata alone."
        notes.append(Note("closure-strata", text))
    if partly := int(((strata.counts(stations.lost.astype(float)) > 0) & ~gone).sum()):
        text = f"In {count(partly, 'partly closed stratum', 'partly closed strata')}, the open stations stand for the "
        notes.append(Note("closure-part-strata", text + "whole area, and moved stations stay in their stratum."))
    return notes


def precision_notes(index: Bias, cv: float, cv_closed: float, cv_moved: float) -> list[Note]:
    notes = []
    if index.is_known and not index.is_real and index.noise > WIDE:
        low, high = max(index.value - index.noise, -1), index.value + index.noise
        text = f"These data show no bias, but cannot rule out one from {low:+z.0%} to {high:+z.0%}."
        notes.append(Note("closure-unsure", text))
    if np.isnan(cv):
        text = "No year of the closure keeps enough stations and catch for a CV."
        notes.append(Note("closure-no-cv", text, warning=True))
    elif cv_moved < 0.95 * cv or round(cv_closed, 3) < round(cv, 3):
        text = "A CV that falls does not make the index better: it measures the scatter of the stations that are made, "
        notes.append(Note("closure-cv-falls", text + "and not what is missed on closed ground."))
    return notes


def failure_notes(failures: Counter[str], replicates: int) -> list[Note]:
    if not failures:
        return []
    text = f"{failures.total():,} of {replicates:,} refits failed, so the noise may be larger than is given."
    text += commonest_reason(failures)
    return [Note("closure-failed", text, warning=failures.total() > MANY_FAILED * replicates)]
