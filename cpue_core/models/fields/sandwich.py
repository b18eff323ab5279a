"""What the stations' own residuals say of the error of a sum over the domain, whatever the family says of it."""

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.models.fields.laplace import Laplace
from cpue_core.models.fields.solver import weigh

MAX_LEVERAGE = 0.95
"""A station that settles a coefficient alone has a leverage of 1 and a residual of 0."""


def station_terms(laplace: Laplace, covariance_with_eta: Floats, beta_slopes: Floats) -> Floats:
    """Three rows, with a column for each sum T: Σ E(d²) if the family is right, Σ d², and Σ d⁴. They add over fits.

    A station moves T by d = its score × the posterior covariance of its η with T, with β free to follow. The fit has
    drawn its residual in by √(1 − leverage), which is undone (MacKinnon and White 1985).
    `covariance_with_eta` is Z H⁻¹ ∇T, (stations, sums); `beta_slopes` is T's with the mode following, (sums, β).
    """
    beta, weight = laplace.model.places.beta, laplace.in_eta.weight
    predictors, _, stations = weight.shape
    design = laplace.model.design
    eta_slopes = design - laplace.posterior.covariance_times(weigh(weight, design))
    with_beta = np.linalg.solve(laplace.information[beta, beta], eta_slopes.T).T
    pull = covariance_with_eta + with_beta @ beta_slopes.T

    by_predictor = (one.reshape(predictors, stations, -1) for one in (with_beta, eta_slopes))
    variances = laplace.variances + np.einsum("aik,bik->abi", *by_predictor)
    leverage = np.clip(np.einsum("abi,bai->ai", weight, variances).ravel(), 0, MAX_LEVERAGE)
    moves = pull * (laplace.in_eta.score / np.sqrt(1 - leverage))[:, None]
    squares = moves.reshape(predictors, stations, -1).sum(axis=0) ** 2
    return np.array([(pull * weigh(weight, pull)).sum(axis=0), squares.sum(axis=0), (squares**2).sum(axis=0)])
