"""A positive catch whose log is normal."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from cpue_core.base.levels import Floats
from cpue_core.models.families.density import Derivatives, ParameterDerivatives
from cpue_core.models.families.distribution import TINY_DISPERSION, Distribution, Fitted
from cpue_core.survey.data import ModelData


class Lognormal(Distribution):
    """In the GLM, y is log CPUE and η its mean. With fields, ln y ~ N(η − σ²/2, σ²), so that exp(η) is the mean."""

    name, link = "lognormal", "identity"
    of_logs = free_scale = True
    parameters, bounds = ("sigma",), ((-7.0, 3.0),)
    r_response = "log(cpue)"

    def response(self, data: ModelData) -> Floats:
        return np.log(data.catch / data.effort)

    def mean(self, eta: Floats) -> Floats:
        return eta

    def predictor(self, mean: float) -> float:
        return mean

    def newton(self, y: Floats, eta: Floats, shape: float) -> tuple[Floats, Floats]:
        return np.ones(len(y)), y - eta

    def weights(self, eta: Floats, shape: float) -> Floats:
        return np.ones(len(eta))

    def pearson(self, y: Floats, eta: Floats, shape: float) -> Floats:
        return y - eta

    def deviance(self, y: Floats, eta: Floats, shape: float) -> Floats:
        return (y - eta) ** 2

    def log_likelihood(self, y: Floats, eta: Floats, shape: float) -> float:
        variance = max(float(np.mean((y - eta) ** 2)), TINY_DISPERSION)
        return -len(y) / 2 * float(np.log(2 * np.pi * variance) + 1)

    def derivatives(self, y: Floats, eta: Floats, psi: Floats) -> Derivatives:
        variance = np.exp(2 * psi[0])
        residual = np.log(y) - eta + variance / 2
        loss = float(residual @ residual / (2 * variance))
        return Derivatives(loss, residual / variance, np.full(len(eta), 1 / variance), np.zeros(len(eta)))

    def simulate(self, eta: Floats, psi: Floats, random: np.random.Generator) -> Floats:
        return random.lognormal(eta - np.exp(2 * psi[0]) / 2, np.exp(psi[0]))

    def parameter_derivatives(self, y: Floats, eta: Floats, psi: Floats, at: Derivatives) -> ParameterDerivatives:
        constant = len(eta) * (psi[0] + np.log(2 * np.pi) / 2) + np.log(y).sum()
        slope = len(eta) - 2 * at.loss + np.exp(2 * psi[0]) * at.score.sum()
        return ParameterDerivatives(float(constant), [float(slope)], [1 - 2 * at.score], [-2 * at.weight])

    def start(self, y: Floats, eta: Floats) -> list[float]:
        return [float(np.log(0.75 * np.std(np.log(y) - eta) + 1e-2))]

    def starting_sds(self, dispersion: float) -> tuple[float, float]:
        spread = float(np.clip(np.sqrt(dispersion), 0.1, 2))
        return 0.5 * spread, 0.4 * spread

    def glm_record(self, data: ModelData, eta: Floats, values: dict[str, float]) -> dict[str, Any]:
        variance = values["sigma"] ** 2
        return {"eta": eta - np.log(data.effort) - variance / 2, "dispersion": variance}

    def cdf(self, fit: Fitted) -> tuple[Floats, Floats]:
        chance = ndtr(self.quantile_residuals(fit, 0))
        return chance, chance

    def quantile_residuals(self, fit: Fitted, seed: int) -> Floats:
        return np.asarray((fit.y - fit.eta) / np.sqrt(fit.dispersion))

    def fitted_cpue(self, fit: Fitted, data: ModelData) -> Floats:
        return np.exp(fit.eta + fit.dispersion / 2)

    def to_data_scale(self, fit: Fitted) -> float:
        """The Jacobian of log CPUE."""
        return -float(fit.y.sum())

    def in_statsmodels(self, families: Any, shape: float) -> Any:
        return families.Gaussian()

    def r_call(self, formula: str, shape: float) -> str:
        return f"lm(usable({formula}, data), data)"


LOGNORMAL = Lognormal()
