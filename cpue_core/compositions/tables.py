"""The tables that an assessment takes. Each passes through the rule of three here."""

import numpy as np
import pandas as pd

from cpue_core.base.levels import Floats, Ints, Levels, Mask
from cpue_core.compositions.frame import SamplingFrame
from cpue_core.compositions.raising import GROUP_OF, GROUPS, SEXES, Fish


def whole_if_so(values: Floats) -> Floats | Ints:
    """Counts, which an already raised table or a size class can make fractional."""
    whole = np.round(values)
    return whole.astype(np.intp) if np.allclose(values, whole, rtol=0, atol=1e-6) else values


def sample_of(frame: SamplingFrame, fish: Fish) -> Ints:
    """For each row, a number for its year and group of sexes."""
    return np.asarray(frame.year[fish.station] * len(GROUPS) + GROUP_OF[fish.sex])


def hidden_samples(frame: SamplingFrame, fish: Fish) -> Mask:
    """By year and group of sexes."""
    hidden = frame.gate.take(fish.station).too_few(sample_of(frame, fish), len(frame.years) * len(GROUPS))
    return hidden.reshape(-1, len(GROUPS))


def hidden_within(frame: SamplingFrame, fish: Fish, wholes: Ints, cells: Ints) -> Mask:
    """The rows in cells with too few vessels, and in enough others of their whole that none follows by subtraction."""
    hidden = np.zeros(len(cells), bool)
    if frame.gate.shows_every_cell:
        return hidden
    for rows in pd.Series(wholes).groupby(wholes).indices.values():
        used, codes = np.unique(cells[rows], return_inverse=True)
        hidden[rows] = frame.gate.take(fish.station[rows]).hidden_levels(Levels(codes, ("",) * len(used)))[codes]
    return hidden


def proportions(frame: SamplingFrame, fish: Fish, numbers: Floats, edges: tuple[float, ...]) -> pd.DataFrame:
    """`numbers` are by year, sex and bin. A hidden year has no rows, and a hidden bin is blank."""
    by_sex = numbers.sum(axis=2)
    wholes = by_sex @ (GROUP_OF[:, None] == GROUP_OF)
    shares, listed = numbers / np.where(wholes > 0, wholes, np.inf)[:, :, None], by_sex > 0
    if not frame.gate.shows_every_cell:
        shown = fish.only(~hidden_within(frame, fish, sample_of(frame, fish), fish.sex * len(edges) + fish.bin))
        # A key may fill a bin in which the year has no animal of its own, and so no vessel to count.
        seen = np.zeros(shares.shape, bool)
        seen[frame.year[shown.station], shown.sex, shown.bin] = True
        shares[(shares > 0) & ~seen] = np.nan
        listed &= (seen.any(axis=2) @ (GROUP_OF[:, None] == GROUP_OF)) > 0
    year, sex = np.nonzero(listed)
    columns = {
        "year": np.repeat(frame.years[year], len(edges)),
        "sex": np.repeat(np.array(SEXES)[sex], len(edges)),
        "bin": np.tile(whole_if_so(np.array(edges, float)), len(year)),
        "proportion": shares[listed].ravel(),
    }
    return pd.DataFrame(columns)


def age_at_length(
    frame: SamplingFrame, aged: Fish, lengths: tuple[float, ...], ages: tuple[float, ...]
) -> pd.DataFrame:
    """A length bin with a hidden age goes whole, since the rest of its ages would be a biased sample."""
    aged = aged.only(aged.length_bin >= 0)
    shape = len(frame.years), len(SEXES), len(lengths), max(len(ages), 1)
    cell = np.ravel_multi_index((frame.year[aged.station], aged.sex, aged.length_bin, aged.bin), shape)
    line = cell // shape[3]
    shown = ~np.isin(line, line[hidden_within(frame, aged, sample_of(frame, aged), cell)])
    used, place = np.unique(cell[shown], return_inverse=True)
    year, sex, length, age = np.unravel_index(used, shape)
    columns = {
        "year": frame.years[year],
        "sex": np.array(SEXES)[sex],
        "length_bin": whole_if_so(np.array(lengths, float))[length],
        "age_bin": whole_if_so(np.array(ages, float))[age],
        "count": whole_if_so(np.bincount(place, aged.counted[shown]).astype(float)),
    }
    return pd.DataFrame(columns)


def sample_sizes(frame: SamplingFrame, fish: Fish, kind: str, per_station: float) -> pd.DataFrame:
    """By the rule of Stewart and Hamel (2014)."""
    size = len(frame.years) * len(GROUPS)
    animals = np.bincount(sample_of(frame, fish), fish.counted, size).astype(float)
    station, group = np.divmod(pd.unique(fish.station * len(GROUPS) + GROUP_OF[fish.sex]), len(GROUPS))
    stations = np.bincount(frame.year[station] * len(GROUPS) + group, minlength=size)
    listed = np.flatnonzero((stations > 0) & ~hidden_samples(frame, fish).ravel())
    columns = {
        "year": frame.years[listed // len(GROUPS)],
        "kind": kind,
        "sexes": np.array(GROUPS)[listed % len(GROUPS)],
        "stations": stations[listed],
        "fish": whole_if_so(animals[listed]),
        "input_n": whole_if_so(np.minimum(np.floor(per_station * stations + 1e-9), animals)[listed]),
    }
    return pd.DataFrame(columns)
