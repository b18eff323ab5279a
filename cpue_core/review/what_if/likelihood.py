"""A fit's likelihood as a density of every station's catch, so that AICs can be compared."""

import math

import numpy as np

from cpue_core.analysis import Result
from cpue_core.base.errors import InputError
from cpue_core.estimators.estimate import Estimate
from cpue_core.estimators.spatiotemporal.index import Surface
from cpue_core.models.families import BINOMIAL
from cpue_core.models.fitting.design import Design, Rows
from cpue_core.models.fitting.fit import Fit
from cpue_core.models.fitting.glm import UnsettledError, problem
from cpue_core.models.joint.fit import JointFit, PartFit
from cpue_core.recipe import YEAR
from cpue_core.survey.data import ModelData


def data_likelihood(result: Result) -> tuple[float, int]:
    """The log likelihood of all the stations' CPUE or counts, and the number of parameters.

    A station that a fit set aside has probability 1, at the price of its level's coefficient.
    """
    if (surface := result.estimate.surface) is not None:
        return _with_fields(result.estimate, surface)
    data, parts = result.sample.data, result.submodels
    if isinstance(fit := next(iter(parts.values())).fit, PartFit):
        return _of_joint(fit.joint, data)
    if any(part.fit.random for part in parts.values()):
        raise InputError("No AIC: a mixed model has only a pseudo-likelihood.")
    fit = (parts.get("positive") or parts["single"]).fit
    _require_whole(fit)
    everywhere = Rows(data, np.arange(len(data)), result.recipe.model)
    total, parameters = fit.log_likelihood + fit.distribution.to_data_scale(fit), fit.parameters
    if "single" in parts:
        parameters += len(problem(fit.distribution, Design(everywhere, fit.terms)).rank) - len(fit.rank)
        parameters += fit.distribution.has_power and result.recipe.model.tweedie_power is None
    elif not data.present.all():
        task = problem(BINOMIAL, Design(everywhere, parts["binomial"].fit.terms if "binomial" in parts else [(YEAR,)]))
        try:
            total -= float(BINOMIAL.deviance(*task.limit(math.nan), math.nan).sum()) / 2
        except UnsettledError:
            raise InputError("No AIC: the binomial's likelihood has no maximum.") from None
        parameters += len(task.rank)
    return total, parameters


def _of_joint(fit: JointFit, data: ModelData) -> tuple[float, int]:
    both = fit.likelihood.both
    everywhere = Design(Rows(data, np.arange(len(data)), fit.rows.model), both.terms)
    aside = len(problem(BINOMIAL, everywhere).rank) - len(problem(BINOMIAL, both).rank)
    to_cpue = 0.0 if fit.form.catch.counts else float(np.log(data.effort) @ data.present)
    return fit.maximum.log_likelihood + to_cpue, fit.parameters + aside


def _require_whole(fit: Fit) -> None:
    if fit.distribution.counts and fit.design.rows.data.fractional:
        raise InputError("No AIC: the catch is not in whole numbers.")


def _with_fields(estimate: Estimate, surface: Surface) -> tuple[float, int]:
    """The likelihood is of the catch, with the fields integrated out."""
    data, parts, fits = estimate.data, surface.parts.values(), estimate.fits()
    _require_whole(fits.get("positive") or fits["single"])
    parameters = sum(part.parameters for part in parts)
    if fit := fits.get("binomial") or fits.get("single"):
        everywhere = Design(Rows(data, np.arange(len(data)), estimate.recipe.model), fit.terms)
        parameters += len(problem(fit.distribution, everywhere).rank) - len(fit.rank)
    elif not data.present.all():
        raise InputError("No AIC: every station was set aside from the binomial.")
    return sum(part.log_likelihood for part in parts), parameters
