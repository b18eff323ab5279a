"""From the animals of each station to numbers in the stock."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.compositions.bins import bin_of
from cpue_core.compositions.frame import SamplingFrame
from cpue_core.recipe import Recipe
from cpue_core.survey.catch.animals import Animals

SEXES = ("female", "male", "unsexed", "all")
GROUPS = ("sexed", "unsexed", "all")
"""The sexes whose proportions sum to 1 together."""
GROUP_OF = np.array([0, 0, 1, 2])
UNSEXED, ALL = SEXES.index("unsexed"), SEXES.index("all")


@dataclass(frozen=True, eq=False)
class Fish:
    """The measured or the aged animals of the stations with catch. Arrays run over rows of the length table."""

    station: Ints
    """A place in the frame."""
    sex: Ints
    """A place in SEXES."""
    value: Floats
    """The length, or the age."""
    bin: Ints
    length_bin: Ints
    """-1 for an aged animal with no length."""
    count: Floats
    measured: Floats
    """How many of `count` were measured, which is all unless it came already raised. NaN where that is unknown."""
    share: Floats
    """In the target's size class."""
    number: Floats
    """The animals of that class that the row stands for in the stock, but for a constant."""

    def only(self, wanted: Mask | Ints) -> Self:
        return replace(self, **{name: values[wanted] for name, values in vars(self).items()})

    def in_class(self) -> Self:
        return self if (self.share > 0).all() else self.only(self.share > 0)

    @property
    def unraised(self) -> Floats:
        """The number measured, or failing that the count."""
        return np.where(np.isnan(self.measured), self.count, self.measured)

    @property
    def counted(self) -> Floats:
        """Not raised, and in the size class."""
        return self.unraised * self.share

    def at(self, frame: SamplingFrame) -> Mask:
        """The stations that have any."""
        return np.bincount(self.station, minlength=len(frame)) > 0


def station_numbers(frame: SamplingFrame, sampled: Mask, unmeasured: str, times: Floats | None = None) -> Floats:
    """The animals that each station stands for. In a bootstrap, `times` says how often each one was drawn."""
    times = np.ones(len(frame)) if times is None else times
    numbers = frame.area * frame.cpue / np.maximum(frame.over_cell(times), 1)
    if unmeasured == "raise":
        covered = frame.over_cell(times * frame.cpue * sampled)
        numbers *= frame.over_cell(times * frame.cpue) / np.where(covered > 0, covered, np.inf)
    return numbers


def raised_fish(
    frame: SamplingFrame,
    animals: Animals,
    measured: Floats,
    values: Floats,
    edges: tuple[float, ...],
    recipe: Recipe,
    lengths: tuple[float, ...],
) -> Fish:
    """`values` are binned by `edges`, and the animals' lengths by `lengths`. The recipe's rules must be complete."""
    rules, station = recipe.compositions, animals.station
    assert rules is not None
    at_station = np.bincount(station, animals.count, len(frame))
    share = np.ones(len(station)) if recipe.size_class is None else animals.share_in(recipe.size_class)
    number = station_numbers(frame, at_station > 0, rules.unmeasured)[station] * animals.count / at_station[station]
    sex = np.full(len(station), ALL) if rules.sexes == "combined" else UNSEXED - animals.sex
    bins = bin_of(values, edges)
    length_bins = bins if values is animals.length else bin_of(animals.length, lengths)
    return Fish(station, sex, values, bins, length_bins, animals.count, measured, share, number * share)


def by_year_and_sex(frame: SamplingFrame, fish: Fish, weights: Floats, bins: Ints, size: int) -> Floats:
    """Sums by year, sex and bin."""
    shape = len(frame.years), len(SEXES), size
    cell = (frame.year[fish.station] * shape[1] + fish.sex) * size + bins
    return np.bincount(cell, weights, int(np.prod(shape))).astype(float).reshape(shape)


def share_unsampled(frame: SamplingFrame, fish: Fish) -> Floats:
    """Of each year's stratified mean, the share that lies in strata where none of these animals was taken."""
    numbers, sampled = (
        station_numbers(frame, fish.at(frame), "ignore"),
        frame.over_cell(fish.at(frame).astype(float)) > 0,
    )
    whole = frame.by_year(numbers)
    return frame.by_year(numbers * ~sampled) / np.where(whole > 0, whole, np.nan)
