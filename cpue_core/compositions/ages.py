"""The age-length key."""

from dataclasses import dataclass

import numpy as np

from cpue_core.base.levels import Floats, Mask
from cpue_core.compositions.frame import SamplingFrame
from cpue_core.compositions.raising import SEXES, UNSEXED, Fish


@dataclass(frozen=True, eq=False)
class Key:
    """Arrays run over years, sexes and length bins."""

    own: Floats
    """The aged animals of that year in the bin's key."""
    pooled: Floats
    """Those of all years."""
    aged_years: Mask

    @classmethod
    def of(cls, frame: SamplingFrame, aged: Fish, length_bins: int) -> "Key":
        own = key_sums(frame, aged, aged.counted, length_bins)
        return cls(own, own.sum(axis=0, keepdims=True), np.asarray(own.sum(axis=(1, 2)) > 0))

    @property
    def lacking(self) -> Mask:
        """The bins that no year gives a key."""
        return np.asarray((self.pooled == 0) & self.aged_years[:, None, None])

    @property
    def borrowed(self) -> Mask:
        return np.asarray((self.own == 0) & (self.pooled > 0) & self.aged_years[:, None, None])

    def means(self, sums: Floats) -> Floats:
        """From `key_sums` of something to its mean over each bin's key. It is 0 where there is none."""
        own = sums / np.where(self.own > 0, self.own, np.inf)
        return np.asarray(own + self.borrowed * sums.sum(axis=0) / np.where(self.pooled > 0, self.pooled, np.inf))


def key_sums(frame: SamplingFrame, aged: Fish, weights: Floats, length_bins: int) -> Floats:
    """Sums over the aged animals in the key of each year, sex and length bin. The unsexed take those of all sexes."""
    shape, known = (len(frame.years), len(SEXES), length_bins), aged.length_bin >= 0
    cell = (frame.year[aged.station] * shape[1] + aged.sex) * length_bins + aged.length_bin
    sums = np.bincount(cell[known], weights[known], int(np.prod(shape))).astype(float).reshape(shape)
    sums[:, UNSEXED] = sums[:, : UNSEXED + 1].sum(axis=1)
    return sums


def by_key(frame: SamplingFrame, at_length: Floats, aged: Fish, age_bins: int) -> Floats:
    """From numbers by year, sex and length bin to numbers by year, sex and age bin."""
    size = at_length.shape[2]
    key, numbers = Key.of(frame, aged, size), np.zeros((*at_length.shape[:2], age_bins))
    for age in np.unique(aged.bin):
        own = aged.only(aged.bin == age)
        numbers[:, :, age] = (at_length * key.means(key_sums(frame, own, own.counted, size))).sum(axis=2)
    return numbers
