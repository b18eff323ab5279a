"""Where the effects of a list with independent years lie, and which of them each year's stations see.

An "axis" has a place for each vertex on each predictor, and then for each level of each random intercept. A year's
effects are one vector along it: the sum of what all years share and of its own ε_t.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import product

import numpy as np
from scipy import sparse

from cpue_core.base.levels import Floats, Ints
from cpue_core.models.fields import dense
from cpue_core.models.fields.blocks import Block, RandomIntercept, SpatialField, SpatiotemporalField
from cpue_core.models.fields.spde import Sites

STATIONS_PER_VERTEX = {1: 1.3, 2: 1.0}
"""By the number of predictors. Up to this many, a year is quicker to hold at its stations."""
NUGGET = 1e-12
"""Relative to a field's variance. Two stations at one place would leave its covariance without a Cholesky factor."""


class Links:
    """A map Z to the stations, as the products of each two entries in a station's rows. These turn W into ZᵀWZ, and
    a covariance into the stations' variances."""

    def __init__(self, matrix: sparse.csr_array, predictors: int) -> None:
        self.size, self.predictors, stations = matrix.shape[1], predictors, matrix.shape[0] // predictors
        rows = [matrix[at * stations : (at + 1) * stations] for at in range(predictors)]
        places = [one.indices.reshape(stations, -1).astype(np.intp) for one in rows]
        entries = [one.data.reshape(stations, -1) for one in rows]
        cells = [first[:, :, None] * self.size + second[:, None] for first, second in product(places, repeat=2)]
        products = [(first[:, :, None] * second[:, None]).ravel() for first, second in product(entries, repeat=2)]
        self.cells, cell = np.unique(np.concatenate([one.ravel() for one in cells]), return_inverse=True)
        """Where ZᵀWZ has entries, as places in a dense matrix."""
        starts = np.append(0, np.repeat([one[0].size for one in cells], stations).cumsum())
        self._products = sparse.csr_array((np.concatenate(products), cell, starts))
        self._transposed = self._products.T
        self._pattern = self.cells % self.size, np.searchsorted(self.cells, self.size * np.arange(self.size + 1))

    def entries(self, weights: Floats) -> Floats:
        return np.asarray(self._transposed @ weights.ravel())

    def gram(self, weights: Floats) -> sparse.csr_array:
        return sparse.csr_array((self.entries(weights), *self._pattern), (self.size, self.size))

    def variances(self, covariance: Floats) -> Floats:
        return np.asarray(self._products @ covariance.take(self.cells)).reshape(self.predictors, self.predictors, -1)


class Support:
    """The points at which a year is held: its stations, or the places on the axis that they see.

    U maps a vector along the axis to these points, and `to_stations` goes on from there.
    """

    def __init__(self, axis: "Axis", stations: slice) -> None:
        from_axis, predictors, vertices = axis.to_stations[axis.rows(stations)], axis.predictors, axis.sites.spde.size
        rows, self.stations = from_axis.shape[0], stations
        self.seen = np.unique(from_axis.indices).astype(np.intp) if axis.common_places is None else axis.common_places
        places = np.searchsorted(self.seen, from_axis.indices)
        self._from_seen = sparse.csr_array((from_axis.data, places, from_axis.indptr), (rows, len(self.seen)))
        self._to_seen = self._from_seen.T.tocsr()
        self.at_stations = axis.common_places is None and rows <= STATIONS_PER_VERTEX[predictors] * len(self.seen)
        if self.at_stations:
            self.to_stations, ends = sparse.eye_array(rows, format="csr"), np.linspace(0, rows, predictors + 1)
        else:
            self.to_stations, ends = self._from_seen, np.searchsorted(self.seen, vertices * np.arange(predictors + 1))
        self._fields = [slice(int(ends[one.predictor]), int(ends[one.predictor + 1])) for one in axis.yearly]
        """The points of each ε_t."""
        self._predictors = predictors

    @cached_property
    def links(self) -> Links:
        return Links(self.to_stations, self._predictors)

    def root_of(self, prior: Floats) -> Floats:
        """An R for which R Rᵀ is this covariance of the ε_t, which is used up. It is 0 outside their own blocks."""
        np.fill_diagonal(prior, prior.diagonal() * (1 + NUGGET))
        roots = [dense.root_of(prior[span, span]) for span in self._fields]
        if len(roots[0]) == len(prior):
            return np.ascontiguousarray(roots[0])
        whole, start = np.zeros((len(prior), sum(map(len, roots)))), 0
        for span, root in zip(self._fields, roots, strict=True):
            whole[span, start : (start := start + len(root))] = root
        return whole

    def restrict(self, matrix: Floats) -> Floats:
        """U M Uᵀ, for a symmetric M."""
        near = matrix.take(self.seen, axis=0).take(self.seen, axis=1)
        return np.asarray(self._from_seen @ (self._from_seen @ near).T) if self.at_stations else near

    def rows(self, matrix: Floats) -> Floats:
        """U M."""
        return np.asarray(self._from_seen @ matrix[self.seen]) if self.at_stations else matrix[self.seen]

    def add_to(self, total: Floats, matrix: Floats) -> None:
        """Add Uᵀ M U to a matrix over the whole axis."""
        near = self._to_seen @ (self._to_seen @ matrix).T if self.at_stations else matrix
        np.add.at(total.ravel(), np.add.outer(self.seen * len(total), self.seen).ravel(), near.ravel())


