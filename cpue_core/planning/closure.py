"""A closed ground: the past years refitted without its stations. docs/plan.md gives the method."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cpue_core.analysis import Result
from cpue_core.base.errors import FitError, InputError, Note
from cpue_core.base.levels import Floats, Mask
from cpue_core.base.parallel import HERE, Progress, Workers, spread
from cpue_core.base.steps import in_years, steps_of
from cpue_core.estimators.estimate import Estimate, Refitter
from cpue_core.estimators.resampling import Resampling
from cpue_core.estimators.spread import student
from cpue_core.estimators.table import on_years
from cpue_core.figures.chart import Chart
from cpue_core.figures.charts import closure as charts
from cpue_core.planning import closure_words as words
from cpue_core.planning.closed_stations import ClosedStations, closed_stations
from cpue_core.planning.closure_bias import Bias, Comparison
from cpue_core.planning.moving import cv_if_moved, on_years_of
from cpue_core.recipe import Closure
from cpue_core.review.bootstrap import batches, commonest_reason
from cpue_core.survey.data import ModelData

REPLICATES, SLOW_REPLICATES = 100, 10
_LOST = ":lost"
"""Rides among the covariates while stations are drawn. No model has it."""


@dataclass(frozen=True, eq=False)
class ClosedGround:
    table: pd.DataFrame
    """By year. Both indices have one mean before the closure, `bias` is the one over the other less 1, and a bias
    within ± `noise` may be chance."""
    ground: str
    first_year: int
    share_closed: float
    """Of the stations from the first year on."""
    index_bias: Bias
    """After the closure against before it."""
    trend_bias: Bias
    """The trend with the closure less `trend`. Both are relative changes a year, over the whole series."""
    trend: float
    cv: float
    """With every station. All three are root mean squares over the years of the closure."""
    cv_closed: float
    cv_moved: float
    methods: str
    notes: tuple[Note, ...]

    assumes = words.ASSUMES

    @property
    def answer(self) -> str:
        cvs = self.cv, self.cv_closed, self.cv_moved
        return words.answer(self.ground, self.first_year, self.share_closed, self.index_bias, self.trend_bias, cvs)

    @property
    def sentence(self) -> str:
        return f"{self.answer} {self.assumes}"

    @property
    def summary(self) -> pd.DataFrame:
        """Moving the stations samples the same open ground, so it has the same bias."""
        biases = {"bias": self.index_bias.value, "noise": self.index_bias.noise}
        biases |= {"trend_bias": self.trend_bias.value, "trend_noise": self.trend_bias.noise}
        trend = self.trend + self.trend_bias.value
        rows = [
            {"survey": "As it was", "cv": self.cv, "trend": self.trend},
            {"survey": "Closed, stations lost", "cv": self.cv_closed, "trend": trend, **biases},
            {"survey": "Closed, stations moved", "cv": self.cv_moved, "trend": trend, **biases},
        ]
        return pd.DataFrame(rows)

    def chart(self) -> Chart:
        return charts.closure_chart(self.table, self.first_year)

    def bias_chart(self) -> Chart:
        return charts.closure_bias_chart(self.table, self.first_year)

    def cv_chart(self) -> Chart:
        return charts.closure_cv_chart(self.table, self.first_year)


def closed_ground(
    result: Result,
    closure: Closure,
    replicates: int | None = None,
    seed: int = 1,
    *,
    workers: Workers = HERE,
    progress: Progress | None = None,
) -> ClosedGround:
    """Refit the final model without the closed stations. Any number of workers gives the same answer."""
    estimate, data, model = result.estimate, result.sample.data, result.recipe.model
    stations, refitter = closed_stations(result.sample, closure), estimate.refitter()
    replicates = replicates or (SLOW_REPLICATES if model.traits.is_slow else REPLICATES)
    if progress:
        progress(0, replicates)
    closed = _fit_open_ground(data, stations, refitter)
    full, without = _index(data, estimate), _index(data, closed)
    comparison = _comparison(data, stations, full, without)
    ratios, lost = comparison.ratios(full, without), data.year.counts(stations.lost.astype(float))
    pairs, failures = _pairs(estimate, stations.lost, replicates, seed, workers, progress)

    cv, kept = on_years_of(data, estimate, estimate.cv), 1 - lost / data.year.counts()
    by_chance = comparison.errors_of_chance(ratios, cv**2 * (1 / np.where(kept > 0, kept, np.nan) - 1))
    resampled = pd.DataFrame([comparison.statistics(comparison.ratios(*pair[:2])) for pair in pairs]).std()
    # Resampling knows the estimator, but a few closed stations cannot show it the large catch that they lacked.
    noise = student(len(pairs) - 1, model.z) * np.fmax(resampled.to_numpy(), by_chance)
    halved = pairs[:, 2] if estimate.resampling.halves else None
    cvs = {"cv": cv, "cv_closed": on_years_of(data, closed, closed.cv)}
    cvs["cv_moved"] = cv_if_moved(data, stations.lost, closed, refitter, halved)
    cvs = {name: _with_shared_error(estimate, own) for name, own in cvs.items()}
    told = comparison.after & np.isfinite(sum(cvs.values()))
    overall = {name: float(np.sqrt(np.mean(own[told] ** 2))) if told.any() else np.nan for name, own in cvs.items()}

    scaled = full / np.nanmean(full[~data.hidden_years])
    columns = {"stations": data.year.counts(), "stations_closed": lost, "scaled": scaled}
    columns |= {"scaled_closed": scaled * ratios, "bias": ratios - 1, "noise": noise[2:] + 0 * ratios, **cvs}
    years = result.sample.years
    table = {
        name: on_years(years, data.year.labels, np.where(stations.hidden, np.nan, own)) for name, own in columns.items()
    }
    slope, change = comparison.slope(full, ratios), comparison.slope(ratios, ratios)
    since = stations.since & ~stations.hidden
    notes = words.year_notes(data, stations, comparison, without) + words.model_notes(estimate, closed, stations)
    index_bias = Bias(comparison.step(ratios), float(noise[0]))
    notes += words.precision_notes(index_bias, **overall) + words.failure_notes(failures, replicates)
    return ClosedGround(
        table=pd.DataFrame({"year": np.array(years)} | table),
        ground=stations.ground,
        first_year=stations.first_year,
        share_closed=float(lost[since].sum() / data.year.counts()[since].sum()),
        index_bias=index_bias,
        trend_bias=Bias(float(np.exp(slope) * np.expm1(change)), float(np.exp(slope + change) * noise[1])),
        trend=float(np.expm1(slope)),
        methods=words.methods(stations, len(pairs), seed, estimate),
        notes=(*stations.notes, *notes),
        **overall,
    )


def _fit_open_ground(data: ModelData, stations: ClosedStations, refitter: Refitter) -> Estimate:
    rest = data.take(~stations.lost)
    if not rest.present.any():
        raise InputError(f"Closing {stations.ground} takes every catch, so no index is left. Close less ground.")
    try:
        return refitter(rest)
    except InputError as error:
        raise FitError(f"With {stations.ground} closed, the model cannot be fitted. {error}") from None


def _index(data: ModelData, estimate: Estimate) -> Floats:
    """Over the years of `data`. A year whose stations caught nothing counts as 0."""
    fitted = estimate.data
    index = on_years_of(data, estimate, estimate.index)
    empty = np.isin(data.year.labels, fitted.year.named(fitted.year.counts(fitted.present) == 0))
    return np.where(empty & np.isnan(index), 0, index)


def _comparison(data: ModelData, stations: ClosedStations, full: Floats, without: Floats) -> Comparison:
    usable, since = (full > 0) & np.isfinite(without) & ~stations.hidden, stations.since
    if not (usable & (data.year.counts(stations.lost.astype(float)) > 0)).any():
        why = "no catch, or no open station"
        if stations.hidden.any():
            why = "no catch, no open station, or too few vessels on closed or open ground for the rule of three"
        raise InputError(
            f"Every year in which closing {stations.ground} takes a station has {why}, so there is nothing to "
            "compare. Start the closure earlier, or choose other ground."
        )
    return Comparison(in_years(np.array(steps_of(data.year.labels), float)), usable & ~since, usable & since)


def _with_shared_error(estimate: Estimate, cv: Floats) -> Floats:
    """A calibration's error is in the index table's CV, and no station changes it."""
    own = np.full(len(estimate.years), np.nan)
    own[np.isin(estimate.years, estimate.data.year.labels)] = cv
    return on_years_of(estimate.data, estimate, estimate.shared_error.added_to(own))


def _pairs(
    estimate: Estimate, lost: Mask, replicates: int, seed: int, workers: Workers, progress: Progress | None
) -> tuple[Floats, Counter[str]]:
    """By replicate: the index with the closed stations, the index without, and its CV. Then why any failed."""
    data = replace(estimate.data, continuous={**estimate.data.continuous, _LOST: lost.astype(float)})
    tasks = ((data, estimate.refitter(), estimate.resampling, seed, part) for part in batches(estimate, replicates))
    outcomes: list[Floats | str] = []
    for some in spread(_refit_pairs, tasks, workers):
        outcomes += some
        if progress:
            progress(len(outcomes), replicates)
    failures = Counter(own for own in outcomes if isinstance(own, str))
    if replicates - failures.total() < 2:
        raise FitError(
            f"{failures.total():,} of {replicates:,} refits failed, so bias cannot be told from noise."
            + commonest_reason(failures)
        )
    return np.array([own for own in outcomes if not isinstance(own, str)]), failures


def _refit_pairs(data: ModelData, refitter: Refitter, how: Resampling, seed: int, numbers: range) -> list[Floats | str]:
    outcomes: list[Floats | str] = []
    for number in numbers:
        drawn = how.draw(data, np.random.default_rng([seed, number]))
        covariates = dict(drawn.continuous)
        kept = covariates.pop(_LOST) == 0
        drawn = replace(drawn, continuous=covariates)
        rest = drawn.take(kept)
        try:
            if not rest.present.any():
                raise InputError("Nothing was caught on open ground.")
            full, closed = refitter(drawn), refitter(rest)
        except InputError as error:
            outcomes.append(str(error))
        else:
            cv = on_years_of(data, closed, closed.cv)
            outcomes.append(np.array([_index(data, full), _index(data, closed), cv]))
    return outcomes
