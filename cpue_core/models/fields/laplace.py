"""The Laplace approximation to the likelihood, and its gradient, at given outer parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.models.fields.chained import Chained
from cpue_core.models.fields.independent import Independent, Year
from cpue_core.models.fields.posterior import NoFields, Posterior
from cpue_core.models.fields.prior import RHO, YEARLY, Prior, Sites
from cpue_core.models.fields.responses import Local, Response

LEAST_WEIGHT = 1e-8
"""A station with less tells nothing, and dividing by its weight would lose digits."""


@dataclass(frozen=True, eq=False)
class Problem:
    """One part of the model. Its outer parameters are β, the response's own, and those of the fields, in that order."""

    sites: Sites
    matrix: Floats
    offset: Floats
    response: Response
    fields: tuple[str, ...]

    def split(self, outer: Floats) -> list[Floats]:
        return np.split(outer, np.cumsum([self.matrix.shape[1], len(self.response.names)]))

    def prior(self, outer: Floats) -> Prior:
        pairs = zip(self.fields, self.split(outer)[2], strict=True)
        return Prior(self.sites, {name: float(np.tanh(x) if name == RHO else np.exp(x)) for name, x in pairs})

    @cached_property
    def _years(self) -> list[Year]:
        return Independent.years_of(self.sites, yearly=YEARLY in self.fields)

    def factorizer(self, prior: Prior) -> Callable[[Floats], Posterior]:
        if not self.fields:
            return partial(NoFields, prior)
        return partial(Chained, prior) if RHO in self.fields else Independent(prior, self._years)


