"""The arithmetic of an allocation: whole stations, the strata's variances over several surveys, and the CV."""

import heapq
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.estimators.stratified import cell_moments

FEWEST = 2
"""Stations in a stratum, since one gives no variance."""
_NEAR = 2.0
"""Surveys: the SD of the kernel that gives a survey the level of its neighbours."""


def whole_stations(sizes: Floats, total: int) -> Ints:
    """The whole numbers, two or more each, that add up to `total` and minimise Σ size² / n.

    Each next station goes where size² / n(n + 1) is greatest, which is exact (Wright 2012).
    """
    shares = sizes / sizes.sum()
    # No stratum's optimum lies below this start, so a large total takes no more steps than a small one.
    stations = np.maximum(((total - FEWEST * len(sizes)) * shares).astype(np.intp) - 1, FEWEST)

    def priority(at: int) -> tuple[float, int]:
        return -(shares[at] ** 2) / (stations[at] * (stations[at] + 1.0)), at

    queue = sorted(map(priority, range(len(sizes))))
    for _ in range(total - int(stations.sum())):
        at = queue[0][1]
        stations[at] += 1
        heapq.heapreplace(queue, priority(at))
    return stations


@dataclass(frozen=True, eq=False)
class StratumCatches:
    """One species' CPUE, by survey and stratum."""

    shares: Floats
    """Each stratum's share of the area."""
    stations: Floats
    means: Floats
    variances: Floats
    """0 where there are under two stations."""

    @classmethod
    def of(cls, cpue: Floats, survey: Ints, stratum: Ints, surveys: int, areas: Floats) -> "StratumCatches":
        return cls(areas / areas.sum(), *cell_moments(cpue, survey, stratum, (surveys, len(areas))))

    @cached_property
    def _weights(self) -> Floats:
        sampled = self.shares * (self.stations > 0)
        return np.asarray(sampled / np.maximum(sampled.sum(axis=1, keepdims=True), np.finfo(float).tiny))

    @cached_property
    def index(self) -> Floats:
        return np.asarray((self._weights * self.means).sum(axis=1))

    def _variance_of_index(self, variances: Floats) -> Floats:
        return np.asarray((self._weights**2 * variances / np.maximum(self.stations, 1)).sum(axis=1))

    @cached_property
    def _with_lonely(self) -> Floats:
        """A lone station's variance is its squared distance from the index, as in the stratified mean."""
        return np.where(self.stations == 1, (self.means - self.index[:, None]) ** 2, self.variances)

    @property
    def survey_cv(self) -> float:
        """The root mean square of the CVs that the stratified mean gives for these surveys."""
        caught = self.index > 0
        return float(np.sqrt(np.mean(self._variance_of_index(self._with_lonely)[caught] / self.index[caught] ** 2)))

    @cached_property
    def _squared_mean(self) -> Floats:
        """I² − V(I), which is unbiased for the square of the true mean. It is 0 where one station has all the catch."""
        found = self.index**2 - self._variance_of_index(self.variances)
        return np.where(found > 1e-9 * self.index**2, found, 0.0)

    @property
    def has_cv(self) -> bool:
        return bool(self._squared_mean.any())

    @cached_property
    def _paired(self) -> Mask:
        return (self.stations > 1) & (self._squared_mean > 0)[:, None]

    @property
    def lonely(self) -> Mask:
        """The strata with never two stations in a survey that has a CV."""
        return np.asarray(~self._paired.any(axis=0))

    @cached_property
    def _known(self) -> Mask:
        """The cells that tell of their stratum's variance."""
        return (self.stations > np.where(self.lonely, 0, 1)) & (self.index > 0)[:, None]

    def relative_sds(self, without: int | None = None) -> Floats:
        """Each stratum's SD over the survey's index, averaged over the surveys, so that no giant catch rules it.

        A stratum of which they tell nothing gets the mean of the others.
        """
        known = self._known & (np.arange(len(self.index)) != without)[:, None]
        ratios = np.sqrt(self._with_lonely) / np.where(self.index > 0, self.index, 1)[:, None]
        told = known.any(axis=0)
        sds = (ratios * known).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
        return np.where(told, sds, np.average(sds[told], weights=self.shares[told]) if told.any() else 0)

    @cached_property
    def _levels(self) -> Floats:
        """The stock's level at each survey, from the other surveys.

        It is at least half of the survey's own, or a strong year would be the only one to count.
        """
        caught = np.flatnonzero(self.index > 0)
        if len(caught) < 2:
            return np.full(len(self.index), self.index.max())
        apart = (np.arange(len(self.index))[:, None] - caught) / _NEAR
        kernel = np.where(apart == 0, 0, np.exp(-(apart**2) / 2))
        near = np.exp(kernel @ np.log(self.index[caught]) / kernel.sum(axis=1))
        return np.asarray(np.maximum(near, np.sqrt(self._squared_mean) / 2))

    @cached_property
    def parts(self) -> Floats:
        """Each survey's part of a stratum's W² S² / μ², which is a ratio of two sums over the surveys.

        A giant catch raises its survey's mean along with its variance, so the mean of the surveys' own ratios is too
        low. Here each sum is nearly unbiased, because a survey is scaled by its neighbours and not by itself.
        """
        weights = self._known / self._levels[:, None] ** 2
        below = self._squared_mean @ weights
        # A lone station in a survey with no CV has nothing but that survey's own index to go by.
        below = np.where(below > 0, below, self.index**2 @ weights)
        parts = weights * self._with_lonely / np.where(below > 0, below, 1)
        untold = ~self._known.any(axis=0)
        parts[:, untold] = np.average(parts[:, ~untold], axis=1, weights=self.shares[~untold])[:, None]
        return np.asarray(self.shares**2 * parts)

    def cv(self, stations: Ints | Floats) -> float:
        """Of a new survey with these stations by stratum. With a row for each survey, each judges its own row."""
        return float(np.sqrt((self.parts / stations).sum()))


def neyman(species: list[StratumCatches], weights: list[float], total: int, without: int | None = None) -> Ints:
    """The stations that minimise the weighted sum of the species' CV². By area, if no catch varies."""
    shares, sds = species[0].shares, np.array([own.relative_sds(without) for own in species])
    sizes = shares * np.sqrt(np.divide(weights, max(weights)) @ sds**2)
    return whole_stations(sizes if sizes.any() else shares, total)


def held_out(species: list[StratumCatches], weights: list[float], total: int) -> Ints:
    """For each survey, Neyman's allocation from the others, since the catches that set one would flatter it."""
    return np.array([neyman(species, weights, total, at) for at in range(len(species[0].index))])
