"""Products with a design matrix, from weighted cross-tabulations of its factor codes.

XᵀWX costs a few passes over the rows however many levels the factors have. Rows go through in blocks that fit the
processor's cache, so that time grows in proportion to their number.
"""

from collections.abc import Callable
from functools import cached_property
from itertools import accumulate, combinations

import numpy as np
from scipy import sparse

from cpue_core.base.levels import Floats
from cpue_core.models.fitting.blocks import CellRows, SparseRows
from cpue_core.models.fitting.design import Design

BLOCK_ROWS = 16384

Working = Callable[[slice], tuple[Floats, Floats]]
"""For a block of rows: the weights w, and a vector r."""


class Kernel:
    """Works on all indicator columns, reference levels too, then the dense ones; `_pick` finds the design's own."""

    def __init__(self, design: Design) -> None:
        self.size = len(design.rows)
        self._slots = [slot for block in design.blocks for slot in block.slots]
        self._starts = [0, *accumulate(slot.size for slot in self._slots)]
        self._split = self._starts[-1]
        self._dense = [block.dense for block in design.blocks if block.dense is not None]
        self._total = self._split + 1 + sum(columns.shape[1] for columns in self._dense)
        picks, starts, dense_at = [np.array([self._split])], iter(self._starts), self._split + 1
        for block in design.blocks:
            if block.dense is not None:
                picks.append(np.arange(dense_at, dense_at + block.width))
                dense_at += block.width
            picks.extend(slot.kept + next(starts) for slot in block.slots)
        self._pick = np.concatenate(picks)
        kind = CellRows if CellRows.is_faster(self._slots, min(self.size, BLOCK_ROWS)) else SparseRows
        blocks = (slice(at, min(at + BLOCK_ROWS, self.size)) for at in range(0, self.size, BLOCK_ROWS))
        self._parts = [kind(rows, self._slots, self._dense_rows(rows)) for rows in blocks]

    def _dense_rows(self, rows: slice) -> Floats:
        """The intercept and the dense columns, transposed."""
        out = np.empty((self._total - self._split, rows.stop - rows.start))
        return np.concatenate([np.ones((1, out.shape[1])), *(block[rows].T for block in self._dense)], out=out)

    @cached_property
    def _sparse_parts(self) -> list[SparseRows]:
        return [
            part if isinstance(part, SparseRows) else SparseRows(part.rows, self._slots, part.dense)
            for part in self._parts
        ]

    def predict(self, coefficients: Floats) -> Floats:
        """Xβ."""
        spread = np.zeros(self._total)
        spread[self._pick] = coefficients
        out = np.empty(self.size)
        for part in self._parts:
            np.add(spread[self._split :] @ part.dense, part.effects(spread[: self._split]), out=out[part.rows])
        return out

    def cross(self, working: Working) -> tuple[Floats, Floats]:
        """XᵀWX and Xᵀr."""
        split = self._split
        gram, sums = np.zeros((self._total, self._total)), np.zeros((self._total, self._total - split + 1))
        for part in self._parts:
            weights, vector = working(part.rows)
            weighted = np.empty((len(part.dense) + 1, len(weights)))
            np.multiply(part.dense, weights, out=weighted[:-1])
            weighted[-1] = vector
            sums[:split] += part.tabulate(weighted, gram[:split, :split])
            sums[split:] += part.dense @ weighted.T
        gram[:, split:], gram[split:, :split] = sums[:, :-1], sums[:split, :-1].T
        gram[split:, split:] = (sums[split:, :-1] + sums[split:, :-1].T) / 2
        return gram.take(self._pick, 0).take(self._pick, 1), sums[self._pick, -1]

    def gram(self) -> Floats:
        """XᵀX."""
        ones = np.ones(self.size)
        return self.cross(lambda rows: (ones[rows], ones[rows]))[0]

    def row_forms(self, matrix: Floats) -> Floats:
        """xᵀAx for each row x, with A symmetric."""
        spread = np.zeros((self._total, self._total))
        spread[np.ix_(self._pick, self._pick)] = matrix
        split, out = self._split, np.empty(self.size)
        for part in self._sparse_parts:
            shape = (part.dense.shape[1], len(self._slots))
            columns, entries = part.indicators.indices.reshape(shape), part.indicators.data.reshape(shape)
            with_dense = 2 * (part.indicators @ spread[:split, split:]).T + spread[split:, split:] @ part.dense
            total = (with_dense * part.dense).sum(axis=0) + (spread.diagonal()[columns] * entries**2).sum(axis=1)
            for i, j in combinations(range(shape[1]), 2):
                total += 2 * spread[columns[:, i], columns[:, j]] * entries[:, i] * entries[:, j]
            out[part.rows] = total
        return out

    def sparse_matrix(self) -> sparse.csr_array:
        """X itself, sparse."""
        pairs = ([part.indicators, sparse.csr_array(part.dense.T)] for part in self._sparse_parts)
        parts = [sparse.hstack(pair, format="csr") for pair in pairs]
        return sparse.vstack(parts, format="csr")[:, self._pick]
