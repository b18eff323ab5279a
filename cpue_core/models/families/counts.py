"""The catch as a count, with a log link and log effort as an offset: the Poisson and the negative binomial."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import betainc, digamma, expit, gammaln, lambertw, pdtrc, xlogy, zeta

from cpue_core.base.levels import Floats
from cpue_core.models.families.density import Derivatives, ParameterDerivatives
from cpue_core.models.families.distribution import Distribution, Fitted, argmax

MAX_SHAPE = 1e6
"""A negative binomial with this shape is a Poisson."""


def is_poisson_limit(shape: float) -> bool:
    return shape >= 0.99 * MAX_SHAPE


def softplus(x: Floats) -> Floats:
    """ln(1 + exp(x)), several times as fast as np.logaddexp."""
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))


def _over_counts(function: Callable[[Floats], Floats], y: Floats) -> float:
    """The sum of a slow function over the stations, few of which have a count of their own."""
    values, times = np.unique(y, return_counts=True)
    return float(times @ function(values))


def _pearson_variances(mean: Floats, clumping: float) -> Floats:
    """Of a squared Pearson residual, where the count's variance is μ + clumping × μ²."""
    return 2 + 6 * clumping + 1 / np.maximum(mean + clumping * mean**2, 1e-12)


class Poisson(Distribution):
    """Of a delta model's positive stations. As in the papers it is fitted untruncated; its checks allow for that."""

    name = "Poisson"
    counts = lacks_its_zeros = True
    r_response = "catch"

    def newton(self, y: Floats, eta: Floats, shape: float) -> tuple[Floats, Floats]:
        mean = np.exp(eta)
        return mean, y - mean

    def weights(self, eta: Floats, shape: float) -> Floats:
        return np.exp(eta)

    def pearson(self, y: Floats, eta: Floats, shape: float) -> Floats:
        return (y - np.exp(eta)) * np.exp(-eta / 2)

    def deviance(self, y: Floats, eta: Floats, shape: float) -> Floats:
        return 2 * (xlogy(y, y) - y * eta - y + np.exp(eta))

    def log_likelihood(self, y: Floats, eta: Floats, shape: float) -> float:
        return float(np.sum(y * eta - self.mean(eta) - gammaln(y + 1)))

    def derivatives(self, y: Floats, eta: Floats, psi: Floats) -> Derivatives:
        mean, score = self.newton(y, eta, math.nan)
        return Derivatives(float(mean.sum() - y @ eta), score, mean, mean)

    def parameter_derivatives(self, y: Floats, eta: Floats, psi: Floats, at: Derivatives) -> ParameterDerivatives:
        return ParameterDerivatives(float(gammaln(y + 1).sum()), [], [], [])

    def log_zero(self, eta: Floats, psi: Floats) -> tuple[Floats, list[Floats]]:
        """The log probability of no catch, and its derivatives in ψ."""
        return -np.exp(eta), []

    def cdf(self, fit: Fitted) -> tuple[Floats, Floats]:
        """Of the Poisson that is cut at zero and keeps the fitted mean."""
        mean, caught = np.maximum(fit.mean, 1.01), np.maximum(np.round(fit.y), 1)
        rate = mean + lambertw(-mean * np.exp(-mean)).real
        return 1 + pdtrc(caught - 1, rate) / np.expm1(-rate), 1 + pdtrc(caught, rate) / np.expm1(-rate)

    def pearson_variances(self, fit: Fitted) -> Floats:
        return _pearson_variances(fit.mean, 0.0)

    def to_data_scale(self, fit: Fitted) -> float:
        """The truncation at zero."""
        return -float(np.log(-np.expm1(-fit.mean)).sum())

    def in_statsmodels(self, families: Any, shape: float) -> Any:
        return families.Poisson()

    def r_call(self, formula: str, shape: float) -> str:
        return f"settled_glm({formula}, quasipoisson(), data)"


