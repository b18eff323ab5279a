"""One step downhill, within bounds, on the sum of the parts' losses."""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from cpue_core.base.levels import Floats, Mask
from cpue_core.models.fields.joint import JointParameters
from cpue_core.models.fields.laplace import EXACT, MAX_ETA_STEP, Laplace
from cpue_core.models.fields.model import LatentModel
from cpue_core.models.fields.optimum import solve_downhill

MAX_SLACK = 0.5
"""A step of many standard errors needs only a rough gradient at its end."""


class Part(Protocol):
    model: LatentModel
    low: Floats
    high: Floats
    secants: list[tuple[Floats, Floats]]
    tick: Callable[[], object]

    def approximate_hessian(self, current: Laplace) -> Floats: ...


class Steps:
    """Each method takes the parts' approximations where they are now. A step gives None if it gains nothing."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self.parts, self.joint = parts, JointParameters([part.model for part in parts])
        self.low, self.high = self.joint.agreed([p.low for p in parts]), self.joint.agreed([p.high for p in parts])
        self.betas = [own[part.model.places.beta] for part, own in zip(parts, self.joint.places, strict=True)]

    def _outer_and_gradient(self, current: list[Laplace]) -> tuple[Floats, Floats]:
        return self.joint.agreed([one.outer for one in current]), self.joint.summed([one.gradient for one in current])

    def free(self, current: list[Laplace]) -> Mask:
        outer, gradient = self._outer_and_gradient(current)
        return ~(((outer <= self.low) & (gradient >= 0)) | ((outer >= self.high) & (gradient <= 0)))

    def quasi_newton(self, current: list[Laplace], tolerance: float) -> list[Laplace] | None:
        hessians = [part.approximate_hessian(one) for part, one in zip(self.parts, current, strict=True)]
        return self.newton(current, self.joint.summed_matrices(hessians), tolerance)

    def newton(self, current: list[Laplace], hessian: Floats, tolerance: float = 0.0) -> list[Laplace] | None:
        """Backtracks to Armijo's condition. Close to the optimum it allows for the error in the inner problem."""
        outer, gradient = self._outer_and_gradient(current)
        step = self._bounded_step(outer, gradient, hessian, self.free(current))
        slope, loss = float(gradient @ step), sum(one.loss for one in current)
        if -slope < tolerance:
            return None
        allowance = 1e-5 if slope > -1e-3 else 0.0
        for share in 0.35 ** np.arange(8):
            moved = np.clip(outer + share * step, self.low, self.high)
            slack = float(np.clip(0.1 * share * np.sqrt(-slope), EXACT, MAX_SLACK))
            try:
                trial = [one.moved_to(moved[own], slack) for one, own in zip(current, self.joint.places, strict=True)]
            except np.linalg.LinAlgError:
                continue
            if sum(one.loss for one in trial) <= loss + 1e-4 * share * slope + allowance:
                for part, before, after in zip(self.parts, current, trial, strict=True):
                    part.secants.append((after.outer - before.outer, after.gradient - before.gradient))
                return trial
            self.parts[0].tick()
        return None

    def _bounded_step(self, outer: Floats, gradient: Floats, hessian: Floats, free: Mask) -> Floats:
        """No parameter but β moves by more than 1. One that would is held to that, and the others allow for it."""
        low, high = np.maximum(self.low - outer, -1), np.minimum(self.high - outer, 1)
        beta, step = np.concatenate(self.betas), np.zeros(len(gradient))
        low[beta], high[beta] = -np.inf, np.inf
        while True:
            gradient_after_held = gradient[free] + hessian[np.ix_(free, ~free)] @ step[~free]
            step[free] = -solve_downhill(hessian[np.ix_(free, free)], gradient_after_held)
            worst = int(np.argmax(np.maximum(step - high, low - step)))
            if low[worst] <= step[worst] <= high[worst]:
                break
            step[worst], free[worst] = np.clip(step[worst], low[worst], high[worst]), False
        if gradient @ step >= 0:
            step = np.clip(-gradient / np.abs(hessian.diagonal()), low, high)
        shifts = (part.model.design @ step[own] for part, own in zip(self.parts, self.betas, strict=True))
        return step / max(1.0, *(np.abs(shift).max() / MAX_ETA_STEP for shift in shifts))
