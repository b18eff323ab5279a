"""Minimizes the Laplace approximation's loss over the outer parameters, as `nlminb` does for TMB."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.models.fields.laplace import Laplace
from cpue_core.models.fields.model import LatentModel
from cpue_core.models.fields.optimum import Optimum, optimum_at, taken_together
from cpue_core.models.fields.steps import MAX_SLACK, Steps

MAX_STEPS = 80
TOLERANCE = 2e-6
"""The steps end when the log likelihood that they expect still to gain is below half of this."""
BFGS_MEMORY = 2
"""How many of the last steps update the Hessian."""
COLLAPSED_SIGMA = 0.01
"""A σ below this, and still falling, belongs to a block that is not needed."""
RUNAWAY_SD = 4.0
"""A field's SD at the median station. Sound yearly fields of real surveys stay under 3, and runaways end over 6."""
Bounds = Mapping[str, tuple[float, float]]
"""By name, on the scales of ψ and θ."""


class RunawayError(Exception):
    """A field is turning into a peak at each catch among the zeros. The Laplace approximation to the likelihood is
    far too high there, so its maximum is a false one."""

    def __init__(self, sigma: str, part: int) -> None:
        self.sigma, self.part = sigma, part


class Optimizer:
    """One model's bounds and Hessian, which is `Laplace.information` updated by BFGS with the last steps.

    `spacing` is the mesh's, and `tick` is called at each step to report progress.
    """

    def __init__(self, model: LatentModel, bounds: Bounds, spacing: float, tick: Callable[[], object]) -> None:
        self.model, self.bounds, self.spacing, self.tick = model, bounds, spacing, tick
        named = {**dict(zip(model.family.parameters, model.family.bounds, strict=True)), **bounds}
        limits = [(-np.inf, np.inf)] * model.design.shape[1]
        limits += [named[name] for name in (*model.family.parameters, *model.scales)]
        self.low, self.high = np.array(limits).T
        self.sigmas = {block.sigma: model.place_of(block.sigma) for block in model.blocks}
        self.dropped: tuple[str, ...] = ()
        self.zero_tried_from: dict[str, float] = {}
        self.secants: list[tuple[Floats, Floats]] = []
        """Each step taken, with the change in the gradient."""

    def for_model(self, model: LatentModel) -> "Optimizer":
        return Optimizer(model, self.bounds, self.spacing, self.tick)

    def start(self, outer: Floats, eta: Floats) -> Laplace:
        return Laplace(self.model, np.clip(outer, self.low, self.high), eta, MAX_SLACK)

    def rough_fit(self, outer: Floats, eta: Floats) -> Laplace:
        """A few steps towards the optimum, as a start for a costlier model."""
        steps, current = Steps([self]), [self.start(outer, eta)]
        for _ in range(8):
            if (better := steps.quasi_newton(current, tolerance=0.1)) is None:
                break
            current = better
        return current[0]

    def approximate_hessian(self, current: Laplace) -> Floats:
        # The information vanishes with σ⁴, but on a log scale the curvature is never much less than the slope.
        ridge, theta = np.full(len(current.outer), 1e-6), self.model.places.theta
        ridge[theta] += np.abs(current.gradient[theta]) / 2
        hessian = current.information + np.diag(ridge)
        for step, change in self.secants[-BFGS_MEMORY:]:
            predicted = hessian @ step
            expected, found = float(step @ predicted), float(step @ change)
            if not expected:  # Only the other part moved.
                continue
            if found < 0.2 * expected:  # Powell's damping keeps it positive definite.
                share = 0.8 * expected / (expected - found)
                change = share * change + (1 - share) * predicted
            hessian = hessian + np.outer(change, change) / (step @ change) - np.outer(predicted, predicted) / expected
        return hessian

    # A σ that goes to 0, or runs away

    def with_a_sigma_at_zero(self, current: Laplace) -> Laplace | None:
        """Tries a σ at nearly 0, if it is heading there. On a log scale that would take many steps."""
        for sigma, at in self.sigmas.items():
            # Near 0 the gradient in ln σ falls as σ² and the information as σ⁴. Under 0.5, little is left to gain.
            heading_there = 2 * current.information[at, at] < current.gradient[at] < 0.5
            halved_since_last_try = current.outer[at] < self.zero_tried_from.get(sigma, np.inf) - 0.7
            if heading_there and halved_since_last_try:
                self.zero_tried_from[sigma], outer = current.outer[at], current.outer.copy()
                outer[at] = np.log(COLLAPSED_SIGMA / 2)
                with suppress(np.linalg.LinAlgError):
                    trial = Laplace(self.model, outer, current.eta, 0.01)
                    if trial.loss < current.loss and trial.gradient[at] > 0:
                        return trial
        return None

    def collapsed_sigma(self, current: Laplace) -> str | None:
        for sigma, at in reversed(self.sigmas.items()):
            if current.values[sigma] < COLLAPSED_SIGMA and current.gradient[at] > 0:
                return sigma
        return None

    def without(self, sigma: str, current: Laplace) -> tuple["Optimizer", tuple[Floats, Floats]]:
        """With its start."""
        smaller = self.for_model(self.model.without(sigma))
        smaller.dropped = (*self.dropped, sigma)
        theta = [current.outer[self.model.place_of(name)] for name in smaller.model.scales]
        return smaller, (np.concatenate([current.beta, current.psi, theta]), current.eta)

    def runaway_sigma(self, current: Laplace) -> str | None:
        """With a range that the mesh cannot hold, σ is no guide to the field's size, so its variance is worked out."""
        if self.model.y.all():  # With no zeros there can be no peaks among them.
            return None
        for block in reversed(self.model.blocks):
            if block.unresolved_variance(current.values, self.spacing) > RUNAWAY_SD**2:
                return block.sigma
        return None


