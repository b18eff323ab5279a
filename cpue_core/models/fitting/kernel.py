"""Products with a design matrix, from weighted cross-tabulations of its factor codes.

XᵀWX costs a few passes over the rows however many levels the factors have. Rows go through in blocks that fit the
processor's cache, so that time grows in proportion to their number.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import sparse

from cpue_core.base.levels import Floats
from cpue_core.models.fitting.design import Design

BLOCK_ROWS = 16384

Working = Callable[[slice], tuple[Floats, Floats]]
"""For a block of rows: the weights w, and a vector r."""


@dataclass(frozen=True)
class _Part:
    rows: slice
    dense: Floats
    indicators: sparse.csr_array
    transposed: sparse.csc_array


class Kernel:
    """Works on all indicator columns, reference levels too, then the dense ones; `_pick` finds the design's own."""

    def __init__(self, design: Design) -> None:
        self.size = len(design.rows)
        self._slots = [slot for block in design.blocks for slot in block.slots]
        self._starts = np.cumsum([0, *(slot.size for slot in self._slots)]).tolist()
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
        self._parts = [self._part(slice(at, min(at + BLOCK_ROWS, self.size))) for at in range(0, self.size, BLOCK_ROWS)]

    def _part(self, rows: slice) -> _Part:
        size, slots = rows.stop - rows.start, len(self._slots)
        columns, entries = np.empty((size, slots), np.int32), np.ones((size, slots))
        for at, slot in enumerate(self._slots):
            columns[:, at] = slot.codes[rows] + self._starts[at]
            if slot.values is not None:
                entries[:, at] = slot.values[rows]
        ends = np.arange(size + 1, dtype=np.int32) * slots
        indicators = sparse.csr_array((entries.ravel(), columns.ravel(), ends), shape=(size, self._split))
        dense = np.vstack([np.ones(size), *(block[rows].T for block in self._dense)])
        return _Part(rows, dense, indicators, indicators.T)

    def predict(self, coefficients: Floats) -> Floats:
        """Xβ."""
        spread = np.zeros(self._total)
        spread[self._pick] = coefficients
        out = np.empty(self.size)
        for part in self._parts:
            np.add(spread[self._split :] @ part.dense, part.indicators @ spread[: self._split], out=out[part.rows])
        return out

    def cross(self, working: Working) -> tuple[Floats, Floats]:
        """XᵀWX and Xᵀr."""
        split = self._split
        upper, side = np.zeros((self._total, self._total)), np.zeros(self._total)
        diagonal = np.zeros(split)
        for part in self._parts:
            weights, vector = working(part.rows)
            weighted = np.empty((len(part.dense) + 1, len(weights)))
            np.multiply(part.dense, weights, out=weighted[:-1])
            weighted[-1] = vector
            sums = np.vstack([part.transposed @ weighted.T, part.dense @ weighted.T])
            upper[:, split:] += sums[:, :-1]
            side += sums[:, -1]
            self._cross_tabulate(part.rows, weights, sums[:split, 0], upper, diagonal)
        upper[split:, split:] /= 2
        gram = upper + upper.T
        gram[np.arange(split), np.arange(split)] = diagonal
        return gram[self._pick][:, self._pick], side[self._pick]

    def _cross_tabulate(self, rows: slice, weights: Floats, totals: Floats, upper: Floats, diagonal: Floats) -> None:
        starts = self._starts
        for i, one in enumerate(self._slots):
            span, codes = slice(starts[i], starts[i + 1]), one.codes[rows]
            own = weights if one.values is None else weights * one.values[rows]
            diagonal[span] += (
                totals[span] if one.values is None else np.bincount(codes, own * one.values[rows], one.size)
            )
            for j, other in enumerate(self._slots[i + 1 :], i + 1):
                both = own if other.values is None else own * other.values[rows]
                table = np.bincount(codes * other.size + other.codes[rows], both, one.size * other.size)
                upper[span, starts[j] : starts[j + 1]] += table.reshape(one.size, other.size)

    def gram(self) -> Floats:
        """XᵀX."""
        ones = np.ones(self.size)
        return self.cross(lambda rows: (ones[rows], ones[rows]))[0]

    def row_forms(self, matrix: Floats) -> Floats:
        """xᵀAx for each row x, with A symmetric."""
        spread = np.zeros((self._total, self._total))
        spread[np.ix_(self._pick, self._pick)] = matrix
        split, out = self._split, np.empty(self.size)
        for part in self._parts:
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
        parts = [sparse.hstack([part.indicators, sparse.csr_array(part.dense.T)], format="csr") for part in self._parts]
        return sparse.vstack(parts, format="csr")[:, self._pick]
