"""From a fitted part to what the domain's total needs of it: the curvature correction, and the variance."""

from dataclasses import dataclass

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.geo.mesh import Located
from cpue_core.models.fields.search import Summit


@dataclass(frozen=True, eq=False)
class Moments:
    """By year of the part."""

    correction: Floats
    variance: Floats
    cell_variances: Floats
    """Of the field in each cell."""


def total_moments(summit: Summit, cells: Located, first: Floats, second: Floats, direct: Floats) -> Moments:
    """`first` and `second` are the total's derivatives in each year's and cell's η; `direct` those in β."""
    point = summit.point
    years, weights, width = len(first), point.local.weight, direct.shape[1]
    at_vertices = (cells.transposed @ first.T).T
    cell_variances, from_fields = np.zeros(first.shape), np.zeros(years)
    for at, covariance in point.posterior.covariances():
        cell_variances[at] = cells.variances(covariance)
        from_fields[at] = at_vertices[at] @ covariance @ at_vertices[at]
    reach = _reach(summit, at_vertices)
    correction = ((second * cell_variances).sum(axis=1) - (point.local.skew * point.moments[0]) @ reach) / 2
    slopes = np.zeros((years, len(point.outer)))
    slopes[:, :width] = direct - (weights[:, None] * reach).T @ point.problem.matrix
    for at, near in summit.neighbours.items():
        slopes[:, at] = (at_vertices * (near.fields - point.fields)).sum(axis=1) / near.step
    slopes = slopes[:, summit.free]
    from_outer = (slopes * np.linalg.solve(summit.hessian, slopes.T).T).sum(axis=1)
    return Moments(correction, from_fields + from_outer, cell_variances)


def _reach(summit: Summit, at_vertices: Floats) -> Floats:
    """Z H⁻¹ ∇T, with a column for each year's total."""
    point, sites = summit.point, summit.point.problem.sites
    if not point.problem.fields:
        return np.zeros((len(sites.year), len(at_vertices)))
    before = point.prior.among_years[sites.year] * (sites.located.matrix @ (point.prior.covariance @ at_vertices.T))
    return np.asarray(before - point.posterior.spread(point.local.weight[:, None] * before))
