"""A positive catch with a constant CV, and a log link."""

import math
from typing import Any

import numpy as np
from scipy.special import digamma, gammainc, gammaln, zeta

from cpue_core.base.levels import Floats
from cpue_core.models.families.density import Derivatives, ParameterDerivatives
from cpue_core.models.families.distribution import Distribution, Fitted, argmax
from cpue_core.survey.data import ModelData


class Gamma(Distribution):
    """Its shape is 1 / dispersion."""

    name = "gamma"
    free_scale = True
    parameters, bounds = ("shape",), ((-6.0, 14.0),)

    def newton(self, y: Floats, eta: Floats, shape: float) -> tuple[Floats, Floats]:
        ratio = y * np.exp(-eta)
        return ratio, ratio - 1

    def weights(self, eta: Floats, shape: float) -> Floats:
        return np.ones(len(eta))

    def pearson(self, y: Floats, eta: Floats, shape: float) -> Floats:
        return y * np.exp(-eta) - 1

    def deviance(self, y: Floats, eta: Floats, shape: float) -> Floats:
        return 2 * (y * np.exp(-eta) - 1 - np.log(y) + eta)

    def log_likelihood(self, y: Floats, eta: Floats, shape: float) -> float:
        ratio = y / self.mean(eta)
        gap = max(float(np.mean(ratio - np.log(ratio) - 1)), 1e-12)

        def slopes(log_shape: float) -> tuple[float, float]:
            return log_shape - digamma(np.exp(log_shape)) - gap, 1 - np.exp(log_shape) * zeta(2, np.exp(log_shape))

        shape = np.exp(argmax(slopes, -np.log(2 * gap), -20, 28))
        return float(len(ratio) * (shape * (np.log(shape) - 1 - gap) - gammaln(shape)) - np.log(y).sum())

    def derivatives(self, y: Floats, eta: Floats, psi: Floats) -> Derivatives:
        shape = np.exp(psi[0])
        weight, score = (shape * unit for unit in self.newton(y, eta, math.nan))
        return Derivatives(float(weight.sum() + shape * eta.sum()), score, weight, -weight)

    def simulate(self, eta: Floats, psi: Floats, random: np.random.Generator) -> Floats:
        return random.gamma(np.exp(psi[0]), np.exp(eta - psi[0]))

    def parameter_derivatives(self, y: Floats, eta: Floats, psi: Floats, at: Derivatives) -> ParameterDerivatives:
        shape, n, logs = np.exp(psi[0]), len(eta), np.log(y).sum()
        constant = n * (gammaln(shape) - shape * psi[0]) - (shape - 1) * logs
        slope = at.loss + shape * (n * (digamma(shape) - psi[0] - 1) - logs)
        return ParameterDerivatives(float(constant), [float(slope)], [at.score], [at.weight])

    def start(self, y: Floats, eta: Floats) -> list[float]:
        return [float(np.log(0.5 + 1.8 / (np.var(np.log(y) - eta) + 1e-2)))]

    def glm_record(self, data: ModelData, eta: Floats, values: dict[str, float]) -> dict[str, Any]:
        return {"eta": eta - np.log(data.effort), "dispersion": 1 / values["shape"]}

    def cdf(self, fit: Fitted) -> tuple[Floats, Floats]:
        chance = gammainc(1 / fit.dispersion, fit.y / fit.mean / fit.dispersion)
        return chance, chance

    def in_statsmodels(self, families: Any, shape: float) -> Any:
        return families.Gamma(families.links.Log())

    def r_call(self, formula: str, shape: float) -> str:
        return f'settled_glm({formula}, Gamma("log"), data)'


GAMMA = Gamma()
