"""How a map turns values into sizes and colours, and the key that says so."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from cpue_core.base.levels import Floats
from cpue_core.base.text import natural_order, number_text
from cpue_core.figures import palette

MAX_LEVELS = 63
_MIN_RADIUS = 1.5


@dataclass(frozen=True)
class Legend:
    """The scales of a map. Radii are in screen pixels.

    `limit` is the CPUE of the largest circle or, if `signed`, the value at each end of the colour scale. Values beyond
    it are drawn as if at it, so that one huge catch does not shrink all the others. With no title, size says nothing.
    """

    title: str
    limit: float
    max_radius: float
    signed: bool = False
    colour_title: str = ""
    levels: tuple[tuple[str, str], ...] = ()
    """The label and colour of each level."""

    def radii(self, values: ArrayLike) -> Floats:
        values = np.asarray(values, dtype=float)
        if self.signed:
            return np.full(values.shape, max(self.max_radius / 3.5, 2.5))
        return np.maximum(self.max_radius * np.sqrt((values / (self.limit or 1)).clip(0, 1)), _MIN_RADIUS)

    def colours(self, values: Floats, levels: NDArray[np.intp]) -> NDArray[np.int64]:
        """A row of red, green and blue for each symbol."""
        if self.signed:
            return palette.ramp(palette.DIVERGING, 0.5 + values / (2 * self.limit))
        if self.levels:
            return np.array([palette.rgb(colour) for _, colour in self.levels])[levels]
        return np.where((values > 0)[:, None], palette.rgb(palette.colour(0)), palette.rgb(palette.ZERO))

    @property
    def sizes(self) -> tuple[tuple[str, float], ...]:
        """The label and radius of each circle in the key."""
        if self.signed or not self.limit or not self.title:
            return ()
        values = [round_number(self.limit / 20), round_number(self.limit / 3), self.limit]
        labels = [value_text(values[0]), value_text(values[1]), f"{value_text(self.limit)} or more"]
        return tuple(zip(labels, self.radii(values).tolist(), strict=True))


def value_text(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def round_number(value: float) -> float:
    """The nearest number that reads well in a key."""
    power = 10.0 ** math.floor(math.log10(value))
    return power * min((1, 1.5, 2, 3, 5, 7, 10), key=lambda digit: abs(math.log(digit * power / value)))


def robust_limit(values: Floats) -> float:
    """A round number near the 99th percentile of the values above zero, or 0 if there are none."""
    above = values[values > 0]
    return round_number(float(np.quantile(above, 0.99, method="lower"))) if above.size else 0.0


def colour_levels(column: pd.Series) -> tuple[NDArray[np.intp], tuple[tuple[str, str], ...]]:
    """Each station's level, and each level's label and colour. The rarest of very many levels are pooled."""
    codes, values = pd.factorize(column, sort=isinstance(column.dtype, pd.CategoricalDtype))
    labels = [number_text(value) if isinstance(value, float) else str(value) for value in values]
    order = list(range(len(labels)))
    if len(order) > MAX_LEVELS:
        order = sorted(np.argsort(-np.bincount(codes[codes >= 0]), kind="stable")[:MAX_LEVELS].tolist())
    if not isinstance(column.dtype, pd.CategoricalDtype):
        order.sort(key=lambda code: natural_order(labels[code]))
    levels = [(labels[code], palette.level_colour(place)) for place, code in enumerate(order)]
    recode = np.full(len(labels) + 1, len(levels), dtype=np.intp)
    recode[order] = np.arange(len(order))
    if pooled := len(labels) - len(order):
        levels.append((f"{pooled:,} more", palette.GREY))
    if (codes < 0).any():
        recode[-1] = len(levels)
        levels.append(("(missing)", palette.MISSING))
    return recode[codes], tuple(levels)
