"""Kenward and Roger's (1997) covariance and tests, for a fit with a dispersion in each of several groups."""

from dataclasses import dataclass

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.models.fitting.algebra import Cholesky


@dataclass(frozen=True, eq=False)
class KenwardRoger:
    """Over a design's independent columns. The letters are those of docs/method.md."""

    covariance: Floats
    """C, which takes the dispersions as known."""
    shares: Floats
    """K: each group's share of the information on the coefficients."""
    uncertainty: Floats
    """U: the covariance of the dispersions' logarithms."""

    @classmethod
    def of(cls, covariance: Floats, grams: Floats, scores: Floats, squares: Floats, sizes: Floats) -> "KenwardRoger":
        """Takes each group's XᵀaX, Xᵀar, Σ a r² and n. Raises LinAlgError if the dispersions are not at a maximum."""
        shares = covariance @ grams
        expected = (np.diag(sizes - 2 * np.trace(shares, axis1=1, axis2=2)) + _traces_of_products(shares)) / 2
        observed = np.diag(squares) - scores @ covariance @ scores.T - expected
        return cls(covariance, shares, Cholesky(observed).inverse())

    def adjusted_covariance(self) -> Floats:
        own = np.tensordot(self.uncertainty.diagonal(), self.shares, 1)
        crossed = (self.shares @ np.tensordot(self.uncertainty, self.shares, 1)).sum(axis=0)
        adjusted: Floats = self.covariance + 2 * (own - crossed) @ self.covariance
        return (adjusted + adjusted.T) / 2

    def df_and_scale(self, hypothesis: Floats) -> tuple[float, float]:
        """The denominator degrees of freedom m, and the λ in F = λ χ² / q."""
        q, spread = len(hypothesis), self.covariance @ hypothesis.T
        parts = np.linalg.solve(hypothesis @ spread, hypothesis) @ self.shares @ spread
        traces = np.trace(parts, axis1=1, axis2=2)
        a1, a2 = traces @ self.uncertainty @ traces, (self.uncertainty * _traces_of_products(parts)).sum()
        if q == 1:
            return float(2 / a2), 1.0
        b, k = (a1 + 6 * a2) / (2 * q), ((q + 1) * a1 - (q + 4) * a2) / ((q + 2) * a2)
        c1, c2, c3 = np.array([k, q - k, q + 2 - k]) / (3 * q + 2 * (1 - k))
        e = 1 / (1 - a2 / q)
        rho = (1 + c1 * b) / (q * e**2 * (1 - c2 * b) ** 2 * (1 - c3 * b))
        m = 4 + (q + 2) / (q * rho - 1)
        return float(m), float(m / (e * (m - 2)))


def _traces_of_products(matrices: Floats) -> Floats:
    traces: Floats = np.tensordot(matrices, matrices, ((1, 2), (2, 1)))
    return traces
