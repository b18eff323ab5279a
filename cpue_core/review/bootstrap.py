"""Limits from resampling the stations in the way that the estimator names."""

from collections import Counter
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtr

from cpue_core.analysis import Result
from cpue_core.base.errors import FitError, InputError, Note
from cpue_core.base.levels import Floats
from cpue_core.base.parallel import HERE, Progress, Workers, spread
from cpue_core.base.text import count
from cpue_core.estimators.choose import ESTIMATORS
from cpue_core.estimators.estimate import Estimate, Refitter
from cpue_core.estimators.resampling import WITHIN_YEARS, Resampling, half_sample_scale
from cpue_core.estimators.table import on_years, scale_index, scaled_limits, small_sample_limits
from cpue_core.models.submodel import ONE_DISPERSION
from cpue_core.recipe import Recipe
from cpue_core.survey.data import ModelData

MANY_FAILED = 0.05
SHOWN = ("year", "scaled", "cv", "formula_cv", "lcl", "formula_lcl", "ucl", "formula_ucl")


@dataclass(frozen=True, eq=False)
class Bootstrap:
    table: pd.DataFrame
    """`year, cv, lcl, ucl`, then the scaled index with the formula's CV and limits."""
    refits: int
    failed: int
    note: Note


def refit(
    data: ModelData, refitter: Refitter, seed: int, numbers: range, how: Resampling = WITHIN_YEARS
) -> list[Floats | str]:
    """For each replicate, its index or why there is none. Its stations depend on the seed and its number alone."""
    out: list[Floats | str] = []
    for number in numbers:
        drawn = how.draw(data, np.random.default_rng([seed, number]))
        try:
            # A year that loses all its catch counts as 0.
            caught = drawn.present.any()
            out.append(np.nan_to_num(refitter(drawn).index) if caught else np.zeros(len(data.year.labels)))
        except InputError as error:
            out.append(str(error))
    return out


def _counted(
    data: ModelData, refitter: Refitter, seed: int, numbers: range, how: Resampling
) -> tuple[list[Floats | str], int]:
    """As `refit`, with the number of replicates that fell back to one binomial dispersion."""
    codes: list[str] = []

    def watched(drawn: ModelData) -> Estimate:
        estimate = refitter(drawn)
        codes.extend(note.code for note in estimate.notes)
        return estimate

    return refit(data, watched, seed, numbers, how), codes.count(ONE_DISPERSION)


@dataclass(frozen=True, eq=False)
class Replicates:
    indices: Floats
    """By refit that worked, and year of the estimate."""
    failed: int
    commonest: str
    """A sentence, after a space, with the commonest reason for failing. Empty if none failed."""
    fell_back: int
    """Those that had to take one binomial dispersion."""


