"""Log likelihoods, each with its dispersion or shape at the maximum. Tests hold them equal to statsmodels'."""

from collections.abc import Callable

import numpy as np
from scipy.special import digamma, gammaln, zeta

from cpue_core.base.levels import Floats

MAX_SHAPE = 1e6
"""A negative binomial with this shape is a Poisson."""
TINY_DISPERSION = 1e-20
"""Stands for the dispersion of an exact fit, so that rounding error is not tested against itself."""


def _peak(slopes: Callable[[float], tuple[float, float]], start: float, low: float, high: float) -> float:
    """Where a function of one variable peaks, from its first two derivatives: Newton's method inside a bracket."""
    at = min(max(start, low), high)
    for _ in range(200):
        first, second = slopes(at)
        low, high = (at, high) if first > 0 else (low, at)
        step = float(np.clip(-first / second if second < 0 else np.sign(first), -2, 2))
        new = at + step if low <= at + step <= high else (low + high) / 2
        if abs(new - at) < 1e-9:
            return new
        at = new
    return at


def normal(y: Floats, mean: Floats, _: float) -> float:
    variance = max(float(np.mean((y - mean) ** 2)), TINY_DISPERSION)
    return -len(y) / 2 * float(np.log(2 * np.pi * variance) + 1)


def poisson(y: Floats, mean: Floats, _: float) -> float:
    return float(np.sum(y * np.log(mean) - mean - gammaln(y + 1)))


def gamma(y: Floats, mean: Floats, _: float) -> float:
    gap = max(float(np.mean(y / mean - np.log(y / mean) - 1)), 1e-12)

    def slopes(log_shape: float) -> tuple[float, float]:
        return log_shape - digamma(np.exp(log_shape)) - gap, 1 - np.exp(log_shape) * zeta(2, np.exp(log_shape))

    shape = np.exp(_peak(slopes, -np.log(2 * gap), -20, 28))
    return float(len(y) * (shape * (np.log(shape) - 1 - gap) - gammaln(shape)) - np.log(y).sum())


def negative_binomial(y: Floats, mean: Floats, shape: float) -> float:
    ways = gammaln(y + shape) - gammaln(shape) - gammaln(y + 1)
    return float(np.sum(ways - shape * np.log1p(mean / shape) + y * np.log(mean / (mean + shape))))


def negative_binomial_shape(y: Floats, mean: Floats, start: float) -> float:
    """The maximum likelihood shape θ, where the variance is μ + μ²/θ."""
    if np.sum((y - mean) ** 2 - y) <= 0:
        return MAX_SHAPE
    values, times = np.unique(y, return_counts=True)

    def slopes(log_shape: float) -> tuple[float, float]:
        shape = np.exp(log_shape)
        gap = (mean - y) / (mean + shape)
        first = times @ (digamma(values + shape) - digamma(shape)) + np.sum(gap - np.log1p(mean / shape))
        second = times @ (zeta(2, values + shape) - zeta(2, shape)) + np.sum((mean / shape - gap) / (mean + shape))
        return shape * first, shape * first + shape**2 * second

    return float(np.exp(_peak(slopes, np.log(start), -15, np.log(MAX_SHAPE))))


def tweedie(y: Floats, mean: Floats, power: float) -> float:
    return tweedie_dispersion(y, mean, power)[1]


def tweedie_dispersion(y: Floats, mean: Floats, power: float) -> tuple[float, float]:
    """The maximum likelihood dispersion, and the log likelihood there."""
    positive, times = np.unique(y[y > 0], return_counts=True)
    steep = 1 / (power - 1)
    exponent = float(np.sum(y * mean ** (1 - power) * steep + mean ** (2 - power) / (2 - power)))

    def slopes(log_dispersion: float) -> tuple[float, float]:
        _, terms, spread, _ = tweedie_series(positive, power, log_dispersion)
        pull = exponent * np.exp(-log_dispersion)
        return pull - steep * (times @ terms), steep**2 * (times @ spread) - pull

    start = np.log(max(float(np.mean((y - mean) ** 2 / mean**power)), 1e-300))
    low = max(start - 12, np.log(positive[-1]) * (2 - power) - 18)
    peaks = [_peak(slopes, start, low, low + 52)]
    if power < 1.4 and times.max() > max(1, times.sum() / 20):
        # Repeated values make a second peak, where the commonest of them is one gamma variate.
        lattice = np.log(positive[times.argmax()]) * (2 - power) - np.log(2 - power)
        peaks.append(_peak(slopes, lattice, lattice - 0.5, lattice + 0.5))

    def height(log_dispersion: float) -> float:
        log_series = tweedie_series(positive, power, log_dispersion)[0]
        return float(times @ (log_series - np.log(positive)) - exponent * np.exp(-log_dispersion))

    highest, best = max((height(peak), peak) for peak in peaks)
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
