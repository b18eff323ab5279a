"""A mesh of triangles, in km, and where points lie in it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy import sparse

from cpue_core.base.levels import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Located:
    """Points as weighted means of their triangles' corners. A point outside the mesh has weights of 0."""

    corners: Ints
    weights: Floats
    vertices: int

    def __len__(self) -> int:
        return len(self.corners)

    @property
    def outside(self) -> Mask:
        return self.weights.sum(axis=1) == 0

    def take(self, rows: Ints | Mask | slice) -> "Located":
        return Located(self.corners[rows], self.weights[rows], self.vertices)

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """A: from values at the vertices to values at the points."""
        starts = 3 * np.arange(len(self) + 1)
        return sparse.csr_array((self.weights.flatten(), self.corners.flatten(), starts), (len(self), self.vertices))

    @cached_property
    def _pairs(self) -> tuple[Ints, Floats]:
        cells = self.corners[:, :, None] * self.vertices + self.corners[:, None, :]
        return cells.reshape(-1, 9), (self.weights[:, :, None] * self.weights[:, None, :]).reshape(-1, 9)

    def variances(self, covariance: Floats) -> Floats:
        """The diagonal of A Σ Aᵀ."""
        cells, products = self._pairs
        return np.asarray(np.einsum("ij,ij->i", covariance.take(cells), products))


@dataclass(frozen=True, eq=False)
class Mesh:
    vertices: Floats
    triangles: Ints

    def __len__(self) -> int:
        return len(self.vertices)

    @cached_property
    def sides(self) -> Floats:
        """For each triangle, the side that faces each corner, as a vector."""
        corners = self.vertices[self.triangles]
        return corners[:, [2, 0, 1]] - corners[:, [1, 2, 0]]

    @cached_property
    def areas(self) -> Floats:
        return np.abs(_cross(self.sides[:, 0], self.sides[:, 1])) / 2

    def locate(self, points: Floats) -> Located:
        tree = shapely.STRtree(shapely.polygons(self.vertices[self.triangles]))
        hair = 1e-7 * np.ptp(self.vertices)
        point, triangle = tree.query(shapely.box(*(points - hair).T, *(points + hair).T))
        sides = self.sides[triangle]
        from_side = points[point, None] - self.vertices[self.triangles[triangle][:, [1, 2, 0]]]
        shares = _cross(sides, from_side) / _cross(sides[:, 0], sides[:, 1])[:, None]
        inside = shares.min(axis=1) > -1e-6
        corners, weights = np.zeros((len(points), 3), np.intp), np.zeros((len(points), 3))
        corners[point[inside]], weights[point[inside]] = self.triangles[triangle[inside]], shares[inside]
        return Located(corners, weights, len(self))

    def spacing_at(self, located: Located) -> float:
        """The usual length of a side, where the points are."""
        corners = self.vertices[located.corners]
        return float(np.median(np.linalg.norm(corners - corners[:, [1, 2, 0]], axis=2)))


def _cross(first: Floats, second: Floats) -> Floats:
    return np.asarray(first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0])
