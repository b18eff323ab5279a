"""From a latent model's optimum to the record of each submodel in it."""

from collections.abc import Iterable

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.estimators.spatiotemporal.latent import Latent
from cpue_core.estimators.spatiotemporal.parts import DIRECTION, FieldFit, reported
from cpue_core.models.families import BINOMIAL
from cpue_core.models.fields.anisotropy import SHAPE
from cpue_core.models.fields.blocks import RANDOM, kind_of, split_name
from cpue_core.models.fields.model import LatentModel
from cpue_core.models.fields.optimum import Optimum

STEP = 1e-6
MAX_LOGIT = 30.0


def field_fits(latent: Latent, optimum: Optimum, ran_away: Iterable[str], *, counts_shape: bool) -> dict[str, FieldFit]:
    """`counts_shape` is whether the anisotropy's parameters are still to be counted."""
    laplace, count = optimum.laplace, len(latent.submodels)
    model, fixed, predictors = laplace.model, laplace.fixed.reshape(count, -1), laplace.eta.reshape(count, -1)
    eta, eta_draw = predictors, laplace.draw_eta(np.random.default_rng(1)).reshape(count, -1)
    log_likelihoods = [-laplace.loss]
    if count == 2:
        eta, eta_draw = _as_delta(eta), _as_delta(eta_draw)
        # The likelihood has no factor for each part. The first is given that of presence at the effects' mode.
        of_presence = BINOMIAL.log_likelihood((model.y > 0).astype(float), eta[0], np.nan)
        log_likelihoods = [of_presence, -laplace.loss - of_presence]
    fits = {}
    for at, (submodel, stations) in enumerate(zip(latent.submodels, latent.stations, strict=True)):
        fields, family_values = _values(model, laplace.outer, at)
        own = [name for name in model.scales if split_name(name)[0] == at and (counts_shape or name not in SHAPE)]
        free = optimum.free[latent.betas[at]].sum() + sum(optimum.free[model.place_of(name)] for name in own)
        fits[submodel.name] = FieldFit(
            submodel,
            yearly=latent.recipe.spatial.yearly_of(submodel.name),
            is_linked=count == 2,
            fields=fields,
            family_values=family_values,
            standard_errors=_standard_errors(optimum, at),
            dropped=tuple(name for name in _of(at, optimum.dropped) if kind_of(name) != RANDOM),
            ran_away=_of(at, ran_away),
            log_likelihood=log_likelihoods[at],
            parameters=int(free + (optimum.free[model.places.psi].sum() if at == count - 1 else 0)),
            newton_decrement=optimum.newton_decrement,
            largest_gradient=optimum.largest_gradient,
            beta=laplace.beta[latent.betas[at]],
            beta_se=np.sqrt(np.abs(optimum.covariance.diagonal()[latent.betas[at]])),
            psi=laplace.psi if at == count - 1 else np.zeros(0),
            fixed=fixed[at, stations],
            predictor=predictors[at, stations],
            eta=eta[at, stations],
            eta_draw=eta_draw[at, stations],
        )
    return fits


def _of(predictor: int, names: Iterable[str]) -> tuple[str, ...]:
    return tuple(name for at, name in map(split_name, names) if at == predictor)


def _as_delta(eta: Floats) -> Floats:
    """The Poisson link's two predictors as the logit of p, and the log of the mean positive catch."""
    groups = np.exp(eta[0])
    log_p = np.log(-np.expm1(-groups))
    return np.array([np.minimum(log_p + groups, MAX_LOGIT), eta[0] + eta[1] - log_p])


def _values(model: LatentModel, outer: Floats, predictor: int) -> tuple[dict[str, float], dict[str, float]]:
    """Of one predictor's blocks, and of the family if it is the last."""
    values = model.values(outer[model.places.theta])
    own = {split_name(name)[1]: x for name, x in values.items() if split_name(name)[0] == predictor or name in SHAPE}
    return own, model.family.values(outer[model.places.psi]) if predictor == model.family.predictors - 1 else {}


def _standard_errors(optimum: Optimum, predictor: int) -> dict[str, float]:
    """By the delta method, on the scales that the figures are reported on."""
    model, outer = optimum.laplace.model, optimum.laplace.outer

    def figures(outer: Floats) -> dict[str, float]:
        fields, family_values = _values(model, outer, predictor)
        return reported(fields) | family_values

    base = figures(outer)
    slopes = np.zeros((len(base), len(outer)))
    for at in range(model.places.psi.start, len(outer)):
        moved = figures(outer + STEP * (np.arange(len(outer)) == at))
        change = {name: moved[name] - value for name, value in base.items()}
        if DIRECTION in change:  # 180° is 0°.
            change[DIRECTION] = (change[DIRECTION] + 90) % 180 - 90
        slopes[:, at] = np.array(list(change.values())) / STEP
    slopes = slopes[:, optimum.free]
    variances = (slopes * np.linalg.solve(optimum.hessian, slopes.T).T).sum(axis=1)
    errors = dict(zip(base, np.sqrt(np.where(variances > 0, variances, np.nan)).tolist(), strict=True))
    # An ellipse whose size or shape is held at a bound would have the error of the other alone.
    shape_is_held = any(not optimum.free[model.place_of(name)] for name in SHAPE if name in model.scales)
    sizes = [name for name, se in errors.items() if shape_is_held or np.isnan(se)]
    held = {f"{name}_{axis}" for name in sizes for axis in ("longer", "shorter")}
    held |= {DIRECTION} if shape_is_held else set()
    return {name: np.nan if name in held else se for name, se in errors.items()}
