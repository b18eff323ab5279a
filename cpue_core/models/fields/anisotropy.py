"""Fields that reach further one way than another: G is the stiffness matrix of ∇·H∇ (Lindgren et al. 2011).

This H is the anisotropy's, 2 × 2, and not the Hessian. It is the matrix exponential of [[a, b], [b, −a]], and so is
symmetric and positive definite, with determinant 1, whatever a and b are. At 0 the fields are isotropic.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cpue_core.base.levels import Floats

SHAPE = ("anisotropy_1", "anisotropy_2")
"""The names of a and b. All fields share them, in both parts of a delta model."""
BASIS = np.array([[[1, 0], [0, 1]], [[1, 0], [0, -1]], [[0, 1], [1, 0]]], float)
"""H is a sum of these."""


def coefficients(a: float, b: float) -> Floats:
    """H's in `BASIS`; and in two more rows, their slopes in a and in b."""
    shape, length = np.array([a, b]), max(float(np.hypot(a, b)), 1e-8)
    along, cosh, sinhc = shape / length, np.cosh(length), np.sinh(length) / length
    slopes = sinhc * np.eye(2) + (cosh - sinhc) * np.outer(along, along)
    return np.vstack([[cosh, *(sinhc * shape)], np.column_stack([sinhc * shape, slopes])])


class Ellipse(NamedTuple):
    """The ranges along H's eigenvectors, √(8λ) / κ, in km."""

    longer: float
    shorter: float
    direction: float
    """Of the longer, in degrees clockwise from north (the y axis), from 0 to 180."""


def ellipse(values: Mapping[str, float], range_name: str) -> Ellipse:
    """H's eigenvalues are e^±r, for r = √(a² + b²), and the first eigenvector is at half the angle of (a, b)."""
    a, b = (values.get(name, 0.0) for name in SHAPE)
    stretch, from_east = float(np.exp(np.hypot(a, b) / 2)), float(np.degrees(np.arctan2(b, a)) / 2)
    return Ellipse(values[range_name] * stretch, values[range_name] / stretch, (90 - from_east) % 180)
