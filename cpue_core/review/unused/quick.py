"""A quick model of the mean catch, which any estimator's stations can be tried on.

It is a quasi-likelihood GLM with a log link and a variance that grows as the mean to the power 1.5, so it takes
counts and weights, zeros and all. A level with no catch only gets a very low mean: no station is set aside.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import fdtrc

from cpue_core.base.levels import Floats
from cpue_core.models.fitting.design import Design, Rows
from cpue_core.models.fitting.kernel import Kernel
from cpue_core.recipe import YEAR, Model
from cpue_core.survey.data import ModelData

POWER = 1.5
CAPPED_SHARE = 0.02
"""This share of the largest residuals is cut down for a test, so that it does not hang on a few huge catches."""


def _design(data: ModelData, model: Model, names: Sequence[str]) -> Design:
    return Design(Rows(data, np.arange(len(data)), model), [(name,) for name in names])


def _cross(kernel: Kernel, weights: Floats, vector: Floats) -> tuple[Floats, Floats]:
    return kernel.cross(lambda rows: (weights[rows], vector[rows]))


def _solve(gram: Floats, right: Floats) -> Floats:
    """A slight ridge lets terms be confounded with each other."""
    ridge = np.diag(1e-9 * gram.diagonal() + 1e-12 * gram[0, 0])
    return np.asarray(cho_solve(cho_factor(gram + ridge, check_finite=False), right, check_finite=False))


@dataclass(frozen=True, eq=False)
class QuickGlm:
    design: Design
    coefficients: Floats
    mean: Floats
    """Of the catch, in units of its own mean."""

    @classmethod
    def fit(cls, data: ModelData, model: Model, names: Sequence[str]) -> "QuickGlm":
        design = _design(data, model, names)
        kernel, catch, offset = Kernel(design), data.catch / data.catch.mean(), np.log(data.effort / data.effort.mean())
        coefficients, mean = np.zeros(design.width), np.exp(offset)
        for _ in range(30):
            weights = mean ** (2 - POWER)
            # The observed information, with which Newton's steps do not overshoot on a huge catch.
            curvature = weights * (2 - POWER + (POWER - 1) * catch / mean)
            step = _solve(*_cross(kernel, curvature, weights * (catch / mean - 1)))
            coefficients = coefficients + step / max(1, np.abs(step).max() / 3)
            before, mean = mean, np.exp(np.clip(kernel.predict(coefficients), -12, 12) + offset)
            if np.abs(mean - before).mean() < 1e-3:
                break
        return cls(design, coefficients, mean)

    def effects(self, name: str) -> Floats:
        """Of a factor's levels, on the log scale."""
        return np.append(0.0, self.coefficients[self.design.spans[name,]])

    @property
    def index(self) -> Floats:
        data = self.design.rows.data
        return np.where(data.year.counts(data.present) > 0, np.exp(self.effects(YEAR)), np.nan)

    def working(self) -> tuple[Floats, Floats]:
        """The weights and the working residuals. Stations of a level with no catch have no weight."""
        catch = self.design.rows.data.catch
        weights, residuals = self.mean ** (2 - POWER), catch / catch.mean() / self.mean - 1
        cap = max(np.quantile((residuals * np.sqrt(weights))[catch > 0], 1 - CAPPED_SHARE), 0.5)
        for term in self.design.factor_names:
            levels = self.design.rows.data.factors[term]
            weights = np.where((levels.counts(catch) > 0)[levels.codes], weights, 0.0)
        return weights, np.minimum(residuals, cap / self.mean ** (1 - POWER / 2))


def score_test(data: ModelData, model: Model, names: Sequence[str], weights: Floats, response: Floats) -> float:
    """The p-value of the last of `names`, a factor, in a weighted regression on them all.

    Each level has the larger of its own variance and the common one. The common one alone is fooled by a small level
    with one large catch, and a level's own by a small level of zeros.
    """
    design = _design(data, model, names)
    kernel, levels, own = Kernel(design), data.factors[names[-1]], design.spans[names[-1],]
    gram, sums = _cross(kernel, weights, weights * response)
    base = slice(own.start)
    solved = _solve(gram[base, base], np.column_stack([gram[base, own], sums[base]]))
    apart = np.hstack([-solved[:, :-1].T, np.eye(own.stop - own.start)])
    residuals = response - kernel.predict(np.append(solved[:, -1], np.zeros(len(apart))))
    used, squares = weights > 0, weights * residuals**2
    free = used.sum() - min(own.start, used.sum() // 2)
    common = squares.sum() / max(free, 1)
    variance = np.maximum(levels.counts(squares) / np.maximum(levels.counts(used.astype(float)), 1), common)
    middle, scores = _cross(kernel, weights * variance[levels.codes], weights * residuals)
    values, vectors = np.linalg.eigh(apart @ middle @ apart.T)
    kept = values > 1e-6 * middle.diagonal()[own].max(initial=0)
    if not kept.any() or common < 1e-12:
        return 1.0
    statistic = ((vectors.T @ scores[own])[kept] ** 2 / values[kept]).sum()
    return float(fdtrc(kept.sum(), free, statistic / kept.sum()))
