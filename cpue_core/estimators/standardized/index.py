"""The yearly index and its variance, from the submodels' least-squares means."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cpue_core.base.errors import FitError, Note
from cpue_core.base.levels import Floats, Levels
from cpue_core.base.text import year_listing
from cpue_core.estimators.standardized.lognormal import lognormal_mean
from cpue_core.models.fitting.algebra import one_blas_thread
from cpue_core.models.fitting.families import LOGNORMAL, logistic
from cpue_core.models.fitting.likelihoods import TINY_DISPERSION
from cpue_core.models.selection.aside import certain_share
from cpue_core.models.submodel import Choice, Submodel, parts_needed, refit_submodel, select_submodel
from cpue_core.recipe import YEAR, Model
from cpue_core.survey.data import ModelData


@dataclass(frozen=True, eq=False)
class Estimate:
    """Arrays run over `years`, the years that have stations. NaN marks a year with no index."""

    years: tuple[str, ...]
    index: Floats
    cv: Floats
    submodels: dict[str, Submodel]
    notes: tuple[Note, ...] = ()
    cv_independent: Floats | None = None
    """The CV without the covariance term, where that term was used."""
    certain: float = 0.0
    proportion: Floats | None = None
    """The standardized proportion positive, in a delta family."""

    @property
    def choices(self) -> dict[str, Choice]:
        return {name: Choice.of(submodel) for name, submodel in self.submodels.items()}


def estimate_index(data: ModelData, model: Model, choices: Mapping[str, Choice] | None = None) -> Estimate:
    """Select and fit the submodels, or with `choices` fit just those terms, and combine them."""
    with one_blas_thread():
        parts = {
            name: select_submodel(name, distribution, data, model)
            if choices is None
            else refit_submodel(name, distribution, data, model, choices.get(name, Choice(((YEAR,),))))
            for name, distribution in parts_needed(data, model).items()
        }
        return _combine(data, model, parts) if parts else _nominal(data)


def yearly_mean(year: Levels, values: Floats) -> tuple[Floats, Floats]:
    """Each year's mean and standard deviation; the latter is NaN with one station."""
    n = year.counts()
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = year.counts(values) / n
        return mean, np.sqrt(year.counts((values - mean[year.codes]) ** 2) / np.where(n > 1, n - 1, np.nan))


def _nominal(data: ModelData) -> Estimate:
    mean, sd = yearly_mean(data.year, data.catch / data.effort)
    cv = sd / np.sqrt(data.year.counts()) / np.where(mean > 0, mean, np.nan)
    return Estimate(data.year.labels, mean, cv, {})


def year_means(submodel: Submodel, years: tuple[str, ...]) -> tuple[Floats, Floats]:
    """Least-squares means on the link scale and their variances; NaN for the years that the fit did not see."""
    fit = submodel.fit
    out = np.full((2, len(years)), np.nan)
    place = {year: at for at, year in enumerate(years)}
    seen = [place[year] for year in fit.design.rows.data.year.labels]
    out[:, seen] = fit.estimate(fit.design.means(YEAR, submodel.margins))
    return out[0], out[1]


def _combine(data: ModelData, model: Model, parts: dict[str, Submodel]) -> Estimate:
    years = data.year.labels
    notes = [note for part in parts.values() for note in part.notes]
    p, se_p, certain = np.ones(len(years)), np.zeros(len(years)), 0.0
    if binomial := parts.get("binomial"):
        eta, variance = year_means(binomial, years)
        if not binomial.fit.firth:
            certain = certain_share(data, binomial.fit.design.factor_names, binomial.margins)
        q = logistic(eta)
        p = np.nan_to_num(certain + (1 - certain) * q, nan=1.0)
        se_p = np.nan_to_num((1 - certain) * q * (1 - q) * np.sqrt(variance))
        if certain:
            text = f"Levels that always have catch carry {certain:.1%} of the weight in the proportion positive."
            notes.append(Note("certain-levels", text))

    other = parts.get("positive") or parts["single"]
    mean, variance = year_means(other, years)
    has_index = ~np.isnan(mean)
    # Variances are relative to the square of their estimate: that of a tiny index would underflow to a CV of 0.
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        c = rough = np.exp(mean)
        relative_c = variance
        if other.fit.distribution is LOGNORMAL:
            rough = np.exp(mean + variance / 2)
            g, var_g, failed = lognormal_mean(np.zeros(len(mean)), variance, other.fit.dispersion, other.fit.den_df)
            c, relative_c = c * g, (np.sqrt(var_g) / g) ** 2
            if (failed & has_index).any() and other.fit.dispersion > TINY_DISPERSION:
                notes.append(_fallback_note(data.year.named(failed & has_index)))
            if (loose := ~failed & (variance > max(other.fit.dispersion * 1.000001, 1))).any():
                notes.append(_loose_note(data.year.named(loose)))
        index = c * p
        independent = relative_c + (se_p / p) ** 2
        total = independent
        if model.covariance and other.name == "positive":
            rho = _correlation(p[has_index], rough[has_index], notes)
            total = np.maximum(independent + 2 * rho * np.sqrt(relative_c) * se_p / p, 0)
        cv = np.sqrt(total)
    if (broken := has_index & ~(np.isfinite(cv) & np.isfinite(index) & (index > 0))).any():
        raise FitError(
            f"The model gives no finite index for {year_listing(data.year.named(broken))}: it extrapolates far beyond "
            "the data. Look for a mistyped covariate value, or turn off some covariates."
        )
    without = None if total is independent else np.sqrt(independent)
    proportion = np.where(has_index, p, np.nan) if other.name == "positive" else None
    return Estimate(years, index, cv, parts, tuple(notes), without, certain, proportion)


def _fallback_note(years: list[str]) -> Note:
    text = f"In {year_listing(years)} the exact lognormal correction is not positive, so exp(L + σ²/2) was used."
    return Note("lognormal-fallback", f"{text} Those years rest on very little data.", warning=True)


def _loose_note(years: list[str]) -> Note:
    return Note(
        "lognormal-extrapolated",
        f"In {year_listing(years)} the model knows the mean less well than one station would tell it. The lognormal "
        "correction then lowers the index and understates its CV. Look for a covariate that goes with those years.",
        warning=True,
    )


def _correlation(p: Floats, c: Floats, notes: list[Note]) -> float:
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