class NegativeBinomial(Distribution):
    """NB2: with shape θ, the variance is μ + μ²/θ."""

    name, shape_name = "negative binomial", "shape"
    counts = has_shape = True
    parameters, bounds = ("shape",), ((-8.0, 9.0),)
    r_response = "catch"

    def newton(self, y: Floats, eta: Floats, shape: float) -> tuple[Floats, Floats]:
        mean = np.exp(eta)
        share = shape / (shape + mean)
        return mean * share**2 * (1 + y / shape), (y - mean) * share

    def weights(self, eta: Floats, shape: float) -> Floats:
        return 1 / (np.exp(-eta) + 1 / shape)

    def pearson(self, y: Floats, eta: Floats, shape: float) -> Floats:
        return (y - np.exp(eta)) / np.sqrt(np.exp(eta) + np.exp(2 * eta) / shape)

    def deviance(self, y: Floats, eta: Floats, shape: float) -> Floats:
        mean = np.exp(eta)
        return np.asarray(2 * (xlogy(y, y) - y * eta - (y + shape) * np.log1p((y - mean) / (mean + shape))))

    def log_likelihood(self, y: Floats, eta: Floats, shape: float) -> float:
        return -self._loss(y, eta, shape) - self._constant(y, shape)

    def _loss(self, y: Floats, eta: Floats, shape: float) -> float:
        log_odds = eta - math.log(shape)
        return float((y + shape) @ softplus(log_odds) - y @ log_odds)

    def _constant(self, y: Floats, shape: float) -> float:
        return _over_counts(lambda k: gammaln(shape) + gammaln(k + 1) - gammaln(k + shape), y)

    def first_shape(self, power: float | None) -> float:
        return 1.0

    def best_shape(self, y: Floats, eta: Floats, start: float) -> float:
        """By maximum likelihood."""
        mean = np.exp(eta)
        if np.sum((y - mean) ** 2 - y) <= 0:
            return MAX_SHAPE
        values, times = np.unique(y, return_counts=True)

        def slopes(log_shape: float) -> tuple[float, float]:
            shape = np.exp(log_shape)
            gap = (mean - y) / (mean + shape)
            first = times @ (digamma(values + shape) - digamma(shape)) + np.sum(gap - np.log1p(mean / shape))
            second = times @ (zeta(2, values + shape) - zeta(2, shape)) + np.sum((mean / shape - gap) / (mean + shape))
            return shape * first, shape * first + shape**2 * second

        return float(np.exp(argmax(slopes, np.log(start), -15, np.log(MAX_SHAPE))))

    def derivatives(self, y: Floats, eta: Floats, psi: Floats) -> Derivatives:
        shape = float(np.exp(psi[0]))
        weight, score = self.newton(y, eta, shape)
        return Derivatives(self._loss(y, eta, shape), score, weight, weight * (1 - 2 * expit(eta - psi[0])))

    def simulate(self, eta: Floats, psi: Floats, random: np.random.Generator) -> Floats:
        return random.poisson(random.gamma(np.exp(psi[0]), np.exp(eta - psi[0]))).astype(float)

    def parameter_derivatives(self, y: Floats, eta: Floats, psi: Floats, at: Derivatives) -> ParameterDerivatives:
        shape, log_odds = float(np.exp(psi[0])), eta - psi[0]
        gammas = _over_counts(lambda k: digamma(shape) - digamma(k + shape), y)
        slope = at.score.sum() + shape * (softplus(log_odds).sum() + gammas)
        score = at.weight - shape * expit(log_odds)
        weight = at.weight * shape / (y + shape) - at.weight_slope
        return ParameterDerivatives(self._constant(y, shape), [float(slope)], [score], [weight])

    def log_zero(self, eta: Floats, psi: Floats) -> tuple[Floats, list[Floats]]:
        """The log probability of no catch, and its derivatives in ψ."""
        shape = np.exp(psi[0])
        log_zero = -shape * softplus(eta - psi[0])
        return log_zero, [log_zero + shape * expit(eta - psi[0])]

    def cdf(self, fit: Fitted) -> tuple[Floats, Floats]:
        return self.count_cdf(fit.y, fit.mean, fit.shape)

    @staticmethod
    def count_cdf(y: Floats, mean: Floats, shape: float) -> tuple[Floats, Floats]:
        caught, share = np.round(y), shape / (shape + mean)
        below = np.where(caught > 0, betainc(shape, np.maximum(caught, 1), share), 0.0)
        return below, betainc(shape, caught + 1, share)

    def chance_of_catch(self, fit: Fitted) -> Floats:
        return -np.expm1(-fit.shape * np.log1p(fit.mean / fit.shape))

    def pearson_variances(self, fit: Fitted) -> Floats:
        return _pearson_variances(fit.mean, 1 / fit.shape)

    def in_statsmodels(self, families: Any, shape: float) -> Any:
        return families.NegativeBinomial(alpha=1 / shape)

    def r_call(self, formula: str, shape: float) -> str:
        if is_poisson_limit(shape):  # Where glm.nb fails.
            return f"settled_glm({formula}, poisson(), data)"
        start = f"init.theta = {shape:.3g}, control = glm.control(1e-10, 200)"
        return f"MASS::glm.nb(usable({formula}, data), data, {start})"


POISSON = Poisson()
NEGATIVE_BINOMIAL = NegativeBinomial()
