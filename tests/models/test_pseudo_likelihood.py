"""Random effects where Fisher scoring swings, on simulated surveys, and the limit on their levels."""

import numpy as np
import pytest
from model_surveys import estimate, survey
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar

from cpue_core.base.errors import FitError


@pytest.mark.parametrize("bend", [0.8, 1.2])
def test_a_gamma_whose_scoring_swings_reaches_the_fixed_point(bend):
    rng, frame = np.random.default_rng(1), survey(n=240)
    depth, vessel = rng.normal(0, 1, 240), rng.integers(0, 8, 240)
    catch = np.exp(bend * np.abs(depth) ** 1.5 + rng.normal(0, 1, 8)[vessel]) * rng.gamma(4, 1, 240)
    frame = frame.assign(depth=depth, vessel=vessel.astype(str), catch=catch)
    settings = {"continuous": ("depth",), "random": ("vessel",), "selection": "none"}
    fit = estimate(frame, family="delta-gamma", **settings).submodels["positive"].fit

    fixed, random, ratio = fit.design.matrix(), np.eye(8)[fit.random.groups[0]], fit.y / fit.mean
    observed_over_expected = np.linalg.solve(fixed.T @ fixed, fixed.T @ (ratio[:, None] * fixed))
    assert np.linalg.eigvals(observed_over_expected).real.max() > 2

    working = fit.eta + ratio - 1

    def dense_reml(log_ratio):
        inverse = np.linalg.inv(np.eye(fit.n) + np.exp(log_ratio) * random @ random.T)
        information = fixed.T @ inverse @ fixed
        beta = np.linalg.solve(information, fixed.T @ inverse @ working)
        residual = working - fixed @ beta
        squares = residual @ inverse @ residual
        criterion = fit.den_df * np.log(squares) - np.linalg.slogdet(inverse)[1] + np.linalg.slogdet(information)[1]
        return criterion, working - inverse @ residual, np.exp(log_ratio) * squares / fit.den_df

    best = minimize_scalar(lambda at: dense_reml(at)[0], bounds=(-6, 4), options={"xatol": 1e-7})
    _, eta, variance = dense_reml(best.x)
    assert_allclose(fit.eta, eta, atol=1e-4)
    assert fit.random.variances[0] == pytest.approx(variance, rel=1e-4)


def test_too_many_crossed_levels_are_counted_against_the_limit():
    rows = np.arange(6000)
    frame = survey(n=6000).assign(catch=1.0 + rows % 7, trip=(rows // 2).astype(str), vessel=(rows % 2100).astype(str))
    with pytest.raises(
        FitError, match=r"Beside the 3,000 of trip, a model has room for 2,000 .* 2,100 levels of vessel"
    ):
        estimate(frame, random=("vessel", "trip"))
