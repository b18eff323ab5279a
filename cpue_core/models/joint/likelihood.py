"""Maximum likelihood for any density with two predictors, by Newton's method with Levenberg and Marquardt's damping.

The likelihood is not concave, and its maximum may lie at infinity. The damping is measured by XᵀX, so that no step
depends on how the terms are coded, and a coefficient that runs off is followed until nothing more is gained.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import block_diag, eigh

from cpue_core.base.levels import Floats, Ints
from cpue_core.models.families import Density, Derivatives, ParameterDerivatives
from cpue_core.models.fitting.algebra import Cholesky, Rank
from cpue_core.models.fitting.design import Design
from cpue_core.models.fitting.kernel import Kernel

MAX_STEPS = 150
LEAST_GAIN = 1e-10
LEAST_DAMPING = 1e-12
FLAT = 1e-7
"""A direction in which the average station gives less information than this has no finite estimate."""
PSI_STEP = 1e-5
STRIDE = 5


class NoMaximumError(Exception):
    """The steps did not come to rest."""


@dataclass(frozen=True, eq=False)
class Point:
    beta: Floats
    """Over the independent columns of the first design, then of the second."""
    psi: Floats
    eta: Floats
    at: Derivatives
    in_psi: ParameterDerivatives
    penalty: float

    @property
    def loss(self) -> float:
        return self.at.loss + self.in_psi.constant + self.penalty


@dataclass(frozen=True, eq=False)
class Maximum:
    beta: Floats
    psi: Floats
    eta: Floats
    log_likelihood: float
    covariance: Floats
    """Of β, from the observed information. It allows for the error in ψ, and leaves out the flat directions."""
    flat: Floats
    """An orthonormal basis of those."""
    runaway: Floats
    """The part of β that lies in them, and would grow without end."""


class Likelihood:
    """One kernel, with the terms of both designs, makes every block of the information."""

    def __init__(self, density: Density, designs: tuple[Design, Design], prior_sd: float = np.inf) -> None:
        """The penalty is the first predictor's variance over the stations, divided by 2 `prior_sd`²."""
        rows = designs[0].rows
        self.density, self.y, self.offset = density, density.field_response(rows.data), density.field_offset(rows.data)
        self.both = Design(rows, list(dict.fromkeys(term for design in designs for term in design.terms)))
        self.kernel = Kernel(self.both)
        gram, places = self.kernel.gram(), np.arange(self.both.width)
        own = [np.concatenate([places[:1], *(places[self.both.spans[t]] for t in one.terms)]) for one in designs]
        self.ranks = [Rank.of(gram[np.ix_(columns, columns)]) for columns in own]
        self.columns: list[Ints] = [columns[rank.columns] for columns, rank in zip(own, self.ranks, strict=True)]
        self.spans = (slice(len(self.ranks[0])), slice(len(self.ranks[0]), sum(map(len, self.ranks))))
        self.metric = block_diag(*(gram[np.ix_(columns, columns)] for columns in self.columns))
        self.precision, first, n = np.zeros(self.metric.shape), self.spans[0], len(rows)
        sums = gram[0, self.columns[0]]
        self.precision[first, first] = (self.metric[first, first] - np.outer(sums, sums) / n) / (n * prior_sd**2)

    def predict(self, beta: Floats) -> Floats:
        spread = np.zeros((2, self.both.width))
        for k in (0, 1):
            spread[k, self.columns[k]] = beta[self.spans[k]]
        return np.stack([self.kernel.predict(row) for row in spread])

    def point(self, beta: Floats, psi: Floats, eta: Floats) -> Point:
        at = self.density.derivatives(self.y, eta, psi)
        in_psi = self.density.parameter_derivatives(self.y, eta, psi, at)
        return Point(beta, psi, eta, at, in_psi, float(beta @ self.precision @ beta) / 2)

    def _cross(self, j: int, k: int, weights: Floats, vector: Floats) -> tuple[Floats, Floats]:
        """XⱼᵀWXₖ and Xⱼᵀr."""
        gram, side = self.kernel.cross(lambda rows: (weights[rows], vector[rows]))
        return gram[np.ix_(self.columns[j], self.columns[k])], side[self.columns[j]]

    def smoothed(self, eta: Floats, weights: Floats) -> Floats:
        """The coefficients that come nearest to these predictors."""
        sides = (self._cross(k, k, weights[k], weights[k] * (eta[k] - self.offset[k])) for k in (0, 1))
        return np.concatenate([np.linalg.solve(*pair) for pair in sides])

    def _curvature(self, point: Point, free: Ints) -> tuple[Floats, Floats]:
        """The observed information and the score, in β and the `free` ones of ψ."""
        at, size = point.at, len(point.beta)
        (first, one), (second, two) = (self._cross(k, k, at.weight[k, k], at.score[k]) for k in (0, 1))
        between = self._cross(0, 1, at.weight[0, 1], at.score[0])[0]
        information, slopes = np.zeros((size + len(free),) * 2), np.array(point.in_psi.loss)[free]
        information[:size, :size] = np.block([[first, between], [between.T, second]]) + self.precision
        for place, which in enumerate(free, size):
            mixed = point.in_psi.score[which]
            column = np.concatenate([self._cross(k, k, mixed[k], -mixed[k])[1] for k in (0, 1)])
            information[:size, place] = information[place, :size] = column
            moved = self.point(point.beta, point.psi + PSI_STEP * (np.arange(len(point.psi)) == which), point.eta)
            information[size:, place] = (np.array(moved.in_psi.loss)[free] - slopes) / PSI_STEP
        return information, np.concatenate([np.concatenate([one, two]) - self.precision @ point.beta, -slopes])

    @np.errstate(all="ignore")
    def maximize(self, beta: Floats, held: Floats | None, hopeless: Callable[[Floats], bool]) -> Maximum:
        """From these coefficients. `held` is a ψ that is not to be estimated. It gives up at a `hopeless` η."""
        start = self.predict(beta) + self.offset
        bounds = np.array(self.density.bounds).reshape(-1, 2).T if held is None else np.stack([held, held])
        point, damping = self.point(beta, np.clip(self.density.start(self.y, start), *bounds), start), 1e-2
        before = np.inf
        for _ in range(MAX_STEPS):
            if hopeless(point.eta):
                break
            slopes = np.array(point.in_psi.loss)
            free = np.flatnonzero(np.where(slopes > 0, point.psi > bounds[0], point.psi < bounds[1]))
            information, score = self._curvature(point, free)
            metric = block_diag(self.metric, len(self.y) * np.eye(len(free)))
            whole = _step(information + LEAST_DAMPING * metric, score)
            gain, travelled = np.inf if whole is None else float(whole @ score), np.abs(point.eta - start)
            # Where a covariate separates, the predictor must grow ever more for the last of the gain.
            if gain < LEAST_GAIN * np.clip(travelled.max() / 20, 1, 100) ** 2:
                return self._maximum(point, information)
            attempt = partial(self._try, point, free=free, reach=3 + travelled / 2, bounds=bounds)
            # On the way to infinity each step takes the same share of what is left, so every other one is made longer.
            reached = attempt(STRIDE * whole) if whole is not None and 0.2 * before < gain < 0.01 else None
            before = np.inf if reached else gain
            while reached is None and (reached := attempt(_step(information + damping * metric, score))) is None:
                if (damping := damping * 5) > 1e12:
                    raise NoMaximumError
            point, damping = reached, max(damping / 12, LEAST_DAMPING)
        raise NoMaximumError

    def _try(self, point: Point, step: Floats | None, free: Ints, reach: Floats, bounds: Floats) -> Point | None:
        """The point after one step, unless it is worse, or so far off that it might lie on some other plateau."""
        if step is None:
            return None
        size, psi = len(point.beta), point.psi.copy()
        move = self.predict(step[:size])
        if (np.abs(move) > reach).any() or (np.abs(step[size:]) > 2).any():
            return None
        psi[free] += step[size:]
        reached = self.point(point.beta + step[:size], np.clip(psi, *bounds), point.eta + move)
        rounding = 1e-10 * (abs(point.at.loss) + len(self.y))
        return reached if reached.loss <= point.loss + rounding and np.isfinite(reached.at.weight).all() else None

    def _maximum(self, point: Point, information: Floats) -> Maximum:
        size = len(point.beta)
        with_psi = information[:size, size:]
        profiled = information[:size, :size] - with_psi @ np.linalg.pinv(information[size:, size:]) @ with_psi.T
        values, vectors = eigh(profiled, self.metric)
        flat, seen = vectors[:, values < FLAT], vectors[:, values >= FLAT] / np.sqrt(values[values >= FLAT])
        runaway = flat @ (flat.T @ self.metric @ point.beta)
        return Maximum(
            point.beta, point.psi, point.eta, point.penalty - point.loss, seen @ seen.T, np.linalg.qr(flat)[0], runaway
        )


def _step(information: Floats, score: Floats) -> Floats | None:
    try:
        return Cholesky(information).solve(score)
    except np.linalg.LinAlgError:
        return None
