"""One part of the model, from the GLM that chose its terms to its fit with the fields."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from cpue_core.base.errors import FitError
from cpue_core.base.levels import Floats, Ints
from cpue_core.base.steps import steps_of
from cpue_core.estimators.spatiotemporal.layout import Layout
from cpue_core.geo.lattice import extent
from cpue_core.geo.mesh import Located
from cpue_core.models.fields import responses
from cpue_core.models.fields.laplace import Problem
from cpue_core.models.fields.prior import RANGE, RHO, SHARED, YEARLY, Sites, Spde
from cpue_core.models.fields.search import Bounds, RunawayError, Search, Summit, without
from cpue_core.models.fitting.families import BINOMIAL, GAMMA, LOGNORMAL, NEGATIVE_BINOMIAL, TWEEDIE, submodel_title
from cpue_core.models.fitting.fit import Fit
from cpue_core.models.submodel import Submodel
from cpue_core.recipe import Recipe

RESPONSES: dict[str, type[responses.Response]] = {
    BINOMIAL.name: responses.Binomial,
    GAMMA.name: responses.Gamma,
    LOGNORMAL.name: responses.Lognormal,
    NEGATIVE_BINOMIAL.name: responses.NegativeBinomial,
    TWEEDIE.name: responses.Tweedie,
}
FIELDS = {"independent": (RANGE, SHARED, YEARLY), "ar1": (RANGE, SHARED, YEARLY, RHO), "off": (RANGE, SHARED)}
MAX_DESIGN_CELLS = 30_000_000
CONVERGED = 0.05
"""In standard errors from the maximum."""


@dataclass(frozen=True, eq=False)
class Part:
    """What is kept of a fitted part. Arrays run over the stations of `submodel`'s fit."""

    submodel: Submodel
    fields: dict[str, float]
    own: dict[str, float]
    """The distribution's parameters."""
    dropped: tuple[str, ...]
    """The fields whose σ collapsed."""
    ran_away: tuple[str, ...]
    """Those that ran to a false maximum, and were left out."""
    log_likelihood: float
    parameters: int
    shortfall: float
    largest_gradient: float
    psi: Floats
    fixed: Floats
    eta: Floats
    drawn: Floats
    """η with the fields drawn once from their posterior. At their mode the residuals would look too small."""

    @property
    def title(self) -> str:
        return submodel_title(self.submodel.name)

    @property
    def fit(self) -> Fit:
        """For residuals: the GLM's record, with this model's means and parameters."""
        fit, data = self.submodel.fit, self.submodel.fit.design.rows.data
        if fit.distribution is LOGNORMAL:
            variance = self.own["sigma"] ** 2
            return replace(fit, eta=self.drawn - np.log(data.effort) - variance / 2, dispersion=variance)
        if fit.distribution is GAMMA:
            return replace(fit, eta=self.drawn - np.log(data.effort), dispersion=1 / self.own["shape"])
        if fit.distribution is TWEEDIE:
            return replace(fit, y=data.catch, eta=self.drawn, shape=self.own["power"])
        return replace(fit, eta=self.drawn, shape=self.own.get("shape", np.nan))


def fit_part(
    submodel: Submodel,
    spde: Spde,
    stations: Located,
    layout: Layout,
    recipe: Recipe,
    earlier: Part | None,
    tick: Callable[[], object],
) -> tuple[Part, Summit]:
    order = np.argsort(submodel.fit.design.rows.data.year.codes, kind="stable")
    problem = _problem(submodel, spde, stations, order, FIELDS[recipe.spatial.yearly])
    search = Search(problem, _bounds(layout, recipe), layout.spacing, tick)
    summit, ran_away = None, tuple[str, ...]()
    if earlier and not earlier.ran_away and earlier.submodel.fit.distribution is submodel.fit.distribution:
        with suppress(RunawayError):
            summit = _climb(search, *_from_earlier(problem, submodel, order, layout, earlier))
    if summit is None or not _has_arrived(summit):
        summit, ran_away = _afresh(search.anew(problem.fields), submodel, layout)
    if summit is None or not _has_arrived(summit):
        raise _not_converged(submodel, summit)
    point, back = summit.point, np.argsort(order)
    return Part(
        submodel,
        dict(point.prior.values),
        problem.response.values(point.psi),
        summit.dropped,
        ran_away,
        -point.loss,
        int(summit.free.sum()),
        summit.shortfall,
        float(np.abs(point.gradient[summit.free]).max()),
        point.psi,
        point.fixed[back],
        point.eta[back],
        point.drawn_eta(np.random.default_rng(1))[back],
    ), summit


def _afresh(search: Search, submodel: Submodel, layout: Layout) -> tuple[Summit | None, tuple[str, ...]]:
    """The fit from the GLM's start, and the fields that had to go because they ran away."""
    try:
        return _climb(search, *_from_independent(search, *_from_glm(search.problem, submodel, layout))), ()
    except RunawayError as runaway:
        gone = runaway.field
    summit, others = _afresh(search.anew(without(search.problem.fields, gone)), submodel, layout)
    return summit, (gone, *others)


