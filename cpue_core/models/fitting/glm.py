"""Maximum likelihood by Newton's method, and Firth's penalised likelihood for the binomial."""

import math
from dataclasses import dataclass

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.models.families import BINOMIAL, TINY_DISPERSION, Distribution, logistic
from cpue_core.models.families.counts import MAX_SHAPE
from cpue_core.models.fitting.algebra import Cholesky, Rank, solve
from cpue_core.models.fitting.design import Design
from cpue_core.models.fitting.fit import Fit
from cpue_core.models.fitting.kernel import Kernel
from cpue_core.recipe.model import YEAR, Term

TOLERANCE = 1e-7
"""A fit has settled when no station's linear predictor moves by more than this."""
MAX_STEPS = 100
SAFE_LOGIT_STEP = 1.75
"""A binomial's Newton step lowers the deviance if exp(m) - m - 1 < m², with m its largest move (Bach 2010)."""


class UnsettledError(Exception):
    """The linear predictor keeps moving; `term` is the likely cause."""

    def __init__(self, design: Design, step: Floats) -> None:
        moves = {term: float(np.ptp(design.contribution(term, step))) for term in design.terms}
        # Year and main effects also move, to make up for the term that runs off.
        moving = sorted(term for term in moves if term != (YEAR,) and moves[term] > 1e-3 * max(moves.values()))
        self.term: Term | None = max(moving, key=lambda term: (len(term), round(moves[term], 6)), default=None)


