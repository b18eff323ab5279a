"""The outer parameters at which the Laplace approximation is highest."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from cpue_core.base.levels import Floats, Mask
from cpue_core.models.fields.laplace import Point, Problem
from cpue_core.models.fields.prior import RANGE, RHO, SHARED, YEARLY, Prior

MAX_STEPS = 80
COLLAPSED = 0.01
"""A σ below this, and still falling, belongs to a field that is not needed."""
CLOSE = 2e-6
"""The search ends when the log likelihood that it expects still to gain is below half of this."""
MEMORY = 2
"""How many of the last steps mend the Hessian."""
NEAR = 1e-3
UNLIKE = 0.03
CHEAP = 100_000
"""Stations times β. Up to this, differences in every β are worth their time for a better CV."""
MANY = 150
"""Up to this many β, they are worth it to save a fit."""
WILD = 4.0
"""A field's SD at a usual station. Sound yearly fields of real surveys stay under 3, and runaways end over 6."""
UNRESOLVED = {YEARLY: 1.0, SHARED: 0.5}
"""The longest range of a runaway, in spacings of the mesh. A sound shared field can be large on a coarse mesh."""
Bounds = dict[str, tuple[float, float]]


class RunawayError(Exception):
    """A field is turning into a peak at each catch among the zeros. The Laplace approximation is far too high there,
    so its maximum is a false one."""

    def __init__(self, field: str) -> None:
        self.field = field


def without(fields: tuple[str, ...], gone: str) -> tuple[str, ...]:
    """The parameters that are left when a field goes."""
    kept = tuple(name for name in fields if name != gone and not (name == RHO and gone == YEARLY))
    return () if kept == (RANGE,) else kept


@dataclass(frozen=True, eq=False)
class Summit:
    point: Point
    free: Mask
    """The outer parameters that are not held at a bound."""
    hessian: Floats
    """Among the free ones."""
    neighbours: dict[int, "Neighbour"]
    dropped: tuple[str, ...]

    @property
    def is_maximum(self) -> bool:
        scale = np.sqrt(np.abs(self.hessian.diagonal())) + 1e-300
        return bool(np.linalg.eigvalsh(self.hessian / scale / scale[:, None]).min() > 1e-9)

    @property
    def shortfall(self) -> float:
        """About how many standard errors the parameters are from the maximum."""
        gradient = self.point.gradient[self.free]
        return float(np.sqrt(gradient @ _solve(self.hessian, gradient)))


@dataclass(frozen=True, eq=False)
class Neighbour:
    """The fields' mode a small `step` along one parameter."""

    step: float
    fields: Floats


def _solve(hessian: Floats, gradient: Floats) -> Floats:
    """A Newton step that goes downhill even where the curvature is 0 or negative."""
    scale = np.sqrt(np.abs(hessian.diagonal()) + 1e-12)
    values, vectors = np.linalg.eigh(hessian / scale / scale[:, None])
    return np.asarray(vectors @ ((gradient / scale) @ vectors / np.maximum(np.abs(values), 1e-9)) / scale)


