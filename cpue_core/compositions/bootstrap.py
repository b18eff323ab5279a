"""Input sample sizes by the two-stage bootstrap of Williams and Hulson's surveyISS."""

from dataclasses import replace
from typing import Any, Protocol

import numpy as np
import pandas as pd

from cpue_core.base.levels import Floats, Ints
from cpue_core.base.parallel import Progress
from cpue_core.compositions.ages import by_key
from cpue_core.compositions.frame import SamplingFrame
from cpue_core.compositions.raising import GROUP_OF, GROUPS, Fish, by_year_and_sex, station_numbers
from cpue_core.recipe.compositions import CompositionRules, edges_of

_IN_GROUP = (GROUP_OF[:, None] == np.arange(len(GROUPS))).astype(float)


class Sampled(Protocol):
    """What the bootstrap needs of `Compositions`."""

    @property
    def rules(self) -> CompositionRules: ...
    @property
    def frame(self) -> SamplingFrame: ...
    @property
    def measured(self) -> Fish: ...
    @property
    def aged(self) -> Fish | None: ...
    @property
    def sizes_by_rule(self) -> pd.DataFrame: ...


def bootstrap_sizes(found: Sampled, progress: Progress = lambda done, total: None) -> pd.DataFrame:
    """The table of sample sizes, with `input_n` bootstrapped. `progress` hears the replicates done and their number.

    A size is at most the animals. A sample that cannot vary, such as one animal, keeps the rule's.
    """
    frame, rules, table = found.frame, found.rules, found.sizes_by_rule
    rng = np.random.default_rng(rules.seed)
    urns = [_Urns(frame, found.measured, by_length=False)]
    urns += [_Urns(frame, found.aged, by_length=rules.ages == "key")] if found.aged else []
    observed = [_proportions(numbers) for numbers in _numbers(frame, rules, [urn.fish for urn in urns])]
    inverse, used = np.zeros((2, len(urns), len(frame.years), len(GROUPS)))
    in_order = np.argsort(frame.cell, kind="stable")
    first, end = (np.searchsorted(frame.cell[in_order], frame.cell, side) for side in ("left", "right"))
    for done in range(1, rules.replicates + 1):
        times = np.bincount(in_order[rng.integers(first, end)], minlength=len(frame))
        drawn = [urn.draw(rng, times, rules.unmeasured) for urn in urns]
        for kind, numbers in enumerate(_numbers(frame, rules, drawn)):
            q = _proportions(numbers)
            spread, error = ((own.sum(axis=2) @ _IN_GROUP) for own in (q * (1 - q), (q - observed[kind]) ** 2))
            # A replicate with no animal, or with all in one bin, has no size: its 0 would be the harmonic mean.
            has_size = spread > 1e-12
            inverse[kind] += error / np.where(has_size, spread, np.inf)
            used[kind] += has_size
        progress(done, rules.replicates)
    at = (
        (table["kind"] == "age").to_numpy(np.intp),
        np.searchsorted(frame.years, table["year"]),
        pd.Index(GROUPS).get_indexer(pd.Index(table["sexes"])),
    )
    sizes = used[at] / np.where(inverse[at] > 1e-12, inverse[at], np.nan)
    return table.assign(input_n=np.where(np.isnan(sizes), table["input_n"], np.minimum(sizes.round(2), table["fish"])))


def _numbers(frame: SamplingFrame, rules: CompositionRules, samples: list[Fish]) -> list[Floats]:
    """At length, and then at age if there are ages. Each is by year, sex and bin."""
    lengths, ages = (len(edges_of(bins or ())) for bins in (rules.length_bins, rules.age_bins))
    measured, *aged = samples
    at_length = by_year_and_sex(frame, measured, measured.number, measured.bin, lengths)
    if rules.ages == "key":
        return [at_length, *(by_key(frame, at_length, own, ages) for own in aged)]
    return [at_length, *(by_year_and_sex(frame, own, own.number, own.bin, ages) for own in aged)]


def _proportions(numbers: Floats) -> Floats:
    wholes = numbers.sum(axis=2) @ _IN_GROUP @ _IN_GROUP.T
    return np.asarray(numbers / np.where(wholes > 0, wholes, np.inf)[:, :, None])


class _Urns:
    """Each station's animals, to draw from. Where the number measured is unknown, they come with their station."""

    def __init__(self, frame: SamplingFrame, fish: Fish, *, by_length: bool) -> None:
        self.frame, self.sampled = frame, fish.at(frame)
        self.fish = fish = _merged(fish, by_length)
        self.animals = np.bincount(fish.station, fish.measured, len(frame))
        kinds = np.bincount(fish.station, minlength=len(frame))
        starts, known = np.cumsum(kinds) - kinds, np.flatnonzero(self.animals > 0)
        # Numpy draws many multinomials at once only from a rectangle, so stations of like width go together.
        widths = 2 ** np.ceil(np.log2(kinds[known])).astype(np.intp)
        self.blocks: list[tuple[Ints, Ints, Floats]] = []
        for width in np.unique(widths):
            stations = known[widths == width]
            # The padding goes first, since the last column takes whatever rounding leaves over.
            place = np.arange(-width, 0) + kinds[stations, None]
            rows = np.where(place >= 0, starts[stations, None] + place, -1)
            self.blocks.append((stations, rows, np.append(fish.measured, 0)[rows] / self.animals[stations, None]))

    def draw(self, rng: np.random.Generator, times: Ints, unmeasured: str) -> Fish:
        """The animals of all the copies of each station, which was drawn so many `times`."""
        fish, counted = self.fish, self.fish.unraised
        drawn = np.append(counted * times[fish.station], 0)
        for stations, rows, chances in self.blocks:
            chosen = np.flatnonzero(times[stations])
            animals = np.maximum(np.rint(self.animals[stations[chosen]]), 1).astype(np.intp)
            drawn[rows[chosen]] = rng.multinomial(animals * times[stations[chosen]], chances[chosen])
        count = drawn[:-1] * fish.count / counted
        at_station = np.bincount(fish.station, count, len(self.frame))
        numbers = times * station_numbers(self.frame, self.sampled, unmeasured, times.astype(float))
        each = numbers / np.where(at_station > 0, at_station, np.inf)
        return replace(fish, count=count, measured=drawn[:-1], number=each[fish.station] * count * fish.share)


def _merged(fish: Fish, by_length: bool) -> Fish:
    """One row for the animals of a station that the compositions cannot tell apart, in the order of the stations."""
    keys = [fish.station, fish.sex, fish.bin, fish.share, *([fish.length_bin] if by_length else [])]
    group = pd.Series(fish.count).groupby(keys).ngroup().to_numpy()
    sums: dict[str, Any] = {name: np.bincount(group, getattr(fish, name)) for name in ("count", "measured", "number")}
    return replace(fish.only(np.unique(group, return_index=True)[1]), **sums)
