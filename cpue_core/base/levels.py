"""A factor as integer codes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Levels:
    """`codes` index `labels`; -1 is a missing value."""

    codes: Ints
    labels: tuple[str, ...]

    def counts(self, weights: Floats | None = None) -> Floats:
        """Rows, or the sum of their weights, in each level."""
        return np.bincount(self.codes + 1, weights, len(self.labels) + 1)[1:].astype(float)

    def crossed(self, other: "Levels") -> Ints:
        """Rows in each pair of levels, with this factor's down the side. Neither may have a missing value."""
        shape = len(self.labels), len(other.labels)
        return np.bincount(self.codes * shape[1] + other.codes, minlength=shape[0] * shape[1]).reshape(shape)

    def take(self, rows: Ints | Mask | slice) -> "Levels":
        """These rows, with only the levels that they hold."""
        codes = self.codes[rows]
        used = np.bincount(codes + 1, minlength=len(self.labels) + 1)[1:] > 0
        if used.all():
            return Levels(codes, self.labels)
        recode = np.append(np.cumsum(used) - 1, -1)
        return Levels(recode[codes], tuple(label for label, kept in zip(self.labels, used, strict=True) if kept))

    def named(self, chosen: Mask) -> list[str]:
        """The labels of the levels marked in `chosen`."""
        return [self.labels[code] for code in np.flatnonzero(chosen)]
