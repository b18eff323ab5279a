"""A mesh of our own: equal triangles wherever there are points, inside a rim of ever larger ones."""

import numpy as np

from cpue_core.base.levels import Floats, Ints
from cpue_core.geo.mesh import Mesh

_AXES = np.array([[1, 0], [0.5001, np.sqrt(3) / 2]])
"""Sheared by a hair, so that no four vertices lie on a circle, and any program finds the same Delaunay triangles."""
_AROUND = np.array([[1, 0], [0, 1], [-1, 1], [-1, 0], [0, -1], [1, -1]])
RIM = 0.08
"""Of the points' extent. At a mesh's edge the field's variance is too large, so the edge is kept away from them."""


def extent(points: Floats) -> float:
    """The diagonal of the box that holds the points, but for any stray few."""
    low, high = np.quantile(points, [0.002, 0.998], axis=0)
    return float(np.hypot(*(high - low)))


def distinct(places: Ints) -> Ints:
    keys = np.unique((places[:, 0] << 32) + places[:, 1] + 2**31)
    return np.column_stack([keys >> 32, (keys & 0xFFFFFFFF) - 2**31])


def _corners(places: Floats) -> Ints:
    """Of the lattice's triangles that hold these places."""
    cell = np.floor(places).astype(np.intp)
    upper = (places - cell).sum(axis=1, keepdims=True) > 1
    return distinct(np.vstack([cell + upper, cell + _AROUND[0], cell + _AROUND[1]]))


def inner_vertices(points: Floats, spacing: float) -> Ints:
    """In steps along the lattice's two axes."""
    return _corners(points @ np.linalg.inv(_AXES) / spacing)


def lattice_vertices(points: Floats, spacing: float) -> tuple[Floats, float]:
    """The vertices, and the spacing of the outermost. Each coarser lattice is every other vertex of the last."""
    rings, step, reach = [inner_vertices(points, spacing)], 1, RIM * extent(points)
    while step < 2 or (2 * step - 2) * spacing < reach:
        nudged = (rings[-1][:, None] + 0.9 * step * _AROUND).reshape(-1, 2)
        step *= 2
        rings.append(step * _corners(nudged / step + [1e-6, 2e-6]))
    return distinct(np.vstack(rings)) @ _AXES * spacing, step * spacing


def lattice_mesh(points: Floats, spacing: float) -> Mesh:
    from scipy.spatial import Delaunay  # slow to import

    vertices, coarsest = lattice_vertices(points, spacing)
    whole = Mesh(vertices, Delaunay(vertices - vertices.mean(axis=0)).simplices.astype(np.intp))
    # Delaunay also fills the bays of the outline, with slivers.
    sound = (np.linalg.norm(whole.sides, axis=2).max(axis=1) < 1.01 * coarsest) & (whole.areas > 0.01 * spacing**2)
    used, triangles = np.unique(whole.triangles[sound], return_inverse=True)
    return Mesh(vertices[used], triangles.reshape(-1, 3))
