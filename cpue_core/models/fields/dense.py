"""The dense algebra that the fields spend their time in."""

from functools import lru_cache

import numpy as np
from scipy.linalg import blas, lapack

from cpue_core.base.levels import Floats, Mask


def factor(matrix: Floats) -> tuple[Floats, float]:
    """A symmetric matrix's lower Cholesky factor and its log determinant. The matrix is used up."""
    root, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True, clean=False)
    log_determinant = np.nan if failed else 2 * float(np.log(root.diagonal()).sum())
    if not np.isfinite(log_determinant):
        raise np.linalg.LinAlgError("not positive definite")
    return root, log_determinant


def root_of(matrix: Floats) -> Floats:
    """An R for which R Rᵀ is this symmetric matrix, which may be used up."""
    root, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("not positive definite")
    return np.asarray(root)


def plus_identity(matrix: Floats) -> Floats:
    """In place."""
    matrix.flat[:: len(matrix) + 1] += 1
    return matrix


def divided(matrix: Floats, root: Floats) -> Floats:
    """The matrix times the inverse of a lower factor's transpose."""
    return np.asarray(blas.dtrsm(1.0, root, matrix.T, lower=True).T)


def solve(root: Floats, right: Floats) -> Floats:
    return np.asarray(lapack.dpotrs(root, right, lower=True)[0])


@lru_cache(128)
def _upper(size: int) -> Mask:
    return ~np.tri(size, k=-1, dtype=bool)


def inverse_from(root: Floats) -> Floats:
    half = lapack.dpotri(root, lower=True)[0]
    return np.where(_upper(len(half)), half.T, half)


def inverse(matrix: Floats) -> tuple[Floats, float]:
    """The inverse, and the log determinant of the matrix itself, which is used up."""
    root, log_determinant = factor(matrix)
    return inverse_from(root), log_determinant


def inner(first: Floats, second: Floats) -> float:
    """The trace of a product of symmetric matrices."""
    return float(np.vdot(first, second))
