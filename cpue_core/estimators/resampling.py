"""The ways in which a bootstrap draws its stations. Each estimator names the one that suits it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cpue_core.base.levels import Floats, Ints
from cpue_core.survey.data import ModelData


@dataclass(frozen=True)
class Resampling:
    draw: Callable[[ModelData, np.random.Generator], ModelData]
    described: str
    """A sentence, with {step} for "year" or "quarter"."""
    usual_refits: int = 1000
    halves: bool = False
    """Each refit has half of the stations. Such refits are few, so the limits follow from their CV."""


def _with_replacement(groups: Ints, fewer: int, random: np.random.Generator) -> Ints:
    """Rows: from each group, as many as it has less `fewer`, but at least one."""
    sizes = np.bincount(groups)
    drawn = np.maximum(sizes - fewer, np.minimum(sizes, 1))
    starts, sizes = np.repeat(np.cumsum(sizes) - sizes, drawn), np.repeat(sizes, drawn)
    return np.asarray(np.argsort(groups, kind="stable")[starts + random.integers(sizes)])


def _within_years(data: ModelData, random: np.random.Generator) -> ModelData:
    return data.take(_with_replacement(data.year.codes, 0, random))


def _within_strata(data: ModelData, random: np.random.Generator) -> ModelData:
    """The mean of n − 1 draws has variance s² / n, so Rao and Wu's (1988) rescaling factor is 1.

    A stratum's only station is moved to one side or the other by its distance from the year's index, which gives
    the formula's W² (ȳ − I)².
    """
    assert data.strata is not None
    year, cpue = data.year.codes, data.catch / data.effort
    cell = year * len(data.strata.labels) + data.strata.codes
    size = np.bincount(cell)[cell]
    weight = data.strata.areas[data.strata.codes] / size
    index = (np.bincount(year, weight * cpue) / np.bincount(year, weight))[year]
    moved = np.where(size == 1, cpue + random.choice([-1, 1], len(data)) * (cpue - index), cpue)
    return replace(data, catch=moved * data.effort).take(_with_replacement(cell, 1, random))


def _halves(data: ModelData, random: np.random.Generator) -> ModelData:
    """No station comes twice: a field would take two equal catches at one place for a patch, and follow it."""
    year, sizes = data.year.codes, data.year.counts()
    order = np.lexsort((random.random(len(data)), year))
    place = np.arange(len(data)) - (np.cumsum(sizes) - sizes)[year[order]]
    return data.take(np.sort(order[place < sizes[year[order]] / 2]))


def half_sample_scale(stations: Floats) -> Floats:
    """What turns the SD among half-samples into the whole sample's SE: √(kept / left out), 1 but in an odd number.
    A year of one station has none. One of no stations, which a random walk gives an index, follows the others."""
    kept = np.ceil(stations / 2)
    return np.where(stations == 0, 1, np.sqrt(kept / np.where(stations > 1, stations - kept, np.nan)))


WITHIN_YEARS = Resampling(_within_years, "Each {step}'s stations are drawn again, with replacement.")
WITHIN_STRATA = Resampling(
    _within_strata,
    "In each {step} and stratum, one station fewer than it has is drawn, with replacement (Rao and Wu 1988). "
    "A stratum's only station is moved up or down by its distance from the index.",
)
HALVES = Resampling(
    _halves,
    "Half of each {step}'s stations are drawn, without replacement, and the fields are fitted to them anew "
    "(Shao and Wu 1989). That cannot show the error on ground which no station reached.",
    usual_refits=40,
    halves=True,
)
