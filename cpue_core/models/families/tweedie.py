"""Zeros and positive catches in one model, with a log link and variance φ μ^p for a power p between 1 and 2."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import digamma, expit, gammainc, gammaln, logit

from cpue_core.base.levels import Floats
from cpue_core.models.families.density import Derivatives, ParameterDerivatives
from cpue_core.models.families.distribution import Distribution, Fitted, argmax
from cpue_core.survey.data import ModelData

MAX_VARIATES = 2000
"""A Tweedie that sums more gamma variates than this is as good as one gamma."""


class Tweedie(Distribution):
    """ψ is ln φ and logit(p − 1)."""

    name, shape_name = "Tweedie", "power"
    free_scale = has_power = True
    parameters, bounds = ("dispersion", "power"), ((-30.0, 30.0), (-4.6, 4.6))

    def _terms(self, y: Floats, eta: Floats, power: float) -> tuple[Floats, Floats]:
        """y μ^(1−p) and μ^(2−p). Each derivative in η is a sum of the two."""
        return y * np.exp((1 - power) * eta), np.exp((2 - power) * eta)

    def newton(self, y: Floats, eta: Floats, shape: float) -> tuple[Floats, Floats]:
        observed, expected = self._terms(y, eta, shape)
        return (shape - 1) * observed + (2 - shape) * expected, observed - expected

    def weights(self, eta: Floats, shape: float) -> Floats:
        return np.exp((2 - shape) * eta)

    def pearson(self, y: Floats, eta: Floats, shape: float) -> Floats:
        return (y - np.exp(eta)) * np.exp(-shape * eta / 2)

    def deviance(self, y: Floats, eta: Floats, shape: float) -> Floats:
        (observed, expected), one, two = self._terms(y, eta, shape), 1 - shape, 2 - shape
        return 2 * (y**two / (one * two) - observed / one + expected / two)

    def log_likelihood(self, y: Floats, eta: Floats, shape: float) -> float:
        return tweedie_dispersion(y, self.mean(eta), shape)[1]

    def first_shape(self, power: float | None) -> float:
        return power or math.nan

    def derivatives(self, y: Floats, eta: Floats, psi: Floats) -> Derivatives:
        power = 1 + float(expit(psi[1]))
        above, below = power - 1, 2 - power
        observed, expected = (term * np.exp(-psi[0]) for term in self._terms(y, eta, power))
        loss = float(observed.sum() / above + expected.sum() / below)
        weight = above * observed + below * expected
        return Derivatives(loss, observed - expected, weight, below**2 * expected - above**2 * observed)

    def simulate(self, eta: Floats, psi: Floats, random: np.random.Generator) -> Floats:
        mean, (dispersion, power) = np.exp(eta), self.values(psi).values()
        variates = random.poisson(_rate(mean, power, dispersion))
        return random.gamma(variates * (2 - power) / (power - 1), dispersion * (power - 1) * mean ** (power - 1))

    def parameter_derivatives(self, y: Floats, eta: Floats, psi: Floats, at: Derivatives) -> ParameterDerivatives:
        power, positive = 1 + float(expit(psi[1])), y[y > 0]
        above, below = power - 1, 2 - power
        observed, expected = (term * np.exp(-psi[0]) for term in self._terms(y, eta, power))
        series, number, _, series_slope = tweedie_series(positive, power, psi[0], in_power=True)
        in_power = expected @ (1 / below - eta) / below - observed @ (eta + 1 / above) / above - series_slope.sum()
        power_slope = above * below  # dp/dψ
        return ParameterDerivatives(
            float(np.sum(np.log(positive) - series)),
            [float(number.sum() / above - at.loss), float(power_slope * in_power)],
            [-at.score, -power_slope * eta * at.score],
            [-at.weight, power_slope * (at.score - eta * at.weight)],
        )

    def start(self, y: Floats, eta: Floats) -> list[float]:
        return [float(np.log(0.8 * self.deviance(y, eta, 1.5).mean() + 1e-12)), 0.0]

    def values(self, psi: Floats) -> dict[str, float]:
        return {"dispersion": float(np.exp(psi[0])), "power": 1 + float(expit(psi[1]))}

    def held(self, power: float | None) -> dict[str, tuple[float, float]]:
        if power is None:
            return {}
        psi = float(logit(power - 1))
        return {"power": (psi, psi)}

    def glm_record(self, data: ModelData, eta: Floats, values: dict[str, float]) -> dict[str, Any]:
        return {"y": data.catch, "eta": eta, "shape": values["power"]}

    def cdf(self, fit: Fitted) -> tuple[Floats, Floats]:
        chance = tweedie_cdf(fit.y, fit.mean, fit.shape, tweedie_dispersion(fit.y, fit.mean, fit.shape)[0])
        return np.where(fit.y > 0, chance, 0.0), chance

    def fitted_cpue(self, fit: Fitted, data: ModelData) -> Floats:
        """The record of a model with fields is of the catch."""
        return fit.mean / data.effort if np.array_equal(fit.y, data.catch) else fit.mean

    def chance_of_catch(self, fit: Fitted) -> Floats:
        return -np.expm1(-_rate(fit.mean, fit.shape, tweedie_dispersion(fit.y, fit.mean, fit.shape)[0]))

    def in_statsmodels(self, families: Any, shape: float) -> Any:
        return families.Tweedie(var_power=shape)

    def r_call(self, formula: str, shape: float) -> str:
        return f"settled_glm({formula}, tweedie_family({shape!r}), data)"


TWEEDIE = Tweedie()


def _rate(mean: Floats, power: float, dispersion: float) -> Floats:
    """The expected number of gamma variates."""
    return mean ** (2 - power) / (dispersion * (2 - power))


def tweedie_cdf(y: Floats, mean: Floats, power: float, dispersion: float) -> Floats:
    """A Tweedie variate is the sum of a Poisson number of gamma ones."""
    rate = _rate(mean, power, dispersion)
    shape, scale = (2 - power) / (power - 1), dispersion * (power - 1) * mean ** (power - 1)
    total, many = np.exp(-rate), rate > MAX_VARIATES
    total[many] = gammainc(rate * (2 - power), y / mean * rate * (2 - power))[many]
    rows = np.flatnonzero((y > 0) & ~many)
    number, last = np.maximum(1, np.floor(rate - 8 * np.sqrt(rate))), rate + 8 * np.sqrt(rate) + 10
    while len(rows):
        weight = np.exp(number[rows] * np.log(rate[rows]) - rate[rows] - gammaln(number[rows] + 1))
        total[rows] += weight * gammainc(number[rows] * shape, y[rows] / scale[rows])
        number[rows] += 1
        rows = rows[number[rows] <= last[rows]]
    return total


def tweedie_dispersion(y: Floats, mean: Floats, power: float) -> tuple[float, float]:
    """The maximum likelihood dispersion, and the log likelihood there."""
    positive, times = np.unique(y[y > 0], return_counts=True)
    steep = 1 / (power - 1)
    exponent = float(np.sum(y * mean ** (1 - power) * steep + mean ** (2 - power) / (2 - power)))

    def slopes(log_dispersion: float) -> tuple[float, float]:
        _, terms, spread, _ = tweedie_series(positive, power, log_dispersion)
        scaled = exponent * np.exp(-log_dispersion)
        return scaled - steep * (times @ terms), steep**2 * (times @ spread) - scaled

    start = np.log(max(float(np.mean((y - mean) ** 2 / mean**power)), 1e-300))
    low = max(start - 12, np.log(positive[-1]) * (2 - power) - 18)
    peaks = [argmax(slopes, start, low, low + 52)]
    if power < 1.4 and times.max() > max(1, times.sum() / 20):
        # Repeated values make a second peak, where the commonest of them is one gamma variate.
        lattice = np.log(positive[times.argmax()]) * (2 - power) - np.log(2 - power)
        peaks.append(argmax(slopes, lattice, lattice - 0.5, lattice + 0.5))

    def log_likelihood(log_dispersion: float) -> float:
        log_series = tweedie_series(positive, power, log_dispersion)[0]
        return float(times @ (log_series - np.log(positive)) - exponent * np.exp(-log_dispersion))

    highest, best = max((log_likelihood(peak), peak) for peak in peaks)
    return float(np.exp(best)), highest


def tweedie_series(y: Floats, power: float, log_dispersion: float, *, in_power: bool = False) -> Floats:
    """The log of the series in the density (Dunn and Smyth 2005), the mean and variance of its term number, and with
    `in_power` the log's derivative in the power.

    Terms are summed ten standard deviations either side of the largest; where they are many, every k-th stands for
    k. The two moments give the derivatives in the dispersion, which scipy's log_wright_bessel does not.
    """
    shape = (2 - power) / (power - 1)
    out = np.zeros((4, len(y)))
    for at in range(0, len(y), 4096):
        part = y[at : at + 4096, None]
        log_base = shape * np.log(part / (power - 1)) - (1 + shape) * log_dispersion - np.log(2 - power)
        largest = part ** (2 - power) * np.exp(-log_dispersion) / (2 - power)
        stride = np.maximum(1, np.floor(np.sqrt(largest / (1 + shape)) / 1.2))
        number = np.maximum(1, np.round(largest) - 24 * stride) + stride * np.arange(49)
        log_terms = number * log_base - _tabled(lambda j: gammaln(j + 1) + gammaln(j * shape), number)
        top = log_terms.max(axis=1, keepdims=True)
        terms = np.exp(log_terms - top)
        total = terms.sum(axis=1, keepdims=True)
        centre = (terms * number).sum(axis=1, keepdims=True) / total
        spread = (terms * (number - centre) ** 2).sum(axis=1, keepdims=True) / total
        out[:3, at : at + 4096] = np.hstack([top + np.log(total * stride), centre, spread]).T
        if in_power:
            steep = 1 / (power - 1)
            of_base = 1 / (2 - power) - shape * steep - steep**2 * (np.log(part * steep) - log_dispersion)
            of_divisor = (terms * _tabled(lambda j: j * digamma(j * shape), number)).sum(axis=1, keepdims=True) / total
            out[3, at : at + 4096] = (centre * of_base + steep**2 * of_divisor)[:, 0]
    return out


def _tabled(function: Callable[[Floats], Floats], number: Floats) -> Floats:
    """A costly function of whole numbers from 1, worked out once for each where that is less work."""
    if number.max() >= number.size:
        return function(number)
    return function(np.arange(1.0, number.max() + 1))[number.astype(np.intp) - 1]
