"""H when the yearly fields are AR(1): block tridiagonal in the ε_t, with a border for ω."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import lapack

from cpue_core.base.levels import Floats
from cpue_core.models.fields import dense
from cpue_core.models.fields.prior import RANGE, RHO, SHARED, YEARLY, Prior, trace


class Chained:
    """The years are eliminated in order. `pivots` are the inverses of the diagonal blocks as each one's turn comes."""

    def __init__(self, prior: Prior, weights: Floats) -> None:
        self.prior, self.weights, self.has_border = prior, weights, SHARED in prior.values
        self.ties: Floats = np.asarray(np.linalg.inv(prior.yearly))
        sites, precision, size = prior.sites, prior.precision, prior.sites.spde.size
        self.pivots: list[Floats] = []
        self.borders: list[Floats] = []
        self.log_determinant = size * np.linalg.slogdet(prior.yearly)[1] - len(sites.years) * prior.log_determinant
        schur = prior.dense_precision / (prior.variance(SHARED) or 1)
        for at, (located, span) in enumerate(zip(sites.by_year, sites.spans, strict=True)):
            gram, tie = located.gram(weights[span]), self.ties[at, at - 1] * bool(at)
            block = self.ties[at, at] * prior.dense_precision + gram
            if at:
                block -= tie**2 * (precision @ (precision @ self.pivots[-1]).T)
            pivot, log_determinant = dense.inverse(block)
            self.pivots.append(pivot)
            self.log_determinant += log_determinant
            if self.has_border:
                border = gram - tie * (precision @ self.borders[-1]) if at else gram
                self.borders.append(pivot @ border)
                schur += gram - border.T @ self.borders[-1]
        if self.has_border:
            self.root, log_determinant = dense.factor(schur)
            self.log_determinant += log_determinant - prior.log_determinant + size * np.log(prior.variance(SHARED))

    def spread(self, pulls: Floats) -> Floats:
        sites, precision = self.prior.sites, self.prior.precision
        right = (sites.transposed @ pulls).reshape(len(sites.years), sites.spde.size, -1)
        shared, fields = right.sum(axis=0) * self.has_border, np.empty(right.shape)
        for at, pivot in enumerate(self.pivots):
            own = right[at] - self.ties[at, at - 1] * (precision @ fields[at - 1]) if at else right[at]
            fields[at] = pivot @ own
            if self.has_border:
                shared -= self.borders[at].T @ own
        if self.has_border:
            shared = dense.solve(self.root, shared)
        for at in reversed(range(len(fields))):
            if self.has_border:
                fields[at] -= self.borders[at] @ shared
            if at + 1 < len(fields):
                fields[at] -= self.ties[at, at + 1] * (self.pivots[at] @ (precision @ fields[at + 1]))
        return np.asarray(sites.matrix @ (fields + shared).reshape(-1, *pulls.shape[1:]))

    def _shared_root(self) -> Floats:
        """R, where ω has covariance R Rᵀ."""
        if not self.has_border:
            return np.zeros((self.prior.sites.spde.size, 0))
        return np.ascontiguousarray(np.tril(lapack.dtrtri(self.root, lower=True)[0]).T)

    def _backwards(self, root: Floats) -> Iterator[tuple[int, Floats, Floats | None, Floats]]:
        """Given ω, ε_t's covariance with itself and with the next; and X, where X Xᵀ is what ω's uncertainty adds."""
        own = reach = np.zeros(0)
        for at in reversed(range(len(self.pivots))):
            pivot, start = self.pivots[at], self.borders[at] @ root if self.has_border else root
            if at + 1 == len(self.pivots):
                own, across, reach = pivot, None, start
            else:
                step = (-self.ties[at, at + 1] * (self.prior.precision @ pivot)).T
                across = step @ own
                own, reach = pivot + across @ step.T, start + step @ reach
            yield at, own, across, reach

    def moments(self) -> tuple[Floats, dict[str, float]]:
        prior, sites, root = self.prior, self.prior.sites, self._shared_root()
        variances, later = np.empty(len(self.weights)), root
        # The traces of K, and of its slope, with the covariance of each year's ε and its neighbour's.
        products = np.zeros((2, *self.ties.shape))
        for at, own, across, reach in self._backwards(root):
            located = sites.by_year[at]
            through = located.matrix @ (root - reach)
            variances[sites.spans[at]] = located.variances(own) + np.einsum("ij,ij->i", through, through)
            for matrix, product in zip((prior.precision, prior.precision_slope), products, strict=True):
                weighted = matrix @ reach
                product[at, at] = trace(matrix, own) + dense.inner(weighted, reach)
                if across is not None:
                    product[at, at + 1] = product[at + 1, at] = trace(matrix, across) + dense.inner(weighted, later)
            later = reach
        traces = prior.shared_traces(root @ root.T) if self.has_border else {RANGE: 0.0}
        traces[RANGE] += dense.inner(self.ties, products[1]) + len(self.ties) * float(prior.spectrum_slope.sum())
        for name in (YEARLY, RHO):
            change = self.ties @ prior.among_years_slope(name)
            traces[name] = sites.spde.size * float(np.trace(change)) - dense.inner(change @ self.ties, products[0])
        return variances, traces

    def covariances(self) -> Iterator[tuple[int, Floats]]:
        root = self._shared_root()
        for at, own, _, reach in self._backwards(root):
            through = root - reach
            yield at, own + through @ through.T