@dataclass(frozen=True, eq=False)
class Problem:
    distribution: Distribution
    design: Design
    kernel: Kernel
    rank: Rank

    def fit(self, shape: float, start: Floats | None = None) -> Fit:
        """`shape` is the Tweedie's power, or where the search for the negative binomial's begins."""
        y = self.distribution.response(self.design.rows.data)
        coefficients, eta, factor, shape = self._maximize_with_shape(y, shape, start)
        if self.distribution.link == "log":
            weights = self.distribution.weights(eta, shape)
            factor = self._factor(weights, weights)[0]
        pearson = self.distribution.pearson(y, eta, shape)
        dispersion = max(float(pearson @ pearson) / (len(y) - len(self.rank)), TINY_DISPERSION)
        return self._result(y, coefficients, eta, factor, 1.0 if self.distribution.has_shape else dispersion, shape)

    def limit(self, shape: float) -> tuple[Floats, Floats]:
        """The response, and a linear predictor at the least deviance, which exists even under separation."""
        y = self.distribution.response(self.design.rows.data)
        return y, self._maximize(y, shape, None, to_limit=True)[1]

    def limit_shape(self, shape: float) -> float:
        """The negative binomial's shape at that limit."""
        y = self.distribution.response(self.design.rows.data)
        return self._maximize_with_shape(y, shape, None, to_limit=True)[3]

    def _maximize_with_shape(
        self, y: Floats, shape: float, start: Floats | None, *, to_limit: bool = False
    ) -> tuple[Floats, Floats, Cholesky, float]:
        for _ in range(MAX_STEPS):
            start, eta, factor = self._maximize(y, shape, start, to_limit=to_limit)
            if not self.distribution.has_shape:
                return start, eta, factor, shape
            before, shape = shape, self.distribution.best_shape(y, eta, shape)
            if abs(1 / shape - 1 / before) < 1e-8 / shape + 0.01 / MAX_SHAPE:
                return start, eta, factor, shape
            start = None if to_limit else start
        raise UnsettledError(self.design, np.zeros(self.design.width))

    def _cold_start(self, y: Floats, offset: Floats | float) -> Floats:
        start = np.zeros(self.design.width)
        level = float(y.mean() / np.mean(np.exp(offset)))
        start[0] = self.distribution.predictor(level)
        if self.rank.is_full:
            return start
        # The intercept may be one of the aliased columns: express the same predictor without them.
        unused = np.setdiff1d(np.arange(len(start)), self.rank.columns)
        return start - self.rank.null @ np.linalg.solve(self.rank.null[unused], start[unused])

    @np.errstate(over="ignore", invalid="ignore", divide="ignore")
    def _maximize(
        self, y: Floats, shape: float, start: Floats | None, *, to_limit: bool = False
    ) -> tuple[Floats, Floats, Cholesky]:
        distribution, kernel = self.distribution, self.kernel
        offset = distribution.offset(self.design.rows.data)
        coefficients = self._cold_start(y, offset) if start is None else start
        eta = kernel.predict(coefficients) + offset
        step, drifting, deviance = coefficients, 0, math.nan
        # The Tweedie's deviance carries the unit of CPUE.
        unit = float(distribution.weights(eta, shape).mean()) if distribution.free_scale else 1.0
        safe = SAFE_LOGIT_STEP if distribution.link == "logit" else 1.0
        for _ in range(MAX_STEPS):
            gram, score = kernel.cross(lambda rows, eta=eta: distribution.newton(y[rows], eta[rows], shape))  # type: ignore[misc]
            if to_limit and distribution.link != "identity":
                # Separated stations lose their weight on the way to the limit, and the matrix its rank.
                gram[np.diag_indices_from(gram)] += 1e-13 * gram.diagonal().max()
            try:
                factor = Cholesky(self.rank.reduce(gram))
            except np.linalg.LinAlgError:
                break
            step = self.rank.expand(factor.solve(self.rank.reduce(score)))
            move = kernel.predict(step)
            size, gain = float(np.abs(move).max()), float(step @ score) / unit
            if size < TOLERANCE or distribution.link == "identity":
                return coefficients + step, eta + move, factor
            if to_limit and gain < 1e-8:
                return (coefficients + step, eta + move, factor) if size < 1 else (coefficients, eta, factor)
            # Separation: whole steps that gain nothing, again and again.
            drifting = drifting + 1 if size > 0.5 and gain < 1e-4 else 0
            if not math.isfinite(size) or (drifting == 5 and not to_limit):
                break
            share, deviance = self._line_search(y, eta, move, shape, deviance) if size > safe else (1.0, math.nan)
            coefficients, eta = coefficients + share * step, eta + share * move
        else:
            if to_limit and gain < 1e-3:
                return coefficients, eta, factor
        raise UnsettledError(self.design, np.nan_to_num(step))

    def _line_search(self, y: Floats, eta: Floats, move: Floats, shape: float, before: float) -> tuple[float, float]:
        """How much of a long step lowers the deviance, and the deviance there."""
        if math.isnan(before):
            before = float(self.distribution.deviance(y, eta, shape).sum())
        share = 1.0 if self.distribution.link == "logit" else min(1.0, 5 / float(np.abs(move).max()))
        for _ in range(60):
            after = float(self.distribution.deviance(y, eta + share * move, shape).sum())
            if after <= before + 1e-12 * abs(before):
                break
            share /= 2
        return share, after

    def fit_firth(self) -> Fit:
        """The binomial with Jeffreys' prior as a penalty (Firth 1993), which is finite under separation."""
        y, kernel, rank = self.design.rows.data.present, self.kernel, self.rank
        # A year of two stations far apart can give two peaks of one objective; the tilt, not rounding error, picks one.
        tilt = 1e-8 / len(y)

        def penalised(eta: Floats) -> tuple[float, Cholesky]:
            weights = BINOMIAL.weights(eta, 0)
            factor = self._factor(weights, weights)[0]
            return factor.log_determinant - float(BINOMIAL.deviance(y, eta, 0).sum()), factor

        coefficients, eta = np.zeros(self.design.width), np.zeros(len(y))
        objective, factor = penalised(eta)
        for _ in range(20 * MAX_STEPS):
            mean, weights = logistic(eta), BINOMIAL.weights(eta, 0)
            leverage = weights * kernel.row_forms(rank.expand(factor.inverse()))
            curvature, score = self._factor(weights * (1 + leverage), y - tilt - mean + leverage * (0.5 - mean))
            step = rank.expand(curvature.solve(score))
            move = kernel.predict(step)
            size = float(np.abs(move).max())
            if size < TOLERANCE / 100 * max(1.0, float(np.abs(eta).max())):
                return self._result(y, coefficients, eta, factor, 1.0, math.nan, firth=True)
            share = min(1.0, (5 + float(np.abs(eta).max()) / 2) / size)
            for _ in range(40):
                try:
                    reached, factor = penalised(eta + share * move)
                except np.linalg.LinAlgError:
                    reached = -math.inf
                if reached >= objective - 1e-11 * (1 + abs(objective)):
                    break
                share /= 2
            coefficients, eta, objective = coefficients + share * step, eta + share * move, reached
        raise UnsettledError(self.design, step)

    def _factor(self, weights: Floats, vector: Floats) -> tuple[Cholesky, Floats]:
        gram, side = self.kernel.cross(lambda rows: (weights[rows], vector[rows]))
        return Cholesky(self.rank.reduce(gram)), self.rank.reduce(side)

    def _result(
        self,
        y: Floats,
        coefficients: Floats,
        eta: Floats,
        factor: Cholesky,
        dispersion: float,
        shape: float,
        firth: bool = False,
    ) -> Fit:
        covariance = self.rank.expand(factor.inverse()) * dispersion
        log_determinant = factor.log_determinant + 2 * self.design.log_scale
        parts = (coefficients, covariance, dispersion, y, eta, log_determinant, shape, firth)
        return Fit(self.distribution, self.design, self.rank, *parts)


def problem(distribution: Distribution, design: Design, rank: Rank | None = None) -> Problem:
    """A design made ready to fit. Give its rank if that is known, to save a pass over the rows."""
    kernel = Kernel(design)
    return Problem(distribution, design, kernel, Rank.of(kernel.gram()) if rank is None else rank)


def warm_start(previous: Fit, design: Design) -> Floats | None:
    """Coefficients for a design with fewer terms on the same rows, where the larger fit's curvature puts them."""
    old = previous.design
    if design.rows is not old.rows or not previous.rank.is_full or not set(design.terms) <= set(old.terms):
        return None
    columns = np.arange(old.width)
    kept = np.concatenate([columns[:1], *(columns[old.spans[term]] for term in design.terms)])
    gone = np.concatenate([columns[:0], *(columns[old.spans[term]] for term in old.terms if term not in design.spans)])
    with_gone = previous.covariance[:, gone]
    return previous.coefficients[kept] - with_gone[kept] @ solve(with_gone[gone], previous.coefficients[gone])
