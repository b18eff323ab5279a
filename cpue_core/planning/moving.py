"""The CV if the stations that a closure takes were made on open ground. docs/plan.md gives the reasons."""

import numpy as np

from cpue_core.base.levels import Floats, Mask
from cpue_core.estimators.estimate import Estimate, Refitter
from cpue_core.survey.data import ModelData


def on_years_of(data: ModelData, estimate: Estimate, values: Floats) -> Floats:
    """A refit's yearly values, over the years of `data`. NaN in one that it lacks."""
    own = dict(zip(estimate.years, values.tolist(), strict=True))
    return np.array([own.get(year, np.nan) for year in data.year.labels])


def cv_if_moved(data: ModelData, lost: Mask, closed: Estimate, refitter: Refitter, halved: Floats | None) -> Floats:
    """Over the years of `data`. `closed` is the fit without `lost`, and `halved` its CVs on half-samples, if any.

    A variance is a + b / n. More stations do nothing for a: a lost level's effect, or the density on closed ground.
    """
    variance = on_years_of(data, closed, closed.cv) ** 2
    if (of_stations := closed.station_variances()) is not None:
        return np.sqrt(_within_strata(data, lost, of_stations) + 0 * variance)
    kept = data.year.counts((~lost).astype(float)) / data.year.counts()
    if halved is not None:
        shrinking = variance * _share_that_halving_doubles(variance[kept < 1], halved[:, kept < 1] ** 2)
    else:
        rows = np.flatnonzero(~lost)
        twice = refitter(data.take(np.concatenate([rows, rows[kept[data.year.codes[rows]] < 1]])))
        shrinking = (2 * (variance - on_years_of(data, twice, twice.cv) ** 2)).clip(0, variance)
    return np.sqrt(np.where(kept > 0, variance - shrinking * (1 - kept), np.nan))


def _within_strata(data: ModelData, lost: Mask, of_stations: Floats) -> Floats:
    """A stratum keeps its stations if it has open ground. Those of the other strata are shared in proportion."""
    assert data.strata is not None
    cell, years = data.year.codes * len(data.strata.labels) + data.strata.codes, len(data.year.labels)
    year, own = data.year.codes[~lost], cell[~lost]
    times = np.bincount(cell)[own] / np.bincount(own)[own]
    times *= data.year.counts()[year] / np.bincount(year, times)[year]
    return np.bincount(year, of_stations / times, years).astype(float)


def _share_that_halving_doubles(variance: Floats, halved: Floats) -> float:
    """b / n over a + b / n, pooled over the years, since half-samples are few."""
    ratios = halved / variance
    return float(np.clip(np.nanmedian(ratios) - 1, 0, 1)) if np.isfinite(ratios).any() else np.nan
