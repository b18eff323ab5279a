"""The index of a joint fit and its CV by the delta method, at the limit where a coefficient has no finite estimate."""

from dataclasses import dataclass

import numpy as np

from cpue_core.base.errors import FitError, Note
from cpue_core.base.levels import Floats, Mask
from cpue_core.base.text import count, listing
from cpue_core.models.joint.fit import JointFit
from cpue_core.recipe import YEAR, Model
from cpue_core.recipe.model import term_name

LOOSE = np.log(2) / 2
"""The standard error on the log scale at which limits reach half and double."""


@dataclass(frozen=True, eq=False)
class JointIndex:
    """Over the years of the fit."""

    index: Floats
    cv: Floats
    means: Floats
    """Of the two predictors. The first is −∞ where π is at its limit of 0."""
    margins: tuple[str, str]


def joint_index(fit: JointFit, model: Model, notes: list[Note]) -> JointIndex:
    margins = model.binomial_margins, model.positive_margins
    found, lost = _at_margins(fit, margins)
    if lost.any() and not fit.form.inflates and margins[0] != margins[1]:
        # A level with no zeros has a finite density, but no finite number of groups: its two parts cancel.
        found, lost = _at_margins(fit, (margins[1], margins[1]))
        weights = "equal weights" if margins[1] == "equal" else "their shares of the stations"
        text = f"A level with no zeros has an estimate only as a whole, so levels have {weights} in both submodels."
        notes.append(Note("one-margin", text, warning=True))
    if lost.any():
        data, names = fit.rows.data, _unbounded(fit, 0, 1)
        cure = f"The likely cause is {names}: turn it off, group its values, or try" if names else "Try"
        raise FitError(
            f"The model has no finite estimate for {data.years_in_words(data.year.named(lost))}, so there is no "
            f"index. {cure} another family."
        )
    if fit.form.inflates:
        notes += _limit_notes(fit, found)
    else:
        notes += _margin_notes(fit, found.margins)
    return found


def _margin_notes(fit: JointFit, margins: tuple[str, str]) -> list[Note]:
    """Where nearly every station has catch, the data fix nw but hardly n or w. Only like weights let those cancel."""
    own, alike = (fit.placed(0, fit.designs[0].means(YEAR, margin)) for margin in margins)
    gap = own - alike
    variance = ((gap @ fit.maximum.covariance) * gap).sum(axis=1)
    if variance.max() <= LOOSE**2:
        return []
    ratio = np.exp(gap[np.argmax(variance)] @ fit.maximum.beta)
    text = (
        "The two submodels weight a factor's levels differently, and the data hardly tell a level's encounters from "
        f"its weight, as where few stations have no catch. That inflates the CVs, and makes the index {ratio:,.1f} "
        "times what like weights give."
    )
    cure = f'Give both submodels the same margins (in a recipe: binomial_margins = "{margins[1]}").'
    return [Note("mixed-margins", text, cure, warning=True)]


@np.errstate(all="ignore")
def _at_margins(fit: JointFit, margins: tuple[str, str]) -> tuple[JointIndex, Mask]:
    """With the years that have no finite index."""
    weights = [fit.placed(k, fit.designs[k].means(YEAR, margins[k])) for k in (0, 1)]
    means = np.stack(weights) @ fit.maximum.beta
    if fit.form.inflates:
        means[0] = np.where(fit.runs_off(weights[0]), np.copysign(np.inf, weights[0] @ fit.maximum.runaway), means[0])
    logs, slopes = fit.form.log_index(means)
    gradient = slopes[0, :, None] * weights[0] + slopes[1, :, None] * weights[1]
    index, cv = np.exp(logs), np.sqrt(((gradient @ fit.maximum.covariance) * gradient).sum(axis=1))
    lost = fit.runs_off(gradient, 1e-3) | ~(np.isfinite(index + cv) & (index > 0))
    return JointIndex(index, cv, means, margins), lost


def _unbounded(fit: JointFit, *predictors: int) -> str:
    return listing(sorted({term_name(term) for k in predictors for term in fit.parts[k].unbounded} - {YEAR}))


def _limit_notes(fit: JointFit, found: JointIndex) -> list[Note]:
    data, gone = fit.rows.data, fit.without_inflation
    if gone.all():
        text = (
            "The probability of an extra zero went to 0 at every station: the count explains all the zeros. "
            f"The index is that of a plain {fit.form.catch.name} model."
        )
        return [Note("no-inflation", text, "The plain negative binomial family serves.", warning=True)]
    if fit.is_penalised:
        text = (
            "The likelihood has no maximum: the terms of the zeros submodel set some zeros apart from all the stations "
            "with catch. So the spread of its log odds was held by a mild penalty."
        )
        return [Note("penalised", text, "Leave some terms out of the zeros submodel, and compare.", warning=True)]
    if not fit.maximum.flat.size:
        return []
    notes, at_limit, places = [], np.isinf(found.means[0]), []
    for name in fit.designs[0].factor_names:
        levels = data.factors[name]
        if whole := levels.named(levels.counts(gone.astype(float)) == levels.counts()):
            places.append(
                data.years_in_words(whole) if name == YEAR else f"{name} {listing(data.levels_to_tell(name, whole))}"
            )
    names = _unbounded(fit, 0)
    cure = f"Leave {names} out of the zeros submodel, and compare." if names else ""
    if gone.any():
        where = f"in {', and in '.join(places)}" if places else f"at {count(int(gone.sum()), 'station')}"
        text = f"The probability of an extra zero went to 0 {where}, where the count explains all the zeros."
        if at_limit.all():
            text += " Its average on the logit scale goes to 0 too, so in every year the index is the count's mean."
        elif at_limit.any():
            years = data.years_in_words(data.year.named(at_limit))
            text += f" The index of {years} is that limit's: the count's mean, with a CV that takes the 0 as known."
        notes.append(Note("inflation-limit", text, cure, warning=bool(names)))
    return notes
