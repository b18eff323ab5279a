"""The Hessian of the outer parameters at the optimum, as in TMB's `sdreport`, and whether it is one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cpue_core.base.levels import Floats, Mask
from cpue_core.models.fields.laplace import Laplace

DIFFERENCE_STEP = 1e-3
MAX_INFORMATION_ERROR = 0.03
"""How far the β's information may be from their Hessian, and still stand in for it."""
MAX_DESIGN_TO_CHECK = 100_000
"""Stations times β. Up to this, differences in every β are worth their time for a better CV."""
MAX_BETAS_TO_DIFFERENCE = 150
"""Up to this many β, they are worth it to save a fit."""


@dataclass(frozen=True, eq=False)
class Optimum:
    laplace: Laplace
    free: Mask
    """The outer parameters that are not held at a bound."""
    hessian: Floats
    """Of the loss, among the free ones."""
    field_slopes: dict[int, Floats]
    """Of the fields' mode, in each free parameter of ψ and θ, by its place."""
    dropped: tuple[str, ...]
    """The σ that collapsed, and whose blocks were taken out."""

    @property
    def is_positive_definite(self) -> bool:
        scale = np.sqrt(np.abs(self.hessian.diagonal())) + 1e-300
        return bool(np.linalg.eigvalsh(self.hessian / scale / scale[:, None]).min() > 1e-9)

    @property
    def largest_gradient(self) -> float:
        return float(np.abs(self.laplace.gradient[self.free]).max())

    @property
    def newton_decrement(self) -> float:
        """√(gᵀ Hessian⁻¹ g): about how many standard errors the parameters are from the exact optimum."""
        gradient = self.laplace.gradient[self.free]
        return float(np.sqrt(gradient @ solve_downhill(self.hessian, gradient)))


def solve_downhill(hessian: Floats, gradient: Floats) -> Floats:
    """Hessian⁻¹ g with the eigenvalues made positive, so that a Newton step goes downhill whatever the curvature."""
    scale = np.sqrt(np.abs(hessian.diagonal()) + 1e-12)
    values, vectors = np.linalg.eigh(hessian / scale / scale[:, None])
    return np.asarray(vectors @ ((gradient / scale) @ vectors / np.maximum(np.abs(values), 1e-9)) / scale)


def optimum_at(laplace: Laplace, free: Mask, dropped: tuple[str, ...], tick: Callable[[], object]) -> Optimum:
    """The Hessian is by differences of the gradient. Among the β, which may be many, their information stands in
    for it, unless a trial shows that to be a poor approximation, as it is when catches are few."""
    model, hessian = laplace.model, laplace.information.copy()
    field_slopes: dict[int, Floats] = {}
    axes, beta, betas = np.eye(len(free)), model.places.beta, len(laplace.beta)

    def along(direction: Floats) -> tuple[Floats, Laplace]:
        """The Hessian times a direction, and the approximation a small step that way."""
        tick()
        outer = laplace.outer + DIFFERENCE_STEP * direction
        near = Laplace(model, outer, laplace.eta_at(outer))
        return (near.gradient - laplace.gradient) / DIFFERENCE_STEP, near

    def information_error() -> float:
        """Relative to the information itself, in one direction that mixes all the β."""
        root = np.linalg.cholesky(laplace.information[beta, beta])
        mixed, direction = (-1.0) ** np.arange(betas) / np.sqrt(betas), np.zeros(len(free))
        direction[beta] = np.linalg.solve(root.T, mixed)
        return float(np.linalg.norm(np.linalg.solve(root, along(direction)[0][beta]) - mixed))

    def optimum() -> Optimum:
        return Optimum(laplace, free, (hessian + hessian.T)[np.ix_(free, free)] / 2, field_slopes, dropped)

    for at in range(betas, len(free)):
        if free[at]:
            hessian[at], near = along(axes[at])
            field_slopes[at] = (near.fields - laplace.fields) / DIFFERENCE_STEP
    hessian[beta, betas:] = hessian[betas:, beta].T
    if betas > MAX_BETAS_TO_DIFFERENCE:
        return optimum()
    worth_a_trial = model.design.size <= MAX_DESIGN_TO_CHECK
    if not optimum().is_positive_definite or (worth_a_trial and information_error() > MAX_INFORMATION_ERROR):
        for at in range(betas):
            hessian[at, beta] = along(axes[at])[0][beta]
    return optimum()
