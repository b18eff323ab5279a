"""The solver for any list whose years are independent, on one predictor or two. H is then an arrowhead.

Each year's ε_t is integrated out on its own, and what all years share (ω and the random intercepts) last. A year needs
its field only where it has stations, so its matrices have a row for each station, or for each vertex beside one if
those are fewer. The cost of a finer mesh is then paid once, for ω, and not again in every year.
"""

from collections.abc import Iterator

import numpy as np
from scipy import linalg

from cpue_core.base.levels import Floats
from cpue_core.models.fields import dense
from cpue_core.models.fields.blocks import Block, SpatialField, SpatiotemporalField, Values
from cpue_core.models.fields.solver import weigh
from cpue_core.models.fields.support import Axis
from cpue_core.models.fields.years import years_of

DRAW_NUGGET = 1e-6
"""A variance that no residual shows, and which gives a singular covariance a Cholesky factor."""


class _Effects:
    """One block at one θ. Its covariance, in one year, is σ² times a Matérn field's or the identity."""

    def __init__(self, block: Block, span: slice, values: Values) -> None:
        self.span, self.size, self.is_yearly = span, span.stop - span.start, isinstance(block, SpatiotemporalField)
        self.variance, self.matern, self.names = values[block.sigma] ** 2, None, [block.sigma]
        if isinstance(block, SpatialField | SpatiotemporalField):
            self.matern, self.names = block.matern(values), [block.sigma, *block.matern_parameters]

    def times(self, columns: Floats) -> Floats:
        return self.variance * (self.matern.covariance_times(columns) if self.matern else columns)

    def slopes_times(self, columns: Floats) -> list[Floats]:
        """Of the covariance, in each of `names`."""
        in_matern = self.matern.covariance_slopes_times(columns) if self.matern else []
        return [2 * self.times(columns), *(self.variance * slope for slope in in_matern)]

    def add_precision(self, total: Floats) -> float:
        """Gives ln |Q|."""
        total[self.span, self.span] += (
            self.matern.dense_precision if self.matern else np.eye(self.size)
        ) / self.variance
        return float((self.matern.log_determinant if self.matern else 0) - self.size * np.log(self.variance))

    def traces(self, covariance: Floats, marginal_precision: Floats) -> list[float]:
        """tr((H⁻¹ − Q⁻¹) ∂Q/∂θ). A shared block's come of its posterior covariance. The ε_t's are the trace of their
        covariance's slope times the years' summed marginal precision, which needs no H⁻¹ away from the stations."""
        own = (marginal_precision if self.is_yearly else covariance)[self.span, self.span]
        if self.matern is None:
            return [2 * (self.size - own.trace() / self.variance)]
        if self.is_yearly:
            trace, slopes = self.matern.covariance_traces(own)
            return [2 * self.variance * trace, *(self.variance * slopes)]
        trace, slopes = self.matern.precision_traces(own)
        return [2 * (self.size - trace / self.variance), *(slopes / self.variance - self.matern.log_determinant_slopes)]


class IndependentPrior:
    def __init__(self, axis: Axis, values: Values) -> None:
        self.axis, self.names = axis, list(values)
        self.blocks = [_Effects(block, span, values) for block, span in zip(axis.blocks, axis.spans, strict=True)]

    def posterior(self, weights: Floats) -> "IndependentPosterior":
        return IndependentPosterior(self, weights)

    def yearly_covariance(self) -> Floats:
        """Of one year's ε, along the axis."""
        covariance = np.zeros((self.axis.size, self.axis.size))
        for block in self.blocks:
            if block.is_yearly and block.matern:
                np.multiply(block.matern.covariance, block.variance, out=covariance[block.span, block.span])
        return covariance

    def _sources(self, alpha: Floats) -> Iterator[tuple[_Effects, Floats]]:
        """Each block with its part of Zᵀα: a column for each year, or one for all."""
        by_year = (self.axis.years_from_stations @ alpha).reshape(-1, self.axis.size).T
        for block in self.blocks:
            yield block, by_year[block.span] if block.is_yearly else by_year[block.span].sum(axis=1, keepdims=True)

    def fields(self, alpha: Floats) -> Floats:
        effects = np.zeros((len(self.axis.sites.years), self.axis.size))
        for block, source in self._sources(alpha):
            effects[:, block.span] += block.times(source).T
        return effects[:, : self.axis.field_size]

    def effect_slopes(self, alpha: Floats) -> Floats:
        slopes = np.zeros((len(self.axis.sites.years), self.axis.size, len(self.names)))
        for block, source in self._sources(alpha):
            for name, slope in zip(block.names, block.slopes_times(source), strict=True):
                slopes[:, block.span, self.names.index(name)] += slope.T
        return np.asarray(self.axis.years_to_stations @ slopes.reshape(-1, len(self.names)))

    def covariance_with_sums(self, coefficients: Floats) -> Floats:
        axis = self.axis
        shared, yearly = np.zeros((2, axis.size, len(coefficients)))
        for block in self.blocks:
            if block.matern:
                (yearly if block.is_yearly else shared)[block.span] = block.times(coefficients[:, block.span].T)
        is_own_year = np.tile(axis.sites.year, axis.predictors)[:, None] == np.arange(len(coefficients))
        return np.asarray(axis.to_stations @ shared + is_own_year * (axis.to_stations @ yearly))


