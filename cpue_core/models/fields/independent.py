"""The fast solver for independent yearly fields.

Each ε_t is integrated out on its own, and ω last. A year needs its field only where it has stations, so its matrices
have a row for each station, or for each vertex beside one if those are fewer. The cost of a finer mesh is then paid
once, for ω, and not again in every year.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.geo.mesh import Located
from cpue_core.models.fields import dense
from cpue_core.models.fields.blocks import RANGE, SHARED, YEARLY, Values
from cpue_core.models.fields.separable import SeparablePrior
from cpue_core.models.fields.solver import weigh
from cpue_core.models.fields.spde import Sites


class Support:
    """The points at which a year's field is held: its stations, or the vertices beside them.

    U maps a field at all the vertices to these points.
    """

    def __init__(self, located: Located) -> None:
        self.vertices, places = np.unique(located.corners, return_inverse=True)
        self.stations = Located(places.reshape(-1, 3), located.weights, len(self.vertices))
        self.at_stations = len(located) <= 1.3 * len(self.vertices)
        self.to_stations, self.from_stations = self.stations.matrix, self.stations.transposed

    def restrict(self, matrix: Floats) -> Floats:
        """U M Uᵀ, for a symmetric M."""
        near = matrix.take(self.vertices, axis=0).take(self.vertices, axis=1)
        return np.asarray(self.to_stations @ (self.to_stations @ near).T) if self.at_stations else near

    def rows(self, matrix: Floats) -> Floats:
        """U M."""
        near = matrix[self.vertices]
        return np.asarray(self.to_stations @ near) if self.at_stations else near

    def add_to(self, total: Floats, matrix: Floats) -> None:
        """Add Uᵀ M U to a matrix over all vertices."""
        near = self.from_stations @ (self.from_stations @ matrix).T if self.at_stations else matrix
        total.ravel()[(self.vertices[:, None] * len(total) + self.vertices).ravel()] += near.ravel()


class _YearGivenOmega:
    """One ε_t on its support, where P is its prior covariance and W the stations' weight.

    Its posterior `covariance` is C = (P⁻¹ + W)⁻¹. With ε_t integrated out, the year's data bear on ω with the
    `marginal_precision` (P + W⁻¹)⁻¹ = W − W C W. The `log_determinant` is ln |I + P W|.
    """

    def __init__(self, support: Support, prior: Floats, inverse: tuple[Floats, float] | None, weights: Floats) -> None:
        self.support, self.weights = support, weights
        if inverse is None:
            # Two stations at one place make P singular, so this goes by B = I + W^½ P W^½ (Rasmussen and Williams
            # 2006, section 3.4): the marginal precision is W^½ B⁻¹ W^½, and C = W^-½ (I − B⁻¹) W^-½.
            root = np.sqrt(weights)
            scaling, diagonal = root[:, None] * root, slice(None, None, len(root) + 1)
            b = prior * scaling
            b.flat[diagonal] += 1
            b_inverse, self.log_determinant = dense.inverse(b)
            self.marginal_precision = b_inverse * scaling
            b_inverse.flat[diagonal] -= 1
            self.covariance = np.divide(b_inverse, np.negative(scaling, out=scaling), out=b_inverse)
        else:
            prior_precision, prior_log_determinant = inverse
            self.gram = support.stations.gram(weights)
            self.covariance, log_determinant = dense.inverse(prior_precision + self.gram)
            self.log_determinant = log_determinant + prior_log_determinant
            self.marginal_precision = self.gram - self.gram @ self.covariance @ self.gram

    def covariance_times(self, columns: Floats) -> Floats:
        if self.support.at_stations:
            return self.covariance @ columns
        return np.asarray(self.support.to_stations @ (self.covariance @ (self.support.from_stations @ columns)))

    def with_omega(self, omega: Floats | None) -> tuple[Floats, Floats]:
        """The stations' variances and the marginal precision when ω too is uncertain, with this covariance."""
        support, covariance, marginal = self.support, self.covariance, self.marginal_precision
        if omega is None:
            return (covariance.diagonal() if support.at_stations else support.stations.variances(covariance)), marginal
        if support.at_stations:
            explained = marginal @ omega @ marginal
            return covariance.diagonal() + explained.diagonal() / self.weights**2, marginal - explained
        field_on_omega = np.eye(len(covariance)) - covariance @ self.gram
        from_omega = field_on_omega @ omega @ field_on_omega.T
        return support.stations.variances(covariance + from_omega), marginal - self.gram @ from_omega @ self.gram