def minimize_together(parts: Sequence[Optimizer], starts: Sequence[tuple[Floats, Floats]]) -> list[Optimum]:
    """Minimizes the sum of the parts' losses, each from its outer parameters and a guess at η. They share the
    anisotropy, which starts where the first that has it does, and nothing else."""
    steps = Steps(parts)
    outer = steps.joint.agreed([own for own, _ in starts])
    current = [
        part.start(outer[own], eta) for part, own, (_, eta) in zip(parts, steps.joint.places, starts, strict=True)
    ]
    for _ in range(MAX_STEPS):
        parts[0].tick()
        for at, part in enumerate(parts):
            if sigma := part.runaway_sigma(current[at]):
                raise RunawayError(sigma, at)
        if smaller := _without_a_collapsed_sigma(parts, current):
            return smaller
        better: list[Laplace] | None
        better = [part.with_a_sigma_at_zero(one) or one for part, one in zip(parts, current, strict=True)]
        if better == current and (better := steps.quasi_newton(current, TOLERANCE)) is None:
            better = [one.exact() for one in current]
            if better == current:
                break
        current = better
    return _polish(parts, steps, current)


def _polish(parts: Sequence[Optimizer], steps: Steps, current: list[Laplace]) -> list[Optimum]:
    """Newton steps with the true Hessian, where its approximation stopped short."""
    for left in reversed(range(5)):
        current = [one.exact() for one in current]
        free = [steps.free(current)[own] for own in steps.joint.places]
        apart = [
            optimum_at(one, own, part.dropped, part.tick) for part, one, own in zip(parts, current, free, strict=True)
        ]
        optima = taken_together(apart, steps.joint)
        if not left or all(optimum.newton_decrement < 0.01 for optimum in optima):
            break
        hessian = steps.joint.summed_matrices([optimum.hessian for optimum in apart], free)
        if (better := steps.newton(current, hessian + np.diag(~steps.free(current)))) is None:
            break
        current = better
        if smaller := _without_a_collapsed_sigma(parts, current):
            return smaller
    return optima


def _without_a_collapsed_sigma(parts: Sequence[Optimizer], current: list[Laplace]) -> list[Optimum] | None:
    for at, part in enumerate(parts):
        if sigma := part.collapsed_sigma(current[at]):
            kept, starts = list(parts), [(one.outer, one.eta) for one in current]
            kept[at], starts[at] = part.without(sigma, current[at])
            return minimize_together(kept, starts)
    return None
