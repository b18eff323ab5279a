"""Each year's mean fitted CPUE at its own stations, against the observed one. A model that fits has them close."""

import numpy as np
import pandas as pd

from cpue_core.analysis import Result
from cpue_core.base.levels import Floats
from cpue_core.base.steps import steps_of
from cpue_core.models.fitting.fit import Fit

FAR, HUGE = np.log(1.3), np.log(3)
"""A gap counts if it is far and beyond chance, or if it is huge."""
SURE = 3.3
"""In standard errors."""


def _catch_fit(result: Result) -> Fit | None:
    return next((fit for fit in result.estimate.fits().values() if not fit.distribution.of_presence), None)


def fitted_means(result: Result) -> pd.DataFrame | None:
    """`year, observed, fitted, ratio`, and whether the year is `far_off`. None if there is no model.

    A binomial with Year in it fits each year's share with catch exactly, so any gap lies in the other part.
    """
    if (fit := _catch_fit(result)) is None:
        return None
    own, whole = fit.design.rows.data, result.sample.data.year
    seen, fitted = own.catch / own.effort, fit.distribution.fitted_cpue(fit, own)
    places = [whole.labels.index(year) for year in own.year.labels]
    stations = whole.counts()[places]
    observed, expected = own.year.counts(seen), own.year.counts(fitted)
    gap = np.log(expected / observed)
    beyond = np.zeros(len(gap), bool)
    if len(far := np.flatnonzero(np.abs(gap) > FAR)):
        # A fault that all years share may be sure only in all of them together.
        overall = float(np.log(expected.sum() / observed.sum()))
        shared = abs(overall) > FAR / 2 and _is_beyond_chance(fit, seen, fitted)
        for at in far:
            rows = own.year.codes == at
            beyond[at] = (shared and gap[at] * overall > 0) or _is_beyond_chance(fit, seen[rows], fitted[rows])
    beyond |= (np.abs(gap) > HUGE) & (own.year.counts() >= 10)
    columns = {"observed": observed / stations, "fitted": expected / stations, "ratio": np.exp(gap)}
    table = pd.DataFrame({"year": steps_of(own.year.labels), **columns, "far_off": beyond})
    return table[~result.sample.data.hidden_years[places]]


def _is_beyond_chance(fit: Fit, seen: Floats, fitted: Floats) -> bool:
    if len(seen) < 10:
        return False
    if not fit.distribution.of_logs:
        return bool(abs((fitted - seen).sum()) > SURE * np.sqrt(len(seen)) * (fitted - seen).std())
    # A lognormal sample's mean is usually below its expectation, and now and then far above: so simulate it.
    some = fitted[:: 1 + len(fitted) // 1000]
    noise = np.random.default_rng(0).standard_normal((200, len(some))) * np.sqrt(fit.dispersion)
    gap, share = np.log(fitted.sum() / seen.sum()), len(fitted) / fit.n
    gaps = (
        (share * noise.var(axis=1) + (1 - share) * fit.dispersion) / 2
        + noise.mean(axis=1)
        - np.log(np.exp(noise) @ some / some.sum())
    )
    middle, edge = np.quantile(gaps, [0.5, 0.95 if gap > 0 else 0.01])
    in_errors = (1.645 if gap > 0 else 2.326) * (gap - middle) / (edge - middle) * np.sqrt(len(fitted) / len(some))
    return bool(in_errors > SURE + (gap < 0))
