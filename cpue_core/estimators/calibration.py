"""The error that calibration factors add. Each factor's is one draw, shared by all the years that rest on it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats, Levels, Mask
from cpue_core.base.prose import Paragraph, equation
from cpue_core.base.steps import year_listing
from cpue_core.recipe import YEAR

if TYPE_CHECKING:
    from cpue_core.estimators.estimate import Estimate
    from cpue_core.models.submodel import Submodel

STEP = 1e-3
"""In the log of a factor, for the derivative."""
MOST_TAKEN_BACK = 0.25
"""The share of a factor's log that a random effect may take up without a warning."""


@dataclass(frozen=True, eq=False)
class SharedError:
    """With no calibration it has no column, and changes nothing."""

    loadings: Floats
    """By year and factor: what one standard error of the factor's log does to the log of the index."""

    @property
    def variance(self) -> Floats:
        return np.asarray((self.loadings**2).sum(axis=1))

    def of_scaled(self, index: Floats) -> "SharedError":
        """Of the index over its mean. That moves with the factor, so the standard gear's years are in doubt too."""
        return SharedError(self.loadings - np.nan_to_num(index / np.nansum(index)) @ self.loadings)

    def added_to(self, cv: Floats) -> Floats:
        """The CV of a product of independent errors."""
        return np.sqrt(cv**2 + (1 + cv**2) * np.expm1(self.variance)) if self.loadings.size else cv

    def widened(self, factor: Floats, z: float) -> Floats:
        """`factor` is the ratio of an upper limit to its estimate, or of the estimate to a lower one."""
        return np.exp(np.sqrt(np.log(factor) ** 2 + z**2 * self.variance)) if self.loadings.size else factor

    def limits(self, index: Floats, low: Floats, high: Floats, z: float) -> tuple[Floats, Floats]:
        """Those of the scaled index, widened."""
        if not self.loadings.size:
            return low, high
        scaled, error = index / np.nanmean(index), self.of_scaled(index)
        with np.errstate(divide="ignore", invalid="ignore"):
            return scaled / error.widened(scaled / low, z), scaled * error.widened(high / scaled, z)


def _has_both(levels: Levels, named: Mask) -> Mask:
    return (levels.counts(named.astype(float)) > 0) & (levels.counts((~named).astype(float)) > 0)


def mixed_years(estimate: "Estimate") -> Mask:
    """Those in which a factor applies to some of the stations only."""
    calibrated, year = estimate.data.calibrated, estimate.indexed_data.year
    mixed = np.zeros(len(year.labels), bool)
    for named in () if calibrated is None else calibrated.T:
        mixed |= _has_both(year, named)
    return mixed


def nudged(estimate: "Estimate") -> list["Estimate"]:
    """Refits with each factor in turn a little higher, where shares of the catch would not do and refits are quick."""
    data = estimate.data
    if data.calibrated is not None and mixed_years(estimate).any() and not estimate.recipe.model.traits.is_slow:
        refit = estimate.refitter()
        with suppress(InputError):
            return [refit(replace(data, effort=data.effort / np.exp(STEP * named))) for named in data.calibrated.T]
    return []


def shared_error(estimate: "Estimate", region: str | None = None) -> SharedError:
    rule = estimate.recipe.calibration
    if rule is None or estimate.data.calibrated is None:
        return SharedError(np.zeros((len(estimate.years), 0)))

    def values(one: "Estimate") -> Floats:
        return one.index if region is None else one.regions()[region].product

    with np.errstate(divide="ignore", invalid="ignore"):
        slopes = _shares(estimate, None if region is None else estimate.regions()[region].stations)
        if estimate.nudged:
            found = np.column_stack([np.log(values(one) / values(estimate)) / STEP for one in estimate.nudged])
            slopes = np.where(np.isfinite(found), found, slopes)
    return SharedError(slopes * np.sqrt([factor.log_variance for factor in rule.factors]))


def _shares(estimate: "Estimate", stations: Mask | None) -> Floats:
    """By year and factor, the share of the CPUE that it names: 0 or 1 in a year of one gear.

    A year with no catch goes by its stations, and one with no station lies between its neighbours.
    """
    data, year = estimate.data, estimate.indexed_data.year
    assert data.calibrated is not None
    cpue = data.catch / data.effort * (1 if stations is None else stations)
    weights = np.where(year.counts(cpue)[year.codes] > 0, cpue, 1.0)
    sampled = np.flatnonzero(year.counts())
    each = ((year.counts(weights * named) / year.counts(weights))[sampled] for named in data.calibrated.T)
    return np.column_stack([np.interp(np.arange(len(year.labels)), sampled, share) for share in each])


