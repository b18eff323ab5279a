"""The Hessian of the outer parameters at the optimum, as in TMB's `sdreport`, and whether it is one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from cpue_core.base.levels import Floats, Mask
from cpue_core.models.fields.anisotropy import SHAPE
from cpue_core.models.fields.joint import JointParameters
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
    """Of the loss, among the free ones. Where parts were fitted together, of their sum, with the other part's own
    parameters following; so its inverse is still these parameters' covariance."""
    field_slopes: dict[int, Floats]
    """Of the fields' mode, in each free parameter of ψ and θ, by its place."""
    dropped: tuple[str, ...]
    """The σ that collapsed, and whose blocks were taken out."""
    gradient_from_others: Floats | float = 0.0
    """What the other part adds to the gradient in the free parameters, through those that the two share."""

    @property
    def gradient(self) -> Floats:
        return np.asarray(self.laplace.gradient[self.free] + self.gradient_from_others)

    @property
    def is_positive_definite(self) -> bool:
        scale = np.sqrt(np.abs(self.hessian.diagonal())) + 1e-300
        return bool(np.linalg.eigvalsh(self.hessian / scale / scale[:, None]).min() > 1e-9)

    @property
    def largest_gradient(self) -> float:
        return float(np.abs(self.gradient).max())

    @property
    def newton_decrement(self) -> float:
        """√(gᵀ Hessian⁻¹ g): about how many standard errors the parameters are from the exact optimum."""
        return float(np.sqrt(self.gradient @ solve_downhill(self.hessian, self.gradient)))

    @property
    def covariance(self) -> Floats:
        """Of all the outer parameters. One that is held has none."""
        covariance = np.zeros((len(self.free), len(self.free)))
        covariance[np.ix_(self.free, self.free)] = np.linalg.inv(self.hessian)
        return covariance


def variance_from_outer(parts: Sequence[tuple[Optimum, Floats]]) -> Floats:
    """Of sums that have these slopes, (sums, outer parameters), in each part's parameters. The parts' estimates are
    independent given the anisotropy, so they covary only through it."""
    variance, through_shape = np.zeros(len(parts[0][1])), []
    for optimum, slopes in parts:
        model, covariance = optimum.laplace.model, optimum.covariance
        with_outer = slopes[:, optimum.free] @ covariance[optimum.free]
        variance += (with_outer * slopes)[:, optimum.free].sum(axis=1)
        shared = [at for name in SHAPE if name in model.scales and optimum.free[at := model.place_of(name)]]
        if shared:
            through_shape.append((with_outer[:, shared], covariance[np.ix_(shared, shared)]))
    for (first, of_shape), (second, _) in permutations(through_shape, 2):
        variance += (first * np.linalg.solve(of_shape, second.T).T).sum(axis=1)
    return variance


def taken_together(optima: Sequence[Optimum], joint: JointParameters) -> list[Optimum]:
    """Each part's, from one whose Hessian is its own loss's to one that allows for the other parts."""
    if len(optima) == 1:
        return list(optima)
    places = [own[optimum.free] for own, optimum in zip(joint.places, optima, strict=True)]
    hessian = joint.summed_matrices([optimum.hessian for optimum in optima], [optimum.free for optimum in optima])
    gradient, together = joint.summed([optimum.laplace.gradient for optimum in optima]), []
    for own, optimum in zip(places, optima, strict=True):
        rest = np.setdiff1d(np.concatenate(places), own)
        across = hessian[np.ix_(rest, own)]
        following = np.linalg.solve(hessian[np.ix_(rest, rest)], across)
        from_others = gradient[own] - gradient[rest] @ following - optimum.gradient
        marginal = hessian[np.ix_(own, own)] - across.T @ following
        together.append(replace(optimum, hessian=marginal, gradient_from_others=from_others))
    return together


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
        near = laplace.moved_to(laplace.outer + DIFFERENCE_STEP * direction, DIFFERENCE_STEP / 10)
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
