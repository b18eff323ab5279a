"""[plan]: what is asked about the next survey. No number of the index depends on it. docs/plan.md gives the method."""

import math
from dataclasses import dataclass

from cpue_core.base.text import count, number_text
from cpue_core.recipe.base import Section, Value, require, require_distinct
from cpue_core.recipe.polygon import Polygon

MAX_SHARES = 20
MAX_SHARE = 10
MAX_REPLICATES = 10_000
MAX_YEARS = 100
INTERVALS = (1, 2, 3)


@dataclass(frozen=True, kw_only=True)
class Closure(Section):
    """Ground where no station can be sampled: a column's levels, a column's range, or a polygon."""

    column: str | None = None
    levels: tuple[Value, ...] = ()
    min: float | None = None
    max: float | None = None
    """Both ends are closed ground."""
    polygon: Polygon | None = None
    first_year: int | None = None
    """Without it, the middle year of the series."""

    def check(self) -> None:
        ranged = self.min is not None or self.max is not None
        require(
            sum((bool(self.levels), ranged, self.polygon is not None)) == 1,
            "A closure needs one kind of ground: a column's levels, a column's range, or a polygon. Give one of them.",
        )
        require(
            bool(self.column) == (self.polygon is None),
            "A closure by levels or by a range needs its column, and a polygon needs none. Name one, or take it out.",
        )
        if self.min is not None and self.max is not None:
            require(self.min <= self.max, f"The closure runs from {self.min:g} down to {self.max:g}. Swap the two.")


@dataclass(frozen=True, kw_only=True)
class AllocationRules(Section):
    stations: int | None = None
    """In one survey. Without it, as many as today."""
    species: tuple[tuple[str, float], ...] = ()
    """Each with its weight. Without any, the analysis's own target."""

    def check(self) -> None:
        require(
            self.stations is None or 2 <= self.stations <= 1_000_000,
            f"There are {self.stations} stations to allocate. Give a whole number from 2 to a million.",
        )
        require_distinct((name for name, _ in self.species), "the species of the allocation")
        for name, weight in self.species:
            require(0 < weight < math.inf, f"The weight of {name} is {weight:g}. Give a number above 0.")


@dataclass(frozen=True, kw_only=True)
class Plan(Section):
    shares: tuple[float, ...] = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0)
    """Of today's stations."""
    replicates: int | None = None
    """Thinned surveys for each share. Without it, as many as suit the estimator."""
    seed: int = 1
    within: str | None = None
    """The column whose levels are thinned one by one, where the recipe has no strata."""
    years: int = 10
    change: float = -0.3
    """From the first year to the last: -0.3 is a decline of 30%."""
    every: int = 1
    process_sd: float | None = None
    """Without it, estimated from the series."""
    target_cv: float = 0.2
    closure: Closure | None = None
    allocation: AllocationRules = AllocationRules()

    def check(self) -> None:
        self._check_thinning()
        self._check_trend()
        require(
            0 < self.target_cv < 5,
            f"The target CV is {self.target_cv:g}. Give a fraction above 0, such as 0.2 for 20%.",
        )

    def _check_thinning(self) -> None:
        require(
            0 < len(self.shares) <= MAX_SHARES,
            f"The plan has {count(len(self.shares), 'share')} of the stations. Give 1 to {MAX_SHARES}.",
        )
        for share in self.shares:
            require(
                0.01 <= share <= MAX_SHARE,
                f"A share of the stations is {share:g}. Give fractions from 0.01 to {MAX_SHARE}, such as 0.5 for half.",
            )
        require_distinct(map(number_text, self.shares), "the shares of the stations")
        if self.replicates is not None:
            require(
                2 <= self.replicates <= MAX_REPLICATES,
                f"The plan takes 2 to {MAX_REPLICATES:,} replicates, not {self.replicates:,}.",
            )
        require(self.seed >= 0, f"The seed is {self.seed}. Give a whole number from 0.")

    def _check_trend(self) -> None:
        require(self.every in INTERVALS, f"A survey can be planned every 1, 2 or 3 years, not every {self.every}.")
        fewest = 2 * self.every + 1
        require(
            self.years >= fewest,
            f"A trend is tested on three surveys or more, which take {fewest} years, and the plan has {self.years}. "
            f"Give {fewest} years or more.",
        )
        require(self.years <= MAX_YEARS, f"The plan runs for {self.years:,} years. Give {MAX_YEARS} or fewer.")
        require(
            -1 < self.change <= 10 and self.change != 0,
            f"The change is {self.change:g}. Give a fraction other than 0, above -1 and up to 10, such as -0.3 for a "
            "decline of 30%.",
        )
        if self.process_sd is not None:
            require(
                0 <= self.process_sd <= 5,
                f"The process SD is {self.process_sd:g}. Give a number from 0 to 5, such as 0.2, or none to have it "
                "estimated.",
            )
