"""Minimizes the Laplace approximation's loss over the outer parameters, as `nlminb` does for TMB."""

from collections.abc import Callable, Mapping
from contextlib import suppress

import numpy as np

from cpue_core.base.levels import Floats, Mask
from cpue_core.models.fields.laplace import MAX_ETA_STEP, Laplace
from cpue_core.models.fields.model import LatentModel
from cpue_core.models.fields.optimum import Optimum, optimum_at, solve_downhill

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

    def __init__(self, sigma: str) -> None:
        self.sigma = sigma


class Optimizer:
    """Quasi-Newton steps within bounds. The Hessian is `Laplace.information`, updated by BFGS with the last steps.

    `spacing` is the mesh's, and `tick` is called at each step to report progress.
    """

    def __init__(self, model: LatentModel, bounds: Bounds, spacing: float, tick: Callable[[], object]) -> None:
        self.model, self.bounds, self.spacing, self.tick = model, bounds, spacing, tick
        named = {**dict(zip(model.family.parameters, model.family.bounds, strict=True)), **bounds}
        limits = [(-np.inf, np.inf)] * model.design.shape[1]
        limits += [named[name] for name in (*model.family.parameters, *model.scales)]
        self.low, self.high = np.array(limits).T
        self.sigmas = {block.sigma: model.place_of(block.sigma) for block in model.blocks}
        self.zero_tried_from: dict[str, float] = {}
        self.secants: list[tuple[Floats, Floats]] = []
        """Each step taken, with the change in the gradient."""

    def for_model(self, model: LatentModel) -> "Optimizer":
        return Optimizer(model, self.bounds, self.spacing, self.tick)

    def rough_fit(self, outer: Floats, eta: Floats) -> Laplace:
        """A few steps towards the optimum, as a start for a costlier model."""
        current = Laplace(self.model, np.clip(outer, self.low, self.high), eta)
        for _ in range(8):
            if (better := self._quasi_newton_step(current, tolerance=0.1)) is None:
                break
            current = better
        return current

    def minimize(self, outer: Floats, eta: Floats, dropped: tuple[str, ...] = ()) -> Optimum:
        """From these outer parameters, and a guess at η."""
        current = Laplace(self.model, np.clip(outer, self.low, self.high), eta)
        for _ in range(MAX_STEPS):
            self.tick()
            self._refuse_runaway(current)
            if sigma := self._collapsed_sigma(current):
                return self._minimize_without(sigma, current, dropped)
            better = self._with_a_sigma_at_zero(current) or self._quasi_newton_step(current, TOLERANCE)
            if better is None:
                break
            current = better
        return self._polish(current, dropped)

    def _polish(self, current: Laplace, dropped: tuple[str, ...]) -> Optimum:
        """Newton steps with the true Hessian, where its approximation stopped short."""
        optimum = optimum_at(current, self._free(current), dropped, self.tick)
        for _ in range(4):
            if optimum.newton_decrement < 0.01:
                break
            hessian = np.eye(len(current.outer))
            hessian[np.ix_(optimum.free, optimum.free)] = optimum.hessian
            if (better := self._line_search(current, self._bounded_step(current, hessian))) is None:
                break
            current = better
            if sigma := self._collapsed_sigma(current):
                return self._minimize_without(sigma, current, dropped)
            optimum = optimum_at(current, self._free(current), dropped, self.tick)
        return optimum

    # One step

    def _quasi_newton_step(self, current: Laplace, tolerance: float) -> Laplace | None:
        step = self._bounded_step(current, self._approximate_hessian(current))
        return None if -current.gradient @ step < tolerance else self._line_search(current, step)

    def _free(self, current: Laplace) -> Mask:
        outer, gradient = current.outer, current.gradient
        return ~(((outer <= self.low) & (gradient >= 0)) | ((outer >= self.high) & (gradient <= 0)))

    def _approximate_hessian(self, current: Laplace) -> Floats:
        # The information vanishes with σ⁴, but on a log scale the curvature is never much less than the slope.
        ridge, theta = np.full(len(current.outer), 1e-6), self.model.places.theta
        ridge[theta] += np.abs(current.gradient[theta]) / 2
        hessian = current.information + np.diag(ridge)
        for step, change in self.secants[-BFGS_MEMORY:]:
            predicted = hessian @ step
            expected, found = float(step @ predicted), float(step @ change)
            if found < 0.2 * expected:  # Powell's damping keeps it positive definite.
                share = 0.8 * expected / (expected - found)
                change = share * change + (1 - share) * predicted
            hessian = hessian + np.outer(change, change) / (step @ change) - np.outer(predicted, predicted) / expected
        return hessian

    def _bounded_step(self, current: Laplace, hessian: Floats) -> Floats:
        """No parameter but β moves by more than 1. One that would is held to that, and the others allow for it."""
        beta, gradient = self.model.places.beta, current.gradient
        low, high = np.maximum(self.low - current.outer, -1), np.minimum(self.high - current.outer, 1)
        low[beta], high[beta] = -np.inf, np.inf
        free, step = self._free(current), np.zeros(len(gradient))
        while True:
            gradient_after_held = gradient[free] + hessian[np.ix_(free, ~free)] @ step[~free]
            step[free] = -solve_downhill(hessian[np.ix_(free, free)], gradient_after_held)
            worst = int(np.argmax(np.maximum(step - high, low - step)))
            if low[worst] <= step[worst] <= high[worst]:
                break
            step[worst], free[worst] = np.clip(step[worst], low[worst], high[worst]), False
        if gradient @ step >= 0:
            step = np.clip(-gradient / np.abs(hessian.diagonal()), low, high)
        return step / max(1.0, np.abs(self.model.design @ step[beta]).max() / MAX_ETA_STEP)

    def _line_search(self, current: Laplace, step: Floats) -> Laplace | None:
        """Backtracks to Armijo's condition. Close to the optimum it allows for the error in the inner problem."""
        slope = float(current.gradient @ step)
        allowance = 1e-5 if slope > -1e-3 else 0.0
        for share in 0.35 ** np.arange(8):
            outer = np.clip(current.outer + share * step, self.low, self.high)
            try:
                trial = Laplace(self.model, outer, current.eta_at(outer))
            except np.linalg.LinAlgError:
                continue
            if trial.loss <= current.loss + 1e-4 * share * slope + allowance:
                self.secants.append((outer - current.outer, trial.gradient - current.gradient))
                return trial
            self.tick()
        return None

    # A σ that goes to 0, or runs away

    def _with_a_sigma_at_zero(self, current: Laplace) -> Laplace | None:
        """Tries a σ at nearly 0, if it is heading there. On a log scale that would take many steps."""
        for sigma, at in self.sigmas.items():
            # Near 0 the gradient in ln σ falls as σ² and the information as σ⁴. Under 0.5, little is left to gain.
            heading_there = 2 * current.information[at, at] < current.gradient[at] < 0.5
            halved_since_last_try = current.outer[at] < self.zero_tried_from.get(sigma, np.inf) - 0.7
            if heading_there and halved_since_last_try:
                self.zero_tried_from[sigma], outer = current.outer[at], current.outer.copy()
                outer[at] = np.log(COLLAPSED_SIGMA / 2)
                with suppress(np.linalg.LinAlgError):
                    trial = Laplace(self.model, outer, current.eta)
                    if trial.loss < current.loss and trial.gradient[at] > 0:
                        return trial
        return None

    def _collapsed_sigma(self, current: Laplace) -> str | None:
        for sigma, at in reversed(self.sigmas.items()):
            if current.values[sigma] < COLLAPSED_SIGMA and current.gradient[at] > 0:
                return sigma
        return None

    def _minimize_without(self, sigma: str, current: Laplace, dropped: tuple[str, ...]) -> Optimum:
        smaller = self.model.without(sigma)
        theta = [current.outer[self.model.place_of(name)] for name in smaller.scales]
        outer = np.concatenate([current.beta, current.psi, theta])
        return self.for_model(smaller).minimize(outer, current.eta, (*dropped, sigma))

    def _refuse_runaway(self, current: Laplace) -> None:
        """With a range that the mesh cannot hold, σ is no guide to the field's size, so its variance is worked out."""
        if self.model.y.all():  # With no zeros there can be no peaks among them.
            return
        for block in reversed(self.model.blocks):
            if block.unresolved_variance(current.values, self.spacing) > RUNAWAY_SD**2:
                raise RunawayError(block.sigma)
