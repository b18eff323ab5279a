"""A sparse Cholesky factorization in dense tiles, with the entries of the inverse that lie in those tiles.

SciPy has neither. The unknowns come in groups, one for each year and a last for what all years share. A tile is the
part of the matrix between two groups, and only those that hold an entry, or come to hold one, are kept.
"""

from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from cpue_core.base.levels import Floats, Ints
from cpue_core.models.fields import dense

Tiles = dict[tuple[int, int], Floats]


class Tiling:
    """`pattern` has an entry wherever the matrix may have one, and wherever its inverse is wanted."""

    def __init__(self, groups: Ints, pattern: sparse.csr_array) -> None:
        labels, self.group = np.unique(groups, return_inverse=True)
        self.members = [np.flatnonzero(self.group == at) for at in range(len(labels))]
        self.place = np.empty(len(groups), int)
        """Of each unknown in its group."""
        for members in self.members:
            self.place[members] = np.arange(len(members))
        self.pattern = pattern.tocoo()
        linked = np.zeros((len(labels), len(labels)), bool)
        linked[self.group[self.pattern.row], self.group[self.pattern.col]] = True
        self.later: list[list[int]] = []
        """The later groups that each has a tile with. Eliminating it links them all."""
        for at in range(len(labels)):
            later = at + 1 + np.flatnonzero(linked[at, at + 1 :])
            linked[np.ix_(later, later)] = True
            self.later.append(later.tolist())

    def cut(self, matrix: sparse.csr_array) -> Tiles:
        """The tiles on and above the diagonal."""
        tiles = {}
        for at, members in enumerate(self.members):
            rows = matrix[members]
            for other in (at, *self.later[at]):
                tiles[at, other] = rows[:, self.members[other]].toarray()
        return tiles

    def on_pattern(self, tiles: Tiles) -> sparse.csr_array:
        rows, columns = self.pattern.row, self.pattern.col
        pair = self.group[rows] * len(self.members) + self.group[columns]
        order, entries = np.argsort(pair, kind="stable"), np.empty(len(pair))
        for same in np.split(order, 1 + np.flatnonzero(np.diff(pair[order]))):
            first, second = divmod(int(pair[same[0]]), len(self.members))
            entries[same] = tiles[first, second][self.place[rows[same]], self.place[columns[same]]]
        return sparse.csr_array((entries, (rows, columns)), self.pattern.shape)


class BlockCholesky:
    """M = Uᵀ D U, where D is block diagonal and U is unit upper triangular. Raises LinAlgError if there is none."""

    def __init__(self, matrix: sparse.csr_array, tiling: Tiling) -> None:
        self.tiling, self.log_determinant = tiling, 0.0
        self.roots: list[Floats] = []
        """The lower Cholesky factors of D's blocks."""
        self.upper: Tiles = {}
        tiles = tiling.cut(matrix)
        for at, later in enumerate(tiling.later):
            root, log_determinant = dense.factor(tiles.pop((at, at)))
            self.roots.append(root)
            self.log_determinant += log_determinant
            for count, second in enumerate(later, 1):
                self.upper[at, second] = dense.solve(root, tiles[at, second])
                for first in later[:count]:
                    tiles[first, second] -= tiles[at, first].T @ self.upper[at, second]

    def solve(self, right: Floats) -> Floats:
        parts = [right[members] for members in self.tiling.members]
        for at, later in enumerate(self.tiling.later):
            for other in later:
                parts[other] -= self.upper[at, other].T @ parts[at]
        return self._back_substitute([dense.solve(root, part) for root, part in zip(self.roots, parts, strict=True)])

    def draw(self, random: np.random.Generator) -> Floats:
        """From N(0, M⁻¹)."""
        return self._back_substitute(
            [linalg.solve_triangular(root, random.standard_normal(len(root)), "T", lower=True) for root in self.roots]
        )

    def _back_substitute(self, parts: list[Floats]) -> Floats:
        solution = np.empty((len(self.tiling.group), *parts[0].shape[1:]))
        for at in reversed(range(len(parts))):
            for other in self.tiling.later[at]:
                parts[at] -= self.upper[at, other] @ parts[other]
            solution[self.tiling.members[at]] = parts[at]
        return solution

    @cached_property
    def inverse(self) -> Tiles:
        """M⁻¹ in the tiles that are kept, by the recursion of Takahashi, Fagan and Chin (1973)."""
        inverse: Tiles = {}
        for at in reversed(range(len(self.roots))):
            later, diagonal = self.tiling.later[at], dense.inverse_from(self.roots[at])
            for second in later:
                tile = -np.sum([self.upper[at, first] @ inverse[first, second] for first in later], axis=0)
                inverse[at, second], inverse[second, at] = tile, tile.T
                diagonal -= tile @ self.upper[at, second].T
            inverse[at, at] = diagonal
        return inverse

    def covariance_of(self, combinations: sparse.csr_array) -> Floats:
        """L M⁻¹ Lᵀ, for an L whose columns lie in groups that all have tiles with one another."""
        groups = np.unique(self.tiling.group[combinations.indices]).tolist()
        parts = {group: combinations[:, self.tiling.members[group]] for group in groups}
        covariance = np.zeros((combinations.shape[0],) * 2)
        for first in groups:
            for second in groups:
                covariance += parts[first] @ (parts[second] @ self.inverse[second, first]).T
        return covariance
