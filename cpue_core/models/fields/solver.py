"""What the Laplace approximation asks of the linear algebra, whichever way it is done.

A vector over the stations holds the predictors end to end. Weights and variances at the stations have the shape
(predictors, predictors, stations). A year's "field" is ω + ε_t at the vertices, again with the predictors end to end.
"""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from cpue_core.base.levels import Floats


class Posterior(Protocol):
    """The Gaussian approximation to u given the data: a factorization of H = Q + ZᵀWZ."""

    log_determinant: float
    """ln |H| − ln |Q|."""

    def covariance_times(self, columns: Floats) -> Floats:
        """Z H⁻¹ Zᵀ times each column."""

    def variances_and_traces(self) -> tuple[Floats, dict[str, float]]:
        """The variance of Z u at each station; and the slope of `log_determinant` in each θ with W held still,
        which is tr((H⁻¹ − Q⁻¹) ∂Q/∂θ). Both come of one pass over H⁻¹."""

    def field_covariances(self) -> Iterator[tuple[int, Floats]]:
        """Each year's place, with the covariance of its field."""

    def draw(self, random: np.random.Generator) -> Floats:
        """From N(0, Z H⁻¹ Zᵀ)."""


class Prior(Protocol):
    """u ~ N(0, Q⁻¹) at one θ. The effects are given as α, with a value for each station: u = Q⁻¹ Zᵀ α."""

    def posterior(self, weights: Floats) -> Posterior:
        """Raises LinAlgError if H is not positive definite."""

    def fields(self, alpha: Floats) -> Floats:
        """A row for each year."""

    def effect_slopes(self, alpha: Floats) -> Floats:
        """The slope of Z u with α held still: a column for each θ."""

    def covariance_with_sums(self, coefficients: Floats) -> Floats:
        """Of Z u with a weighted sum of each year's field: a column for each year's row of coefficients."""


class NoEffects:
    """Prior and posterior of the empty list, which is left when every σ has collapsed."""

    log_determinant = 0.0

    def __init__(self, predictors: int, stations: int, years: int, vertices: int) -> None:
        self.variances = np.zeros((predictors, predictors, stations))
        self.length, self.fields_shape = predictors * stations, (years, predictors * vertices)

    def posterior(self, weights: Floats) -> "NoEffects":
        return self

    def fields(self, alpha: Floats) -> Floats:
        return np.zeros(self.fields_shape)

    def effect_slopes(self, alpha: Floats) -> Floats:
        return np.zeros((self.length, 0))

    def covariance_with_sums(self, coefficients: Floats) -> Floats:
        return np.zeros((self.length, len(coefficients)))

    def draw(self, random: np.random.Generator) -> Floats:
        return np.zeros(self.length)

    def covariance_times(self, columns: Floats) -> Floats:
        return np.zeros(columns.shape)

    def variances_and_traces(self) -> tuple[Floats, dict[str, float]]:
        return self.variances, {}

    def field_covariances(self) -> Iterator[tuple[int, Floats]]:
        return iter(())


def weigh(weights: Floats, columns: Floats) -> Floats:
    """W times a vector, or times each column."""
    predictors, _, stations = weights.shape
    if predictors == 1:
        return (weights[0, 0] * columns.T).T
    by_predictor = columns.reshape(predictors, stations, -1)
    return np.asarray(np.einsum("abi,bij->aij", weights, by_predictor).reshape(columns.shape))
