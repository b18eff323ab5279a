"""The posterior of a chained list, by the Kalman filter and its smoother (Durbin and Koopman 2012, chapter 4).

A year costs its stations times the square of the state's size. A factorization of H by years would cost the cube.
P is the state's covariance given the years so far, U maps it to a year's observed points, and X = U P once that year
is taken in. Going back, N is the slope of ln |H| − ln |Q| in P, through the years to come.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse
from scipy.linalg import blas

from cpue_core.base.levels import Floats
from cpue_core.models.fields import dense
from cpue_core.models.fields.solver import weigh
from cpue_core.models.fields.state import Observed

if TYPE_CHECKING:
    from cpue_core.models.fields.chained import ChainedPrior

GIBBS_SWEEPS = 12


def _by_station(blocks: Floats) -> sparse.csr_array:
    """The block-diagonal matrix of a small one for each station."""
    stations, size, _ = blocks.shape
    columns = np.repeat(np.arange(stations * size).reshape(stations, size), size, axis=0)
    return sparse.csr_array((blocks.ravel(), columns.ravel(), size * np.arange(stations * size + 1)))


def _roots(weights: Floats) -> dict[int, Floats]:
    """Each station's W as Σ sign × RᵀR. With two predictors a station's may have a negative eigenvalue."""
    if len(weights) == 1:
        return {1: np.sqrt(weights.T)}
    values, vectors = np.linalg.eigh(weights.T)
    values[np.abs(values) < 1e-14 * np.abs(values).max(axis=1, keepdims=True)] = 0
    return {sign: np.sqrt(np.maximum(sign * values, 0))[:, :, None] * vectors.swapaxes(1, 2) for sign in (1, -1)}


def _take_in(covariance: Floats, year: Observed, root: sparse.csr_array | Floats, sign: int) -> tuple[float, int]:
    """Updates P for the weight sign × RᵀR. With B = I + sign × R U P Uᵀ Rᵀ, it returns ln |det B|, and the change in
    the number of H's negative eigenvalues: the years so far may have no mode, though all together have one."""
    if isinstance(root, np.ndarray):
        seen = root @ (year.to_points @ covariance)
        b = root @ (year.to_points @ seen.T)
    else:
        root = root @ year.to_points
        seen = root @ covariance
        b = root @ seen.T
    b *= sign
    b.flat[:: len(b) + 1] += 1
    try:
        lower, log_determinant = dense.factor(b.copy())
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(b)
        turned = vectors.T @ seen
        covariance -= sign * (turned.T / values) @ turned
        return float(np.log(np.abs(values)).sum()), -sign * int((values < 0).sum())
    gain = blas.dtrsm(1.0, lower, seen.T, side=1, lower=True, trans_a=True, overwrite_b=True)
    (np.subtract if sign > 0 else np.add)(covariance, gain @ gain.T, out=covariance)
    return log_determinant, 0


