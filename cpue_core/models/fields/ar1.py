"""The fast solver for AR(1) yearly fields. H is block tridiagonal in the ε_t, with a border for ω.

With R the precision among years, and G_t = A_tᵀ W_t A_t from year t's stations, H's blocks are

    (ε_t, ε_t): R_tt K + G_t      (ε_t, ε_(t+1)): R_t,t+1 K      (ε_t, ω): G_t      (ω, ω): K / σ_ω² + Σ G_t
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from cpue_core.base.levels import Floats
from cpue_core.models.fields import dense
from cpue_core.models.fields.blocks import RANGE, RHO, SHARED, YEARLY
from cpue_core.models.fields.separable import SeparablePrior


class Ar1Prior(SeparablePrior):
    def posterior(self, weights: Floats) -> "Ar1Posterior":
        return Ar1Posterior(self, weights[0, 0])


class _Smoothed(NamedTuple):
    """The posterior of one year's ε."""

    year: int
    covariance: Floats
    """Given ω."""
    with_next_year: Floats | None
    """Its covariance with the next year's, given ω."""
    loading: Floats
    """With ω written as a root times standard normals, ε falls by this times those normals."""


class Ar1Posterior:
    """The years are eliminated in order, as a Kalman filter would, and ω last."""

    def __init__(self, prior: SeparablePrior, weights: Floats) -> None:
        self.prior, self.weights, self.has_omega = prior, weights, SHARED in prior.values
        self.year_precision: Floats = np.asarray(np.linalg.inv(prior.epsilon_among_years))
        self.pivots: list[Floats] = []
        """The inverse of each year's diagonal block, once the earlier years are eliminated."""
        self.borders: list[Floats] = []
        """Each pivot times that year's block with ω."""
        sites, matern = prior.sites, prior.matern
        self.log_determinant = sites.spde.size * np.linalg.slogdet(prior.epsilon_among_years)[1]
        self.log_determinant -= len(sites.years) * matern.log_determinant
        schur = matern.dense_precision / (prior.variance(SHARED) or 1)
        for year, (located, span) in enumerate(zip(sites.by_year, sites.spans, strict=True)):
            gram, with_last_year = located.gram(weights[span]), self.year_precision[year, year - 1]
            diagonal = self.year_precision[year, year] * matern.dense_precision + gram
            if year:
                diagonal -= with_last_year**2 * (matern.precision @ (matern.precision @ self.pivots[-1]).T)
            pivot, log_determinant = dense.inverse(diagonal)
            self.pivots.append(pivot)
            self.log_determinant += log_determinant
            if self.has_omega:
                border = gram - with_last_year * (matern.precision @ self.borders[-1]) if year else gram
                self.borders.append(pivot @ border)
                schur += gram - border.T @ self.borders[-1]
        if self.has_omega:
            self.omega_cholesky, log_determinant = dense.factor(schur)
            self.log_determinant += log_determinant - prior.omega_log_determinant()

    def covariance_times(self, columns: Floats) -> Floats:
        """Forward and then back substitution."""
        sites, precision, among_years = self.prior.sites, self.prior.matern.precision, self.year_precision
        right = (sites.transposed @ columns).reshape(len(sites.years), sites.spde.size, -1)
        omega = right.sum(axis=0) if self.has_omega else np.zeros(right.shape[1:])
        epsilon = np.empty(right.shape)
        for year, pivot in enumerate(self.pivots):
            if year:
                right[year] -= among_years[year, year - 1] * (precision @ epsilon[year - 1])
            epsilon[year] = pivot @ right[year]
            if self.has_omega:
                omega -= self.borders[year].T @ right[year]
        if self.has_omega:
            omega = dense.solve(self.omega_cholesky, omega)
        for year in reversed(range(len(epsilon))):
            if self.has_omega:
                epsilon[year] -= self.borders[year] @ omega
            if year + 1 < len(epsilon):
                epsilon[year] -= among_years[year, year + 1] * (self.pivots[year] @ (precision @ epsilon[year + 1]))
        return np.asarray(sites.matrix @ (epsilon + omega).reshape(-1, *columns.shape[1:]))

    def _omega_root(self) -> Floats:
        """Times its own transpose, it is ω's posterior covariance."""
        if not self.has_omega:
            return np.zeros((self.prior.sites.spde.size, 0))
        return np.ascontiguousarray(np.tril(lapack.dtrtri(self.omega_cholesky, lower=True)[0]).T)

    def _smooth(self, omega_root: Floats) -> Iterator[_Smoothed]:
        """From the last year to the first, as in the Rauch-Tung-Striebel smoother."""
        later = None
        for year in reversed(range(len(self.pivots))):
            pivot, loading = self.pivots[year], self.borders[year] @ omega_root if self.has_omega else omega_root
            if later is None:
                later = _Smoothed(year, pivot, None, loading)
            else:
                gain = (-self.year_precision[year, year + 1] * (self.prior.matern.precision @ pivot)).T
                with_next = gain @ later.covariance
                later = _Smoothed(year, pivot + with_next @ gain.T, with_next, loading + gain @ later.loading)
            yield later

    def variances_and_traces(self) -> tuple[Floats, dict[str, float]]:
        prior, matern, sites, omega_root = self.prior, self.prior.matern, self.prior.sites, self._omega_root()
        variances, next_loading = np.empty(len(sites.year)), omega_root
        # Entry s, t is tr(K Cov(ε_s, ε_t)), and the same with K's slope. R is tridiagonal, so only neighbours count.
        with_precision, with_slope = np.zeros((2, *self.year_precision.shape))
        for year, covariance, with_next_year, loading in self._smooth(omega_root):
            located = sites.by_year[year]
            from_omega = located.matrix @ (omega_root - loading)
            variances[sites.spans[year]] = located.variances(covariance) + np.einsum("ij,ij->i", from_omega, from_omega)
            for matrix, table in ((matern.precision, with_precision), (matern.precision_slope, with_slope)):
                weighted = matrix @ loading
                table[year, year] = dense.trace(matrix, covariance) + dense.inner(weighted, loading)
                if with_next_year is not None:
                    across = dense.trace(matrix, with_next_year) + dense.inner(weighted, next_loading)
                    table[year, year + 1] = table[year + 1, year] = across
            next_loading = loading
        traces = prior.omega_traces(omega_root @ omega_root.T) if self.has_omega else {RANGE: 0.0}
        traces[RANGE] += dense.inner(self.year_precision, with_slope)
        traces[RANGE] += len(sites.years) * float(matern.log_spectrum_slope.sum())
        for name in (YEARLY, RHO):
            relative_slope = self.year_precision @ prior.among_years_slope(name)
            of_prior = sites.spde.size * float(np.trace(relative_slope))
            traces[name] = of_prior - dense.inner(relative_slope @ self.year_precision, with_precision)
        return variances[None, None], traces

    def field_covariances(self) -> Iterator[tuple[int, Floats]]:
        omega_root = self._omega_root()
        for year, covariance, _, loading in self._smooth(omega_root):
            from_omega = omega_root - loading
            yield year, covariance + from_omega @ from_omega.T

    def draw(self, random: np.random.Generator) -> Floats:
        return self.prior.draw_from(self, self.weights, random)
