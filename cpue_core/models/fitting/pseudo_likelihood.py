"""Restricted pseudo-likelihood (Wolfinger and O'Connell 1993), as in SAS's GLIMMIX macro.

The estimate is a fixed point: the variance ratios γ are REML's for the working response at η, and η minimizes the
penalized deviance at γ. The macro takes each new η from that same linear model, which is Fisher scoring, and swings for
ever where the observed information is over twice the expected, as it can be with a long-tailed catch. Here η comes from
Newton's method with a line search. The penalized deviance is convex in every family, so that search cannot cycle.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cpue_core.base.levels import Floats, Ints
from cpue_core.models.fitting.fit import Fit
from cpue_core.models.fitting.reml import Reml, Solution

MAX_ROUNDS = 200
MAX_VARIANCE = 1000
"""On a log or logit scale, a larger variance is on its way to infinity."""
TOLERANCE = 1e-6
"""The fit has settled when no station's linear predictor would move by more than this."""
SHORT_STEP = 0.5
"""Along a step this short in η no weight changes by over e^0.5, so Newton's method descends with no line search."""


@dataclass(frozen=True, eq=False)
class _Point:
    eta: Floats
    effects: list[Floats]

    def towards(self, other: "_Point", share: float) -> "_Point":
        effects = [ours + share * (theirs - ours) for ours, theirs in zip(self.effects, other.effects, strict=True)]
        return _Point(self.eta + share * (other.eta - self.eta), effects)


class PseudoLikelihood:
    """`fit` with random intercepts for `groups`, the one with the most levels first."""

    def __init__(self, fit: Fit, fixed: sparse.csr_array, groups: list[Ints]) -> None:
        self.fit, self.fixed, self.groups = fit, fixed, groups
        self.reml = Reml(fixed, groups)

    @np.errstate(over="ignore", invalid="ignore", divide="ignore")
    def solve(self) -> tuple[Solution, Floats, Floats]:
        """The last linear model, whose coefficients are changes from `fit`'s; η; and the working weights."""
        fit, distribution = self.fit, self.fit.distribution
        levels = np.array([codes.max() + 1 for codes in self.groups])
        point = _Point(fit.eta, [np.zeros(size) for size in levels])
        ratios, relaxation = None, _Relaxation()
        for _ in range(MAX_ROUNDS):
            weights = distribution.weights(point.eta, fit.shape)
            self._linearize(point.eta, weights)
            sizes = weights.sum() / levels
            solution = self.reml.best(1 / sizes if ratios is None else ratios, sizes)
            if solution.residual_variance < 1e-4 * fit.dispersion:
                break  # The random effects are reproducing single stations, and leave no residual to estimate.
            if solution.ratios.max() * solution.residual_variance > MAX_VARIANCE:
                break
            scored = self._point(solution)
            if distribution.link == "identity" or np.abs(scored.eta - point.eta).max() < TOLERANCE:
                return solution, scored.eta, weights
            ratios = solution.ratios if ratios is None else relaxation.step(ratios, solution.ratios, sizes)
            point = self._towards_mode(point, ratios, weights)
        raise np.linalg.LinAlgError("the variances did not settle")

    def _linearize(self, eta: Floats, weights: Floats) -> None:
        score = self.fit.distribution.newton(self.fit.y, eta, self.fit.shape)[1]
        working = eta - self.fit.eta + score / weights
        if not np.isfinite(working).all():
            raise np.linalg.LinAlgError("the linear predictor ran off")
        self.reml.set_response(working, weights)

    def _point(self, solution: Solution) -> _Point:
        random = sum(effects[codes] for effects, codes in zip(solution.effects, self.groups, strict=True))
        return _Point(self.fit.eta + self.fixed @ solution.coefficients + random, solution.effects)

    def _penalized_deviance(self, point: _Point, ratios: Floats) -> float:
        penalty = sum(effects @ effects / ratio for effects, ratio in zip(point.effects, ratios, strict=True) if ratio)
        return float(self.fit.distribution.deviance(self.fit.y, point.eta, self.fit.shape).sum() + penalty)

    def _towards_mode(self, point: _Point, ratios: Floats, expected: Floats) -> _Point:
        """Newton's steps at these ratios, until one is short. `reml` holds the linear model at `point`."""
        fit, start = self.fit, point.eta
        for k in np.flatnonzero(ratios == 0):  # With no variance, any effect but 0 has an infinite penalty.
            effects = [own * 0 if j == k else own for j, own in enumerate(point.effects)]
            point = _Point(point.eta - point.effects[k][self.groups[k]], effects)
        for _ in range(MAX_ROUNDS):
            # The floor is for a binomial's weight that has rounded to 0.
            observed = np.maximum(fit.distribution.newton(fit.y, point.eta, fit.shape)[0], 1e-10 * expected)
            if point.eta is not start or not np.allclose(observed, expected, atol=0):
                self._linearize(point.eta, observed)
            target = self._point(self.reml.solve(ratios))
            size = float(np.abs(target.eta - point.eta).max())
            if size < SHORT_STEP:
                return target
            share, before = min(1.0, 5 / size), self._penalized_deviance(point, ratios)
            while share * size > SHORT_STEP and not (
                self._penalized_deviance(point.towards(target, share), ratios) < before
            ):
                share /= 2
            point = point.towards(target, share)
        raise np.linalg.LinAlgError("the linear predictor ran off")


class _Relaxation:
    """The ratios have no objective to descend. Aitken's rule (Irons and Tuck 1969) shortens their steps as far as they
    swing back, and leaves whole those that do not."""

    def __init__(self) -> None:
        self.share = 1.0
        self.last: Floats | None = None

    def step(self, ratios: Floats, proposed: Floats, sizes: Floats) -> Floats:
        change = np.log1p(proposed * sizes) - np.log1p(ratios * sizes)
        if self.last is not None and self.last.any():
            repeated = float(change @ self.last / (self.last @ self.last))
            self.share = min(1.0, self.share / max(1 - repeated, 0.5))
        self.last = change
        return (1 - self.share) * ratios + self.share * proposed
