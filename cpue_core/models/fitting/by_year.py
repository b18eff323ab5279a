"""A binomial with a dispersion for each year, by restricted pseudo-likelihood."""

import math
from dataclasses import replace

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.models.fitting.algebra import Cholesky
from cpue_core.models.fitting.fit import Fit, YearlyDispersion
from cpue_core.models.fitting.kenward_roger import KenwardRoger
from cpue_core.models.fitting.kernel import Kernel

MAX_STEPS = 2000
TOLERANCE = 1e-10
LEAST_DISPERSION = 1e-4
MAX_ETA = 30
MAX_CELLS = 20_000_000
"""The tests hold a square matrix of the coefficients for each year."""


class NoYearlyFitError(Exception):
    """The message is the reason, as a clause."""


@np.errstate(over="ignore", invalid="ignore", divide="ignore")
def with_yearly_dispersion(common: Fit) -> Fit:
    """Refit an ordinary binomial on the same stations and terms."""
    if len(common.design.rows.data.year.labels) * len(common.rank) ** 2 > MAX_CELLS:
        raise NoYearlyFitError("the model has too many coefficients")
    try:
        fit = _settle(common, Kernel(common.design))
        Cholesky(fit.rank.reduce(fit.covariance))
        if not all(test.den_df > 0 and test.scale > 0 for test in fit.type3() if test.num_df):
            raise NoYearlyFitError("the stations are too few for the Kenward-Roger tests")
    except np.linalg.LinAlgError:
        raise NoYearlyFitError("the stations do not determine every year's dispersion") from None
    return fit


def _settle(common: Fit, kernel: Kernel) -> Fit:
    year, rank, binomial = common.design.rows.data.year, common.rank, common.distribution
    eta, phi = common.eta, np.ones(len(year.labels))
    for _ in range(MAX_STEPS):
        weights = binomial.weights(eta, math.nan)
        working = eta + binomial.pearson(common.y, eta, math.nan) / np.sqrt(weights)
        scaled = weights / phi[year.codes]
        factor, coefficients = _least_squares(common, kernel, scaled, working)
        new_eta = kernel.predict(coefficients)
        leverage = scaled * kernel.row_forms(rank.expand(factor.inverse()))
        new_phi = year.counts(weights * (working - new_eta) ** 2) / year.counts(1 - leverage)
        if max(np.abs(new_eta - eta).max(), np.abs(np.log(new_phi / phi)).max()) < TOLERANCE:
            settled = replace(common, coefficients=coefficients, eta=new_eta)
            return _finish(settled, common.log_likelihood, kernel, factor, phi, scaled, working - new_eta)
        # Whole steps can cycle.
        eta, phi = (eta + new_eta) / 2, np.sqrt(phi * new_phi)
        if (collapsed := ~(phi >= LEAST_DISPERSION)).any():
            raise NoYearlyFitError(f"the dispersion of {year.named(collapsed)[0]} fell to zero")
        if np.abs(eta).max() > MAX_ETA:
            raise NoYearlyFitError("some fitted proportions ran to 0 or 1")
    raise NoYearlyFitError("the fit did not settle")


def _least_squares(fit: Fit, kernel: Kernel, weights: Floats, response: Floats) -> tuple[Cholesky, Floats]:
    gram, side = kernel.cross(lambda rows: (weights[rows], weights[rows] * response[rows]))
    factor = Cholesky(fit.rank.reduce(gram))
    return factor, fit.rank.expand(factor.solve(fit.rank.reduce(side)))


def _finish(
    fit: Fit, log_likelihood: float, kernel: Kernel, factor: Cholesky, phi: Floats, weights: Floats, residuals: Floats
) -> Fit:
    year, matrix = fit.design.rows.data.year, kernel.sparse_matrix()[:, fit.rank.columns]
    grams, scores = [], []
    for code in range(len(phi)):
        rows = np.flatnonzero(year.codes == code)
        own = matrix[rows]
        grams.append((own.T @ own.multiply(weights[rows, None])).toarray())
        scores.append(own.T @ (weights * residuals)[rows])
    squares = year.counts(weights * residuals**2)
    tests = KenwardRoger.of(factor.inverse(), np.array(grams), np.array(scores), squares, year.counts().astype(float))
    log_determinant = factor.log_determinant + 2 * fit.design.log_scale
    criterion = float(fit.den_df * math.log(2 * math.pi) - np.log(weights).sum() + log_determinant + squares.sum())
    return replace(
        fit,
        covariance=fit.rank.expand(tests.adjusted_covariance()),
        dispersion=float(squares @ phi) / fit.den_df,
        log_determinant=log_determinant,
        by_year=YearlyDispersion(phi, tests, criterion, log_likelihood),
    )
