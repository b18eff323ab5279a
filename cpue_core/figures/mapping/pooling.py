"""Stations pooled into the cells of a grid, so that a map keeps to the rule of three."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError
from cpue_core.base.levels import Floats, Ints
from cpue_core.survey.confidential import Gate

_CELLS_ACROSS = (32, 16, 8, 4)
_ENOUGH = 0.8
"""The finest grid is taken that leaves this share of the stations on the map."""


@dataclass(frozen=True, eq=False)
class Pooled:
    """The cells that may be shown."""

    rows: Ints
    """Their stations."""
    cell: Ints
    """Of each of those."""
    remark: str

    @classmethod
    def of(cls, x: Floats, y: Floats, group: Ints, gate: Gate) -> "Pooled":
        """`x` and `y` are on one scale. Stations of different groups, such as years, never share a cell."""
        reach = max(*(np.ptp(np.quantile(along, (0.01, 0.99))) for along in (x, y)), 0.01)
        group = pd.factorize(group)[0]
        for across in _CELLS_ACROSS:
            column, row = (pd.factorize(np.floor(along * across / reach))[0] for along in (x, y))
            cell, cells = pd.factorize((group * (column.max() + 1) + column) * (row.max() + 1) + row)
            shown = ~gate.too_few(cell, len(cells))[cell]
            if shown.mean() >= _ENOUGH:
                break
        if not shown.any():
            raise InputError(
                "No cell of this map rests on three vessels or more, so the rule of three hides it all. "
                "Map all years together, and in one colour."
            )
        remark = f"Cells with fewer than three vessels are hidden: {1 - shown.mean():.0%} of the stations."
        return cls(np.flatnonzero(shown), pd.factorize(cell[shown])[0], remark)

    @property
    def stations(self) -> Ints:
        return np.bincount(self.cell)

    def mean(self, values: Floats) -> Floats:
        return np.bincount(self.cell, values[self.rows]) / self.stations

    @property
    def first(self) -> Ints:
        """A station of each cell, for what they all share."""
        return self.rows[np.unique(self.cell, return_index=True)[1]]
