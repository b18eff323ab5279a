"""Counts with more zeros than their distribution gives (Lambert 1992)."""

from itertools import product

import numpy as np
from scipy.special import expit

from cpue_core.base.levels import Floats
from cpue_core.models.families.counts import NegativeBinomial, Poisson, softplus
from cpue_core.models.families.density import Density, Derivatives, ParameterDerivatives
from cpue_core.models.families.distribution import Fitted
from cpue_core.survey.data import ModelData

POISSON_SHAPE = 1e9


class ZeroInflated(Density):
    """With probability π = logistic(η₁) the catch is an extra zero; otherwise it follows `count`, with log mean η₂.

    The log density is ln f(y) − softplus(η₁), and at a zero also softplus(t), where t = η₁ − ln f(0) is the log odds
    that this zero is an extra one.
    """

    predictors = 2

    def __init__(self, count: Poisson | NegativeBinomial) -> None:
        self.count = count
        self.parameters, self.bounds = count.parameters, count.bounds

    def field_offset(self, data: ModelData) -> Floats:
        return np.stack([np.zeros(len(data.effort)), np.log(data.effort)])

    def derivatives(self, y: Floats, eta: Floats, psi: Floats) -> Derivatives:
        zeros, n = np.flatnonzero(y == 0), len(y)
        f, pi = self.count.derivatives(y, eta[1], psi), expit(eta[0])
        score, weight, slope = np.stack([-pi, f.score]), np.zeros((2, 2, n)), np.zeros((2, 2, 2, n))
        weight[0, 0], weight[1, 1] = pi * (1 - pi), f.weight
        slope[0, 0, 0], slope[1, 1, 1] = weight[0, 0] * (1 - 2 * pi), f.weight_slope
        t = eta[0, zeros] - self.count.log_zero(eta[1, zeros], psi)[0]
        extra, kept, s, w = expit(t), expit(-t), f.score[zeros], f.weight[zeros]
        first = extra * kept
        second = first * (kept - extra)
        score[0, zeros] += extra
        score[1, zeros] = kept * s
        weight[0, 0, zeros] -= first
        weight[0, 1, zeros] = weight[1, 0, zeros] = first * s
        weight[1, 1, zeros] = kept * w - first * s * s
        by_times_in_second = (
            slope[0, 0, 0, zeros] - second,
            second * s,
            -second * s * s - first * w,
            kept * f.weight_slope[zeros] + (3 * first * w + second * s * s) * s,
        )
        for i, j, k in product((0, 1), repeat=3):
            slope[i, j, k][zeros] = by_times_in_second[i + j + k]
        return Derivatives(f.loss + float(softplus(eta[0]).sum() - softplus(t).sum()), score, weight, slope)

    def parameter_derivatives(self, y: Floats, eta: Floats, psi: Floats, at: Derivatives) -> ParameterDerivatives:
        own = self.count.derivatives(y, eta[1], psi)
        f, zeros = self.count.parameter_derivatives(y, eta[1], psi, own), np.flatnonzero(y == 0)
        log_zero, log_zero_slopes = self.count.log_zero(eta[1, zeros], psi)
        t = eta[0, zeros] - log_zero
        extra, kept, s, w = expit(t), expit(-t), own.score[zeros], own.weight[zeros]
        losses, scores, weights = [], np.zeros((len(psi), 2, len(y))), np.zeros((len(psi), 2, 2, len(y)))
        for k, slope in enumerate(log_zero_slopes):
            losses.append(f.loss[k] + float(extra @ slope))
            first, ds = extra * kept, f.score[k][zeros]
            d_kept, d_first = first * slope, first * (extra - kept) * slope
            scores[k, 1], weights[k, 1, 1] = f.score[k], f.weight[k]
            scores[k, 0][zeros], scores[k, 1][zeros] = -d_kept, d_kept * s + kept * ds
            weights[k, 0, 0][zeros] = -d_first
            weights[k, 0, 1][zeros] = weights[k, 1, 0][zeros] = d_first * s + first * ds
            weights[k, 1, 1][zeros] = d_kept * w + kept * f.weight[k][zeros] - (d_first * s + 2 * first * ds) * s
        return ParameterDerivatives(f.constant, losses, list(scores), list(weights))


class InflatedCounts(NegativeBinomial):
    """A fitted zero-inflated model as its diagnostics see it, with each station's π given. It is never fitted."""

    __reduce__ = object.__reduce__  # type: ignore[assignment]
    """Each fit has its own, so it is pickled by value."""

    def __init__(self, count: Poisson | NegativeBinomial, pi: Floats, shape: float) -> None:
        self.name, self.has_shape, self.shape_name = f"zero-inflated {count.name}", count.has_shape, count.shape_name
        self.pi, self.theta = pi, shape if count.has_shape else POISSON_SHAPE

    def mean(self, eta: Floats) -> Floats:
        return (1 - self.pi) * np.exp(eta)

    def _variance(self, eta: Floats) -> Floats:
        return np.maximum(self.mean(eta) * (1 + np.exp(eta) * (self.pi + 1 / self.theta)), 1e-300)

    def weights(self, eta: Floats, shape: float) -> Floats:
        return self.mean(eta) ** 2 / self._variance(eta)

    def newton(self, y: Floats, eta: Floats, shape: float) -> tuple[Floats, Floats]:
        """Of the quasi-likelihood with this mean and variance."""
        return self.weights(eta, shape), (y - self.mean(eta)) * self.mean(eta) / self._variance(eta)

    def pearson(self, y: Floats, eta: Floats, shape: float) -> Floats:
        return (y - self.mean(eta)) / np.sqrt(self._variance(eta))

    def cdf(self, fit: Fitted) -> tuple[Floats, Floats]:
        below, at = (self.pi + (1 - self.pi) * p for p in self.count_cdf(fit.y, np.exp(fit.eta), self.theta))
        return np.where(fit.y > 0, below, 0.0), at

    def chance_of_catch(self, fit: Fitted) -> Floats:
        return (self.pi - 1) * np.expm1(-self.theta * np.log1p(np.exp(fit.eta) / self.theta))

    def pearson_variances(self, fit: Fitted) -> Floats:
        """From the fourth central moment: that of the count about the mixture's mean, and that of the extra zero."""
        mu, c = np.exp(fit.eta), 1 / self.theta
        v, gap = mu + c * mu**2, self.pi * mu
        fourth = v + (3 + 6 * c) * v**2 + 4 * gap * v * (1 + 2 * c * mu) + 6 * gap**2 * v + gap**4
        fourth = (1 - self.pi) * fourth + self.pi * self.mean(fit.eta) ** 4
        return fourth / np.maximum(self._variance(fit.eta), 1e-12) ** 2 - (self.pi < 1)
