"""The prior of the two fast solvers: one predictor, and fields that share a range.

The fields that the stations see, ω + ε_t, then have covariance S ⊗ K⁻¹: S among years, and K⁻¹ among vertices.
"""

from functools import cached_property

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.models.fields import dense
from cpue_core.models.fields.blocks import RANGE, RHO, SHARED, YEARLY, Values
from cpue_core.models.fields.solver import Posterior
from cpue_core.models.fields.spde import Sites


class SeparablePrior:
    """A σ that is not among the `values` belongs to a field that the model lacks."""

    def __init__(self, sites: Sites, values: Values) -> None:
        self.sites, self.values, self.matern = sites, values, sites.spde.matern(values[RANGE])

    def variance(self, sigma: str) -> float:
        return self.values.get(sigma, 0.0) ** 2

    @cached_property
    def _lags(self) -> Floats:
        return np.asarray(np.abs(self.sites.years[:, None] - self.sites.years))

    @cached_property
    def epsilon_among_years(self) -> Floats:
        """σ_ε² ρ^Δ."""
        return np.asarray(self.variance(YEARLY) * self.values.get(RHO, 0.0) ** self._lags)

    @property
    def among_years(self) -> Floats:
        """S = σ_ω² + σ_ε² ρ^Δ."""
        return self.epsilon_among_years + self.variance(SHARED)

    def among_years_slope(self, name: str) -> Floats:
        """In the log of a σ, or in the inverse hyperbolic tangent of ρ."""
        if name == RHO:
            rho = self.values[RHO]
            slope_in_rho = self.variance(YEARLY) * self._lags * rho ** np.maximum(self._lags - 1, 0)
            return np.asarray(slope_in_rho * (1 - rho**2))
        if name == YEARLY:
            return 2 * self.epsilon_among_years
        return np.full(self._lags.shape, 2 * self.variance(SHARED))

    def _smoothed(self, alpha: Floats) -> Floats:
        """K⁻¹ Zᵀ α for each year, as coefficients of the eigenvectors."""
        at_vertices = (self.sites.transposed @ alpha).reshape(len(self.sites.years), -1)
        return np.asarray(at_vertices @ self.sites.spde.eigenvectors * self.matern.spectrum)

    def _at_stations(self, coefficients: Floats) -> Floats:
        return np.asarray(self.sites.matrix @ (coefficients @ self.sites.spde.eigenvectors.T).ravel())

    def fields(self, alpha: Floats) -> Floats:
        return np.asarray(self.among_years @ self._smoothed(alpha) @ self.sites.spde.eigenvectors.T)

    def effect_slopes(self, alpha: Floats) -> Floats:
        smoothed, slopes = self._smoothed(alpha), []
        for name in self.values:
            if name == RANGE:
                slopes.append(self.among_years @ (smoothed * self.matern.log_spectrum_slope))
            else:
                slopes.append(self.among_years_slope(name) @ smoothed)
        return np.column_stack([self._at_stations(slope) for slope in slopes])

    def covariance_with_sums(self, coefficients: Floats) -> Floats:
        in_space = self.sites.located.matrix @ (self.matern.covariance @ coefficients.T)
        return np.asarray(self.among_years[self.sites.year] * in_space)

    def draw_from(self, posterior: Posterior, weights: Floats, random: np.random.Generator) -> Floats:
        """A draw from the prior, less its estimate from data simulated with it (conditioning by kriging)."""
        values, vectors = np.linalg.eigh(self.among_years)
        noise = random.standard_normal((len(values), self.sites.spde.size)) * np.sqrt(self.matern.spectrum)
        # The symmetric root is unique, though eigenvectors with one eigenvalue are not.
        root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
        effects = self._at_stations(root @ noise)
        weighted_data = weights * effects + np.sqrt(weights) * random.standard_normal(len(effects))
        return effects - posterior.covariance_times(weighted_data)

    def omega_traces(self, covariance: Floats) -> dict[str, float]:
        """ω's share of tr((H⁻¹ − Q⁻¹) ∂Q/∂θ), from its posterior covariance."""
        matern, variance = self.matern, self.variance(SHARED)
        return {
            RANGE: dense.trace(matern.precision_slope, covariance) / variance + float(matern.log_spectrum_slope.sum()),
            SHARED: 2 * (self.sites.spde.size - dense.trace(matern.precision, covariance) / variance),
        }

    def omega_log_determinant(self) -> float:
        """ln |Q| of ω."""
        return float(self.matern.log_determinant - self.sites.spde.size * np.log(self.variance(SHARED)))
