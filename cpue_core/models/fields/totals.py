"""The bias correction and the variance of each year's total T, a sum over the domain's cells of a function of η.

A region's total weighs the cells by 0 or 1, and to first order the centre of gravity is a weighted sum too. All that
is costly is done once, for any number of weightings.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.geo.mesh import Located
from cpue_core.models.fields.laplace import Laplace
from cpue_core.models.fields.optimum import Optimum
from cpue_core.models.fields.solver import weigh

MAX_LEVERAGE = 0.95
"""A station that settles a coefficient alone has a leverage of 1 and a residual of 0."""


@dataclass(frozen=True, eq=False)
class TotalMoments:
    """Arrays run over the weightings, and then over the years."""

    optimum: Optimum
    correction: Floats
    """E(T) less T at the mode: the epsilon method of Thorson and Kristensen (2016)."""
    variance_from_effects: Floats
    slopes: Floats
    """Of T in each outer parameter, with the mode following."""
    cell_variances: Floats
    """Of η given the outer parameters: (predictors, predictors, years, cells)."""
    in_fields: Floats
    """T's slope in each year's field."""

    def station_terms(self, weightings: int) -> Floats:
        """Of the first so many weightings."""
        laplace = self.optimum.laplace
        in_beta = self.slopes[:weightings, :, laplace.model.places.beta]
        return station_terms(laplace, self.in_fields[:weightings], in_beta)


def total_moments(
    optimum: Optimum,
    cells: Located,
    first: Floats,
    second: Floats,
    in_beta: Floats,
    weightings: Sequence[Floats],
) -> TotalMoments:
    """`first` and `second` are the unweighted T's derivatives in each cell's η: (predictors, years, cells) and
    (predictors, predictors, years, cells). A weighting has a value for each cell, or for each year and cell.
    `in_beta` is each weighted T's slope with the effects held still: (weightings, years, β)."""
    laplace, (predictors, years, _) = optimum.laplace, first.shape
    in_fields = np.array([np.hstack([(one * weights) @ cells.matrix for one in first]) for weights in weightings])

    # ∇Tᵀ H⁻¹ ∇T, and the variance in each cell.
    from_effects, cell_variances = np.zeros((len(weightings), years)), np.zeros(second.shape)
    for year, covariance in laplace.posterior.field_covariances():
        from_effects[:, year] = (in_fields[:, year] @ covariance * in_fields[:, year]).sum(axis=1)
        by_predictor = covariance.reshape(predictors, cells.vertices, predictors, cells.vertices)
        for a, b in product(range(predictors), repeat=2):
            cell_variances[a, b, year] = cells.variances(by_predictor[a, :, b])

    def along(fields: Floats) -> Floats:
        return np.asarray(np.einsum("syv,yv->sy", in_fields, fields))

    # A change g in the stations' scores moves the mode by H⁻¹ Zᵀ g, which is Q⁻¹ Zᵀ (g − W Z H⁻¹ Zᵀ g).
    # The first g is the posterior's skewness, −½ d v, and the others come of each β.
    weight = laplace.in_eta.weight
    scores = -np.column_stack([laplace.log_determinant_slope, weigh(weight, laplace.model.design)])
    alphas = scores - weigh(weight, laplace.posterior.covariance_times(scores))
    from_skewness, *through_mode = (along(laplace.prior.fields(alpha)) for alpha in np.ascontiguousarray(alphas.T))

    curvature = (second * cell_variances).sum(axis=(0, 1)) / 2
    from_curvature = np.array([(curvature * weights).sum(axis=1) for weights in weightings])  # ½ tr(H⁻¹ ∇²T)

    slopes = np.zeros((len(weightings), years, len(laplace.outer)))
    slopes[..., laplace.model.places.beta] = in_beta + np.stack(through_mode, axis=-1)
    for at, field_slope in optimum.field_slopes.items():
        slopes[..., at] = along(field_slope)
    return TotalMoments(optimum, from_curvature + from_skewness, from_effects, slopes, cell_variances, in_fields)


def station_terms(laplace: Laplace, in_fields: Floats, in_beta: Floats) -> Floats:
    """For each sum T: Σ E(d²) if the family is right, Σ d², and Σ d⁴, as (3, sums, years). They add over fits.

    These make the sandwich: what the stations' own residuals say of T's error, whatever the family says of it.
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
