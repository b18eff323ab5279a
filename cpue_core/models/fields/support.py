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
from cpue_core.models.fields.blocks import Block, RandomIntercept, SpatialField, YearlyFields
from cpue_core.models.fields.spde import Sites

STATIONS_PER_VERTEX = 1.1
"""Up to this many, a year is quicker to hold at its stations."""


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

    def gram(self, weights: Floats) -> sparse.csr_array:
        return sparse.csr_array((self._transposed @ weights.ravel(), *self._pattern), (self.size, self.size))

    def variances(self, covariance: Floats) -> Floats:
        return np.asarray(self._products @ covariance.take(self.cells)).reshape(self.predictors, self.predictors, -1)


class Support:
    """The points at which a year is held: its stations, or the places on the axis that they see.

    U maps a vector along the axis to these points, and `to_stations` goes on from there.
    """

    def __init__(self, stations: slice, from_axis: sparse.csr_array, predictors: int, vertices: int) -> None:
        rows, self.stations = from_axis.shape[0], stations
        self.seen, places = np.unique(from_axis.indices.astype(np.intp), return_inverse=True)
        self._from_seen = sparse.csr_array((from_axis.data, places, from_axis.indptr))
        self._to_seen, self._axis = self._from_seen.T.tocsr(), from_axis.shape[1]
        self.at_stations = rows <= STATIONS_PER_VERTEX * len(self.seen)
        if self.at_stations:
            self.to_stations, ends = sparse.eye_array(rows, format="csr"), np.linspace(0, rows, predictors + 1)
        else:
            self.to_stations, ends = self._from_seen, np.searchsorted(self.seen, vertices * np.arange(predictors + 1))
        self.spans = [slice(int(ends[at]), int(ends[at + 1])) for at in range(predictors)]
        """The points of each predictor's field."""
        self.links = Links(self.to_stations, predictors)

    def restrict(self, matrix: Floats) -> Floats:
        """U M Uᵀ, for a symmetric M."""
        near = matrix.take(self._cells())
        return np.asarray(self._from_seen @ (self._from_seen @ near).T) if self.at_stations else near

    def rows(self, matrix: Floats) -> Floats:
        """U M."""
        return np.asarray(self._from_seen @ matrix[self.seen]) if self.at_stations else matrix[self.seen]

    def add_to(self, total: Floats, matrix: Floats) -> None:
        """Add Uᵀ M U to a matrix over the whole axis."""
        near = self._to_seen @ (self._to_seen @ matrix).T if self.at_stations else matrix
        np.add.at(total.ravel(), self._cells().ravel(), near.ravel())

    def _cells(self) -> Ints:
        return np.asarray(self.seen[:, None] * self._axis + self.seen)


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
        self.yearly = [block for block in blocks if isinstance(block, YearlyFields)]
        is_shared = np.zeros(self.size, bool)
        for block, span in zip(blocks, self.spans, strict=True):
            is_shared[span] |= not isinstance(block, YearlyFields)
        self.shared = np.flatnonzero(is_shared)
        """The places that have an effect which all years share."""

    @staticmethod
    def suits(blocks: Sequence[Block]) -> bool:
        """Whether each predictor has at most one ω and one set of independent ε_t, besides random intercepts."""
        fields = [block for block in blocks if type(block) is not RandomIntercept]
        known = all(type(one) is SpatialField or (type(one) is YearlyFields and not one.rho) for one in fields)
        return known and len({(type(one), one.predictor) for one in fields}) == len(fields)

    @cached_property
    def links(self) -> Links:
        return Links(self.to_stations, self.predictors)

    def _rows(self, stations: slice) -> Ints:
        return np.arange(self.to_stations.shape[0]).reshape(self.predictors, -1)[:, stations].ravel()

    @cached_property
    def supports(self) -> dict[int, Support]:
        """By the place of each year that has stations and an ε_t."""
        return {
            year: Support(span, self.to_stations[self._rows(span)], self.predictors, self.sites.spde.size)
            for year, span in enumerate(self.sites.spans)
            if self.yearly and span.stop > span.start
        }

    @cached_property
    def supports_to_stations(self) -> sparse.csr_array:
        """From the years' supports, end to end."""
        order = np.argsort(np.concatenate([self._rows(one.stations) for one in self.supports.values()]))
        return sparse.block_diag([one.to_stations for one in self.supports.values()], format="csr")[order]

    @cached_property
    def supports_from_stations(self) -> sparse.csr_array:
        return self.supports_to_stations.T.tocsr()