class Search:
    """Quasi-Newton steps: the point's own information, mended by BFGS with what the last steps showed."""

    def __init__(self, problem: Problem, bounds: Bounds, spacing: float, tick: Callable[[], object]) -> None:
        self.problem, self.bounds, self.spacing, self.tick = problem, bounds, spacing, tick
        own = dict(zip(problem.response.names, problem.response.bounds, strict=True)) | bounds
        self.width = problem.matrix.shape[1]
        limits = [(-np.inf, np.inf)] * self.width + [own[name] for name in (*problem.response.names, *problem.fields)]
        self.low, self.high = np.array(limits).T
        self.is_field = np.arange(len(limits)) >= len(limits) - len(problem.fields)
        self.tried: dict[str, float] = {}
        self.secants: list[tuple[Floats, Floats]] = []

    def anew(self, fields: tuple[str, ...]) -> "Search":
        return Search(replace(self.problem, fields=fields), self.bounds, self.spacing, self.tick)

    def approach(self, outer: Floats, eta: Floats) -> Point:
        """A few steps towards the maximum, as a start for a costlier model."""
        point = Point(self.problem, np.clip(outer, self.low, self.high), eta)
        for _ in range(8):
            step = self._step(point, self._curvature(point))
            if -point.gradient @ step < 0.1 or (better := self._along(point, step)) is None:
                break
            point = better
        return point

    def climb(self, outer: Floats, eta: Floats, dropped: tuple[str, ...] = ()) -> Summit:
        point = Point(self.problem, np.clip(outer, self.low, self.high), eta)
        for _ in range(MAX_STEPS):
            self.tick()
            self._stop_a_runaway(point.prior)
            if gone := self._collapsed(point):
                return self._without(gone, point, dropped)
            if fallen := self._fallen(point):
                point = fallen
                continue
            step = self._step(point, self._curvature(point))
            if -point.gradient @ step < CLOSE or (better := self._along(point, step)) is None:
                break
            point = better
        summit = self._summit(point, dropped)
        for _ in range(4):  # With the true Hessian, where the likeness of it stopped short.
            hessian = np.eye(len(point.outer))
            hessian[np.ix_(summit.free, summit.free)] = summit.hessian
            if summit.shortfall < 0.01 or (better := self._along(point, self._step(point, hessian))) is None:
                break
            point = better
            if gone := self._collapsed(point):
                return self._without(gone, point, dropped)
            summit = self._summit(point, dropped)
        return summit

    def _free(self, point: Point) -> Mask:
        at, slope = point.outer, point.gradient
        return ~(((at <= self.low) & (slope >= 0)) | ((at >= self.high) & (slope <= 0)))

    def _curvature(self, point: Point) -> Floats:
        # The information vanishes with σ⁴, but on a log scale the curvature is never much less than the slope.
        hessian = point.information + np.diag(1e-6 + np.abs(point.gradient) * self.is_field / 2)
        for step, change in self.secants[-MEMORY:]:
            along = hessian @ step
            expected, found = float(step @ along), float(step @ change)
            if found < 0.2 * expected:  # Powell's damping keeps it positive definite.
                share = 0.8 * expected / (expected - found)
                change = share * change + (1 - share) * along
            hessian = hessian + np.outer(change, change) / (step @ change) - np.outer(along, along) / expected
        return hessian

    def _step(self, point: Point, hessian: Floats) -> Floats:
        """No parameter but β moves by more than 1. One that would is held to that, and the others allow for it."""
        low, high = np.maximum(self.low - point.outer, -1), np.minimum(self.high - point.outer, 1)
        low[: self.width], high[: self.width] = -np.inf, np.inf
        free, step = self._free(point), np.zeros(len(point.outer))
        while True:
            pull = point.gradient[free] + hessian[np.ix_(free, ~free)] @ step[~free]
            step[free] = -_solve(hessian[np.ix_(free, free)], pull)
            worst = int(np.argmax(np.maximum(step - high, low - step)))
            if low[worst] <= step[worst] <= high[worst]:
                break
            step[worst], free[worst] = np.clip(step[worst], low[worst], high[worst]), False
        if point.gradient @ step >= 0:
            step = np.clip(-point.gradient / np.abs(hessian.diagonal()), low, high)
        return step / max(1.0, np.abs(self.problem.matrix @ step[: self.width]).max() / 3)

    def _along(self, point: Point, step: Floats) -> Point | None:
        slope = float(point.gradient @ step)
        for share in 0.35 ** np.arange(8):
            outer = np.clip(point.outer + share * step, self.low, self.high)
            try:
                new = Point(self.problem, outer, point.eta_at(outer))
            except np.linalg.LinAlgError:
                continue
            if new.loss <= point.loss + 1e-4 * share * slope + 1e-5 * (slope > -1e-3):
                self.secants.append((outer - point.outer, new.gradient - point.gradient))
                return new
            self.tick()
        return None

    def _fallen(self, point: Point) -> Point | None:
        """The point with a σ put at nearly 0, if it is heading there. On a log scale it would take many steps."""
        for at, name in zip(np.flatnonzero(self.is_field), self.problem.fields, strict=True):
            heading_there = 2 * point.information[at, at] < point.gradient[at] < 0.5
            if name in (SHARED, YEARLY) and heading_there and point.outer[at] < self.tried.get(name, np.inf) - 0.7:
                self.tried[name], outer = point.outer[at], point.outer.copy()
                outer[at] = np.log(COLLAPSED / 2)
                with suppress(np.linalg.LinAlgError):
                    new = Point(self.problem, outer, point.eta)
                    if new.loss < point.loss and new.gradient[at] > 0:
                        return new
        return None

    def _stop_a_runaway(self, prior: Prior) -> None:
        """With a range that the mesh cannot hold, σ is no guide to the field's size, so its variance is worked out."""
        for field, longest in UNRESOLVED.items():
            if prior.values.get(RANGE, np.inf) < longest * self.spacing and not self.problem.response.y.all():
                variance = prior.variance(field) * np.median(prior.sites.located.variances(prior.covariance))
                if variance > WILD**2:
                    raise RunawayError(field)

    def _collapsed(self, point: Point) -> str | None:
        slopes = dict(zip(self.problem.fields, self.problem.split(point.gradient)[2], strict=True))
        values = point.prior.values
        return next((name for name in (YEARLY, SHARED) if values.get(name, 1) < COLLAPSED and slopes[name] > 0), None)

    def _without(self, gone: str, point: Point, dropped: tuple[str, ...]) -> Summit:
        old, kept = self.problem.fields, without(self.problem.fields, gone)
        outer = point.outer[[True] * (len(point.outer) - len(old)) + [name in kept for name in old]]
        return self.anew(kept).climb(outer, point.eta, (*dropped, gone))

    def _summit(self, point: Point, dropped: tuple[str, ...]) -> Summit:
        """The Hessian by differences of the gradient. Among the β, which may be many, their information stands in
        for it, unless a trial shows that it is a poor likeness, as it is when catches are few."""
        free, hessian, neighbours = self._free(point), point.information.copy(), {}
        axes, fixed = np.eye(len(free)), slice(self.width)
        for at in (int(at) for at in np.flatnonzero(free) if at >= self.width):
            near, hessian[at] = self._near(point, axes[at])
            neighbours[at] = Neighbour(NEAR, near.fields)
        hessian[fixed, self.width :] = hessian[self.width :, fixed].T

        def summit() -> Summit:
            return Summit(point, free, (hessian + hessian.T)[np.ix_(free, free)] / 2, neighbours, dropped)

        cheap = self.problem.matrix.size <= CHEAP
        if self.width <= MANY and (not summit().is_maximum or (cheap and self._unlike(point) > UNLIKE)):
            for at in range(self.width):
                hessian[at, fixed] = self._near(point, axes[at])[1][fixed]
        return summit()

    def _near(self, point: Point, direction: Floats) -> tuple[Point, Floats]:
        """The point a small step away, and the Hessian times the direction."""
        self.tick()
        outer = point.outer + NEAR * direction
        near = Point(self.problem, outer, point.eta_at(outer))
        return near, (near.gradient - point.gradient) / NEAR

    def _unlike(self, point: Point) -> float:
        """How far the information is from the Hessian in β, relative to itself, in one mixed direction."""
        root = np.linalg.cholesky(point.information[: self.width, : self.width])
        mixed, direction = (-1.0) ** np.arange(self.width) / np.sqrt(self.width), np.zeros(len(point.outer))
        direction[: self.width] = np.linalg.solve(root.T, mixed)
        return float(np.linalg.norm(np.linalg.solve(root, self._near(point, direction)[1][: self.width]) - mixed))
