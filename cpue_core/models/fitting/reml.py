"""Restricted maximum likelihood for a weighted linear model with independent random intercepts.

V = σ² (W⁻¹ + Σ γ_k Z_k Z_kᵀ). Everything is computed from cross-products, so the search does not touch the rows. The
random factor with the most levels has a diagonal block and is absorbed first; it may have any number of levels.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cpue_core.base.levels import Floats, Ints
from cpue_core.models.fitting.algebra import Cholesky


@dataclass(frozen=True, eq=False)
class Solution:
    ratios: Floats
    """γ: each variance component over the residual variance."""
    criterion: float
    """-2 residual log likelihood, less -Σ ln w."""
    traces: Floats
    gradient: Floats
    coefficients: Floats
    unscaled_covariance: Floats
    residual_variance: float
    effects: list[Floats]


def indicators(codes: Ints) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(codes)), codes, np.arange(len(codes) + 1)))


class Reml:
    """`groups` are the codes of each random factor, the one with the most levels first."""

    def __init__(self, fixed: sparse.csr_array, groups: Sequence[Ints]) -> None:
        self._first = indicators(groups[0]).T.tocsr()
        rest = [indicators(codes) for codes in groups[1:]]
        self._others = sparse.hstack([fixed, *rest], format="csr")
        self._transposed = self._others.T.tocsr()
        self._n, self._p = fixed.shape
        edges = np.cumsum([self._p, *(matrix.shape[1] for matrix in rest)])
        self._spans = [slice(edges[k], edges[k + 1]) for k in range(len(rest))]

    def set_response(self, y: Floats, weights: Floats) -> None:
        weighted = self._others.copy()
        weighted.data *= np.repeat(weights, np.diff(weighted.indptr))
        side = self._transposed @ (weights * y)
        self._gram = np.block([[(self._transposed @ weighted).toarray(), side[:, None]], [side, weights @ y**2]])
        self._totals = self._first @ weights
        self._cross = np.column_stack([(self._first @ weighted).toarray(), self._first @ (weights * y)])

    def solve(self, ratios: Floats) -> Solution:
        shrink = 1 / (1 + ratios[0] * self._totals)
        cross = self._cross * shrink[:, None]
        gram = self._gram - ratios[0] * (self._cross.T @ cross)
        root, ridge = np.ones(len(gram) - 1), np.zeros(len(gram) - 1)
        for ratio, span in zip(ratios[1:], self._spans, strict=True):
            root[span], ridge[span] = math.sqrt(ratio), 1
        factor = Cholesky(gram[:-1, :-1] * root * root[:, None] + np.diag(ridge))
        inverse = factor.inverse() * root * root[:, None]
        solution = inverse @ gram[:-1, -1]
        df = self._n - self._p
        variance = max(float(gram[-1, -1] - gram[-1, :-1] @ solution) / df, 1e-300)
        criterion = df * (1 + math.log(2 * math.pi * variance)) - float(np.log(shrink).sum()) + factor.log_determinant

        # For each factor, Zᵀ P y and the trace of Zᵀ P Z give the slope of the criterion in its γ.
        parts = [(cross, self._totals * shrink), *((gram[span], gram.diagonal()[span]) for span in self._spans)]
        scores = [rows[:, -1] - rows[:, :-1] @ solution for rows, _ in parts]
        traces = np.array([own.sum() - ((rows[:, :-1] @ inverse) * rows[:, :-1]).sum() for rows, own in parts])
        gradient = traces - np.array([score @ score for score in scores]) / variance
        effects = [ratio * score for ratio, score in zip(ratios, scores, strict=True)]
        covariance = inverse[: self._p, : self._p]
        return Solution(ratios, criterion, traces, gradient, solution[: self._p], covariance, variance, effects)

    def best(self, start: Floats, sizes: Floats) -> Solution:
        """Minimise over γ ≥ 0. `sizes` are the mean weights of a level: γ times that is of the order of 1."""
        at = np.log1p(start * sizes)

        def slope(point: Floats) -> tuple[Solution, Floats]:
            solution = self.solve(np.expm1(point) / sizes)
            return solution, solution.gradient * np.exp(point) / sizes

        solution, gradient = slope(at)
        for _ in range(200):
            free = np.flatnonzero((at > 0) | (gradient < 0))
            if not len(free):
                return solution
            nudges = np.eye(len(at))[free] * 1e-4
            curvature = np.array([(slope(at + nudge)[1] - gradient)[free] / 1e-4 for nudge in nudges])
            values, vectors = np.linalg.eigh((curvature + curvature.T) / 2)
            step = np.zeros(len(at))
            step[free] = -vectors @ (vectors.T @ gradient[free] / np.maximum(np.abs(values), 1e-6))
            step /= max(1.0, np.abs(step).max() / 2)
            for _ in range(40):
                new = np.clip(at + step, 0, 25)
                tried, tried_gradient = slope(new)
                if tried.criterion <= solution.criterion + 1e-11 * self._n:
                    break
                step /= 2
            moved = np.abs(new - at).max()
            at, solution, gradient = new, tried, tried_gradient
            if moved < 1e-6:
                return solution
        raise np.linalg.LinAlgError("the variance components did not settle")
