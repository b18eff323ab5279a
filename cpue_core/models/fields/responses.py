"""Each distribution's negative log density in η, with the derivatives that the Laplace approximation needs."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, expit, gammaln, logit

from cpue_core.base.levels import Floats
from cpue_core.models.fitting.likelihoods import tweedie_series


class Local(NamedTuple):
    """The part of the negative log density that depends on η, and each station's derivatives of the log density."""

    loss: float
    score: Floats
    weight: Floats
    """Minus the second."""
    skew: Floats
    """Minus the third."""


class Own(NamedTuple):
    """The rest of the negative log density; and in each of the distribution's own parameters, derivatives."""

    rest: float
    loss: list[float]
    score: list[Floats]
    weight: list[Floats]


class Response(ABC):
    """Its own parameters, `psi`, are on scales that have no bounds but those that keep the arithmetic sound."""

    names: tuple[str, ...] = ()
    bounds: tuple[tuple[float, float], ...] = ()

    def __init__(self, y: Floats) -> None:
        self.y = y

    @abstractmethod
    def local(self, eta: Floats, psi: Floats) -> Local: ...

    @abstractmethod
    def own(self, eta: Floats, psi: Floats, at: Local) -> Own: ...

    def start(self, eta: Floats) -> list[float]:
        return [0.0] * len(self.names)

    def values(self, psi: Floats) -> dict[str, float]:
        return dict(zip(self.names, np.exp(psi).tolist(), strict=True))


class Binomial(Response):
    def local(self, eta: Floats, psi: Floats) -> Local:
        p = expit(eta)
        weight = p * expit(-eta)
        return Local(float(np.sum(np.logaddexp(0, eta) - self.y * eta)), self.y - p, weight, weight * (1 - 2 * p))

    def own(self, eta: Floats, psi: Floats, at: Local) -> Own:
        return Own(0.0, [], [], [])


class Lognormal(Response):
    """ln y ~ N(η − σ²/2, σ²), so that exp(η) is the mean."""

    names, bounds = ("sigma",), ((-7.0, 3.0),)

    def local(self, eta: Floats, psi: Floats) -> Local:
        variance = np.exp(2 * psi[0])
        residual = np.log(self.y) - eta + variance / 2
        weight = np.full(len(eta), 1 / variance)
        return Local(float(residual @ residual / (2 * variance)), residual / variance, weight, np.zeros(len(eta)))

    def own(self, eta: Floats, psi: Floats, at: Local) -> Own:
        rest = len(eta) * (psi[0] + np.log(2 * np.pi) / 2) + np.log(self.y).sum()
        slope = len(eta) - 2 * at.loss + np.exp(2 * psi[0]) * at.score.sum()
        return Own(float(rest), [float(slope)], [1 - 2 * at.score], [-2 * at.weight])

    def start(self, eta: Floats) -> list[float]:
        return [float(np.log(0.75 * np.std(np.log(self.y) - eta) + 1e-2))]


class Gamma(Response):
    names, bounds = ("shape",), ((-6.0, 14.0),)

    def local(self, eta: Floats, psi: Floats) -> Local:
        shape = np.exp(psi[0])
        weight = shape * self.y * np.exp(-eta)
        return Local(float(weight.sum() + shape * eta.sum()), weight - shape, weight, -weight)

    def own(self, eta: Floats, psi: Floats, at: Local) -> Own:
        shape, n, logs = np.exp(psi[0]), len(eta), np.log(self.y).sum()
        rest = n * (gammaln(shape) - shape * psi[0]) - (shape - 1) * logs
        slope = at.loss + shape * (n * (digamma(shape) - psi[0] - 1) - logs)
        return Own(float(rest), [float(slope)], [at.score], [at.weight])

    def start(self, eta: Floats) -> list[float]:
        return [float(np.log(0.5 + 1.8 / (np.var(np.log(self.y) - eta) + 1e-2)))]


class NegativeBinomial(Response):
    names, bounds = ("shape",), ((-8.0, 9.0),)

    def local(self, eta: Floats, psi: Floats) -> Local:
        total, odds = self.y + np.exp(psi[0]), eta - psi[0]
        p = expit(odds)
        weight = total * p * expit(-odds)
        loss = float(total @ np.logaddexp(0, odds) - self.y @ odds)
        return Local(loss, self.y - total * p, weight, weight * (1 - 2 * p))

    def own(self, eta: Floats, psi: Floats, at: Local) -> Own:
        shape, odds = np.exp(psi[0]), eta - psi[0]
        total = self.y + shape
        rest = np.sum(gammaln(shape) + gammaln(self.y + 1) - gammaln(total))
        slope = at.score.sum() + shape * np.sum(np.logaddexp(0, odds) + digamma(shape) - digamma(total))
        return Own(
            float(rest), [float(slope)], [at.weight - shape * expit(odds)], [at.weight * shape / total - at.skew]
        )


class Tweedie(Response):
    """Its parameters are ln φ and the logit of the power less 1."""

    names, bounds = ("dispersion", "power"), ((-30.0, 30.0), (-4.6, 4.6))

    def _terms(self, eta: Floats, psi: Floats) -> tuple[float, Floats, Floats]:
        above = float(expit(psi[1]))
        return above, self.y * np.exp(-above * eta - psi[0]), np.exp((1 - above) * eta - psi[0])

    def local(self, eta: Floats, psi: Floats) -> Local:
        above, seen, expected = self._terms(eta, psi)
        below = 1 - above
        loss = float(seen.sum() / above + expected.sum() / below)
        return Local(loss, seen - expected, above * seen + below * expected, below**2 * expected - above**2 * seen)

    def own(self, eta: Floats, psi: Floats, at: Local) -> Own:
        above, seen, expected = self._terms(eta, psi)
        below, positive = 1 - above, self.y[self.y > 0]
        series, number, _, in_power = tweedie_series(positive, 1 + above, psi[0], in_power=True)
        slope = expected @ (1 / below - eta) / below - seen @ (eta + 1 / above) / above - in_power.sum()
        chain = above * below
        return Own(
            float(np.sum(np.log(positive) - series)),
            [float(number.sum() / above - at.loss), float(chain * slope)],
            [-at.score, -chain * eta * at.score],
            [-at.weight, chain * (at.score - eta * at.weight)],
        )

    def start(self, eta: Floats) -> list[float]:
        deviance = 8 * (self.y / 2 * np.exp(-eta / 2) + np.exp(eta / 2) / 2 - np.sqrt(self.y))
        return [float(np.log(0.8 * deviance.mean() + 1e-12)), 0.0]

    def values(self, psi: Floats) -> dict[str, float]:
        return {"dispersion": float(np.exp(psi[0])), "power": 1 + float(expit(psi[1]))}

    @staticmethod
    def scale_of(power: float) -> float:
        return float(logit(power - 1))
