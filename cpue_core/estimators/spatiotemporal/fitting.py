"""Fits latent models that share parameters, or one alone, and says what to try if that fails."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

import numpy as np

from cpue_core.estimators.spatiotemporal.latent import Latent, Start
from cpue_core.estimators.spatiotemporal.parts import FieldFit
from cpue_core.estimators.spatiotemporal.simpler import UnfittedError, simpler_models, unfitted
from cpue_core.models.families import submodel_title
from cpue_core.models.fields.blocks import YEARLY, split_name
from cpue_core.models.fields.optimizer import Optimizer, RunawayError, minimize_together
from cpue_core.models.fields.optimum import Optimum

MAX_NEWTON_DECREMENT = 0.05
"""A fit that is more standard errors than this from its optimum has not converged."""


def fit_together(
    latents: Sequence[Latent], earlier: Mapping[str, FieldFit], tick: Callable[[], object]
) -> tuple[list[Optimum], list[list[str]]]:
    """Each one's optimum, and its fields that had to go because they ran away.

    Starts from the `earlier` fits where it can, and from the GLMs if that fails.
    """
    optimizers = [Optimizer(own.model, own.bounds(), own.layout.spacing, tick) for own in latents]
    ran_away: list[list[str]] = [[] for _ in latents]
    starts = [start for own in latents if (start := own.start_from_earlier(earlier))]
    if len(starts) == len(latents):
        with suppress(RunawayError, np.linalg.LinAlgError):
            if all(map(_has_converged, optima := minimize_together(optimizers, starts))):
                return optima, ran_away
    models = [own.model for own in latents]
    while True:
        optimizers = [optimizer.for_model(model) for optimizer, model in zip(optimizers, models, strict=True)]
        try:
            optima = minimize_together(optimizers, list(map(_cold_start, latents, optimizers)))
            break
        except RunawayError as runaway:
            _refuse_to_lose_the_walk(latents[runaway.part], runaway.sigma)
            models[runaway.part] = models[runaway.part].without(runaway.sigma)
            ran_away[runaway.part].append(runaway.sigma)
        except np.linalg.LinAlgError:
            raise _not_converged(latents, "its fields have no mode") from None
    if failed := [at for at, optimum in enumerate(optima) if not _has_converged(optimum)]:
        raise _not_converged([latents[at] for at in failed], _why(optima[failed[0]]))
    return optima, ran_away


def _cold_start(latent: Latent, optimizer: Optimizer) -> Start:
    """Chained fields start from independent ones, whose steps cost a tenth as much."""
    model = optimizer.model
    outer, eta = latent.start_from_glm(model)
    if independent := latent.unchained(model):
        with suppress(np.linalg.LinAlgError):
            rough = optimizer.for_model(independent).rough_fit(*latent.start_from_glm(independent))
            theta = model.theta(model.values(outer[model.places.theta]) | rough.values)
            return np.concatenate([rough.beta, rough.psi, theta]), rough.eta
    return outer, eta


def _has_converged(optimum: Optimum) -> bool:
    return optimum.is_positive_definite and optimum.newton_decrement < MAX_NEWTON_DECREMENT


def _why(optimum: Optimum) -> str:
    if optimum.is_positive_definite:
        return f"its gradient is still {optimum.largest_gradient:.2g}"
    return "its Hessian is not positive definite, so the data do not settle all of its parameters"


def _not_converged(failed: Sequence[Latent], why: str) -> UnfittedError:
    name = failed[0].name if len(failed) == 1 else "single"
    subject = submodel_title(name)
    if len(failed) + len(failed[0].submodels) > 2:
        subject += ", whose binomial and positive parts are fitted together,"
    finding = f"The spatiotemporal {subject} did not converge, so there is no index: {why}."
    return unfitted(finding, simpler_models(failed[0].recipe, name))


def _refuse_to_lose_the_walk(latent: Latent, sigma: str) -> None:
    """Another field that runs away is left out, but without its walk a part would be the same in every year."""
    predictor, field = split_name(sigma)
    name = latent.submodels[predictor].name
    if field == YEARLY and latent.recipe.spatial.yearly_of(name) == "random-walk":
        raise unfitted(
            f"The random walk of the spatiotemporal {submodel_title(name)} ran to a false maximum, with a peak at each "
            "catch among the zeros, so there is no index.",
            simpler_models(latent.recipe, name),
        )
