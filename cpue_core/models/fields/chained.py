"""The prior of any list whose yearly fields are chained in time. kalman.py has its posterior.

Each block follows x_t = r_t x_(t−1) + √q_t e_t, where the e_t are independent with covariance Σ: K⁻¹ for a field, and
I for a random intercept. ω and an intercept have r = 1, and q = 0 after the first year.
"""

from functools import cached_property

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.models.fields.blocks import Block, SpatialField, SpatiotemporalField, Values
from cpue_core.models.fields.general import THETA_STEP
from cpue_core.models.fields.kalman import KalmanPosterior
from cpue_core.models.fields.spde import Matern
from cpue_core.models.fields.state import StateSpace, fades


class Chain:
    """One block. Its covariance is S ⊗ Σ, with S among years."""

    def __init__(self, block: Block, span: slice, state: StateSpace, values: Values) -> None:
        self.block, self.span, self.state, self.values = block, span, state, values
        self.among_years = self._among_years(values)
        self.kept, self.added = _steps(self.among_years)
        """r and q."""
        self.matern: Matern | None = None
        self.in_space: tuple[str, ...] = ()
        """The parameters of Σ."""
        if isinstance(block, SpatialField | SpatiotemporalField):
            self.matern, self.in_space = block.matern(values), block.matern_parameters
            self.covariance, self.to_stations = self.matern.covariance, state.sites.located.matrix
            self.held = state.vertices
        else:
            self.to_stations, self.held = block.to_stations(), np.arange(span.stop - span.start)
            self.covariance = np.eye(len(self.held))
        self.in_state = self.covariance.take(self.held, axis=0).take(self.held, axis=1)
        stations = len(state.sites.year)
        self.rows = slice(block.predictor * stations, (block.predictor + 1) * stations)
        """Its predictor's, in a vector over the stations."""

    def _among_years(self, values: Values) -> Floats:
        variance = values[self.block.sigma] ** 2
        if isinstance(self.block, SpatiotemporalField):
            return np.asarray(variance * np.linalg.inv(self.block.precision_among_years(values)))
        return np.full((len(self.state.years),) * 2, variance)

    @cached_property
    def slopes_among_years(self) -> dict[str, tuple[Floats, Floats]]:
        """Of S, and of r and q, in each parameter that is not Σ's."""
        slopes = {self.block.sigma: (2 * self.among_years, np.array([0 * self.kept, 2 * self.added]))}
        for name, scale in self.block.parameters.items():
            if name not in slopes and name not in self.in_space:
                moved = scale.to_value(scale.to_theta(self.values[name]) + np.array([THETA_STEP, -THETA_STEP]))
                above, below = (self._among_years({**self.values, name: float(value)}) for value in moved)
                slopes[name] = (above - below) / (2 * THETA_STEP), (_steps(above) - _steps(below)) / (2 * THETA_STEP)
        return slopes

    def gathered(self, alpha: Floats) -> Floats:
        """Aᵀ α from each year's stations: a row for each year."""
        sites, maps = self.state.sites, self.to_stations
        counts, size = np.diff(maps.indptr), maps.shape[1]
        cells, amounts = size * sites.year.repeat(counts) + maps.indices, alpha[self.rows].repeat(counts) * maps.data
        return np.asarray(np.bincount(cells, amounts, size * len(sites.years)), float).reshape(-1, size)

    def mode(self, alpha: Floats) -> Floats:
        """Its effects in each year."""
        return np.asarray(self.among_years @ self.gathered(alpha) @ self.covariance)

    def at_stations(self, by_year: Floats) -> Floats:
        if self.matern:
            return np.asarray(self.state.sites.matrix @ by_year.ravel())
        return np.asarray(by_year[self.state.sites.year, self.to_stations.indices])

    def traces(self, in_steps: Floats, in_covariance: Floats) -> dict[str, float]:
        """The slopes of a function in θ, from those in r and q and in the state's part of Σ."""
        traces = {name: float(np.vdot(steps, in_steps)) for name, (_, steps) in self.slopes_among_years.items()}
        if self.matern:
            at_vertices = np.zeros(self.covariance.shape)
            at_vertices[np.ix_(self.held, self.held)] = in_covariance
            traces.update(zip(self.in_space, self.matern.covariance_traces(at_vertices)[1], strict=True))
        return traces

    def draw(self, random: np.random.Generator) -> Floats:
        """At the stations."""
        shape = len(self.kept), len(self.covariance)
        effects = self.matern.draw(random, shape[0]) if self.matern else random.standard_normal(shape)
        effects *= np.sqrt(self.added)[:, None]
        for year in range(1, len(effects)):
            effects[year] += self.kept[year] * effects[year - 1]
        return self.at_stations(effects)

    @cached_property
    def kriging(self) -> tuple[Floats, Floats]:
        """The field at the unseen vertices is the first times that in the state, with the second as covariance."""
        assert self.matern
        rows = self.matern.precision[self.state.unseen].toarray()
        covariance = np.linalg.inv(rows[:, self.state.unseen])
        return -covariance @ rows[:, self.held], covariance


