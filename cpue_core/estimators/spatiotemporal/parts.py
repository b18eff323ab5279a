"""One submodel, from the GLM that chose its terms to its fit with the fields."""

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
from cpue_core.models.families import submodel_title
from cpue_core.models.fields.blocks import RANGE, RHO, SHARED, YEARLY, Values, field_blocks
from cpue_core.models.fields.model import LatentModel
from cpue_core.models.fields.optimizer import Bounds, Optimizer, RunawayError
from cpue_core.models.fields.optimum import Optimum
from cpue_core.models.fields.spde import Sites, Spde
from cpue_core.models.fitting.fit import Fit
from cpue_core.models.submodel import Submodel
from cpue_core.recipe import Recipe

MAX_DESIGN_CELLS = 30_000_000
MAX_NEWTON_DECREMENT = 0.05
"""A fit that is more standard errors than this from its optimum has not converged."""


@dataclass(frozen=True, eq=False)
class FieldFit:
    """What is kept of a submodel's fit with the fields. Arrays run over the stations of `submodel`'s fit."""

    submodel: Submodel
    fields: dict[str, float]
    """The range, the σ and ρ."""
    family_values: dict[str, float]
    """The distribution's parameters, of which `psi` is the optimizer's form."""
    dropped: tuple[str, ...]
    """The fields whose σ collapsed."""
    ran_away: tuple[str, ...]
    """Those that ran to a false maximum, and were left out."""
    log_likelihood: float
    parameters: int
    newton_decrement: float
    largest_gradient: float
    psi: Floats
    fixed: Floats
    """Xβ + offset."""
    eta: Floats
    eta_draw: Floats
    """η with the fields drawn once from their posterior. At their mode the residuals would look too small."""

    @property
    def title(self) -> str:
        return submodel_title(self.submodel.name)

    @property
    def fit(self) -> Fit:
        """For residuals: the GLM's record, with this model's means and parameters."""
        glm = self.submodel.fit
        return replace(glm, **glm.distribution.glm_record(glm.design.rows.data, self.eta_draw, self.family_values))


def fit_fields(
    submodel: Submodel,
    spde: Spde,
    stations: Located,
    layout: Layout,
    recipe: Recipe,
    earlier: FieldFit | None,
    tick: Callable[[], object],
) -> tuple[FieldFit, Optimum]:
    """Starts from an `earlier` fit where it can, and from the GLM if that fails."""
    by_year = np.argsort(submodel.fit.design.rows.data.year.codes, kind="stable")
    model = _latent_model(submodel, spde, stations, by_year, recipe.spatial.yearly_of(submodel.name))
    optimizer = Optimizer(model, _bounds(model, layout, recipe), layout.spacing, tick)
    optimum, ran_away = None, tuple[str, ...]()
    if earlier and not earlier.ran_away and earlier.submodel.fit.distribution is model.family:
        with suppress(RunawayError):
            optimum = _minimize(optimizer, *_start_from_earlier(model, submodel, by_year, layout, earlier))
    if optimum is None or not _has_converged(optimum):
        optimum, ran_away = _fit_from_glm(optimizer.for_model(model), submodel, layout)
    if optimum is None or not _has_converged(optimum):
        raise _not_converged(submodel, optimum)
    laplace, first_order = optimum.laplace, np.argsort(by_year)
    return FieldFit(
        submodel,
        fields=laplace.values,
        family_values=model.family.values(laplace.psi),
        dropped=optimum.dropped,
        ran_away=ran_away,
        log_likelihood=-laplace.loss,
        parameters=int(optimum.free.sum()),
        newton_decrement=optimum.newton_decrement,
        largest_gradient=optimum.largest_gradient,
        psi=laplace.psi,
        fixed=laplace.fixed[first_order],
        eta=laplace.eta[first_order],
        eta_draw=laplace.draw_eta(np.random.default_rng(1))[first_order],
    ), optimum


def _fit_from_glm(optimizer: Optimizer, submodel: Submodel, layout: Layout) -> tuple[Optimum | None, tuple[str, ...]]:
    """With the fields that had to go because they ran away."""
    outer, eta = _start_from_glm(optimizer.model, submodel, layout)
    try:
        return _minimize(optimizer, *_start_from_independent(optimizer, outer, eta)), ()
    except RunawayError as runaway:
        sigma = runaway.sigma
    optimum, others = _fit_from_glm(optimizer.for_model(optimizer.model.without(sigma)), submodel, layout)
    return optimum, (sigma, *others)


