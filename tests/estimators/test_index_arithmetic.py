"""Finney's series, the variance of the index and its covariance term, on simulated surveys."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from model_surveys import estimate, notes, survey
from numpy.testing import assert_allclose
from scipy import stats

from cpue_core.estimators.standardized.lognormal import hyp0f1, lognormal_mean
from cpue_core.estimators.table import scale_index


def exact_series(b, x):
    term = total = Fraction(1)
    for j in range(1, 250):
        term *= Fraction(x) / (j * (Fraction(b) + j - 1))
        total += term
    return float(total)


def test_series_at_known_values():
    assert hyp0f1(892.5, np.array([-97.01475]))[0] == pytest.approx(0.8969935, abs=5e-8)
    x = np.array([0.0, 0.3, 2.0, 5.0])
    assert_allclose(hyp0f1(0.5, x**2 / 4), np.cosh(x), rtol=1e-13)
    assert_allclose(hyp0f1(0.5, -(x**2) / 4), np.cos(x), rtol=1e-13)


@pytest.mark.parametrize("ratio", [-40, -22, -18, -14, -8, -1, 3, 30])
def test_series_survives_cancellation(ratio):
    value = hyp0f1(500, np.array([500.0 * ratio]))[0]
    assert value == pytest.approx(exact_series(500, 500 * ratio), rel=1e-11, abs=0)


def test_mean_and_variance_of_a_single_sample():
    logs = np.log([1, 2, 2, 5, 9, 14, 40])
    c, variance, failed = lognormal_mean(
        logs.mean(keepdims=True), np.array([logs.var(ddof=1) / 7]), logs.var(ddof=1), 6
    )
    assert_allclose([c[0], variance[0]], [10.030263, 23.527958], atol=5e-7, rtol=0)
    assert not failed[0]


def test_an_argument_of_zero_gives_a_value():
    c, variance, failed = lognormal_mean(np.zeros(2), np.array([0.8, 0.4]), 0.8, 20)
    assert not failed.any()
    assert c[0] == 1
    assert variance[1] == pytest.approx(c[1] ** 2 - 1)


def test_large_sample_formulas_stand_in_for_a_negative_mean():
    c, variance, failed = lognormal_mean(np.array([1.0, 1.0]), np.array([5.0, 0.1]), 1.0, 2)
    assert failed.tolist() == [True, False]
    assert_allclose([c[0], variance[0]], [np.exp(1.5), np.exp(3) * (5 + 1 / 4)])


def test_fallback_names_its_years():
    frame = pd.DataFrame({"year": [1, 1, 1, 2, 2, 2], "catch": [1, 90, 2, 3, 200, 1], "effort": 1})
    result = estimate(frame.assign(depth=[1, 2, 3, 21, 22, 23]), continuous=("depth",), selection="none")
    assert "In 1 and 2 " in notes(result, "lognormal-fallback")
    assert (result.index > 0).all()


def test_years_that_a_covariate_nearly_hides_are_named():
    frame = survey()
    frame["temp"] = frame["year"] + frame["temp"] / 400
    result = estimate(frame, continuous=("temp",), selection="none")
    assert "In 2002 and 2004 " in notes(result, "lognormal-extrapolated")
    assert "In 2001 and 2005 " in notes(result, "lognormal-fallback")
    assert not notes(estimate(survey(), continuous=("temp",), selection="none"), "lognormal-extrapolated")


def test_limits_and_scaling_skip_years_without_an_index():
    scaled, low, high = scale_index(np.array([1, np.nan, 3]), np.sqrt(np.expm1([0.25, np.nan, 1])), z=2)
    assert_allclose([scaled, low, high], scaled * np.exp([[0, 0, 0], [-1, 0, -2], [1, 0, 2]]))
    assert_allclose(scaled, [0.5, np.nan, 1.5])


def test_variance_with_and_without_the_covariance_term():
    frame = survey(family="delta-gamma")
    years, caught = frame["year"], frame["catch"] > 0
    cpue, p, n = (
        (frame["catch"] / frame["effort"])[caught],
        caught.groupby(years).mean(),
        years.value_counts(sort=False),
    )
    c = cpue.groupby(years).mean()
    cv_c = np.sqrt(((cpue / cpue.groupby(years).transform("mean") - 1) ** 2).sum() / (len(cpue) - 5) / (n * p))
    cv_p = np.sqrt(500 / 495 * (1 - p) / (n * p))
    rho = stats.pearsonr(p, c).statistic
    plain, joint = (estimate(frame, family="delta-gamma", covariance=flag) for flag in (False, True))
    assert_allclose([plain.index, joint.index], [c * p, c * p], rtol=1e-9)
    assert_allclose([plain.cv, joint.cv_independent], [np.hypot(cv_c, cv_p)] * 2, rtol=1e-6)
    assert_allclose(joint.cv**2, cv_c**2 + cv_p**2 + 2 * rho * cv_c * cv_p, rtol=1e-6)
    assert f"ρ = {rho:.3f}" in notes(joint, "covariance")


@pytest.mark.parametrize(
    ("catches", "why"),
    [
        ([[0, 1, 2, 3], [0, 0, 4, 9], [0, 0, 0, 0]], "fewer than three years"),
        ([[0, 1, 2, 3], [0, 2, 4, 9], [0, 7, 8, 20]], "the same in every year"),
        ([[0, 0, 1, 3], [0, 1, 2, 3], [0, 0, 0, 2]], "the same in every year"),
    ],
)
def test_covariance_term_is_zero_where_it_has_no_meaning(catches, why):
    frame = pd.DataFrame({"year": np.repeat([1, 2, 3], 4), "catch": np.ravel(catches), "effort": 1})
    result = estimate(frame, family="delta-gamma", covariance=True)
    assert why in notes(result, "no-covariance")
    assert_allclose(result.cv, estimate(frame, family="delta-gamma").cv)
