"""The bias correction and the variance of each year's total T, a sum over the domain's cells of a function of η."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.geo.mesh import Located
from cpue_core.models.fields.optimum import Optimum
from cpue_core.models.fields.solver import weigh


@dataclass(frozen=True, eq=False)
class TotalMoments:
    correction: Floats
    """E(T) less T at the mode, for each year: the epsilon method of Thorson and Kristensen (2016)."""
    variance: Floats
    """Of T for each year, by the delta method over the effects and the outer parameters (Kass and Steffey 1989)."""
    cell_variances: Floats
    """Of η given the outer parameters: (predictors, predictors, years, cells)."""


def total_moments(optimum: Optimum, cells: Located, first: Floats, second: Floats, in_beta: Floats) -> TotalMoments:
    """The arguments are T's derivatives. `first`, in each cell's η, is (predictors, years, cells), and `second` is
    (predictors, predictors, years, cells). `in_beta`, with the effects held still, is (years, β)."""
    laplace = optimum.laplace
    predictors, years, _ = first.shape
    in_fields = np.hstack([one @ cells.matrix for one in first])

    # ∇Tᵀ H⁻¹ ∇T, and the variance in each cell.
    variance_from_effects, cell_variances = np.zeros(years), np.zeros(second.shape)
    for year, covariance in laplace.posterior.field_covariances():
        variance_from_effects[year] = in_fields[year] @ covariance @ in_fields[year]
        by_predictor = covariance.reshape(predictors, cells.vertices, predictors, cells.vertices)
        for a, b in product(range(predictors), repeat=2):
            cell_variances[a, b, year] = cells.variances(by_predictor[a, :, b])

    # Z H⁻¹ ∇T is the posterior covariance of the stations' η with T. It comes of H⁻¹ = Q⁻¹ − H⁻¹ ZᵀWZ Q⁻¹.
    prior_covariance = laplace.prior.covariance_with_sums(in_fields)
    explained = laplace.posterior.covariance_times(weigh(laplace.in_eta.weight, prior_covariance))
    covariance_with_eta = prior_covariance - explained

    from_curvature = (second * cell_variances).sum(axis=(0, 1, 3)) / 2  # ½ tr(H⁻¹ ∇²T)
    from_skewness = -laplace.log_determinant_slope @ covariance_with_eta  # −½ Σ d v (Z H⁻¹ ∇T)

    # T's slope in each outer parameter, with the mode following.
    slopes = np.zeros((years, len(laplace.outer)))
    through_mode = -weigh(laplace.in_eta.weight, covariance_with_eta).T @ laplace.model.design
    slopes[:, laplace.model.places.beta] = in_beta + through_mode
    for at, field_slope in optimum.field_slopes.items():
        slopes[:, at] = (in_fields * field_slope).sum(axis=1)
    slopes = slopes[:, optimum.free]
    variance_from_outer = (slopes * np.linalg.solve(optimum.hessian, slopes.T).T).sum(axis=1)
    return TotalMoments(from_curvature + from_skewness, variance_from_effects + variance_from_outer, cell_variances)