def _latent_model(submodel: Submodel, spde: Spde, stations: Located, by_year: Ints, yearly: str) -> LatentModel:
    fit = submodel.fit
    data, family = fit.design.rows.data, fit.distribution
    if fit.n * fit.design.width > MAX_DESIGN_CELLS:
        raise FitError(
            f"{fit.n:,} stations and {fit.design.width:,} fixed effects are too many for the spatiotemporal model. "
            "Turn off a factor with many levels, or filter the stations."
        )
    years = np.array(steps_of(data.year.labels), float)
    sites = Sites(spde, stations.take(fit.design.rows.index[by_year]), data.year.codes[by_year], years)
    y, offset = family.field_response(data)[by_year], family.field_offset(data)[by_year]
    design = fit.design.matrix()[by_year][:, fit.rank.columns]
    return LatentModel(sites, y, family, design, offset, field_blocks(sites, yearly))


def _bounds(model: LatentModel, layout: Layout, recipe: Recipe) -> Bounds:
    """Far below the mesh's spacing, or far above the domain's size, one range is as good as another."""
    shortest, longest = layout.spacing / 8, 20 * max(extent(layout.grid.places), layout.spacing)
    log_range, log_sigma = (float(np.log(shortest)), float(np.log(longest))), (-6.0, 4.6)
    bounds = {RANGE: log_range, SHARED: log_sigma, YEARLY: log_sigma, RHO: (-3.0, 3.0)}
    return bounds | model.family.held(recipe.model.tweedie_power)


def _starting_theta(model: LatentModel, layout: Layout, known: Values) -> list[float]:
    usual_range = max(extent(layout.grid.places) / 10, 1.5 * layout.spacing)
    return model.theta({RANGE: usual_range, SHARED: 1.4, YEARLY: 0.9, RHO: 0.45, **known})


def _start_from_glm(model: LatentModel, submodel: Submodel, layout: Layout) -> tuple[Floats, Floats]:
    """The outer parameters, and a guess at η."""
    fit = submodel.fit
    beta = fit.coefficients[fit.rank.columns]
    eta = model.design @ beta + model.offset
    sigmas = model.family.starting_sds(fit.dispersion)
    known = dict(zip((SHARED, YEARLY), sigmas, strict=True)) if sigmas else {}
    return np.concatenate([beta, model.family.start(model.y, eta), _starting_theta(model, layout, known)]), eta


def _start_from_independent(optimizer: Optimizer, outer: Floats, eta: Floats) -> tuple[Floats, Floats]:
    """AR(1) fields start from independent ones, whose steps cost a tenth as much. ρ is the last parameter."""
    model = optimizer.model
    if RHO in model.scales:
        independent = replace(model, blocks=field_blocks(model.sites, "independent"))
        with suppress(np.linalg.LinAlgError):
            rough = optimizer.for_model(independent).rough_fit(outer[:-1], eta)
            return np.append(rough.outer, outer[-1]), rough.eta
    return outer, eta


def _start_from_earlier(
    model: LatentModel, submodel: Submodel, by_year: Ints, layout: Layout, earlier: FieldFit
) -> tuple[Floats, Floats]:
    """Its parameters; and where the catches are the same, its η too."""
    before, now = (one.fit.design.rows.data for one in (earlier.submodel, submodel))
    outer, eta = _start_from_glm(model, submodel, layout)
    outer[model.places.psi] = earlier.psi
    outer[model.places.theta] = _starting_theta(model, layout, dict.fromkeys(earlier.dropped, 0.05) | earlier.fields)
    if np.array_equal(before.catch, now.catch) and np.array_equal(before.effort, now.effort):
        eta = earlier.eta[by_year]
        outer[model.places.beta] = np.linalg.lstsq(model.design, earlier.fixed[by_year] - model.offset)[0]
    return outer, eta


def _minimize(optimizer: Optimizer, outer: Floats, eta: Floats) -> Optimum | None:
    try:
        return optimizer.minimize(outer, eta)
    except np.linalg.LinAlgError:
        return None


def _has_converged(optimum: Optimum) -> bool:
    return optimum.is_positive_definite and optimum.newton_decrement < MAX_NEWTON_DECREMENT


def _not_converged(submodel: Submodel, optimum: Optimum | None) -> FitError:
    if optimum is None:
        why = "its fields have no mode"
    elif optimum.is_positive_definite:
        why = f"its gradient is still {optimum.largest_gradient:.2g}"
    else:
        why = "its Hessian is not positive definite, so the data do not settle all of its parameters"
    return FitError(
        f"The spatiotemporal {submodel_title(submodel.name)} did not converge, so there is no index: {why}. Turn the "
        "yearly fields off, turn off covariates, or try another family or a coarser mesh."
    )
