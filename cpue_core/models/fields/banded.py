"""Solves with a matrix that links only a mesh's neighbours. In strips across the mesh it is block tridiagonal.

LAPACK's banded routines take one column at a time, which is several times slower than these products.
"""

import numpy as np
from scipy import sparse

from cpue_core.base.levels import Floats, Ints
from cpue_core.models.fields import dense

MIN_VERTICES = 300
"""With fewer, one dense matrix is as quick."""


def strips_of(pattern: sparse.csr_array) -> list[Ints]:
    """The vertices in groups, each of which has neighbours only in itself, the one before and the one after."""
    size = pattern.shape[0]
    if size < MIN_VERTICES:
        return [np.arange(size)]
    from scipy.sparse.csgraph import reverse_cuthill_mckee  # slow to import

    order, links = reverse_cuthill_mckee(pattern, symmetric_mode=True), pattern.tocoo()
    place = np.argsort(order)
    bandwidth = int(np.abs(place[links.row] - place[links.col]).max())
    return np.array_split(order, size // bandwidth)


class Banded:
    """A positive definite matrix, with its strips eliminated in order."""

    def __init__(self, matrix: Floats, strips: list[Ints]) -> None:
        self._strips, self.log_determinant = strips, 0.0
        self._pivots: list[Floats] = []
        self._gains: list[Floats] = []
        """Each pivot times its strip's block with the next."""
        for at, strip in enumerate(strips):
            rows = matrix[strip]
            diagonal = rows.take(strip, axis=1)
            if at:
                with_last = rows.take(strips[at - 1], axis=1)
                self._gains.append(self._pivots[-1] @ with_last.T)
                diagonal -= with_last @ self._gains[-1]
            pivot, log_determinant = dense.inverse(diagonal)
            self._pivots.append(pivot)
            self.log_determinant += log_determinant

    def solve(self, columns: Floats) -> Floats:
        parts, solution = [columns[strip] for strip in self._strips], np.empty(columns.shape)
        for at, gain in enumerate(self._gains):
            parts[at + 1] -= gain.T @ parts[at]
        for at in reversed(range(len(parts))):
            parts[at] = self._pivots[at] @ parts[at]
            if at < len(self._gains):
                parts[at] -= self._gains[at] @ parts[at + 1]
            solution[self._strips[at]] = parts[at]
        return solution

    def inverse(self) -> Floats:
        return self.solve(np.eye(sum(map(len, self._strips)))) if self._gains else self._pivots[0]
