"""H when the yearly fields are independent.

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
from cpue_core.models.fields.prior import RANGE, SHARED, YEARLY, Prior, Sites


class Year:
    """Holds a year's field at points u = U v. P is their prior covariance, and W the stations' weight on them."""

    def __init__(self, located: Located) -> None:
        self.touched, places = np.unique(located.corners, return_inverse=True)
        self.stations = Located(places.reshape(-1, 3), located.weights, len(self.touched))
        self.at_stations = len(located) <= 1.3 * len(self.touched)
        self.to_stations, self.from_stations = self.stations.matrix, self.stations.transposed

    def pick(self, matrix: Floats) -> Floats:
        """U Σ Uᵀ, for a symmetric Σ."""
        own = matrix.take(self.touched, axis=0).take(self.touched, axis=1)
        return np.asarray(self.to_stations @ (self.to_stations @ own).T) if self.at_stations else own

    def rows(self, matrix: Floats) -> Floats:
        """U Σ."""
        return np.asarray(self.to_stations @ matrix[self.touched]) if self.at_stations else matrix[self.touched]

    def add(self, own: Floats, total: Floats) -> None:
        """Add Uᵀ G U to a matrix over all vertices."""
        own = self.from_stations @ (self.from_stations @ own).T if self.at_stations else own
        total.ravel()[(self.touched[:, None] * len(total) + self.touched).ravel()] += own.ravel()


class Given:
    """One year given ω. `covariance` is C = (P⁻¹ + W)⁻¹, and `gain` is G = W − W C W."""

    def __init__(self, year: Year, prior: Floats, precision: tuple[Floats, float] | None, weights: Floats) -> None:
        self.year, self.weights = year, weights
        if precision is None:
            root = np.sqrt(weights)
            outer = root[:, None] * root
            matrix = prior * outer
            matrix.flat[:: len(root) + 1] += 1
            matrix, self.log_determinant = dense.inverse(matrix)
            self.gain = matrix * outer
            matrix.flat[:: len(root) + 1] -= 1
            self.covariance = np.divide(matrix, np.negative(outer, out=outer), out=matrix)
        else:
            self.gram = year.stations.gram(weights)
            self.covariance, log_determinant = dense.inverse(precision[0] + self.gram)
            self.log_determinant = log_determinant + precision[1]
            self.gain = self.gram - self.gram @ self.covariance @ self.gram

    def spread(self, pulls: Floats) -> Floats:
        if self.year.at_stations:
            return self.covariance @ pulls
        return np.asarray(self.year.to_stations @ (self.covariance @ (self.year.from_stations @ pulls)))

    def with_shared(self, shared: Floats | None) -> tuple[Floats, Floats]:
        """The stations' variances, and (P + W⁻¹)⁻¹, when ω too is uncertain: with covariance `shared` at u."""
        year, total, gain = self.year, self.covariance, self.gain
        if shared is None:
            return (total.diagonal() if year.at_stations else year.stations.variances(total)), gain
        if year.at_stations:
            lost = gain @ shared @ gain
            return total.diagonal() + lost.diagonal() / self.weights**2, gain - lost
        passed = np.eye(len(total)) - total @ self.gram
        more = passed @ shared @ passed.T
        return year.stations.variances(total + more), gain - self.gram @ more @ self.gram


class Independent:
    """Makes the posterior for any weights. With no yearly field, all stations are one year, whose field is ω."""

    def __init__(self, prior: Prior, years: list[Year]) -> None:
        self.prior, self.years = prior, years
        self.own = YEARLY if YEARLY in prior.values else SHARED
        self.has_border = self.own == YEARLY and SHARED in prior.values
        self.spans = prior.sites.spans if self.own == YEARLY else [slice(None)]
        self.blocks = [prior.variance(self.own) * year.pick(prior.covariance) for year in years]
        self.precisions = [
            None if year.at_stations else dense.inverse(block.copy())
            for year, block in zip(years, self.blocks, strict=True)
        ]

    @staticmethod
    def years_of(sites: Sites, *, yearly: bool) -> list[Year]:
        return [Year(located) for located in (sites.by_year if yearly else [sites.located])]

    def __call__(self, weights: Floats) -> "_Posterior":
        return _Posterior(self, weights)


class _Posterior:
    def __init__(self, parts: Independent, weights: Floats) -> None:
        self.parts, self.prior, self.weights = parts, parts.prior, weights
        pieces = zip(parts.years, parts.blocks, parts.precisions, parts.spans, strict=True)
        self.given = [Given(year, block, precision, weights[span]) for year, block, precision, span in pieces]
        self.log_determinant = sum(given.log_determinant for given in self.given)
        if parts.has_border:
            scale = self.prior.variance(SHARED)
            schur = self.prior.dense_precision / scale
            for given in self.given:
                given.year.add(given.gain, schur)
            self.root, log_determinant = dense.factor(schur)
            self.log_determinant += log_determinant - self.prior.log_determinant + len(schur) * np.log(scale)

    def _each_year(self, pulls: Floats) -> Floats:
        pieces = zip(self.given, self.parts.spans, strict=True)
        return np.concatenate([given.spread(pulls[span]) for given, span in pieces])

    def spread(self, pulls: Floats) -> Floats:
        if not self.parts.has_border:
            return self._each_year(pulls)
        weights, stations = self.weights.reshape(-1, *[1] * (pulls.ndim - 1)), self.prior.sites.located
        shared = stations.matrix @ dense.solve(
            self.root, stations.transposed @ (pulls - weights * self._each_year(pulls))
        )
        return np.asarray(shared + self._each_year(pulls - weights * shared))

    @cached_property
    def _shared(self) -> Floats | None:
        return dense.inverse_from(self.root) if self.parts.has_border else None

    def moments(self) -> tuple[Floats, dict[str, float]]:
        shared, own, slope = self._shared, self.parts.own, self.prior.covariance_slope
        traces = defaultdict(float, {} if shared is None else self.prior.shared_traces(shared))
        variances = []
        for given, block in zip(self.given, self.parts.blocks, strict=True):
            variance, gain = given.with_shared(None if shared is None else given.year.pick(shared))
            variances.append(variance)
            traces[own] += 2 * dense.inner(gain, block)
            traces[RANGE] += self.prior.variance(own) * dense.inner(gain, given.year.pick(slope))
        return np.concatenate(variances), traces

    def covariances(self) -> Iterator[tuple[int, Floats]]:
        shared, prior = self._shared, self.prior.variance(self.parts.own) * self.prior.covariance
        before = prior if shared is None else prior + shared
        for at, given in enumerate(self.given):
            reach = given.year.rows(prior)
            taken, other = given.gain @ reach, -reach / 2
            if shared is not None:
                other += given.year.pick(shared) @ taken / 2 - given.year.rows(shared)
            half = taken.T @ other
            covariance = before + half + half.T
            every = [at] if self.parts.own == YEARLY else range(len(self.prior.sites.years))
            yield from ((year, covariance) for year in every)
