"""Randomized quantile residuals (Dunn and Smyth 1996), which are standard normal if the model is right."""

from collections.abc import Callable

import numpy as np
from scipy.special import betainc, gammainc, gammaln, lambertw, ndtri, pdtrc

from cpue_core.base.levels import Floats
from cpue_core.models.fitting.families import BINOMIAL, GAMMA, LOGNORMAL, NEGATIVE_BINOMIAL, POISSON, TWEEDIE
from cpue_core.models.fitting.fit import Fit
from cpue_core.models.fitting.likelihoods import tweedie_dispersion

Step = tuple[Floats, Floats]
"""The distribution function just below each observation, and at it."""
MANY_VARIATES = 2000
"""A Tweedie that sums more gamma variates than this is as good as one gamma."""


def quantile_residuals(fit: Fit, seed: int) -> Floats:
    if fit.distribution is LOGNORMAL:
        return np.asarray((fit.y - fit.eta) / np.sqrt(fit.dispersion))
    below, at = _STEPS[fit.distribution.name](fit)
    # A child stream, so that a survey simulated with the same seed is not judged by its own random numbers.
    chance = below + (at - below) * np.random.default_rng(seed).spawn(1)[0].random(fit.n)
    return np.asarray(ndtri(np.clip(chance, 1e-15, 1 - 1e-15)))


def _binomial(fit: Fit) -> Step:
    absent = 1 - fit.mean
    return absent * fit.y, np.where(fit.y > 0, 1.0, absent)


def _gamma(fit: Fit) -> Step:
    chance = gammainc(1 / fit.dispersion, fit.y / fit.mean / fit.dispersion)
    return chance, chance


def _positive_poisson(fit: Fit) -> Step:
    """Only stations with catch are in this fit, so the Poisson is cut at zero, and keeps the fitted mean."""
    mean, caught = np.maximum(fit.mean, 1.01), np.maximum(np.round(fit.y), 1)
    rate = mean + lambertw(-mean * np.exp(-mean)).real
    return 1 + pdtrc(caught - 1, rate) / np.expm1(-rate), 1 + pdtrc(caught, rate) / np.expm1(-rate)


def _negative_binomial(fit: Fit) -> Step:
    caught, share = np.round(fit.y), fit.shape / (fit.shape + fit.mean)
    below = np.where(caught > 0, betainc(fit.shape, np.maximum(caught, 1), share), 0.0)
    return below, betainc(fit.shape, caught + 1, share)


def _tweedie(fit: Fit) -> Step:
    chance = tweedie_cdf(fit.y, fit.mean, fit.shape, tweedie_dispersion(fit.y, fit.mean, fit.shape)[0])
    return np.where(fit.y > 0, chance, 0.0), chance


def tweedie_cdf(y: Floats, mean: Floats, power: float, dispersion: float) -> Floats:
    """A Tweedie variate is the sum of a Poisson number of gamma ones."""
    rate = mean ** (2 - power) / (dispersion * (2 - power))
    shape, scale = (2 - power) / (power - 1), dispersion * (power - 1) * mean ** (power - 1)
    total, many = np.exp(-rate), rate > MANY_VARIATES
    total[many] = gammainc(rate * (2 - power), y / mean * rate * (2 - power))[many]
    rows = np.flatnonzero((y > 0) & ~many)
    number, last = np.maximum(1, np.floor(rate - 8 * np.sqrt(rate))), rate + 8 * np.sqrt(rate) + 10
    while len(rows):
        weight = np.exp(number[rows] * np.log(rate[rows]) - rate[rows] - gammaln(number[rows] + 1))
        total[rows] += weight * gammainc(number[rows] * shape, y[rows] / scale[rows])
        number[rows] += 1
        rows = rows[number[rows] <= last[rows]]
    return total


_STEPS: dict[str, Callable[[Fit], Step]] = {
    BINOMIAL.name: _binomial,
    GAMMA.name: _gamma,
    POISSON.name: _positive_poisson,
    NEGATIVE_BINOMIAL.name: _negative_binomial,
    TWEEDIE.name: _tweedie,
}
