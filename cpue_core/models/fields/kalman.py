"""The posterior of a chained list, by the Kalman filter and its smoother (Durbin and Koopman 2012, chapter 4).

A year costs its stations times the square of the state's size. A factorization of H by years would cost the cube.
P is the state's covariance given the years so far, U maps it to a year's observed points, and X = U P once that year
is taken in. Going back, N is the slope of ln |H| − ln |Q| in P, through the years to come.
"""

import weakref
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import DTypeLike
from scipy import sparse
from scipy.linalg import blas

from cpue_core.base.levels import Floats
from cpue_core.models.fields import dense
from cpue_core.models.fields.solver import weigh
from cpue_core.models.fields.state import Observed

if TYPE_CHECKING:
    from cpue_core.models.fields.chained import ChainedPrior

GIBBS_SWEEPS = 12
LEAST_STATE_FOR_SINGLE = 300
"""From this size the variances are worked out in single precision, in half the time. They keep five or six digits.
The filter, and with it the mode and the likelihood, is always in double."""
MOST_SHRINKAGE_FOR_SINGLE = 3e4
"""A year's total weight times the prior variance. A posterior variance is a difference, with about this much lost."""


def _by_station(blocks: Floats) -> sparse.csr_array:
    """The block-diagonal matrix of a small one for each station."""
    stations, size, _ = blocks.shape
    count = stations * size
    columns = np.repeat(np.arange(count).reshape(stations, size), size, axis=0)
    return sparse.csr_array((blocks.ravel(), columns.ravel(), size * np.arange(count + 1)), (count, count))


def _roots(weights: Floats) -> dict[int, Floats]:
    """Each station's W as Σ sign × RᵀR. With two predictors a station's may have a negative eigenvalue."""
    if len(weights) == 1:
        return {1: np.sqrt(weights.T)}
    values, vectors = np.linalg.eigh(weights.T)
    values[np.abs(values) < 1e-14 * np.abs(values).max(axis=1, keepdims=True)] = 0
    return {sign: np.sqrt(np.maximum(sign * values, 0))[:, :, None] * vectors.swapaxes(1, 2) for sign in (1, -1)}


def _take_in(
    covariance: Floats, year: Observed, root: sparse.csr_array | Floats, sign: int, scratch: Floats
) -> tuple[float, int]:
    """Updates P for the weight sign × RᵀR. With B = I + sign × R U P Uᵀ Rᵀ, it returns ln |det B|, and the change in
    the number of H's negative eigenvalues: the years so far may have no mode, though all together have one."""
    seen = root @ (year.to_points @ covariance)
    b = root @ (year.to_points @ seen.T)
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
    np.matmul(gain, gain.T, out=scratch)
    (np.subtract if sign > 0 else np.add)(covariance, scratch, out=covariance)
    return log_determinant, 0


