"""The fit statistics of each mixed model on the way from the fixed terms to the final model."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from cpue_core.base.errors import FitError
from cpue_core.models.fitting.algebra import one_blas_thread
from cpue_core.models.fitting.fit import Fit
from cpue_core.models.mixed import add_random_effects
from cpue_core.models.selection.fitter import Fitter
from cpue_core.models.submodel import Submodel
from cpue_core.models.words import formula
from cpue_core.recipe import Model
from cpue_core.survey.data import ModelData

COLUMNS = ["submodel", "terms", "minus_2_res_log_likelihood", "aic", "bic"]


def mixed_models_table(submodels: Mapping[str, Submodel], data: ModelData, model: Model) -> pd.DataFrame:
    with one_blas_thread():
        rows = [
            (name, formula(replace(submodel, fit=fit), model), *_criteria(fit))
            for name, submodel in submodels.items()
            for fit in _steps(submodel, data, model)
        ]
    return pd.DataFrame(rows, columns=COLUMNS)


def _steps(submodel: Submodel, data: ModelData, model: Model) -> Iterator[Fit]:
    """A step that cannot be fitted joins the next."""
    if random := submodel.fit.random:
        fixed = submodel.fixed
        yield fixed
        fitter = Fitter(submodel.name, fixed.distribution, data, model, fixed.shape)
        for size in range(1, len(random.terms)):
            with suppress(FitError):
                yield add_random_effects(fitter, fixed, random.terms[:size])
        yield submodel.fit


def _criteria(fit: Fit) -> tuple[float, float, float]:
    """With no random effect, the residual variance is the one parameter. It is free in every family, as theirs is."""
    if fit.random:
        return fit.random.minus_2_log_likelihood, fit.random.aic, fit.random.bic
    pearson = fit.distribution.pearson(fit.y, fit.eta, fit.shape)
    log_weights = float(np.log(fit.distribution.weights(fit.eta, fit.shape)).sum())
    variance = float(pearson @ pearson) / fit.den_df
    criterion = fit.den_df * (1 + math.log(2 * math.pi * variance)) - log_weights + fit.log_determinant
    return criterion, criterion + 2, criterion + math.log(fit.den_df)