def batches(estimate: Estimate, refits: int) -> list[range]:
    """The replicates' numbers, in lots that are worth a worker's while and still let a job stop soon."""
    size = 1 if estimate.recipe.model.traits.is_slow else int(np.clip(200_000 // len(estimate.data), 1, 20))
    return [range(at, min(at + size, refits)) for at in range(0, refits, size)]


def commonest_reason(reasons: Counter[str]) -> str:
    return f" The commonest reason: {reasons.most_common(1)[0][0]}" if reasons else ""


def replicates(
    estimate: Estimate,
    refitter: Refitter,
    how: Resampling,
    refits: int,
    seed: int,
    workers: Workers = HERE,
    progress: Progress | None = None,
) -> Replicates:
    """The index of each of many draws from the estimate's stations. Any number of workers gives the same answer."""
    data, parts = estimate.data, batches(estimate, refits)
    outcomes: list[Floats | str] = []
    fell_back = 0
    for some, simpler in spread(_counted, ((data, refitter, seed, part, how) for part in parts), workers):
        fell_back += simpler
        outcomes += some
        if progress:
            progress(len(outcomes), refits)
    reasons = Counter(outcome for outcome in outcomes if isinstance(outcome, str))
    nothing = np.zeros(len(estimate.years))  # An index may have more years than the data.
    indices = np.array([own if own.any() else nothing for own in outcomes if not isinstance(own, str)])
    return Replicates(indices, reasons.total(), commonest_reason(reasons), fell_back)


def _anew(recipe: Recipe, data: ModelData) -> Estimate:
    return ESTIMATORS[recipe.model.traits.name](data, recipe)


def _limits(estimate: Estimate, indices: Floats) -> dict[str, Floats]:
    data, model, spread = estimate.indexed_data, estimate.recipe.model, estimate.spread()
    shown = np.where(data.hidden_years, np.nan, estimate.index)
    index = np.where(shown > 0, shown, np.nan)
    if spread:  # Resampling one station says nothing.
        index[np.isnan(estimate.cv)] = np.nan
    cv = indices.std(axis=0, ddof=1) / index
    if estimate.resampling.halves:
        cv *= half_sample_scale(data.year.counts().astype(float))
    # Resampling a few catches cannot give a larger one than was seen, so small-sample limits take only the CV.
    if model.limits == "small-sample" and spread:
        low, high = scaled_limits(shown, spread.with_cv(cv).variance, spread.quantile(model.z))
    elif model.limits == "small-sample":
        low, high = small_sample_limits(index, cv, data.year.counts(data.present), model.z)
    elif estimate.resampling.halves:
        _, low, high = scale_index(shown, cv, model.z)
    else:
        low, high = np.quantile(indices / np.nanmean(shown), ndtr([-model.z, model.z]), axis=0).clip(0) + 0 * index
    low, high = estimate.shared_error.limits(shown, low, high, model.z)
    return {"cv": estimate.shared_error.added_to(cv), "lcl": low, "ucl": high}


def bootstrap(
    result: Result,
    refits: int = 1000,
    seed: int = 1,
    *,
    reselect: bool = False,
    workers: Workers = HERE,
    progress: Progress | None = None,
) -> Bootstrap:
    """Refit the final terms, or with `reselect` repeat the selection. Any number of workers gives the same answer."""
    how = result.estimate.resampling
    if refits < 2:
        raise InputError(f"A bootstrap needs at least 2 refits. Ask for {how.usual_refits:,} or so.")
    model, estimate = result.recipe.model, result.estimate
    refitter = partial(_anew, estimate.recipe) if reselect else estimate.refitter()
    found = replicates(estimate, refitter, how, refits, seed, workers, progress)
    failed, commonest = found.failed, found.commonest
    if len(found.indices) < 2:
        raise FitError(f"{failed:,} of {count(refits, 'refit')} failed, so there are no bootstrap limits.{commonest}")
    columns = _limits(estimate, found.indices)
    table = result.series[["year"]].assign(
        **{name: on_years(result.sample.years, estimate.years, values) for name, values in columns.items()},
        scaled=result.series["scaled"],
        **{f"formula_{name}": result.series[name] for name in columns},
    )
    what = " with the selection repeated" if reselect else " of the final terms"
    text = f"{count(refits, 'refit')}{what if model.traits.takes_family else ''}, with seed {seed}; "
    text += f"{failed:,} failed.{commonest}"
    if how != WITHIN_YEARS:
        text += f" {how.described.format(step=result.recipe.stations.step)}"
    if found.fell_back:
        text += f" In {found.fell_back:,}, the binomial had to take one dispersion for all years."
    if model.limits == "small-sample" or how.halves:
        text += " The limits follow from the replicates' CV."
    if estimate.shared_error.variance.any():
        text += " No resampling shows the calibration's error, so that is added by formula."
    many = failed > MANY_FAILED * refits
    return Bootstrap(
        table,
        refits,
        failed,
        Note("bootstrap", text + (" The limits may be too narrow." if many else ""), warning=many),
    )
