"""What the fields are believed to be before any catch: Matérn fields by the SPDE of Lindgren et al. (2011).

The fields that the stations see, v_t = ω + ε_t, have covariance S ⊗ K⁻¹: S among years, and K⁻¹ among vertices.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import linalg, sparse

from cpue_core.base.levels import Floats, Ints
from cpue_core.geo.mesh import Located, Mesh

RANGE, SHARED, YEARLY, RHO = "range", "sigma_spatial", "sigma_yearly", "rho"


class Spde:
    """A mesh's lumped mass matrix C and stiffness matrix G, with the modes that make both diagonal."""

    def __init__(self, mesh: Mesh) -> None:
        corners, size = mesh.triangles, len(mesh)
        mass = np.bincount(corners.ravel(), np.repeat(mesh.areas / 3, 3), size)
        local = np.einsum("tik,tjk->tij", mesh.sides, mesh.sides) / (4 * mesh.areas[:, None, None])
        places = np.repeat(corners, 3, axis=1).ravel(), np.tile(corners, 3).ravel()
        stiffness = sparse.csr_array((local.ravel(), places), (size, size))
        self.terms = sparse.diags_array(mass).tocsr(), stiffness, stiffness @ sparse.diags_array(1 / mass) @ stiffness
        root = np.sqrt(mass)
        values, vectors = linalg.eigh(stiffness.toarray() / root / root[:, None], driver="evd")
        self.eigenvalues, self.modes = np.maximum(values, 0), np.ascontiguousarray(vectors / root[:, None])
        self.log_mass, self.size = float(np.log(mass).sum()), size


@dataclass(frozen=True, eq=False)
class Sites:
    """The stations, in order of year. `years` are those that have a field, and `year` counts along them."""

    spde: Spde
    located: Located
    year: Ints
    years: Floats

    @cached_property
    def spans(self) -> list[slice]:
        ends = np.searchsorted(self.year, np.arange(len(self.years) + 1))
        return [slice(start, end) for start, end in pairwise(ends)]

    @cached_property
    def by_year(self) -> list[Located]:
        return [self.located.take(span) for span in self.spans]

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """Z: from every year's field, end to end, to the stations."""
        size = self.spde.size
        return Located(
            self.located.corners + size * self.year[:, None], self.located.weights, size * len(self.years)
        ).matrix

    @cached_property
    def transposed(self) -> sparse.csr_array:
        return self.matrix.T.tocsr()


@dataclass(frozen=True, eq=False)
class Prior:
    """A σ that is not among the `values` belongs to a field that the model lacks.

    A "slope" is a derivative in the log of the range or of a σ, or in the inverse hyperbolic tangent of ρ.
    """

    sites: Sites
    values: Mapping[str, float]

    @cached_property
    def _kappa2(self) -> float:
        return 8 / self.values[RANGE] ** 2

    @cached_property
    def spectrum(self) -> Floats:
        """The variance of each mode, when σ = 1."""
        return 4 * np.pi * self._kappa2 / (self._kappa2 + self.sites.spde.eigenvalues) ** 2

    @cached_property
    def spectrum_slope(self) -> Floats:
        """Of the spectrum's logarithm."""
        return 4 * self._kappa2 / (self._kappa2 + self.sites.spde.eigenvalues) - 2

    def _precision(self, *weights: float) -> sparse.csr_array:
        first, second, third = (
            term * (w / (4 * np.pi)) for term, w in zip(self.sites.spde.terms, weights, strict=True)
        )
        return first + second + third

    @cached_property
    def precision(self) -> sparse.csr_array:
        """K = (κ⁴C + 2κ²G + G C⁻¹ G) / 4πκ²."""
        return self._precision(self._kappa2, 2, 1 / self._kappa2)

    @cached_property
    def dense_precision(self) -> Floats:
        return np.asarray(self.precision.toarray())

    @cached_property
    def precision_slope(self) -> sparse.csr_array:
        return self._precision(-2 * self._kappa2, 0, 2 / self._kappa2)

    @property
    def log_determinant(self) -> float:
        """Of K."""
        return self.sites.spde.log_mass - float(np.log(self.spectrum).sum())

    def _from_modes(self, variances: Floats) -> Floats:
        root = self.sites.spde.modes * np.sqrt(variances)
        return np.asarray(root @ root.T)

    @cached_property
    def covariance(self) -> Floats:
        return self._from_modes(self.spectrum)

    @property
    def covariance_slope(self) -> Floats:
        return self._from_modes(self.spectrum * (self.spectrum_slope + 2)) - 2 * self.covariance

    def variance(self, field: str) -> float:
        return self.values.get(field, 0.0) ** 2

    @cached_property
    def _lags(self) -> Floats:
        return np.asarray(np.abs(self.sites.years[:, None] - self.sites.years))

    @cached_property
    def yearly(self) -> Floats:
        """The share of S that is ε's."""
        return np.asarray(self.variance(YEARLY) * self.values.get(RHO, 0.0) ** self._lags)

    @property
    def among_years(self) -> Floats:
        return self.yearly + self.variance(SHARED)

    def among_years_slope(self, name: str) -> Floats:
        if name == RHO:
            rho = self.values[RHO]
            return np.asarray(self.variance(YEARLY) * self._lags * rho ** np.maximum(self._lags - 1, 0) * (1 - rho**2))
        return 2 * self.yearly if name == YEARLY else np.full(self.yearly.shape, 2 * self.variance(SHARED))

    def _in_modes(self, pull: Floats) -> Floats:
        return np.asarray((self.sites.transposed @ pull).reshape(len(self.sites.years), -1) @ self.sites.spde.modes)

    def fields(self, pull: Floats) -> Floats:
        """(S ⊗ K⁻¹) Zᵀ α: each year's field, when the stations pull on it by α."""
        return np.asarray(self.among_years @ (self._in_modes(pull) * self.spectrum) @ self.sites.spde.modes.T)

    def draw(self, random: np.random.Generator) -> Floats:
        """At the stations."""
        values, vectors = np.linalg.eigh(self.among_years)
        noise = random.standard_normal((len(values), self.sites.spde.size)) * np.sqrt(self.spectrum)
        fields = vectors * np.sqrt(np.maximum(values, 0)) @ noise @ self.sites.spde.modes.T
        return np.asarray(self.sites.matrix @ fields.ravel())

    def shifts(self, pull: Floats) -> Floats:
        """For each of the values, the slope of the field at the stations, with α held still."""
        modes = self._in_modes(pull) * self.spectrum
        slopes = (
            self.among_years @ (modes * self.spectrum_slope) if name == RANGE else self.among_years_slope(name) @ modes
            for name in self.values
        )
        return np.column_stack([self.sites.matrix @ (slope @ self.sites.spde.modes.T).ravel() for slope in slopes])

    def shared_traces(self, covariance: Floats) -> dict[str, float]:
        """ω's share of `Posterior.moments`' traces, from its covariance given the data."""
        scale = self.variance(SHARED)
        return {
            RANGE: trace(self.precision_slope, covariance) / scale + float(self.spectrum_slope.sum()),
            SHARED: 2 * (self.sites.spde.size - trace(self.precision, covariance) / scale),
        }


def trace(matrix: sparse.csr_array, other: Floats) -> float:
    """Of a symmetric sparse matrix times a dense one."""
    rows = np.repeat(np.arange(len(other)), np.diff(matrix.indptr))
    return float(matrix.data @ other[rows, matrix.indices])
