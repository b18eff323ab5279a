"""What the fit asks of H, the Hessian in the fields, whichever way it is factorized."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.models.fields.prior import Prior


class Posterior(Protocol):
    weights: Floats
    """W, the second derivative of each station's negative log density in η."""
    log_determinant: float
    """ln |H| less that of the prior's precision."""

    def spread(self, pulls: Floats) -> Floats:
        """Z H⁻¹ Zᵀ times each column."""

    def moments(self) -> tuple[Floats, dict[str, float]]:
        """The field's variance at each station, and the slopes of `log_determinant` with W held still."""

    def covariances(self) -> Iterator[tuple[int, Floats]]:
        """Each year's place, with the covariance of its field among the vertices."""


class NoFields:
    """What is left when both σ have collapsed."""

    def __init__(self, prior: Prior, weights: Floats) -> None:
        self.sites, self.weights, self.log_determinant = prior.sites, weights, 0.0

    def spread(self, pulls: Floats) -> Floats:
        return np.zeros(pulls.shape)

    def moments(self) -> tuple[Floats, dict[str, float]]:
        return np.zeros(len(self.weights)), {}

    def covariances(self) -> Iterator[tuple[int, Floats]]:
        return iter(())