class IndependentPosterior:
    def __init__(self, prior: IndependentPrior, weights: Floats) -> None:
        self.prior, self.axis, self.weights = prior, prior.axis, weights
        axis = prior.axis
        self.years = years_of(axis, prior.yearly_covariance(), weights) if axis.yearly else None
        schur = np.zeros((axis.size, axis.size)) if self.years else axis.links.gram(weights).toarray()
        if self.years:
            self.years.add_marginal_precisions(schur)
        of_prior = sum(block.add_precision(schur) for block in prior.blocks if not block.is_yearly)
        # A place with no shared effect gets a row of the identity, and is then left out of every solve.
        self._unshared = axis.unshared
        schur[self._unshared] = schur[:, self._unshared] = 0
        schur[self._unshared, self._unshared] = 1
        self._factor, of_shared = dense.factor(schur)
        self.log_determinant = (self.years.log_determinant if self.years else 0) + of_shared - of_prior

    def _given_shared(self, columns: Floats) -> Floats:
        """Z Cov(ε) Zᵀ times each column."""
        if not self.years:
            return np.zeros(columns.shape)
        on_supports, start = self.axis.supports_from_stations @ columns, 0
        for covariance in self.years.covariances:
            own = on_supports[start : (start := start + len(covariance))]
            own[:] = covariance @ own
        return np.asarray(self.axis.supports_to_stations @ on_supports)

    def _with_epsilon_following(self, shared: Floats) -> Floats:
        shared[self._unshared] = 0
        at_stations = self.axis.to_stations @ shared
        return np.asarray(at_stations - self._given_shared(weigh(self.weights, at_stations)))

    def covariance_times(self, columns: Floats) -> Floats:
        epsilon = self._given_shared(columns)
        shared = dense.solve(self._factor, self.axis.from_stations @ (columns - weigh(self.weights, epsilon)))
        return epsilon + self._with_epsilon_following(shared)

    def _shared_covariance(self) -> Floats:
        covariance = dense.inverse_from(self._factor)
        covariance[self._unshared, self._unshared] = 0
        return covariance

    def variances_and_traces(self) -> tuple[Floats, dict[str, float]]:
        shared = self._shared_covariance()
        if self.years:
            variances, marginal_precision = self.years.with_shared(shared)
        else:
            variances, marginal_precision = self.axis.links.variances(shared), np.zeros((0, 0))
        traces = dict.fromkeys(self.prior.names, 0.0)
        for block in self.prior.blocks:
            for name, trace in zip(block.names, block.traces(shared, marginal_precision), strict=True):
                traces[name] += float(trace)
        return variances, traces

    def field_covariances(self) -> Iterator[tuple[int, Floats]]:
        """Kriging. With P and V the covariances of ε's prior and the shared effects' posterior, and the gain
        J = P Uᵀ (marginal precision), it is P − J U P + (I − J U) V (I − J U)ᵀ. That is P + V + half + halfᵀ."""
        epsilon, shared, field = self.prior.yearly_covariance(), self._shared_covariance(), slice(self.axis.field_size)
        both = (epsilon + shared)[field, field]
        for at in range(len(self.axis.sites.years)):
            if not self.years or (support := self.axis.supports.get(at)) is None:
                yield at, both
                continue
            with_support = support.rows(epsilon[:, field])
            gain = self.years.marginal_precision(at) @ with_support
            after_gain = (support.restrict(shared) @ gain - with_support) / 2 - support.rows(shared[:, field])
            half = gain.T @ after_gain
            yield at, both + half + half.T

    def draw(self, random: np.random.Generator) -> Floats:
        shared = linalg.solve_triangular(self._factor, random.standard_normal(self.axis.size), "T", lower=True)
        effects = self._with_epsilon_following(shared)
        if not self.years:
            return effects
        roots = (dense.root_of(one + DRAW_NUGGET * np.eye(len(one))) for one in self.years.covariances)
        epsilon = np.concatenate([root @ random.standard_normal(len(root)) for root in roots])
        return np.asarray(effects + self.axis.supports_to_stations @ epsilon)
