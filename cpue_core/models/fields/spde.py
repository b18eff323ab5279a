"""A Matérn field on a mesh, by the SPDE approximation of Lindgren, Rue and Lindström (2011)."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import linalg, sparse

from cpue_core.base.levels import Floats, Ints
from cpue_core.geo.mesh import Located, Mesh


class Spde:
    """A mesh's lumped mass matrix C and stiffness matrix G, with the eigenvectors that make both diagonal."""

    def __init__(self, mesh: Mesh) -> None:
        corners, size = mesh.triangles, len(mesh)
        mass = np.bincount(corners.ravel(), np.repeat(mesh.areas / 3, 3), size)
        by_triangle = np.einsum("tik,tjk->tij", mesh.sides, mesh.sides) / (4 * mesh.areas[:, None, None])
        places = np.repeat(corners, 3, axis=1).ravel(), np.tile(corners, 3).ravel()
        self.mass = sparse.diags_array(mass).tocsr()
        self.stiffness = sparse.csr_array((by_triangle.ravel(), places), (size, size))
        self.stiffness_squared = self.stiffness @ sparse.diags_array(1 / mass) @ self.stiffness
        """G C⁻¹ G."""
        root = np.sqrt(mass)
        values, vectors = linalg.eigh(self.stiffness.toarray() / root / root[:, None], driver="evd")
        self.eigenvalues, self.eigenvectors = np.maximum(values, 0), np.ascontiguousarray(vectors / root[:, None])
        self.log_mass, self.size = float(np.log(mass).sum()), size
        self._latest: Matern | None = None

    def matern(self, range_km: float) -> "Matern":
        """The latest is kept, so that the blocks which share a range share its matrices."""
        if self._latest is None or self._latest.range_km != range_km:
            self._latest = Matern(self, range_km)
        return self._latest


class Matern:
    """The field with σ = 1. Its precision is K, and each slope is in the log of the range."""

    def __init__(self, spde: Spde, range_km: float) -> None:
        self.range_km, self.kappa2 = range_km, 8 / range_km**2
        self._terms, self._eigenvectors = (spde.mass, spde.stiffness, spde.stiffness_squared), spde.eigenvectors
        self.spectrum: Floats = 4 * np.pi * self.kappa2 / (self.kappa2 + spde.eigenvalues) ** 2
        """The variance along each eigenvector."""
        self.log_spectrum_slope: Floats = 4 * self.kappa2 / (self.kappa2 + spde.eigenvalues) - 2
        self.log_determinant = spde.log_mass - float(np.log(self.spectrum).sum())
        """ln |K|."""

    def _sum_of_terms(self, *factors: float) -> sparse.csr_array:
        first, second, third = (term * (f / (4 * np.pi)) for term, f in zip(self._terms, factors, strict=True))
        return first + second + third

    @cached_property
    def precision(self) -> sparse.csr_array:
        """K = (κ⁴C + 2κ²G + G C⁻¹ G) / 4πκ²."""
        return self._sum_of_terms(self.kappa2, 2, 1 / self.kappa2)

    @cached_property
    def dense_precision(self) -> Floats:
        return np.asarray(self.precision.toarray())

    @cached_property
    def precision_slope(self) -> sparse.csr_array:
        return self._sum_of_terms(-2 * self.kappa2, 0, 2 / self.kappa2)

    def _from_spectrum(self, variances: Floats) -> Floats:
        root = self._eigenvectors * np.sqrt(variances)
        return np.asarray(root @ root.T)

    @cached_property
    def covariance(self) -> Floats:
        """K⁻¹."""
        return self._from_spectrum(self.spectrum)

    @property
    def covariance_slope(self) -> Floats:
        # Adding 2 keeps the spectrum's slope positive, so that it has a square root.
        return self._from_spectrum(self.spectrum * (self.log_spectrum_slope + 2)) - 2 * self.covariance


@dataclass(frozen=True, eq=False)
class Sites:
    """The stations' places in the mesh, in order of year. `years` have a field each, and `year` counts along them."""

    spde: Spde
    located: Located
    year: Ints
    years: Floats

    @cached_property
    def spans(self) -> list[slice]:
        """Each year's stations."""
        ends = np.searchsorted(self.year, np.arange(len(self.years) + 1))
        return [slice(start, end) for start, end in pairwise(ends)]

    @cached_property
    def by_year(self) -> list[Located]:
        return [self.located.take(span) for span in self.spans]

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """From every year's field, end to end, to the stations."""
        size = self.spde.size
        corners = self.located.corners + size * self.year[:, None]
        return Located(corners, self.located.weights, size * len(self.years)).matrix

    @cached_property
    def transposed(self) -> sparse.csr_array:
        return self.matrix.T.tocsr()
