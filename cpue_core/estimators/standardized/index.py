"""From the submodels to each year's index and CV. It follows "The index" in docs/method.md step by step.

Variances are kept relative to the square of their estimate: that of a tiny index would underflow to a CV of 0.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cpue_core.base.errors import FitError, Note
from cpue_core.base.levels import Floats, Levels
from cpue_core.base.steps import year_listing
from cpue_core.estimators.standardized.lognormal import lognormal_mean
from cpue_core.models.families import TINY_DISPERSION, logistic
from cpue_core.models.selection.aside import certain_share
from cpue_core.models.submodel import Submodel
from cpue_core.recipe import YEAR
from cpue_core.survey.data import ModelData


@dataclass(frozen=True, eq=False)
class Proportion:
    """The proportion positive, p."""

    p: Floats
    se: Floats
    certain: float = 0.0
    """s, the weight of the levels that always have catch."""


@dataclass(frozen=True, eq=False)
class Rate:
    """The catch rate, c: of the positive stations in a delta family, and otherwise of all."""

    c: Floats
    cv: Floats
    rough: Floats
    """The large-sample form of c, which the covariance term takes."""


def year_means(submodel: Submodel, years: tuple[str, ...]) -> tuple[Floats, Floats]:
    """Least-squares means on the link scale and their variances; NaN for the years that the fit did not see."""
    fit = submodel.fit
    out = np.full((2, len(years)), np.nan)
    place = {year: at for at, year in enumerate(years)}
    seen = [place[year] for year in fit.design.rows.data.year.labels]
    out[:, seen] = fit.estimate(fit.design.means(YEAR, submodel.margins))
    return out[0], out[1]


def catch_part(submodels: Mapping[str, Submodel]) -> Submodel:
    return submodels.get("positive") or submodels["single"]


def proportion_positive(binomial: Submodel | None, data: ModelData, notes: list[Note]) -> Proportion:
    """p = s + (1 − s) q and SE(p) = (1 − s) q (1 − q) SE(η). A year that the binomial did not see has p = 1."""
    years = data.year.labels
    if binomial is None:
        return Proportion(np.ones(len(years)), np.zeros(len(years)))
    eta, variance = year_means(binomial, years)
    s = 0.0 if binomial.fit.firth else certain_share(data, binomial.fit.design.factor_names, binomial.margins)
    q = logistic(eta)
    p, se = s + (1 - s) * q, (1 - s) * q * (1 - q) * np.sqrt(variance)
    if s:
        text = f"Levels that always have catch carry {s:.1%} of the weight in the proportion positive."
        notes.append(Note("certain-levels", text))
    return Proportion(np.nan_to_num(p, nan=1.0), np.nan_to_num(se), s)


def catch_rate(submodel: Submodel, data: ModelData, notes: list[Note]) -> Rate:
    """c = exp(L), with V(c) = c² v; in the lognormal, times Finney's correction g."""
    fit, (mean, variance) = submodel.fit, year_means(submodel, data.year.labels)
    if not fit.distribution.of_logs:
        return Rate(np.exp(mean), np.sqrt(variance), np.exp(mean))
    g, variance_of_g, failed = lognormal_mean(np.zeros(len(mean)), variance, fit.dispersion, fit.den_df)
    if (fell_back := data.years_to_tell(failed & ~np.isnan(mean))) and fit.dispersion > TINY_DISPERSION:
        notes.append(_fallback_note(fell_back))
    if loose := data.years_to_tell(~failed & (variance > max(fit.dispersion * 1.000001, 1))):
        notes.append(_loose_note(loose))
    return Rate(np.exp(mean) * g, np.sqrt(variance_of_g) / g, np.exp(mean + variance / 2))


def index_cv(rate: Rate, proportion: Proportion, rho: float = 0.0) -> Floats:
    """√V(I) / I, where I = c p and V(I) = V(c) p² + c² V(p) + 2 c p ρ SE(c) SE(p)."""
    cv_of_p = proportion.se / proportion.p
    return np.sqrt(np.maximum(rate.cv**2 + cv_of_p**2 + 2 * rho * rate.cv * cv_of_p, 0))


def correlation(rate: Rate, proportion: Proportion, notes: list[Note]) -> float:
    """ρ, of p and c over the years that have an index."""
    p, c = (values[~np.isnan(rate.rough)] for values in (proportion.p, rate.rough))
    if len(p) < 3:
        why = "fewer than three years have an index"
    elif np.ptp(p) <= 1e-9 * p.max() or np.ptp(c) <= 1e-9 * c.max():
        why = "the proportion positive or the positive catch rate is the same in every year"
    else:
        rho = float(np.corrcoef(p, c)[0, 1])
        notes.append(Note("covariance", f"The variance includes the covariance term, with ρ = {rho:.3f}."))
        return rho
    notes.append(Note("no-covariance", f"The covariance term is 0, because {why}."))
    return 0.0


def require_finite(rate: Rate, index: Floats, cv: Floats, year: Levels) -> None:
    if (broken := ~np.isnan(rate.rough) & ~(np.isfinite(cv) & np.isfinite(index) & (index > 0))).any():
        raise FitError(
            f"The model gives no finite index for {year_listing(year.named(broken))}: it extrapolates far beyond "
            "the data. Look for a mistyped covariate value, or turn off some covariates."
        )


def _fallback_note(years: list[str]) -> Note:
    text = f"In {year_listing(years)} the exact lognormal correction is not positive, so exp(L + σ²/2) was used."
    return Note("lognormal-fallback", f"{text} Those years rest on very little data.", warning=True)


def _loose_note(years: list[str]) -> Note:
    return Note(
        "lognormal-extrapolated",
        f"In {year_listing(years)} the model knows the mean less well than one station would tell it. The lognormal "
        "correction then lowers the index and understates its CV.",
        "Look for a covariate that goes with those years.",
        warning=True,
    )
