"""A submodel's random effects: which can be estimated, their fit, and what the user is told of it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from cpue_core.base.errors import FitError
from cpue_core.base.levels import Ints
from cpue_core.base.text import listing
from cpue_core.models.families import TINY_DISPERSION
from cpue_core.models.fitting.fit import Fit, RandomEffects
from cpue_core.models.fitting.kernel import Kernel
from cpue_core.models.fitting.pseudo_likelihood import PseudoLikelihood
from cpue_core.models.fitting.reml import Reml
from cpue_core.models.selection.fitter import Fitter
from cpue_core.recipe.model import Term, term_name
from cpue_core.survey.data import MAX_MODEL_COLUMNS, ModelData

MAX_CROSS_CELLS = 50_000_000


def add_random_effects(fitter: Fitter, fit: Fit, terms: Sequence[Term]) -> Fit:
    """Refit a submodel's final fixed terms, on the same stations, with these random intercepts."""
    if not terms:
        return fit
    names = listing(map(term_name, terms))
    if fit.firth or fit.dispersion <= TINY_DISPERSION:
        why = "it needed Firth's method, which has no mixed form" if fit.firth else "its fixed terms fit exactly"
        fitter.note("random-left-out", f"The {fitter.title} was fitted without random {names}: {why}.", warning=True)
        return fit
    fixed = Kernel(fit.design).sparse_matrix()[:, fit.rank.columns]
    groups = {term: random_levels(fit.design.rows.data, term) for term in terms}
    order = sorted(groups, key=lambda term: (-groups[term].max(), term))
    _require_room(fixed.shape[1], {term_name(term): int(groups[term].max()) + 1 for term in order})
    try:
        order = _identified(fitter, fit, fixed, groups, order)
        if not order:
            return fit
        solution, eta, weights = PseudoLikelihood(fit, fixed, [groups[term] for term in order]).solve()
    except np.linalg.LinAlgError:
        cure = "take it out" if order[0] in fitter.scope.random else "turn off the search for interactions"
        raise FitError(
            f"The {fitter.title} did not converge with random effects, so there is no index. "
            f"The likely cause is {term_name(order[0])}: {cure}, or group its levels."
        ) from None

    shown = [order.index(term) for term in terms if term in order]
    variances = solution.ratios * solution.residual_variance
    for k in shown:
        if variances[k] == 0:
            text = (
                f"The variance of {term_name(order[k])} in the {fitter.title} is estimated as 0: it adds nothing there."
            )
            fitter.note("zero-variance", text)
    if fit.distribution.of_presence and solution.residual_variance < min(0.5, fit.dispersion / 2):
        fitter.note(
            "random-overfit",
            f"With random {names} the binomial's dispersion fell to {solution.residual_variance:.2g}, where about 1 is "
            "expected: the levels have too few stations each, and neither the index nor its CV can be trusted.",
            "Group the levels.",
            warning=True,
        )
    criterion = solution.criterion - float(np.log(weights).sum()) + 2 * fit.design.log_scale
    # As SAS counts them: only the variances that are off the boundary.
    parameters, levels = 1 + int((variances > 0).sum()), [int(groups[order[k]].max()) + 1 for k in shown]
    random = RandomEffects(
        tuple(order[k] for k in shown),
        tuple(float(variances[k]) for k in shown),
        tuple(levels),
        tuple(solution.effects[k][groups[order[k]]] for k in shown),
        criterion,
        criterion + 2 * parameters,
        criterion + parameters * math.log(fit.den_df),
        tuple(groups[order[k]] for k in shown),
    )
    fitter.note("containment", f"With random effects, the {fitter.title}'s tests use containment degrees of freedom.")
    return replace(
        fit,
        coefficients=fit.coefficients + fit.rank.expand(solution.coefficients),
        covariance=fit.rank.expand(solution.unscaled_covariance * solution.residual_variance),
        dispersion=solution.residual_variance,
        eta=eta,
        random=random,
    )


def _require_room(fixed_columns: int, levels: dict[str, int]) -> None:
    """The first random term is absorbed, whatever its size. The others share a dense matrix with the fixed terms."""
    (largest, most), *others = levels.items()
    columns = fixed_columns + sum(size for _, size in others)
    limit = min(MAX_MODEL_COLUMNS, MAX_CROSS_CELLS // (most - 1 or 1))
    if columns > limit:
        counted = [f"{fixed_columns:,} fixed effects", *(f"{size:,} levels of {name}" for name, size in others)]
        raise FitError(
            f"The random effects have too many levels. Beside the {most:,} of {largest}, a model has room for "
            f"{limit:,} other random levels and fixed effects together, and this one has {columns:,}: "
            f"{listing(counted)}. Drop a term, or group its levels."
        )


def random_levels(data: ModelData, term: Term) -> Ints:
    """Each station's level of a random term, from 0."""
    codes = np.zeros(len(data), np.intp)
    for levels in (data.factors[name] for name in term):
        codes = codes * len(levels.labels) + levels.codes
    return np.unique(codes, return_inverse=True)[1]


def why_unidentified(codes: Ints, others: Mapping[Term, Ints]) -> str:
    """Why the variance of these levels cannot be told from the residual's or from another term's; "" if it can."""
    size = codes.max() + 1
    if size == len(codes):
        return "each of its levels has one station, so it cannot be told from the residual"
    for other, own in others.items():
        if own.max() + 1 == size == len(np.unique(own * size + codes)):
            return f"it groups the stations just as {term_name(other)} does"
    return ""


def _identified(
    fitter: Fitter, fit: Fit, fixed: sparse.csr_array, groups: dict[Term, Ints], order: list[Term]
) -> list[Term]:
    """The random terms whose variance can be told from the fixed terms, the residual and each other."""
    reml = Reml(fixed, [groups[term] for term in order])
    reml.set_response(fit.y, np.ones(fit.n))
    traces = reml.solve(np.zeros(len(order))).traces
    kept: dict[Term, Ints] = {}
    for term, trace in zip(order, traces, strict=True):
        why = why_unidentified(groups[term], kept)
        if not why and trace < 1e-7 * fit.n:
            why = "the fixed terms already account for each of its levels"
        if why:
            text = f"Random {term_name(term)} was left out of the {fitter.title}: {why}."
            fitter.note("random-left-out", text, warning=True)
        else:
            kept[term] = groups[term]
    return list(kept)
