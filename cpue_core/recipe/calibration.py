"""[calibration]: known factors that put the catch rates of one gear or vessel on the scale of another."""

import math
from dataclasses import dataclass, field

from cpue_core.recipe.base import Section, Value, require

WIDEST = 1000
"""No gear catches a thousand times what another does; such a factor is a slip."""


@dataclass(frozen=True, kw_only=True)
class CalibrationFactor(Section):
    """The CPUE of the stations that it names is multiplied by `multiply_by`."""

    levels: tuple[Value, ...] = ()
    before: int | None = None
    since: int | None = field(default=None, metadata={"key": "from"})
    multiply_by: float
    cv: float

    def check(self) -> None:
        require(
            bool(self.levels) + (self.before is not None) + (self.since is not None) == 1,
            "A calibration factor is for some levels of a column, for the years before one, or for the years from one "
            "on. Give one of the three (in a recipe: levels, before or from).",
        )
        require(
            1 / WIDEST <= self.multiply_by <= WIDEST,
            f"A calibration factor cannot be {self.multiply_by:g}. Give the standard gear's catch rate divided by that "
            "of the gear to be converted, such as 1.25.",
        )
        require(
            0 <= self.cv <= 2,
            f"A calibration factor's CV cannot be {self.cv:g}. Give a fraction from 0 to 2, such as 0.15 for 15%.",
        )

    @property
    def log_variance(self) -> float:
        return math.log1p(self.cv**2)


@dataclass(frozen=True, kw_only=True)
class Calibration(Section):
    """Each factor has an error of its own. A station that several name is multiplied by them all, as in a chain."""

    column: str = ""
    factors: tuple[CalibrationFactor, ...]

    def check(self) -> None:
        require(bool(self.factors), "The calibration has no factor. Give one, or take the calibration out.")
        by_levels = any(factor.levels for factor in self.factors)
        require(
            bool(self.column) == by_levels,
            "A calibration by levels needs their column, and one by years needs none (in a recipe: column).",
        )
        named = {(frozenset(factor.levels), factor.before, factor.since) for factor in self.factors}
        require(len(named) == len(self.factors), "Two calibration factors are for the same stations. Keep one.")
