"""A block of rows of the design, with every indicator column and then the dense ones, held in either of two ways."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate

import numpy as np
from scipy import sparse

from cpue_core.base.levels import Floats, Ints
from cpue_core.models.fitting.design import Slot


class SparseRows:
    """The indicators as a sparse matrix. This suits any design."""

    def __init__(self, rows: slice, slots: Sequence[Slot], dense: Floats) -> None:
        self.rows, self.slots, self.dense = rows, slots, dense
        self.starts = [0, *accumulate(slot.size for slot in slots)]
        size = dense.shape[1]
        columns, entries = np.empty((size, len(slots)), np.int32), np.ones((size, len(slots)))
        for at, slot in enumerate(slots):
            columns[:, at] = slot.codes[rows] + self.starts[at]
            if slot.values is not None:
                entries[:, at] = slot.values[rows]
        ends = np.arange(size + 1, dtype=np.int32) * len(slots)
        self.indicators = sparse.csr_array((entries.ravel(), columns.ravel(), ends), shape=(size, self.starts[-1]))
        self._transposed = self.indicators.T

    def effects(self, coefficients: Floats) -> Floats:
        """Zγ, where Z is the indicators."""
        return np.asarray(self.indicators @ coefficients)

    def tabulate(self, weighted: Floats, square: Floats) -> Floats:
        """Z' times each row of `weighted`, whose first is the weights. Z'WZ is added to `square`."""
        sums: Floats = self._transposed @ weighted.T
        rows, starts, diagonal = self.rows, self.starts, sums[:, 0].copy()
        for i, one in enumerate(self.slots):
            span, codes, own = slice(starts[i], starts[i + 1]), one.codes[rows], weighted[0]
            if one.values is not None:
                own = own * one.values[rows]
                diagonal[span] = np.bincount(codes, own * one.values[rows], one.size)
            for j, other in enumerate(self.slots[i + 1 :], i + 1):
                both = own if other.values is None else own * other.values[rows]
                table = np.bincount(codes * other.size + other.codes[rows], both, one.size * other.size)
                square[span, starts[j] : starts[j + 1]] += table.reshape(one.size, other.size)
                square[starts[j] : starts[j + 1], span] += table.reshape(one.size, other.size).T
        square[np.diag_indices(len(diagonal))] += diagonal
        return sums


class CellRows:
    """Each row as its cell: its combination of levels. When cells are few, one pass sums the rows into them."""

    def __init__(self, rows: slice, slots: Sequence[Slot], dense: Floats) -> None:
        self.rows, self.dense = rows, dense
        self._cells = np.zeros(dense.shape[1], np.intp)
        for slot in slots:
            self._cells *= slot.size
            self._cells += slot.codes[rows]
        self._indicators, self._pairs = _cell_layout(tuple(slot.size for slot in slots))

    @staticmethod
    def is_faster(slots: Sequence[Slot], rows: int) -> bool:
        """The bound on the size of the cells' indicators is where `SparseRows` was measured to catch up."""
        sizes = [slot.size for slot in slots]
        plain = all(slot.values is None for slot in slots)
        return plain and math.prod(sizes) * sum(sizes) <= 2 * rows * len(slots) + 20_000

    def effects(self, coefficients: Floats) -> Floats:
        return np.asarray(coefficients @ self._indicators).take(self._cells)

    def tabulate(self, weighted: Floats, square: Floats) -> Floats:
        indicators = self._indicators
        by_cell = np.array([np.bincount(self._cells, row, indicators.shape[1]) for row in weighted])
        weights = by_cell[0].repeat(self._pairs.shape[1])
        square += np.bincount(self._pairs.ravel(), weights, square.size).reshape(square.shape)
        return np.asarray(indicators @ by_cell.T)


@lru_cache(16)
def _cell_layout(sizes: tuple[int, ...]) -> tuple[Floats, Ints]:
    """Z' with a column for each cell, and for each cell the places in Z'WZ to which its weight goes."""
    cells, width = math.prod(sizes), sum(sizes)
    starts = np.cumsum([0, *sizes])[:-1]
    columns = np.indices(sizes, np.intp).reshape(len(sizes), cells).T + starts
    indicators = np.zeros((width, cells))
    indicators[columns.T, np.arange(cells)] = 1
    return indicators, (columns[:, :, None] * width + columns[:, None, :]).reshape(cells, -1)