class KalmanPosterior:
    def __init__(self, prior: "ChainedPrior", weights: Floats) -> None:
        self.prior, self.state, self.weights = prior, prior.state, weights
        state = prior.state
        by_year = zip(state.years, state.sites.spans, strict=True)
        self._weights = [year.weight(_by_station(weights.T[span])) for year, span in by_year]
        self.precision = np.dtype(np.float32 if self._single_is_enough() else np.float64)
        self._kept = np.ones((len(state.years), state.size))
        for chain in prior.fading:
            self._kept[:, chain.span] = chain.kept[:, None]
        self._correlated = [chain for chain in prior.fading if len(chain.slopes_among_years) > 1]
        self._with_points = self._room((state.points[-1].stop, state.size), float)
        """Each year's X."""
        self._with_state = [
            self._room((len(state.years), len(chain.held), state.size), self.precision) for chain in self._correlated
        ]
        """Their rows of each year's P, for the slope in ρ."""
        for at, covariance in self._filter():
            self._with_points[state.points[at]] = state.years[at].to_points @ covariance
            for chain, rows in zip(self._correlated, self._with_state, strict=True):
                rows[at] = covariance[chain.span]

    def _single_is_enough(self) -> bool:
        state = self.state
        variance = sum(chain.among_years.max() * chain.in_state.max() for chain in self.prior.chains)
        weight = np.bincount(state.sites.year, np.abs(self.weights).sum(axis=(0, 1))).max()
        return bool(state.size >= LEAST_STATE_FOR_SINGLE and weight * variance <= MOST_SHRINKAGE_FOR_SINGLE)

    def _room(self, shape: tuple[int, ...], precision: DTypeLike) -> Floats:
        """An array that an earlier posterior is done with, if there is one: fresh memory is slow to get."""
        spare = self.state.spare[shape, precision]
        array = spare.pop() if spare else np.empty(shape, precision)
        weakref.finalize(self, spare.append, array)
        return array

    def _rounded(self, matrix: Floats) -> Floats:
        """Far vertices hardly covary. The addition keeps their products from underflow, which slows a processor."""
        return matrix if self.precision == matrix.dtype else np.add(matrix, 1e-15, dtype=self.precision)

    def _fade(self, matrix: Floats, year: int) -> None:
        for chain in self.prior.fading:
            matrix[chain.span] *= float(chain.kept[year])
            matrix[:, chain.span] *= float(chain.kept[year])

    def _filter(self) -> Iterator[tuple[int, Floats]]:
        """Each year with its P, which the next overwrites. It leaves the `log_determinant`."""
        state, self.log_determinant, negative = self.state, 0.0, 0
        covariance, scratch = np.zeros((2, state.size, state.size))
        roots = _roots(self.weights)
        for at, (year, span) in enumerate(zip(state.years, state.sites.spans, strict=True)):
            self._fade(covariance, at)
            for chain in self.prior.chains:
                if chain.added[at]:
                    covariance[chain.span, chain.span] += chain.added[at] * chain.in_state
            for sign, root in roots.items():
                if (is_used := root[span].any(axis=2).ravel()).any():
                    own = _by_station(root[span]) if is_used.all() else _by_station(root[span])[is_used]
                    log_determinant, change = _take_in(covariance, year, year.root(own), sign, scratch)
                    self.log_determinant += log_determinant
                    negative += change
            yield at, covariance
        if negative or not np.isfinite(self.log_determinant):
            raise np.linalg.LinAlgError("not positive definite")

    def covariance_times(self, columns: Floats) -> Floats:
        """The filter's means, and then the smoother's."""
        state = self.state
        right = state.from_stations @ columns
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
        year, with_points = self.state.years[at], self._rounded(self._with_points[self.state.points[at]])
        if not len(with_points):
            return np.zeros((0, 0))
        to_points, from_points, weight = (
            sparse.csr_array((one.data.astype(self.precision), one.indices, one.indptr), one.shape)
            for one in (year.to_points, year.from_points, self._weights[at])
        )
        explained = with_points @ later
        covariance = to_points @ with_points.T - explained @ with_points.T
        marginal = weight.toarray() - weight @ (weight @ covariance).T
        half = from_points @ ((from_points @ (marginal / 2)).T - weight @ explained)
        later += half
        later += half.T
        return np.asarray(covariance)

    def variances_and_traces(self) -> tuple[Floats, dict[str, float]]:
        state, chains = self.state, self.prior.chains
        later, variances = np.zeros((state.size, state.size), self.precision), np.empty(self.weights.shape)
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
                    in_steps[chain][0, at] = (
                        2 * np.einsum("ij,ij->j", later[chain.span], rows[at - 1], dtype=float) @ self._kept[at]
                    )
            self._fade(later, at)
        traces = defaultdict[str, float](float)
        for chain in chains:
            for name, trace in chain.traces(in_steps[chain], in_covariance[chain]).items():
                traces[name] += trace
        return variances, traces

    def field_covariances(self) -> Iterator[tuple[int, Floats]]:
        """P − P N P. The filter is run again, since P is too large to keep for every step of a fit."""
        to_sources, later = self.state.to_sources, np.zeros((self.state.size, self.state.size), self.precision)
        self.state.spare.clear()
        filtered = [self._rounded(to_sources @ covariance) for _, covariance in self._filter()]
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