class Axis:
    """All of such a list that does not depend on θ."""

    def __init__(self, blocks: Sequence[Block], sites: Sites, predictors: int) -> None:
        self.blocks, self.sites, self.predictors = blocks, sites, predictors
        vertices, stations = sites.spde.size, len(sites.year)
        self.size = self.field_size = predictors * vertices
        self.spans: list[slice] = []
        """Each block's places."""
        columns = [[sites.located.corners + at * vertices] for at in range(predictors)]
        entries = [[sites.located.weights] for _ in range(predictors)]
        for block in blocks:
            if isinstance(block, RandomIntercept):
                columns[block.predictor].append(block.levels[:, None] + self.size)
                entries[block.predictor].append(np.ones((stations, 1)))
                self.spans.append(slice(self.size, self.size + int(block.levels.max()) + 1))
                self.size = self.spans[-1].stop
            else:
                self.spans.append(slice(block.predictor * vertices, (block.predictor + 1) * vertices))
        counts = np.repeat([np.hstack(own).shape[1] for own in columns], stations)
        data, places = (np.concatenate([np.hstack(own).ravel() for own in table]) for table in (entries, columns))
        starts, year = np.append(0, counts.cumsum()), np.tile(sites.year, predictors).repeat(counts)
        self.to_stations = sparse.csr_array((data, places, starts), (len(counts), self.size))
        self.from_stations = self.to_stations.T.tocsr()
        shape = len(counts), len(sites.years) * self.size
        self.years_to_stations = sparse.csr_array((data, places + year * self.size, starts), shape)
        """From every year's vector, end to end."""
        self.years_from_stations = self.years_to_stations.T.tocsr()
        self.yearly = [block for block in blocks if isinstance(block, SpatiotemporalField)]
        is_shared = np.zeros(self.size, bool)
        for block, span in zip(blocks, self.spans, strict=True):
            is_shared[span] |= not isinstance(block, SpatiotemporalField)
        self.unshared = np.flatnonzero(~is_shared)
        """The places that have no effect which all years share."""

    @staticmethod
    def suits(blocks: Sequence[Block]) -> bool:
        """Whether each predictor has at most one ω and one set of independent ε_t, besides random intercepts."""
        fields = [block for block in blocks if type(block) is not RandomIntercept]
        known = all(type(one) is SpatialField or (type(one) is SpatiotemporalField and not one.rho) for one in fields)
        return known and len({(type(one), one.predictor) for one in fields}) == len(fields)

    @cached_property
    def links(self) -> Links:
        return Links(self.to_stations, self.predictors)

    def rows(self, stations: slice) -> Ints:
        return np.arange(self.to_stations.shape[0]).reshape(self.predictors, -1)[:, stations].ravel()

    @cached_property
    def common_places(self) -> Ints | None:
        """All that any year sees, if each has an ε_t and the years see so nearly the same that one support for all is
        quicker. The costs are the measured ones, in cubes of a support's size."""
        if len(self.yearly) * self.sites.spde.size < self.size:
            return None
        spans = [span for span in self.sites.spans if span.stop > span.start]
        corners, at_stations = self.sites.located.corners, STATIONS_PER_VERTEX[self.predictors]
        apart = sum(min(len(np.unique(corners[span])), (span.stop - span.start) / at_stations) ** 3 for span in spans)
        if (len(spans) + 4) * len(np.unique(corners)) ** 3 > 3 * apart:
            return None
        return np.unique(self.to_stations.indices).astype(np.intp)

    @cached_property
    def supports(self) -> dict[int, Support]:
        """By the place of each year that has stations and an ε_t."""
        return {
            year: Support(self, span)
            for year, span in enumerate(self.sites.spans)
            if self.yearly and span.stop > span.start
        }

    @cached_property
    def supports_to_stations(self) -> sparse.csr_array:
        """From the years' supports, end to end."""
        order = np.argsort(np.concatenate([self.rows(one.stations) for one in self.supports.values()]))
        return sparse.block_diag([one.to_stations for one in self.supports.values()], format="csr")[order]

    @cached_property
    def supports_from_stations(self) -> sparse.csr_array:
        return self.supports_to_stations.T.tocsr()