class KalmanPosterior:
    def __init__(self, prior: "ChainedPrior", weights: Floats) -> None:
        self.prior, self.state, self.weights = prior, prior.state, weights
        state, at_stations = prior.state, _by_station(weights.T)
        self._weights = [
            year.weight(at_stations[rows, rows]) for year, rows in zip(state.years, state.rows, strict=True)
        ]
        self._kept = np.ones((len(state.years), state.size))
        for chain in prior.fading:
            self._kept[:, chain.span] = chain.kept[:, None]
        self._with_points = np.empty((state.points[-1].stop, state.size))
        """Each year's X."""
        self._correlated = [chain for chain in prior.fading if len(chain.slopes_among_years) > 1]
        self._with_state = [np.empty((len(state.years), len(one.held), state.size)) for one in self._correlated]
        """Their rows of each year's P, for the slope in ρ."""
        for at, covariance in self._filter():
            self._with_points[state.points[at]] = state.years[at].to_points @ covariance
            for chain, rows in zip(self._correlated, self._with_state, strict=True):
                rows[at] = covariance[chain.span]

    def _fade(self, matrix: Floats, year: int) -> None:
        for chain in self.prior.fading:
            matrix[chain.span] *= chain.kept[year]
            matrix[:, chain.span] *= chain.kept[year]

    def _filter(self) -> Iterator[tuple[int, Floats]]:
        """Each year with its P, which the next overwrites. It leaves the `log_determinant`."""
        state, self.log_determinant, negative = self.state, 0.0, 0
        covariance = np.zeros((state.size, state.size))
        roots = {sign: (_by_station(root), root.any(axis=2).ravel()) for sign, root in _roots(self.weights).items()}
        for at, (year, rows) in enumerate(zip(state.years, state.rows, strict=True)):
            self._fade(covariance, at)
            for chain in self.prior.chains:
                if chain.added[at]:
                    covariance[chain.span, chain.span] += chain.added[at] * chain.in_state
            for sign, (root, is_used) in roots.items():
                if is_used[rows].any():
                    own = root[rows, rows] if is_used[rows].all() else root[rows, rows][is_used[rows]]
                    log_determinant, change = _take_in(covariance, year, year.root(own), sign)
                    self.log_determinant += log_determinant
                    negative += change
            yield at, covariance
        if negative or not np.isfinite(self.log_determinant):
            raise np.linalg.LinAlgError("not positive definite")

    def covariance_times(self, columns: Floats) -> Floats:
        """The filter's means, and then the smoother's."""
        state = self.state
        right = state.to_stations.T @ columns
        means, mean = np.empty(right.shape), np.zeros((state.size, *columns.shape[1:]))
        steps = list(zip(state.years, state.points, self._weights, self._kept, strict=True))
        for year, points, weight, kept in steps:
            np.multiply(mean.T, kept, out=mean.T)
            mean += self._with_points[points].T @ (right[points] - weight @ (year.to_points @ mean))
            means[points] = year.to_points @ mean
        later = np.zeros(mean.shape)
        for year, points, weight, kept in reversed(steps):
            means[points] += self._with_points[points] @ later
            later += year.from_points @ (right[points] - weight @ means[points])
            np.multiply(later.T, kept, out=later.T)
        return np.asarray(state.to_stations @ means)

    def _go_back(self, at: int, later: Floats) -> Floats:
        """Adds a year to N, and returns the posterior covariance of its points."""
        year, weight, with_points = self.state.years[at], self._weights[at], self._with_points[self.state.points[at]]
        if not len(with_points):
            return np.zeros((0, 0))
        explained = with_points @ later
        covariance = year.to_points @ with_points.T - explained @ with_points.T
        marginal = weight.toarray() - weight @ (weight @ covariance).T
        half = year.from_points @ ((year.from_points @ (marginal / 2)).T - weight @ explained)
        later += half
        later += half.T
        return np.asarray(covariance)

    def variances_and_traces(self) -> tuple[Floats, dict[str, float]]:
        state, chains = self.state, self.prior.chains
        later, variances = np.zeros((state.size, state.size)), np.empty(self.weights.shape)
        in_steps = {chain: np.zeros((2, len(state.years))) for chain in chains}
        in_covariance = {chain: np.zeros(chain.in_state.shape) for chain in chains}
        for at in reversed(range(len(state.years))):
            covariance = self._go_back(at, later)
            variances[:, :, state.sites.spans[at]] = state.years[at].variances(covariance, state.predictors)
            for chain in chains:
                if chain.added[at]:
                    own = later[chain.span, chain.span]
                    in_steps[chain][1, at] = np.einsum("ij,ij->", own, chain.in_state)
                    in_covariance[chain] += chain.added[at] * own
            for chain, rows in zip(self._correlated, self._with_state, strict=True):
                if at:
                    in_steps[chain][0, at] = 2 * np.einsum("ij,ij->j", later[chain.span], rows[at - 1]) @ self._kept[at]
            self._fade(later, at)
        traces = defaultdict[str, float](float)
        for chain in chains:
            for name, trace in chain.traces(in_steps[chain], in_covariance[chain]).items():
                traces[name] += trace
        return variances, traces

    def field_covariances(self) -> Iterator[tuple[int, Floats]]:
        """P − P N P. The filter is run again, since P is too large to keep for every step of a fit."""
        to_sources, later = self.state.to_sources, np.zeros((self.state.size, self.state.size))
        filtered = [to_sources @ covariance for _, covariance in self._filter()]
        for at in reversed(range(len(filtered))):
            rows = filtered.pop()
            yield at, self.prior.at_vertices(at, to_sources @ rows.T - rows @ later @ rows.T)
            self._go_back(at, later)
            self._fade(later, at)

    def draw(self, random: np.random.Generator) -> Floats:
        """A draw from the prior, less its estimate from data simulated with it (conditioning by kriging).

        No data have a negative weight. That part of W is taken in by Gibbs sampling, from the posterior without it.
        """
        roots = _roots(self.weights)

        def noise(sign: int) -> Floats:
            return np.einsum("ika,ik->ai", roots[sign], random.standard_normal(roots[sign].shape[:2])).ravel()

        def drawn(posterior: KalmanPosterior, score: Floats | float) -> Floats:
            effects = self.prior.draw(random)
            return effects + posterior.covariance_times(score - weigh(posterior.weights, effects) - noise(1))

        if -1 not in roots or not roots[-1].any():
            return drawn(self, 0.0)
        negative = np.einsum("ika,ikb->abi", roots[-1], roots[-1])
        without, effects = KalmanPosterior(self.prior, self.weights + negative), np.zeros(len(self.state.by_station))
        for _ in range(GIBBS_SWEEPS):
            effects = drawn(without, weigh(negative, effects) + noise(-1))
        return effects
