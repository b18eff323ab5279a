"""Each year's ε_t on its support, given the effects that all years share.

P is a year's prior covariance, and G its stations' ZᵀWZ. Its posterior `covariance` is C = (P⁻¹ + G)⁻¹, and its
`log_determinant` is ln |I + P G|. With ε_t integrated out, the year's data bear on the shared effects with the
marginal precision G − G C G. Two stations at one place make P singular, so it is inverted only at vertices.
"""

from collections.abc import Mapping

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.models.fields import dense
from cpue_core.models.fields.support import Axis, Support

MAX_AMPLIFICATION = 1e6
"""Of rounding, by `YearsTogether`. A tiny σ or a vast range goes beyond it, and then the years are taken apart."""


class Year:
    """For any weights, even indefinite ones. With P = R Rᵀ and B = I + RᵀG R, C = R B⁻¹ Rᵀ."""

    def __init__(self, support: Support, prior: Floats, weights: Floats) -> None:
        self.support, self.gram = support, support.links.gram(weights)
        prior_root = support.root_of(prior)
        factor, self.log_determinant = dense.factor(dense.plus_identity(prior_root.T @ (self.gram @ prior_root)))
        root = dense.divided(prior_root, factor)
        self.covariance: Floats = root @ root.T
        self._absorbed = self.gram @ self.covariance

    def _gram_less(self, half: Floats) -> Floats:
        """G − G X G, from G X."""
        matrix = self.gram @ np.negative(half.T, order="C")
        matrix.ravel()[self.support.links.cells] += self.gram.data
        return np.asarray(matrix)

    def marginal_precision(self) -> Floats:
        return self._gram_less(self._absorbed)

    def with_shared(self, shared: Floats) -> tuple[Floats, Floats]:
        """The stations' variances and the marginal precision when the shared effects too are uncertain, with this
        covariance on the support. ε_t offsets a change in them, and leaves I − C G of it."""
        left = dense.plus_identity(-self._absorbed)
        covariance = left.T @ (shared @ left)
        covariance += self.covariance
        return self.support.links.variances(covariance), self._gram_less(self.gram @ covariance)


class YearAtStations:
    """The same in half the time where G is W, diagonal and positive: at the stations, on one predictor.

    With B = I + W^½ P W^½, the marginal precision is W^½ B⁻¹ W^½, and C = W^-½ (I − B⁻¹) W^-½ (Rasmussen and Williams
    2006, section 3.4).
    """

    def __init__(self, support: Support, prior: Floats, weights: Floats) -> None:
        self.support, self.weights = support, weights[0, 0]
        scaling = np.sqrt(self.weights)[:, None] * np.sqrt(self.weights)
        inverse, self.log_determinant = dense.inverse(dense.plus_identity(prior * scaling))
        self._marginal_precision = inverse * scaling
        np.negative(inverse, out=inverse)
        self.covariance: Floats = np.divide(dense.plus_identity(inverse), scaling, out=scaling)

    def marginal_precision(self) -> Floats:
        return self._marginal_precision

    def with_shared(self, shared: Floats) -> tuple[Floats, Floats]:
        explained = self._marginal_precision @ shared @ self._marginal_precision
        variances = self.covariance.diagonal() + explained.diagonal() / self.weights**2
        return variances[None, None], self._marginal_precision - explained


class YearsApart:
    """Each on its own support. `prior` is P along the whole axis, as are the sums of marginal precisions."""

    def __init__(self, axis: Axis, prior: Floats, weights: Floats) -> None:
        self._shape, self._years = weights.shape, dict[int, Year | YearAtStations]()
        for at, support in axis.supports.items():
            kind = YearAtStations if support.at_stations and axis.predictors == 1 else Year
            self._years[at] = kind(support, support.restrict(prior), weights[:, :, support.stations])
        self.covariances = [year.covariance for year in self._years.values()]
        self.log_determinant = sum(year.log_determinant for year in self._years.values())

    def marginal_precision(self, year: int) -> Floats:
        return self._years[year].marginal_precision()

    def add_marginal_precisions(self, total: Floats) -> None:
        for year in self._years.values():
            year.support.add_to(total, year.marginal_precision())

    def with_shared(self, shared: Floats) -> tuple[Floats, Floats]:
        variances, total = np.empty(self._shape), np.zeros(shared.shape)
        for year in self._years.values():
            variances[:, :, year.support.stations], own = year.with_shared(year.support.restrict(shared))
            year.support.add_to(total, own)
        return variances, total


class YearsTogether:
    """The same in a third of the time where all years have one support, with one `precision` K = P⁻¹.

    The marginal precision is then K − K C K, and ε_t leaves C K of a change in the shared effects. So K can multiply
    sums over the years, and a year costs an inverse and two products.
    """

    def __init__(self, supports: Mapping[int, Support], inverse: tuple[Floats, float], weights: Floats) -> None:
        self._supports, self._shape, (self._precision, of_prior) = supports, weights.shape, inverse
        self._common, self._by_year, self.log_determinant = next(iter(supports.values())), {}, 0.0
        for at, support in supports.items():
            hessian = self._precision.copy()
            hessian.ravel()[support.links.cells] += support.links.entries(weights[:, :, support.stations])
            self._by_year[at], log_determinant = dense.inverse(hessian)
            self.log_determinant += log_determinant + of_prior
        self.covariances = list(self._by_year.values())
        self._left = sum(self.covariances) @ self._precision
        """Σ C K."""

    def marginal_precision(self, year: int) -> Floats:
        return np.asarray(self._precision - self._precision @ self._by_year[year] @ self._precision)

    def add_marginal_precisions(self, total: Floats) -> None:
        self._common.add_to(total, len(self._by_year) * self._precision - self._precision @ self._left)

    def with_shared(self, shared: Floats) -> tuple[Floats, Floats]:
        """The marginal precision is K − K Cov(ε_t) K, where ε_t is the year's field less the shared effects."""
        precision, near = self._precision, self._common.restrict(shared)
        between, across = precision @ near @ precision, self._left @ near
        variances, of_epsilon = np.empty(self._shape), len(self._by_year) * near - across - across.T
        for support, given_shared in zip(self._supports.values(), self.covariances, strict=True):
            of_field = given_shared @ between @ given_shared
            of_field += given_shared
            variances[:, :, support.stations] = support.links.variances(of_field)
            of_epsilon += of_field
        total = np.zeros(shared.shape)
        self._common.add_to(total, len(self._by_year) * precision - precision @ of_epsilon @ precision)
        return variances, total


def years_of(axis: Axis, prior: Floats, weights: Floats) -> YearsApart | YearsTogether:
    if axis.common_places is not None:
        near = next(iter(axis.supports.values())).restrict(prior)
        variance = near.diagonal().max()
        try:
            inverse = dense.inverse(near)
        except np.linalg.LinAlgError:
            return YearsApart(axis, prior, weights)
        if inverse[0].diagonal().max() ** 2 * variance < MAX_AMPLIFICATION:
            return YearsTogether(axis.supports, inverse, weights)
    return YearsApart(axis, prior, weights)