def _problem(submodel: Submodel, spde: Spde, stations: Located, order: Ints, fields: tuple[str, ...]) -> Problem:
    fit = submodel.fit
    data, is_binomial = fit.design.rows.data, fit.distribution is BINOMIAL
    if fit.n * fit.design.width > MAX_DESIGN_CELLS:
        raise FitError(
            f"{fit.n:,} stations and {fit.design.width:,} fixed effects are too many for the spatiotemporal model. "
            "Turn off a factor with many levels, or filter the stations."
        )
    years = np.array(steps_of(data.year.labels), float)
    sites = Sites(spde, stations.take(fit.design.rows.index[order]), data.year.codes[order], years)
    response = RESPONSES[fit.distribution.name]((data.present if is_binomial else data.catch)[order])
    offset = np.zeros(fit.n) if is_binomial else np.log(data.effort[order])
    return Problem(sites, fit.design.matrix()[order][:, fit.rank.columns], offset, response, fields)


def _bounds(layout: Layout, recipe: Recipe) -> Bounds:
    """Far below the mesh's spacing, or far above the domain's size, one range is as good as another."""
    reach = float(np.log(layout.spacing / 8)), float(np.log(20 * max(extent(layout.grid.places), layout.spacing)))
    bounds = {RANGE: reach, SHARED: (-6.0, 4.6), YEARLY: (-6.0, 4.6), RHO: (-3.0, 3.0)}
    if (power := recipe.model.tweedie_power) is not None:
        bounds["power"] = (responses.Tweedie.scale_of(power),) * 2
    return bounds


def _usual_fields(problem: Problem, layout: Layout, known: dict[str, float]) -> list[float]:
    reach = max(extent(layout.grid.places) / 10, 1.5 * layout.spacing)
    values = {RANGE: reach, SHARED: 1.4, YEARLY: 0.9, RHO: 0.45} | known
    return [float(np.arctanh(values[name]) if name == RHO else np.log(values[name])) for name in problem.fields]


def _from_glm(problem: Problem, submodel: Submodel, layout: Layout) -> tuple[Floats, Floats]:
    fit = submodel.fit
    beta = fit.coefficients[fit.rank.columns]
    eta = problem.matrix @ beta + problem.offset
    psi = problem.response.start(eta)
    known = {}
    if fit.distribution is LOGNORMAL:
        spread = float(np.clip(np.sqrt(fit.dispersion), 0.1, 2))
        known = {SHARED: 0.5 * spread, YEARLY: 0.4 * spread}
    return np.concatenate([beta, psi, _usual_fields(problem, layout, known)]), eta


def _from_independent(search: Search, outer: Floats, eta: Floats) -> tuple[Floats, Floats]:
    """AR(1) fields start from independent ones, whose steps cost a tenth as much."""
    if RHO in search.problem.fields:
        with suppress(np.linalg.LinAlgError):
            point = search.anew(FIELDS["independent"]).approach(outer[:-1], eta)
            return np.append(point.outer, outer[-1]), point.eta
    return outer, eta


def _from_earlier(
    problem: Problem, submodel: Submodel, order: Ints, layout: Layout, earlier: Part
) -> tuple[Floats, Floats]:
    """Its parameters; and where the catches are the same, its η too."""
    before, now = (part.fit.design.rows.data for part in (earlier.submodel, submodel))
    outer, eta = _from_glm(problem, submodel, layout)
    known = dict.fromkeys(earlier.dropped, 0.05) | earlier.fields
    outer[problem.matrix.shape[1] :] = [*earlier.psi, *_usual_fields(problem, layout, known)]
    if np.array_equal(before.catch, now.catch) and np.array_equal(before.effort, now.effort):
        eta = earlier.eta[order]
        beta = np.linalg.lstsq(problem.matrix, earlier.fixed[order] - problem.offset)[0]
        outer[: len(beta)] = beta
    return outer, eta


def _climb(search: Search, outer: Floats, eta: Floats) -> Summit | None:
    try:
        return search.climb(outer, eta)
    except np.linalg.LinAlgError:
        return None


def _has_arrived(summit: Summit) -> bool:
    return summit.is_maximum and summit.shortfall < CONVERGED


def _not_converged(submodel: Submodel, summit: Summit | None) -> FitError:
    if summit is None:
        why = "its fields have no mode"
    elif summit.is_maximum:
        why = f"its gradient is still {np.abs(summit.point.gradient[summit.free]).max():.2g}"
    else:
        why = "its Hessian is not positive definite, so the data do not settle all of its parameters"
    return FitError(
        f"The spatiotemporal {submodel_title(submodel.name)} did not converge, so there is no index: {why}. Turn the "
        "yearly fields off, turn off covariates, or try another family or a coarser mesh."
    )
