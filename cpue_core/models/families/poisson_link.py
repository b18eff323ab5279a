"""The Poisson-link delta model (Thorson 2018), whose two predictors both bear on a positive catch."""

from itertools import product
from typing import NamedTuple

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.models.families.density import Density, Derivatives, ParameterDerivatives
from cpue_core.survey.data import ModelData


class _Encounter(NamedTuple):
    """ln p, and its first three derivatives in η₁."""

    log_p: Floats
    first: Floats
    second: Floats
    third: Floats

    @classmethod
    def at(cls, log_groups: Floats) -> "_Encounter":
        groups = np.exp(log_groups)
        p = -np.expm1(-groups)
        first = np.exp(log_groups - groups) / p
        second = first * (1 - groups - first)
        third = second * (1 - groups - first) - first * (groups + second)
        return cls(np.log(p), first, second, third)


class PoissonLink(Density):
    """A station meets a Poisson number of groups, exp(η₁) on average, each of mean size exp(η₂); η₁ holds log effort.

    So it has catch with p = 1 − exp(−exp(η₁)), and then the catch has the log mean m = η₁ + η₂ − ln p. The log density
    is −exp(η₁) at a zero, and ln p + ln f(y; m) elsewhere, where f is `positive`. A station's weight matrix is singular
    at a zero, and can be indefinite at a catch far below its mean.
    """

    predictors = 2

    def __init__(self, positive: Density) -> None:
        self.positive = positive
        self.parameters, self.bounds = positive.parameters, positive.bounds

    def field_offset(self, data: ModelData) -> Floats:
        return np.stack([np.log(data.effort), np.zeros(len(data.effort))])

    def derivatives(self, y: Floats, eta: Floats, psi: Floats) -> Derivatives:
        caught, n = y > 0, len(y)
        encounter, log_mean = _at_catches(y, eta)
        f = self.positive.derivatives(y[caught], log_mean, psi)
        # The chain rule through m, whose derivatives are 1 − (ln p)′ in η₁ and 1 in η₂.
        m1, m11 = 1 - encounter.first, -encounter.second
        score, weight, slope = np.zeros((2, n)), np.zeros((2, 2, n)), np.zeros((2, 2, 2, n))
        score[:, caught] = encounter.first + f.score * m1, f.score
        weight[:, :, caught] = [
            [f.weight * m1**2 - encounter.second * (1 - f.score), f.weight * m1],
            [f.weight * m1, f.weight],
        ]
        by_times_in_second = (
            f.weight_slope * m1**3 + 3 * f.weight * m1 * m11 - encounter.third * (1 - f.score),
            f.weight_slope * m1**2 + f.weight * m11,
            f.weight_slope * m1,
            f.weight_slope,
        )
        for i, j, k in product((0, 1), repeat=3):
            slope[i, j, k, caught] = by_times_in_second[i + j + k]
        groups = np.exp(eta[0, ~caught])
        score[0, ~caught], weight[0, 0, ~caught], slope[0, 0, 0, ~caught] = -groups, groups, groups
        return Derivatives(float(groups.sum() - encounter.log_p.sum()) + f.loss, score, weight, slope)

    def simulate(self, eta: Floats, psi: Floats, random: np.random.Generator) -> Floats:
        p = np.maximum(-np.expm1(-np.exp(eta[0])), 1e-300)
        if_caught = self.positive.simulate(eta[0] + eta[1] - np.log(p), psi, random)
        return np.where(random.random(p.shape) < p, if_caught, 0.0)

    def parameter_derivatives(self, y: Floats, eta: Floats, psi: Floats, at: Derivatives) -> ParameterDerivatives:
        caught = y > 0
        encounter, log_mean = _at_catches(y, eta)
        f = self.positive.parameter_derivatives(
            y[caught], log_mean, psi, self.positive.derivatives(y[caught], log_mean, psi)
        )
        m1 = 1 - encounter.first
        scores, weights = np.zeros((len(psi), 2, len(y))), np.zeros((len(psi), 2, 2, len(y)))
        for k, (score, weight) in enumerate(zip(f.score, f.weight, strict=True)):
            scores[k][:, caught] = score * m1, score
            weights[k][:, :, caught] = [[weight * m1**2 + encounter.second * score, weight * m1], [weight * m1, weight]]
        return ParameterDerivatives(f.constant, f.loss, list(scores), list(weights))

    def start(self, y: Floats, eta: Floats) -> list[float]:
        return self.positive.start(y[y > 0], _at_catches(y, eta)[1])

    def values(self, psi: Floats) -> dict[str, float]:
        return self.positive.values(psi)


def _at_catches(y: Floats, eta: Floats) -> tuple[_Encounter, Floats]:
    """ln p with its derivatives, and m, at the stations with catch."""
    log_groups, log_size = eta[:, y > 0]
    encounter = _Encounter.at(log_groups)
    return encounter, log_groups + log_size - encounter.log_p