class Point:
    """The fields' mode at these outer parameters, found from a guess at η. Raises LinAlgError if there is none.

    The fields are held as f, their values at the stations, and α, for which f = Z Σ Zᵀ α. At the mode α is the score.
    """

    def __init__(self, problem: Problem, outer: Floats, guess: Floats) -> None:
        self.problem, self.outer, self.prior = problem, outer, problem.prior(outer)
        beta, self.psi, _ = problem.split(outer)
        self.fixed = problem.matrix @ beta + problem.offset
        with np.errstate(over="ignore", invalid="ignore"):
            self._find_mode(problem.factorizer(self.prior), guess)
        self.own = problem.response.own(self.eta, self.psi, self.local)
        self.loss = self._joint(self.local, self.pull, self.field) + self.own.rest + self.posterior.log_determinant / 2
        if not np.isfinite(self.loss):
            raise np.linalg.LinAlgError("the likelihood is not finite")

    @property
    def eta(self) -> Floats:
        return self.fixed + self.field

    def _local(self, eta: Floats) -> Local:
        local = self.problem.response.local(eta, self.psi)
        return local._replace(weight=np.maximum(local.weight, LEAST_WEIGHT))

    @staticmethod
    def _joint(local: Local, pull: Floats, field: Floats) -> float:
        return local.loss + float(pull @ field) / 2

    def _find_mode(self, factorize: Callable[[Floats], Posterior], guess: Floats) -> None:
        there = self._local(guess)
        self.posterior = factorize(there.weight)
        self.pull, self.field, self.local = np.zeros(len(guess)), np.zeros(len(guess)), self._local(self.fixed)
        working = there.weight * (guess - self.fixed) + there.score
        field = self.posterior.spread(working)
        self._move(working - there.weight * field, field)
        for _ in range(40):
            settled = self._descend()
            if settled and np.abs(np.log(self.local.weight / self.posterior.weights)).max() < 1e-6:
                return
            del self.posterior
            self.posterior = factorize(self.local.weight)
        raise np.linalg.LinAlgError("the fields have no mode")

    def _move(self, pull: Floats, field: Floats) -> None:
        """Take this step, or as much of it as lowers the joint loss."""
        before = self._joint(self.local, self.pull, self.field)
        for share in 0.5 ** np.arange(30):
            new = self.pull + share * pull, self.field + share * field
            local = self._local(self.fixed + new[1])
            if self._joint(local, *new) <= before + 1e-11 * abs(before) + 1e-9:
                self.local, (self.pull, self.field) = local, new
                return

    def _descend(self) -> bool:
        """Conjugate gradients, with the last factorization as the preconditioner. Says whether they arrived."""
        pull = field = last = np.zeros(len(self.pull))
        last_size = np.inf
        for done in range(30):
            gap = self.local.score - self.pull
            step = self.posterior.spread(gap)
            size, longest = float(gap @ step), np.abs(step).max()
            if longest < 1e-7:
                return True
            if not size > 0 or (done >= 6 and longest > 0.3 ** (done - 5)):
                return bool(longest < 1e-5)
            turn = max(0.0, float((gap - last) @ step) / last_size)
            pull, field = gap - self.posterior.weights * step + turn * pull, step + turn * field
            length = float(gap @ field) / float(field @ (pull + self.local.weight * field))
            length *= min(1.0, 3 / np.abs(length * field).max())
            self._move(length * pull, length * field)
            last, last_size = gap, size
        return False

    @cached_property
    def fields(self) -> Floats:
        """Each year's ω + ε at the vertices."""
        sites = self.problem.sites
        return self.prior.fields(self.pull) if self.problem.fields else np.zeros((len(sites.years), sites.spde.size))

    def drawn_eta(self, random: np.random.Generator) -> Floats:
        """With the fields drawn from their posterior: a draw from the prior, less what the data would have seen."""
        if not self.problem.fields:
            return self.eta
        field, weights = self.prior.draw(random), self.posterior.weights
        seen = weights * field + np.sqrt(weights) * random.standard_normal(len(field))
        return np.asarray(self.eta + field - self.posterior.spread(seen))

    @cached_property
    def moments(self) -> tuple[Floats, dict[str, float]]:
        return self.posterior.moments()

    @cached_property
    def _shifts(self) -> Floats:
        return self.prior.shifts(self.pull) if self.problem.fields else np.zeros((len(self.pull), 0))

    @cached_property
    def gradient(self) -> Floats:
        """The log determinant depends on the mode through W, and the mode on every parameter."""
        variances, traces = self.moments
        through_weights = self.local.skew * variances / 2
        spread = self.posterior.spread(through_weights)
        left = through_weights - self.local.weight * spread
        own = zip(self.own.loss, self.own.weight, self.own.score, strict=True)
        return np.concatenate(
            [
                (left - self.local.score) @ self.problem.matrix,
                [loss + variances @ weight / 2 + spread @ score for loss, weight, score in own],
                (left - self.pull / 2) @ self._shifts + [traces[name] / 2 for name in self.problem.fields],
            ]
        )

    @cached_property
    def _directions(self) -> Floats:
        """What each outer parameter does to η before the fields answer. A change in the score acts as new data."""
        own = [-score / self.local.weight for score in self.own.score]
        return np.column_stack([self.problem.matrix, *own, self._shifts])

    @cached_property
    def _remainders(self) -> Floats:
        return self._directions - self.posterior.spread(self.local.weight[:, None] * self._directions)

    def eta_at(self, outer: Floats) -> Floats:
        """η at the mode for other outer parameters, to first order."""
        step, width = outer - self.outer, self.problem.matrix.shape[1]
        own = slice(width, width + len(self.psi))
        change = self._remainders @ step - self._directions[:, own] @ step[own]
        return np.asarray(self.eta + np.clip(change, -2, 2))

    @cached_property
    def information(self) -> Floats:
        """A cheap likeness of the Hessian: for β the fixed effects' information, and for the fields the average
        information of Gilmour, Thompson and Cullis (1995)."""
        information = (self.local.weight[:, None] * self._directions).T @ self._remainders
        width, count = self.problem.matrix.shape[1], len(self.psi)
        own, fields = slice(width, width + count), slice(width + count, None)
        information[:width, width:] = information[width:, :width] = information[own, fields] = information[
            fields, own
        ] = 0
        information[fields, fields] /= 2
        information[own, own] = self._own_curvature()
        return np.asarray(information + information.T) / 2

    def _own_curvature(self) -> Floats:
        response, rows = self.problem.response, []
        for step in 1e-4 * np.eye(len(self.psi)):
            psi = self.psi + step
            rows.append(
                np.subtract(response.own(self.eta, psi, response.local(self.eta, psi)).loss, self.own.loss) / 1e-4
            )
        values, vectors = np.linalg.eigh(np.reshape(rows, (len(rows), len(rows))))
        return np.asarray(vectors * np.abs(values) @ vectors.T)
