"""A list of blocks as the state of a Kalman filter: all the effects that one year's stations see.

The state holds a field only at the vertices beside a station of some year. The others tell nothing of the likelihood.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from cpue_core.base.levels import Floats, Ints
from cpue_core.models.fields.blocks import Block, RandomIntercept, RandomWalk, SpatialField, SpatiotemporalField
from cpue_core.models.fields.spde import Sites

MOST_STATIONS_PER_POINT = 1.4
"""A year with more is observed at the vertices and levels of its stations, which are then fewer."""


def fades(block: Block) -> bool:
    """Whether its effects shrink from one year to the next."""
    return isinstance(block, SpatiotemporalField) and not isinstance(block, RandomWalk)


def is_chained(block: Block) -> bool:
    return isinstance(block, RandomWalk) or (isinstance(block, SpatiotemporalField) and block.rho is not None)


def _source(block: Block) -> tuple[int, bool, str]:
    """Blocks with one source are added up before the stations, or the domain's cells, see them."""
    if isinstance(block, SpatialField | SpatiotemporalField):
        return block.predictor, True, block.range
    return block.predictor, False, block.sigma


class Observed:
    """One year's stations see E U x of the state x. U gives the points that are observed, and E the stations from
    those. E is None if the points are the stations themselves."""

    def __init__(self, from_sources: sparse.csr_array, to_sources: sparse.csr_array) -> None:
        touched = np.unique(from_sources.indices)
        if from_sources.shape[0] <= MOST_STATIONS_PER_POINT * len(touched):
            self.to_stations, self.to_points = None, from_sources @ to_sources
        else:
            self.to_stations, self.to_points = from_sources[:, touched], to_sources[touched]
        self.from_points = self.to_points.T.tocsr()

    def weight(self, at_stations: sparse.csr_array) -> sparse.csr_array:
        """Eᵀ W E."""
        if self.to_stations is None:
            return at_stations
        return sparse.csr_array(self.to_stations.T @ (at_stations @ self.to_stations))

    def root(self, at_stations: sparse.csr_array) -> sparse.csr_array | Floats:
        """From an R for which RᵀR = W, the same for Eᵀ W E, with no more rows than there are points."""
        if self.to_stations is None:
            return at_stations
        root = at_stations @ self.to_stations
        if root.shape[0] <= root.shape[1]:
            return root
        upper, pivots, rank, _ = lapack.dpstrf((root.T @ root).toarray())
        return np.triu(upper[:rank])[:, np.argsort(pivots)]

    def variances(self, covariance: Floats, predictors: int) -> Floats:
        """At the stations, from the covariance of the points."""
        if self.to_stations is None:
            stations = len(covariance) // predictors
            return np.einsum("iaib->abi", covariance.reshape(stations, predictors, stations, predictors))
        maps = [self.to_stations[at::predictors] for at in range(predictors)]
        return np.array([[(second * (first @ covariance)).sum(axis=1) for second in maps] for first in maps])


class StateSpace:
    """All of a list that does not depend on θ. Here each station's predictors lie together, so that a year's do too."""

    def __init__(self, blocks: Sequence[Block], sites: Sites, predictors: int) -> None:
        self.blocks, self.sites, self.predictors = blocks, sites, predictors
        self.vertices: Ints = np.unique(sites.located.corners)
        self.unseen: Ints = np.setdiff1d(np.arange(sites.spde.size), self.vertices)
        self.sources = list({_source(block): block for block in blocks}.values())
        """One block of each."""
        maps = {_source(block): self._from_source(block) for block in self.sources}
        widths = {source: matrix.shape[1] for source, matrix in maps.items()}
        # ω and a random walk with the same range are one walk with a longer first step, so they share their place.
        places = list(dict.fromkeys((_source(block), fades(block)) for block in blocks))
        ends = np.cumsum([0, *(widths[source] for source, _ in places)])
        spans = dict(zip(places, (slice(start, end) for start, end in pairwise(ends)), strict=True))
        self.size, self.spans = int(ends[-1]), [spans[_source(block), fades(block)] for block in blocks]
        self.to_sources = sparse.block_array(
            [[sparse.eye_array(widths[row]) if row == source else None for source, _ in places] for row in maps],
            format="csr",
        )
        from_sources = sparse.hstack(list(maps.values()), format="csr")
        rows = (slice(predictors * span.start, predictors * span.stop) for span in sites.spans)
        self.years = [Observed(from_sources[own], self.to_sources) for own in rows]
        self.spare: defaultdict[object, list[Floats]] = defaultdict(list)
        """Large arrays that can be written over, by their shape and type."""
        self.by_station: Ints = np.arange(predictors * len(sites.year)).reshape(predictors, -1).T.ravel()
        self.by_predictor: Ints = np.argsort(self.by_station)

    def _from_source(self, block: Block) -> sparse.csr_array:
        own = block.to_stations() if isinstance(block, RandomIntercept) else self.sites.located.matrix[:, self.vertices]
        return sparse.kron(own, sparse.eye_array(self.predictors, 1, k=-block.predictor), format="csr")

    @cached_property
    def to_stations(self) -> sparse.csr_array:
        """From every year's points, end to end."""
        maps = [
            sparse.eye_array(year.to_points.shape[0]) if year.to_stations is None else year.to_stations
            for year in self.years
        ]
        return sparse.block_diag(maps, format="csr")[self.by_predictor]

    @cached_property
    def from_stations(self) -> sparse.csr_array:
        return self.to_stations.T.tocsr()

    @cached_property
    def points(self) -> list[slice]:
        """Each year's, among those."""
        ends = np.cumsum([0, *(year.to_points.shape[0] for year in self.years)])
        return [slice(start, end) for start, end in pairwise(ends)]
