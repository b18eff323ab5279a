"""[compositions]: how lengths and ages are raised to the stock. docs/compositions.md gives the method."""

import math
from dataclasses import dataclass, field
from itertools import pairwise

from cpue_core.base.errors import InputError
from cpue_core.recipe.base import Section, require, require_choice

MAX_BINS = 500
MAX_REPLICATES = 10_000
UNMEASURED = ("raise", "ignore")
SEXES = ("apart", "combined")
AGES = ("raised", "key")
SAMPLE_SIZES = ("rule", "bootstrap")


@dataclass(frozen=True)
class EvenBins(Section):
    """Lower edges, from `first` up to `last`."""

    first: float = field(metadata={"key": "from"})
    last: float = field(metadata={"key": "to"})
    by: float

    def check(self) -> None:
        require(0 < self.by < math.inf, f"The bins go by {self.by:g}. Give a width above 0.")
        require(
            0 <= self.first < self.last < math.inf,
            f"The bins run from {self.first:g} to {self.last:g}. Give the lower edge of the first bin, 0 or more, and "
            "then that of the last, which must be higher.",
        )
        require(
            (self.last - self.first) / self.by < MAX_BINS,
            f"From {self.first:g} to {self.last:g} by {self.by:g} makes over {MAX_BINS} bins. Make them wider.",
        )

    @property
    def edges(self) -> tuple[float, ...]:
        # The margin keeps 0.3 among the edges by 0.1, though 0.3 / 0.1 falls just short of 3.
        steps = math.floor((self.last - self.first) / self.by + 1e-9)
        return tuple(round(self.first + self.by * step, 9) for step in range(steps + 1))


def edges_of(bins: EvenBins | tuple[float, ...]) -> tuple[float, ...]:
    return bins.edges if isinstance(bins, EvenBins) else bins


@dataclass(frozen=True)
class CompositionRules(Section):
    length_bins: EvenBins | tuple[float, ...] | None = None
    age_bins: EvenBins | tuple[float, ...] | None = None
    """Bins that are not given are suggested from the animals."""
    unmeasured: str = "raise"
    sexes: str | None = None
    """Without it, apart if the length table has a sex column."""
    ages: str = "raised"
    per_station: float = 2.38
    sample_size: str = "rule"
    replicates: int = 500
    seed: int = 1

    def check(self) -> None:
        for noun, bins in (("length", self.length_bins), ("age", self.age_bins)):
            if bins is not None:
                _check_edges(noun, edges_of(bins))
        require_choice(self.unmeasured, UNMEASURED, "The rule for catch that was not measured")
        require_choice(SEXES[0] if self.sexes is None else self.sexes, SEXES, "The rule for the sexes")
        require_choice(self.ages, AGES, "The rule for ages")
        require_choice(self.sample_size, SAMPLE_SIZES, "The rule for the input sample size")
        require(
            0 < self.per_station < math.inf,
            f"The sample size for each station is {self.per_station:g}. Give a number above 0, such as 2.38 "
            "(in a recipe: per_station).",
        )
        require(
            20 <= self.replicates <= MAX_REPLICATES,
            f"The bootstrap of sample sizes takes 20 to {MAX_REPLICATES:,} replicates, not {self.replicates:,}.",
        )
        require(self.seed >= 0, f"The seed is {self.seed}. Give a whole number from 0.")


def _check_edges(noun: str, edges: tuple[float, ...]) -> None:
    where = f"(in a recipe: [compositions] {noun}_bins)"
    require(
        2 <= len(edges) <= MAX_BINS,
        f"A composition needs 2 to {MAX_BINS} {noun} bins, not {len(edges):,}. Give each bin's lower edge {where}.",
    )
    for edge in edges:
        require(0 <= edge < math.inf, f"No {noun} bin can start at {edge:g}. Give lower edges from 0 up {where}.")
    for low, high in pairwise(edges):
        if low >= high:
            raise InputError(
                f"The {noun} bins are out of order: {high:g} comes after {low:g}. List their lower edges from low to "
                f"high, each once {where}."
            )