def undone_notes(estimate: "Estimate") -> list[Note]:
    """A fixed factor with no level in both gears takes up their whole difference, whatever the calibration says.

    A random one takes up a part, which grows with its variance and with the years that have both gears.
    """
    data, parts = estimate.data, estimate.selected.values()
    if data.calibrated is None:
        return []

    def parted_by(name: str) -> list[int]:
        """The calibration factors whose stations share no level with the rest."""
        assert data.calibrated is not None
        return [
            at
            for at, named in enumerate(data.calibrated.T)
            if name != YEAR and named.any() and not named.all() and not _has_both(data.factors[name], named).any()
        ]

    def note(name: str, effect: str, cure: str) -> Note:
        finding = f"No level of {name} has both calibrated stations and others, so {effect}."
        cure = f"{cure} to use the known factor, or take the calibration out."
        return Note("calibration-undone", finding, cure, warning=True, about=name)

    effect = "the model estimates their difference anew, and the trend does not follow the calibration"
    fixed = dict.fromkeys(name for part in parts for name in part.fit.design.factor_names)
    notes = [note(name, effect, f"Turn {name} off") for name in fixed if parted_by(name)]
    for name in dict.fromkeys(term[0] for part in parts for term in part.random if len(term) == 1):
        if how := _random_effect_undoes(estimate, name, parted_by(name)):
            effect = f"its random effect estimates their difference anew, and {how}"
            notes.append(note(name, effect, f"Take {name} out of the random effects"))
    return notes


def _random_effect_undoes(estimate: "Estimate", name: str, factors: list[int]) -> str:
    """How far, in words; "" if hardly. Where no year has both gears, the years' effects keep the whole factor."""
    if not factors or not (mixed_years(estimate).any() or estimate.recipe.walks):
        return ""
    if not estimate.nudged:
        return "the trend may not follow the calibration"
    taken = max(
        (_gap(estimate.nudged[at].selected[key], name, at) - _gap(part, name, at)) / STEP
        for at in factors
        for key, part in estimate.selected.items()
    )
    return f"takes back about {min(taken, 1):.0%} of any change in the factor" if taken > MOST_TAKEN_BACK else ""


def _gap(part: "Submodel", name: str, factor: int) -> float:
    """The mean random effect at the stations that a calibration factor names, less that at the others."""
    random, calibrated = part.fit.random, part.fit.design.rows.data.calibrated
    assert calibrated is not None
    named = calibrated[:, factor]
    if random is None or (name,) not in random.terms or named.all() or not named.any():
        return 0.0
    effects = random.contributions[random.terms.index((name,))]
    return float(effects[named].mean() - effects[~named].mean())


def error_notes(estimate: "Estimate") -> list[Note]:
    if not estimate.shared_error.variance.any():
        return []
    text = (
        "The CVs and limits include the calibration's error. It is the same in all of a gear's years, so an assessment "
        "that takes the years as independent will make too little of it."
    )
    cure = "There, use cv_sampling with a change of catchability at the join, or split the series."
    notes = [Note("calibration-error", text, cure)]
    if estimate.recipe.model.traits.has_fields:
        mixed = estimate.indexed_data.years_to_tell(mixed_years(estimate))
        if mixed or estimate.recipe.walks:
            where = "the years near the join" if estimate.recipe.walks else year_listing(mixed)
            text = f"In {where} that error is approximate: it goes by each gear's share of the year's CPUE."
            notes.append(Note("calibration-rough", text))
    return notes


def method(estimate: "Estimate") -> list[Paragraph]:
    """It follows the paper's formula for the limits."""
    if not estimate.shared_error.variance.any():
        return []
    text = (
        "Those CVs and limits are of sampling alone, with the calibration held fixed. Each calibration factor, f, was "
        "taken to have one lognormal error, shared by all its years and independent of the rest. Let a be the "
        "derivative of a year's log index by the factor's log: 1 if the factor applies to all that year's stations, "
        "and 0 if to none. Let m be the mean of a over the years, weighted by the index. Then"
    )
    formula = "A_{y} = Σ_{f} a_{yf}^{2} ln(1 + CV_{f}^{2}),   B_{y} = Σ_{f} (a_{yf} − m_{f})^{2} ln(1 + CV_{f}^{2})."
    last = (
        "The CV that is reported is √[(1 + CV²) exp(A) − 1]. On the log scale, each limit's distance d from the "
        "estimate was widened to √(d² + z²B) for the scaled index, and to √(d² + z²A) for a total."
    )
    return [Paragraph(text), equation(formula), Paragraph(last)]


def r_lines(estimate: "Estimate", in_r: Callable[[Floats], str]) -> str:
    """R that adds the error to `cv` and `spread`."""
    error = estimate.shared_error
    if not error.loadings.size:
        return ""
    columns = ", ".join(f"c({in_r(column)})" for column in error.loadings.T)
    return f"""
# What one standard error of each calibration factor does to each year's log index, from the dashboard.
loadings <- cbind({columns})
centred <- sweep(loadings, 2, colSums(loadings * index, na.rm = TRUE) / sum(index, na.rm = TRUE))
spread <- exp(sqrt(log(spread)^2 + {estimate.recipe.model.z!r}^2 * rowSums(centred^2)))
cv <- sqrt((1 + cv^2) * exp(rowSums(loadings^2)) - 1)"""