def _steps(among_years: Floats) -> Floats:
    """r and q of the chain that has this covariance."""
    variances, with_last = among_years.diagonal(), among_years.diagonal(1)
    kept = with_last / variances[:-1]
    return np.array([np.append(0, kept), variances - np.append(0, kept * with_last)])


class ChainedPrior:
    def __init__(self, state: StateSpace, values: Values) -> None:
        self.state, self.names = state, list(values)
        self.chains = [Chain(block, span, state, values) for block, span in zip(state.blocks, state.spans, strict=True)]
        self.fading = [chain for chain in self.chains if fades(chain.block)]
        self._fields = [chain for chain in self.chains if chain.matern]

    def posterior(self, weights: Floats) -> KalmanPosterior:
        return KalmanPosterior(self, weights)

    def fields(self, alpha: Floats) -> Floats:
        fields = np.zeros((len(self.state.years), self.state.predictors, self.state.sites.spde.size))
        for chain in self._fields:
            fields[:, chain.block.predictor] += chain.mode(alpha)
        return fields.reshape(len(fields), -1)

    def effect_slopes(self, alpha: Floats) -> Floats:
        slopes = np.zeros((len(alpha), len(self.names)))
        for chain in self.chains:
            gathered = chain.gathered(alpha)
            smoothed = gathered @ chain.covariance
            changes = {name: slope @ smoothed for name, (slope, _) in chain.slopes_among_years.items()}
            if chain.matern:
                in_space = chain.matern.covariance_slopes_times((chain.among_years @ gathered).T)
                changes.update(zip(chain.in_space, (change.T for change in in_space), strict=True))
            for name, change in changes.items():
                slopes[chain.rows, self.names.index(name)] += chain.at_stations(change)
        return slopes

    def covariance_with_sums(self, coefficients: Floats) -> Floats:
        sites, predictors = self.state.sites, self.state.predictors
        by_predictor = coefficients.reshape(len(coefficients), predictors, -1)
        covariance = np.zeros((predictors * len(sites.year), len(coefficients)))
        for chain in self._fields:
            in_space = chain.to_stations @ (chain.covariance @ by_predictor[:, chain.block.predictor].T)
            covariance[chain.rows] += chain.among_years[sites.year] * in_space
        return covariance

    def draw(self, random: np.random.Generator) -> Floats:
        """Of Z u."""
        effects = np.zeros(len(self.state.by_station))
        for chain in self.chains:
            effects[chain.rows] += chain.draw(random)
        return effects

    def at_vertices(self, year: int, of_sources: Floats) -> Floats:
        """The covariance of a year's field, from that of the state's sources."""
        state, size = self.state, self.state.sites.spde.size
        covariance = self._to_vertices(self._to_vertices(of_sources).T)
        for chain in self._fields:
            unseen = size * chain.block.predictor + state.unseen
            covariance[np.ix_(unseen, unseen)] += chain.among_years[year, year] * chain.kriging[1]
        return covariance

    def _to_vertices(self, of_sources: Floats) -> Floats:
        state, start = self.state, 0
        fields = np.zeros((state.predictors, state.sites.spde.size, of_sources.shape[1]))
        for block in state.sources:
            chain = next(chain for chain in self.chains if chain.block is block)
            own, start = of_sources[start : start + len(chain.held)], start + len(chain.held)
            if chain.matern:
                fields[block.predictor, state.vertices] += own
                fields[block.predictor, state.unseen] += chain.kriging[0] @ own
        return fields.reshape(-1, of_sources.shape[1])
