"""The mode of the effects and β without one station, from the factorization that the fit left. ψ and θ are held."""

from typing import NamedTuple

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.models.fields.laplace import MAX_ETA_STEP, Laplace
from cpue_core.models.fields.solver import weigh

MAX_STEPS = 25
CLOSE_ENOUGH = 0.01
"""A fall in the joint loss that is not worth another step."""


class Change(NamedTuple):
    """From the fit's own mode. `effects` is Z u, and `alpha` is as in laplace.py."""

    alpha: Floats
    effects: Floats
    beta: Floats

    def plus(self, length: float, other: "Change") -> "Change":
        return Change(*(own + length * more for own, more in zip(self, other, strict=True)))


class Deletion:
    def __init__(self, laplace: Laplace) -> None:
        self.laplace, self.design, self.weight = laplace, laplace.model.design, laplace.in_eta.weight
        self.predictors, self.stations = self.weight.shape[1:]
        self._spread = laplace.posterior.covariance_times
        self._eta_slopes = self.design - self._spread(weigh(self.weight, self.design))  # In β, as the mode follows.
        self._of_beta = np.linalg.pinv(weigh(self.weight, self.design).T @ self._eta_slopes, hermitian=True)

    def one_step(self, shares: Floats) -> Floats:
        """The change in Σ share × η without each station, to first order (Pregibon 1981). `shares` has a row for each
        station and a column for each sum, and so has the answer. It falls short for a giant catch."""
        k, n, columns = self.predictors, self.stations, np.tile(shares, (self.predictors, 1))
        through_beta = self._eta_slopes @ self._of_beta
        covariance = self._spread(columns) + through_beta @ (self._eta_slopes.T @ columns)
        from_beta = np.einsum("aip,bip->abi", through_beta.reshape(k, n, -1), self._eta_slopes.reshape(k, n, -1))
        leverage = np.einsum("abi,bci->iac", self.weight, self.laplace.variances + from_beta)
        score = self.laplace.in_eta.score.reshape(k, n).T
        deleted = np.linalg.solve((1 + 1e-6) * np.eye(k) - leverage, score[:, :, None])[:, :, 0]
        return np.asarray(-np.einsum("ia,aij->ij", deleted, covariance.reshape(k, n, -1)))

    def without(self, station: int) -> Change:
        """By conjugate gradients. β keeps its gradient from ln |H|, so with every station nothing would move."""
        laplace, kept = self.laplace, np.arange(self.stations) != station
        at = direction = Change(*(np.zeros(len(one)) for one in (laplace.alpha, laplace.alpha, laplace.beta)))
        loss, score, weight = self._joint(at, kept)
        last_step, last_decrement = direction, np.inf
        for _ in range(MAX_STEPS):
            residual = score - laplace.alpha - at.alpha
            in_beta = (score - laplace.alpha) @ self.design
            step = self._newton(residual, in_beta)
            decrement, before = (float(residual @ one.effects + in_beta @ one.beta) for one in (step, last_step))
            direction = step.plus(max(0.0, (decrement - before) / last_decrement), direction)
            in_eta = direction.effects + self.design @ direction.beta
            curvature = float(direction.alpha @ direction.effects + in_eta @ weigh(weight, in_eta))
            if not (decrement > 0 and curvature):
                break
            length = float(residual @ direction.effects + in_beta @ direction.beta) / abs(curvature)
            length *= min(1.0, MAX_ETA_STEP / np.abs(length * in_eta).max())
            for share in 0.5 ** np.arange(12):
                if (found := self._joint(trial := at.plus(share * length, direction), kept))[0] < loss:
                    break
            else:
                break
            at, fall, last_step, last_decrement = trial, loss - found[0], step, decrement
            loss, score, weight = found
            if fall < CLOSE_ENOUGH:
                break
        return at

    def _newton(self, residual: Floats, in_beta: Floats) -> Change:
        """On the Hessian of the whole fit, in the effects and β together."""
        spread = self._spread(residual)
        beta = self._of_beta @ (in_beta - weigh(self.weight, spread) @ self.design)
        in_eta = spread + self._eta_slopes @ beta
        return Change(residual - weigh(self.weight, in_eta), in_eta - self.design @ beta, beta)

    def _joint(self, change: Change, kept: np.ndarray) -> tuple[float, Floats, Floats]:
        """The joint loss but for a constant, with the score and the weight, which are 0 at the station left out."""
        laplace, k, shift = self.laplace, self.predictors, change.effects + self.design @ change.beta
        eta = (laplace.eta + shift).reshape(k, -1)[:, kept]
        with np.errstate(over="ignore", invalid="ignore"):
            found = laplace.model.family.derivatives(laplace.model.y[kept], eta if k > 1 else eta[0], laplace.psi)
        score, weight = np.zeros((k, self.stations)), np.zeros(self.weight.shape)
        score[:, kept], weight[:, :, kept] = found.score, found.weight
        return found.loss + float(laplace.alpha @ shift + change.alpha @ change.effects / 2), score.ravel(), weight
