"""Whether a station has catch, with a logit link."""

import math
from typing import Any

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.models.families.density import Derivatives, ParameterDerivatives
from cpue_core.models.families.distribution import Distribution, Fitted
from cpue_core.survey.data import ModelData


def logistic(eta: Floats) -> Floats:
    return 1 / (1 + np.exp(np.minimum(-eta, 700)))


class Binomial(Distribution):
    name, link = "binomial", "logit"
    of_presence = True
    r_response = "present"

    def response(self, data: ModelData) -> Floats:
        return data.present

    def mean(self, eta: Floats) -> Floats:
        return logistic(eta)

    def predictor(self, mean: float) -> float:
        return math.log(mean / (1 - mean))

    def newton(self, y: Floats, eta: Floats, shape: float) -> tuple[Floats, Floats]:
        mean = logistic(eta)
        return mean * (1 - mean), y - mean

    def weights(self, eta: Floats, shape: float) -> Floats:
        """p(1 − p), in a form that stays above 0 where p rounds to 1."""
        odds = np.exp(-np.minimum(np.abs(eta), 700))
        return odds / (1 + odds) ** 2

    def pearson(self, y: Floats, eta: Floats, shape: float) -> Floats:
        sign = 2 * y - 1
        return sign * np.exp(-sign * eta / 2)

    def deviance(self, y: Floats, eta: Floats, shape: float) -> Floats:
        return 2 * (np.log1p(np.exp(-np.abs(eta))) + np.maximum(eta, 0) - y * eta)

    def log_likelihood(self, y: Floats, eta: Floats, shape: float) -> float:
        return -float(self.deviance(y, eta, math.nan).sum()) / 2

    def field_response(self, data: ModelData) -> Floats:
        return data.present

    def field_offset(self, data: ModelData) -> Floats:
        return np.zeros(len(data.effort))

    def derivatives(self, y: Floats, eta: Floats, psi: Floats) -> Derivatives:
        p, weight = logistic(eta), self.weights(eta, math.nan)
        return Derivatives(float(self.deviance(y, eta, math.nan).sum()) / 2, y - p, weight, weight * (1 - 2 * p))

    def simulate(self, eta: Floats, psi: Floats, random: np.random.Generator) -> Floats:
        return (random.random(eta.shape) < logistic(eta)).astype(float)

    def parameter_derivatives(self, y: Floats, eta: Floats, psi: Floats, at: Derivatives) -> ParameterDerivatives:
        return ParameterDerivatives(0.0, [], [], [])

    def cdf(self, fit: Fitted) -> tuple[Floats, Floats]:
        absent = 1 - fit.mean
        return absent * fit.y, np.where(fit.y > 0, 1.0, absent)

    def chance_of_catch(self, fit: Fitted) -> Floats:
        return fit.mean

    def pearson_variances(self, fit: Fitted) -> Floats:
        return 1 / np.maximum(self.weights(fit.eta, math.nan), 1e-12) - 4

    def in_statsmodels(self, families: Any, shape: float) -> Any:
        return families.Binomial()

    def r_call(self, formula: str, shape: float) -> str:
        return f"settled_glm({formula}, quasibinomial(), data)"


BINOMIAL = Binomial()
