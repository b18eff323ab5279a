"""What the stations' own residuals say of the error of a sum over the domain, whatever the family says of it."""

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.models.fields.laplace import Laplace
from cpue_core.models.fields.solver import weigh

MAX_LEVERAGE = 0.95
"""A station that settles a coefficient alone has a leverage of 1 and a residual of 0."""


def station_terms(laplace: Laplace, in_fields: Floats, in_beta: Floats) -> Floats:
    """For each sum T: Σ E(d²) if the family is right, Σ d², and Σ d⁴, as (3, sums, years). They add over fits.

    A station moves T by d = its score × the posterior covariance of its η with T, with β free to follow. The fit has
    drawn its residual in by √(1 − leverage), which is undone (MacKinnon and White 1985).
    T's slopes are `in_fields`, (sums, years, vertices), and with the mode following `in_beta`, (sums, years, β).
    """
    beta, weight = laplace.model.places.beta, laplace.in_eta.weight
    predictors, _, stations = weight.shape

    def once_the_mode_follows(columns: Floats) -> Floats:
        return columns - laplace.posterior.covariance_times(weigh(weight, columns))

    eta_slopes = once_the_mode_follows(laplace.model.design)
    with_beta = np.linalg.solve(laplace.information[beta, beta], eta_slopes.T).T
    by_predictor = (one.reshape(predictors, stations, -1) for one in (with_beta, eta_slopes))
    variances = laplace.variances + np.einsum("aik,bik->abi", *by_predictor)
    leverage = np.clip(np.einsum("abi,bai->ai", weight, variances).ravel(), 0, MAX_LEVERAGE)
    residuals = laplace.in_eta.score / np.sqrt(1 - leverage)

    terms = []
    for fields, betas in zip(in_fields, in_beta, strict=True):
        covariance = once_the_mode_follows(laplace.prior.covariance_with_sums(fields)) + with_beta @ betas.T
        squares = (covariance * residuals[:, None]).reshape(predictors, stations, -1).sum(axis=0) ** 2
        terms.append([own.sum(axis=0) for own in (covariance * weigh(weight, covariance), squares, squares**2)])
    return np.swapaxes(terms, 0, 1)
