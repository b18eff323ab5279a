"""A Matérn field on a mesh, by the SPDE approximation of Lindgren, Rue and Lindström (2011)."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from weakref import WeakValueDictionary

import numpy as np
from scipy import sparse

from cpue_core.base.levels import Floats, Ints
from cpue_core.geo.mesh import Located, Mesh
from cpue_core.models.fields import anisotropy, dense
from cpue_core.models.fields.banded import Banded, strips_of


class Spde:
    """A mesh's lumped mass matrix C and stiffness matrix G, as entries at each vertex and each pair of neighbours."""

    def __init__(self, mesh: Mesh) -> None:
        corners, size = mesh.triangles, len(mesh)
        self.size, self.mass = size, np.bincount(corners.ravel(), np.repeat(mesh.areas / 3, 3), size)
        """C's diagonal."""
        self.cells, cell = np.unique(corners[:, :, None] * size + corners[:, None, :], return_inverse=True)
        """The entries' places in a dense matrix."""
        self.rows, self.columns = np.divmod(self.cells, size)
        self._starts = np.searchsorted(self.rows, np.arange(size + 1))
        self.mass_entries = np.where(self.rows == self.columns, self.mass[self.rows], 0)
        # A corner's hat function slopes at right angles to the side that faces it.
        slopes = mesh.sides[:, :, ::-1] * [1, -1] / (2 * np.sqrt(mesh.areas))[:, None, None]
        by_triangle = (slopes @ one @ slopes.transpose(0, 2, 1) for one in anisotropy.BASIS)
        self.stiffness_entries = np.array([np.bincount(cell.ravel(), one.ravel()) for one in by_triangle])
        """A row for each matrix of the anisotropy's basis. The first is the isotropic G."""
        self.strips = strips_of(self.matrix(np.ones(len(self.cells))))
        self._in_use: WeakValueDictionary[tuple[float, ...], Matern] = WeakValueDictionary()

    def matrix(self, entries: Floats) -> sparse.csr_array:
        return sparse.csr_array((entries, self.columns, self._starts), (self.size, self.size))

    def matern(self, range_km: float, *shape: float) -> "Matern":
        """Blocks and fits that share a range and an anisotropy share its matrices, for as long as one holds them."""
        return self._in_use.get((range_km, *shape)) or self._in_use.setdefault(
            (range_km, *shape), Matern(self, range_km, shape)
        )


class Matern:
    """The field with σ = 1. Its precision is K = (κ⁴C + 2κ²G + G C⁻¹ G) / 4πκ² = L C⁻¹ L, for L = (κC + G/κ) / √4π.

    Slopes are in the log of the range, and then in the anisotropy's two parameters if there is a `shape`.
    """

    def __init__(self, spde: Spde, range_km: float, shape: tuple[float, ...]) -> None:
        self.spde, self.range_km, kappa = spde, range_km, np.sqrt(8) / range_km
        mass = kappa * spde.mass_entries
        coefficients = anisotropy.coefficients(*shape) if shape else np.eye(1, 3)
        stiffness, *in_shape = coefficients @ spde.stiffness_entries / kappa
        self._entries = (mass + stiffness) / np.sqrt(4 * np.pi)
        self._slope_entries = np.array([stiffness - mass, *in_shape]) / np.sqrt(4 * np.pi)

    @cached_property
    def _operator(self) -> sparse.csr_array:
        """L."""
        return self.spde.matrix(self._entries)

    @cached_property
    def _scaled_operator(self) -> sparse.csr_array:
        """C⁻¹ L."""
        return self.spde.matrix(self._entries / self.spde.mass[self.spde.rows])

    @cached_property
    def _operator_slopes(self) -> list[sparse.csr_array]:
        return [self.spde.matrix(entries) for entries in self._slope_entries]

    @cached_property
    def _factor(self) -> Banded:
        return Banded(self._operator.toarray(), self.spde.strips)

    @cached_property
    def _inverse(self) -> Floats:
        """L⁻¹."""
        return self._factor.inverse()

    @cached_property
    def precision(self) -> sparse.csr_array:
        return self._operator @ self._scaled_operator

    @cached_property
    def dense_precision(self) -> Floats:
        return np.asarray(self.precision.toarray())

    @cached_property
    def log_determinant(self) -> float:
        """ln |K|."""
        return 2 * self._factor.log_determinant - float(np.log(self.spde.mass).sum())

    @cached_property
    def log_determinant_slopes(self) -> Floats:
        return np.asarray(2 * self._slope_entries @ self._inverse.take(self.spde.cells))

    @cached_property
    def covariance(self) -> Floats:
        """K⁻¹."""
        root = self._inverse * np.sqrt(self.spde.mass)
        return np.asarray(root @ root.T)

    def covariance_times(self, columns: Floats) -> Floats:
        inverse = self._inverse
        return np.asarray(inverse @ ((inverse @ columns).T * self.spde.mass).T)

    def covariance_slopes_times(self, columns: Floats) -> list[Floats]:
        """Each slope of K⁻¹ is −(L⁻¹ ∂L K⁻¹ + K⁻¹ ∂L L⁻¹)."""
        inverse, mass = self._inverse, self.spde.mass
        once = inverse @ columns
        twice = inverse @ (once.T * mass).T
        return [-inverse @ (one @ twice + ((inverse @ (one @ once)).T * mass).T) for one in self._operator_slopes]

    def precision_traces(self, matrix: Floats) -> tuple[float, Floats]:
        """Of K times a symmetric matrix, and of each slope of K times it."""
        entries = (self._scaled_operator @ matrix).take(self.spde.cells)
        return float(self._entries @ entries), 2 * self._slope_entries @ entries

    def covariance_traces(self, matrix: Floats) -> tuple[float, Floats]:
        """Of K⁻¹ times a symmetric matrix, and of each slope of K⁻¹ times it."""
        solved = self._factor.solve(matrix)
        slopes = [-2 * dense.inner(slope @ self.covariance, solved) for slope in self._operator_slopes]
        return dense.inner(self.covariance, matrix), np.array(slopes)

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        """A row for each field."""
        return np.asarray(random.standard_normal((count, self.spde.size)) * np.sqrt(self.spde.mass) @ self._inverse)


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
    def matrix(self) -> sparse.csr_array:
        """From every year's field, end to end, to the stations."""
        size = self.spde.size
        corners = self.located.corners + size * self.year[:, None]
        return Located(corners, self.located.weights, size * len(self.years)).matrix
