"""Distributions and families, each one small record. `shape` is the negative binomial's θ or the Tweedie's power."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from cpue_core.base.levels import Floats
from cpue_core.models.fitting import likelihoods
from cpue_core.survey.data import ModelData

OfPredictor = Callable[[Floats, Floats, float], Floats]
"""(y, η, shape) -> a value for each station."""


@dataclass(frozen=True)
class Distribution:
    name: str
    link: str
    response: Callable[[ModelData], Floats]
    newton: Callable[[Floats, Floats, float], tuple[Floats, Floats]]
    """(y, η, shape) -> minus the second, and the first, derivative of the log likelihood in η."""
    weights: Callable[[Floats, float], Floats]
    """(η, shape) -> the working weights, the expectation of the former."""
    pearson: OfPredictor
    deviance: OfPredictor
    log_likelihood: Callable[[Floats, Floats, float], float] | None
    """(y, μ, shape); None where it is minus half the deviance."""
    counts: bool = False
    """Models catch with a log-effort offset, not CPUE."""
    free_scale: bool = False
    """The likelihood has a dispersion of its own, which divides a fall in deviance."""
    has_shape: bool = False

    def offset(self, data: ModelData) -> Floats | float:
        return np.log(data.effort) if self.counts else 0.0

    def mean(self, eta: Floats) -> Floats:
        return eta if self.link == "identity" else logistic(eta) if self.link == "logit" else np.exp(eta)

    def __reduce__(self) -> str:
        return self.name.upper().replace(" ", "_")


def logistic(eta: Floats) -> Floats:
    return 1 / (1 + np.exp(np.minimum(-eta, 700)))


def _cpue(data: ModelData) -> Floats:
    return data.catch / data.effort


def _binomial_newton(y: Floats, eta: Floats, _: float) -> tuple[Floats, Floats]:
    mean = logistic(eta)
    return mean * (1 - mean), y - mean


def _binomial_weights(eta: Floats, _: float) -> Floats:
    odds = np.exp(-np.minimum(np.abs(eta), 700))
    return odds / (1 + odds) ** 2


def _binomial_pearson(y: Floats, eta: Floats, _: float) -> Floats:
    sign = 2 * y - 1
    return sign * np.exp(-sign * eta / 2)


def _binomial_deviance(y: Floats, eta: Floats, _: float) -> Floats:
    return 2 * (np.log1p(np.exp(-np.abs(eta))) + np.maximum(eta, 0) - y * eta)


def _poisson_newton(y: Floats, eta: Floats, _: float) -> tuple[Floats, Floats]:
    mean = np.exp(eta)
    return mean, y - mean


def _gamma_newton(y: Floats, eta: Floats, _: float) -> tuple[Floats, Floats]:
    ratio = y * np.exp(-eta)
    return ratio, ratio - 1


def _negative_binomial_newton(y: Floats, eta: Floats, shape: float) -> tuple[Floats, Floats]:
    mean = np.exp(eta)
    share = shape / (shape + mean)
    return mean * share**2 * (1 + y / shape), (y - mean) * share


def _negative_binomial_deviance(y: Floats, eta: Floats, shape: float) -> Floats:
    mean = np.exp(eta)
    return np.asarray(2 * (xlogy(y, y) - y * eta - (y + shape) * np.log1p((y - mean) / (mean + shape))))


def _tweedie_newton(y: Floats, eta: Floats, power: float) -> tuple[Floats, Floats]:
    observed, expected = y * np.exp((1 - power) * eta), np.exp((2 - power) * eta)
    return (power - 1) * observed + (2 - power) * expected, observed - expected


def _tweedie_deviance(y: Floats, eta: Floats, power: float) -> Floats:
    one, two = 1 - power, 2 - power
    return 2 * (y**two / (one * two) - y * np.exp(one * eta) / one + np.exp(two * eta) / two)


BINOMIAL = Distribution(
    "binomial",
    "logit",
    response=lambda data: data.present,
    newton=_binomial_newton,
    weights=_binomial_weights,
    pearson=_binomial_pearson,
    deviance=_binomial_deviance,
    log_likelihood=None,
)
LOGNORMAL = Distribution(
    "lognormal",
    "identity",
    response=lambda data: np.log(_cpue(data)),
    newton=lambda y, eta, _: (np.ones(len(y)), y - eta),
    weights=lambda eta, _: np.ones(len(eta)),
    pearson=lambda y, eta, _: y - eta,
    deviance=lambda y, eta, _: (y - eta) ** 2,
    log_likelihood=likelihoods.normal,
    free_scale=True,
)
GAMMA = Distribution(
    "gamma",
    "log",
    response=_cpue,
    newton=_gamma_newton,
    weights=lambda eta, _: np.ones(len(eta)),
    pearson=lambda y, eta, _: y * np.exp(-eta) - 1,
    deviance=lambda y, eta, _: 2 * (y * np.exp(-eta) - 1 - np.log(y) + eta),
    log_likelihood=likelihoods.gamma,
    free_scale=True,
)
POISSON = Distribution(
    "Poisson",
    "log",
    response=lambda data: data.catch,
    newton=_poisson_newton,
    weights=lambda eta, _: np.exp(eta),
    pearson=lambda y, eta, _: (y - np.exp(eta)) * np.exp(-eta / 2),
    deviance=lambda y, eta, _: 2 * (xlogy(y, y) - y * eta - y + np.exp(eta)),
    log_likelihood=likelihoods.poisson,
    counts=True,
)
NEGATIVE_BINOMIAL = Distribution(
    "negative binomial",
    "log",
    response=lambda data: data.catch,
    newton=_negative_binomial_newton,
    weights=lambda eta, shape: 1 / (np.exp(-eta) + 1 / shape),
    pearson=lambda y, eta, shape: (y - np.exp(eta)) / np.sqrt(np.exp(eta) + np.exp(2 * eta) / shape),
    deviance=_negative_binomial_deviance,
    log_likelihood=likelihoods.negative_binomial,
    counts=True,
    has_shape=True,
)
TWEEDIE = Distribution(
    "Tweedie",
    "log",
    response=_cpue,
    newton=_tweedie_newton,
    weights=lambda eta, power: np.exp((2 - power) * eta),
    pearson=lambda y, eta, power: (y - np.exp(eta)) * np.exp(-power * eta / 2),
    deviance=_tweedie_deviance,
    log_likelihood=likelihoods.tweedie,
    free_scale=True,
)


@dataclass(frozen=True)
class Family:
    label: str
    distribution: Distribution | None
    """Of the positive stations in a delta family, else of all; None for the nominal series."""
    described: str = ""
    """That distribution's model, in the paper's words."""
    delta: bool = False

    @property
    def in_a_sentence(self) -> str:
        return self.label if self.distribution is TWEEDIE else self.label[0].lower() + self.label[1:]


def submodel_title(name: str) -> str:
    return "model" if name == "single" else f"{name} submodel"


FAMILIES = {
    "delta-lognormal": Family("Delta-lognormal", LOGNORMAL, "a normal linear model of log CPUE", delta=True),
    "delta-gamma": Family("Delta-gamma", GAMMA, "a gamma model of CPUE with a log link", delta=True),
    "delta-poisson": Family(
        "Delta-Poisson", POISSON, "a Poisson model of the catch with a log link and log effort as an offset", delta=True
    ),
    "negative-binomial": Family(
        "Negative binomial",
        NEGATIVE_BINOMIAL,
        "a negative binomial model of the catch, with a log link, log effort as an offset, and variance μ + μ²/θ",
    ),
    "tweedie": Family(
        "Tweedie", TWEEDIE, "a Tweedie model of CPUE, with a log link and variance in proportion to a power of the mean"
    ),
    "nominal": Family("Nominal only", None),
}
