"""Small dense linear algebra: Cholesky factors, rank and estimability."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.linalg import lapack, null_space, solve_triangular
from threadpoolctl import ThreadpoolController

from cpue_core.base.levels import Floats, Ints, Mask

ALIAS_TOLERANCE = 1e-10
"""A column is aliased when the others leave less than this share of its sum of squares."""


class Cholesky:
    """Raises numpy's LinAlgError if the matrix is not positive definite."""

    def __init__(self, matrix: Floats) -> None:
        self._factor, failed = lapack.dpotrf(matrix, lower=True)
        if failed or not np.isfinite(self._factor.diagonal()).all():
            raise np.linalg.LinAlgError("not positive definite")

    def solve(self, right: Floats) -> Floats:
        solution: Floats = lapack.dpotrs(self._factor, right, lower=True)[0]
        return solution

    def inverse(self) -> Floats:
        root = lapack.dtrtri(self._factor, lower=True)[0]
        inverse: Floats = root.T @ root
        return inverse

    @property
    def log_determinant(self) -> float:
        return 2 * float(np.log(self._factor.diagonal()).sum())


def solve(matrix: Floats, right: Floats) -> Floats:
    """As numpy's, whose checks take longer than the arithmetic for a single term."""
    if not len(right):
        return right
    _, _, solution, singular = lapack.dgesv(matrix, right)
    if singular:
        raise np.linalg.LinAlgError("singular matrix")
    return np.asarray(solution)


@dataclass(frozen=True, eq=False)
class Rank:
    """Which columns of a design are independent, and an orthonormal basis of the directions that data cannot see."""

    columns: Ints
    null: Floats

    @classmethod
    def full(cls, width: int) -> "Rank":
        return cls(np.arange(width), np.zeros((width, 0)))

    @classmethod
    def of(cls, gram: Floats) -> "Rank":
        size = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1.0))
        factor, pivots, rank, _ = lapack.dpstrf(gram / size / size[:, None], tol=ALIAS_TOLERANCE)
        if rank == len(gram):
            return cls.full(rank)
        order = pivots - 1
        null = np.zeros((len(gram), len(gram) - rank))
        null[order[:rank]] = -solve_triangular(factor[:rank, :rank], factor[:rank, rank:])
        null[order[rank:]] = np.eye(len(gram) - rank)
        return cls(np.sort(order[:rank]), np.linalg.qr(null / size[:, None])[0])

    def __len__(self) -> int:
        return len(self.columns)

    @property
    def is_full(self) -> bool:
        return self.null.shape[1] == 0

    def estimable(self, weights: Floats) -> Mask:
        """Which rows of coefficient weights have one value, whichever solution is taken."""
        return np.asarray(np.abs(weights @ self.null).max(axis=1, initial=0) < 1e-7)

    def testable(self, hypothesis: Floats) -> Floats:
        """The part of a hypothesis that data can test. Its number of rows is the degrees of freedom."""
        unseen = hypothesis @ self.null
        largest = np.abs(unseen).max(initial=0)
        if largest < 1e-7:
            return hypothesis
        testable: Floats = null_space(unseen.T, rcond=1e-7 / largest).T @ hypothesis
        return testable

    def reduce(self, matrix: Floats) -> Floats:
        return matrix if self.is_full else matrix[np.ix_(*[self.columns] * matrix.ndim)]

    def expand(self, matrix: Floats) -> Floats:
        """A vector or square matrix over the independent columns, with zeros put in for the others."""
        if self.is_full:
            return matrix
        out = np.zeros((len(self.null),) * matrix.ndim)
        out[np.ix_(*[self.columns] * matrix.ndim)] = matrix
        return out


_controller = cache(ThreadpoolController)
_limit_lock = threading.Lock()
_limits: list[Any] = []


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS threads cost more than they save here. The setting is the process's, so the last user restores it."""
    with _limit_lock:
        _limits.append(None if _limits else _controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _limit_lock:
            limit = _limits.pop()
            if limit is not None:
                limit.restore_original_limits()
