"""The symbols of a map of stations: one for each station, or for each cell of a grid."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cpue_core.base.levels import Floats, Mask
from cpue_core.figures.mapping.pooling import Pooled
from cpue_core.survey.confidential import Gate

MAX_POINTS = 25_000
"""With more stations than this in view, a map shows grid cells: their mean value and commonest level."""

_CELLS_ACROSS = 64


@dataclass(frozen=True, eq=False)
class Symbols:
    """One entry for each station or grid cell. `level` indexes the legend's levels; a cell has no `year`."""

    longitude: Floats
    latitude: Floats
    value: Floats
    level: NDArray[np.intp]
    year: Floats
    stations: NDArray[np.intp]
    row: NDArray[np.intp]
    """A station's label in the table that was mapped; -1 for a cell."""
    in_km: bool = False
    """Whether `longitude` and `latitude` hold x and y."""

    def shrink(self, latitude: float) -> float:
        """The length of a unit eastwards over that of a unit northwards."""
        return 1.0 if self.in_km else max(math.cos(math.radians(latitude)), 0.1)

    def take(self, rows: Mask | NDArray[np.intp]) -> "Symbols":
        return replace(self, **{name: column[rows] for name, column in vars(self).items() if name != "in_km"})


def grid_means(symbols: Symbols, everything: Symbols, across: int = _CELLS_ACROSS) -> Symbols:
    """Means by grid cell, each at its stations' mean position so that it stays off the land."""
    # The grid fits the bulk of all years' stations: one stray position must not make it coarse.
    step = everything.value.size // MAX_POINTS or 1
    west, east = np.quantile(everything.longitude[::step], (0.01, 0.99))
    south, north = np.quantile(everything.latitude[::step], (0.01, 0.99))
    shrink = symbols.shrink((south + north) / 2)
    side = max((east - west) * shrink, north - south, 0.01) / across
    while True:
        column = np.floor(symbols.longitude * shrink / side).astype(np.int64)
        cell, occupied = pd.factorize(column * 2**32 + np.floor(symbols.latitude / side).astype(np.int64))
        if len(occupied) <= MAX_POINTS:
            break
        side *= 2
    stations = np.bincount(cell)
    levels = int(symbols.level.max()) + 1
    tally = np.bincount(cell * levels + symbols.level, minlength=stations.size * levels).reshape(-1, levels)
    x, y, value = (np.bincount(cell, each) / stations for each in (symbols.longitude, symbols.latitude, symbols.value))
    year, row = np.full(stations.size, np.nan), np.full(stations.size, -1)
    return Symbols(x, y, value, tally.argmax(axis=1), year, stations, row, symbols.in_km)


def by_rule_of_three(
    symbols: Symbols, colours: pd.Series | None, gate: Gate, *, by_year: bool
) -> tuple[Symbols, pd.Series | None, str]:
    """The cells, their colours, and what is hidden. A colour, like a year, has cells of its own."""
    group = np.nan_to_num(symbols.year).astype(np.intp) * by_year
    if colours is not None:
        group = group + (group.max() + 1) * (pd.factorize(colours)[0] + 1)
    shrink = symbols.shrink(float(np.median(symbols.latitude)))
    cells = Pooled.of(symbols.longitude * shrink, symbols.latitude, group, gate)
    x, y, value = map(cells.mean, (symbols.longitude, symbols.latitude, symbols.value))
    first = symbols.take(cells.first)
    year = first.year if by_year else first.year * np.nan
    pooled = Symbols(x, y, value, first.level, year, cells.stations, np.full(x.size, -1), symbols.in_km)
    if colours is None:
        return pooled, None, cells.remark
    return pooled, colours.iloc[cells.first].astype("category").cat.remove_unused_categories(), cells.remark