class IndependentPrior(SeparablePrior):
    """With no yearly fields, all the stations are treated as one year, and ω as its ε."""

    def __init__(self, sites: Sites, supports: list[Support], values: Values) -> None:
        super().__init__(sites, values)
        self.supports, self.is_yearly = supports, YEARLY in values
        self.sigma, self.spans = (YEARLY, sites.spans) if self.is_yearly else (SHARED, [slice(None)])
        self.has_omega = self.is_yearly and SHARED in values
        self.covariances = [self.variance(self.sigma) * one.restrict(self.matern.covariance) for one in supports]
        self.inverses = [
            None if support.at_stations else dense.inverse(covariance.copy())
            for support, covariance in zip(supports, self.covariances, strict=True)
        ]

    def posterior(self, weights: Floats) -> "IndependentPosterior":
        return IndependentPosterior(self, weights)


class IndependentPosterior:
    def __init__(self, prior: IndependentPrior, weights: Floats) -> None:
        self.prior, self.weights = prior, weights
        by_year = zip(prior.supports, prior.covariances, prior.inverses, prior.spans, strict=True)
        self.years = [
            _YearGivenOmega(support, covariance, inverse, weights[0, 0, span])
            for support, covariance, inverse, span in by_year
        ]
        self.log_determinant = sum(year.log_determinant for year in self.years)
        if prior.has_omega:
            schur = prior.matern.dense_precision / prior.variance(SHARED)
            for year in self.years:
                year.support.add_to(schur, year.marginal_precision)
            self.omega_cholesky, log_determinant = dense.factor(schur)
            self.log_determinant += log_determinant - prior.omega_log_determinant()

    def _given_omega(self, columns: Floats) -> Floats:
        by_year = zip(self.years, self.prior.spans, strict=True)
        return np.concatenate([year.covariance_times(columns[span]) for year, span in by_year])

    def covariance_times(self, columns: Floats) -> Floats:
        if not self.prior.has_omega:
            return self._given_omega(columns)
        stations = self.prior.sites.located
        left_for_omega = columns - weigh(self.weights, self._given_omega(columns))
        omega = stations.matrix @ dense.solve(self.omega_cholesky, stations.transposed @ left_for_omega)
        epsilon = self._given_omega(columns - weigh(self.weights, omega))
        return np.asarray(omega + epsilon)

    @cached_property
    def _omega_covariance(self) -> Floats | None:
        return dense.inverse_from(self.omega_cholesky) if self.prior.has_omega else None

    def variances_and_traces(self) -> tuple[Floats, dict[str, float]]:
        """A year's share of each trace is tr(its marginal precision × the slope of P)."""
        prior, omega, covariance_slope = self.prior, self._omega_covariance, self.prior.matern.covariance_slope
        traces = defaultdict(float, {} if omega is None else prior.omega_traces(omega))
        variances = []
        for year, covariance in zip(self.years, prior.covariances, strict=True):
            restrict = year.support.restrict
            variance, marginal = year.with_omega(None if omega is None else restrict(omega))
            variances.append(variance)
            traces[prior.sigma] += 2 * dense.inner(marginal, covariance)
            traces[RANGE] += prior.variance(prior.sigma) * dense.inner(marginal, restrict(covariance_slope))
        return np.concatenate(variances)[None, None], traces

    def field_covariances(self) -> Iterator[tuple[int, Floats]]:
        """Kriging. With P and V the covariances of ε's prior and ω's posterior at all the vertices, and the gain
        J = P Uᵀ (marginal precision), it is P − J U P + (I − J U) V (I − J U)ᵀ. That is P + V + half + halfᵀ."""
        prior, omega = self.prior, self._omega_covariance
        epsilon = prior.variance(prior.sigma) * prior.matern.covariance
        both = epsilon if omega is None else epsilon + omega
        for at, year in enumerate(self.years):
            with_support = year.support.rows(epsilon)
            gain = (year.marginal_precision @ with_support).T
            after_gain = -with_support / 2
            if omega is not None:
                after_gain += year.support.restrict(omega) @ gain.T / 2 - year.support.rows(omega)
            half = gain @ after_gain
            covariance = both + half + half.T
            places = [at] if prior.is_yearly else range(len(prior.sites.years))
            yield from ((place, covariance) for place in places)

    def draw(self, random: np.random.Generator) -> Floats:
        return self.prior.draw_from(self, self.weights[0, 0], random)
