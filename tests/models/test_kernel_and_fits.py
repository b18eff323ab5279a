"""The kernel against dense algebra, and every distribution against statsmodels, on simulated surveys."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from model_surveys import estimate, model_data, survey
from numpy.testing import assert_allclose
from scipy import optimize, stats

from cpue_core.models.families.tweedie import tweedie_dispersion
from cpue_core.models.fitting.design import Design, Rows
from cpue_core.models.fitting.kernel import BLOCK_ROWS, Kernel
from cpue_core.recipe import Model

SIZES = [300, 2 * BLOCK_ROWS + 7]
TERMS = {"factors": ("area", "gear"), "continuous": ("depth",), "selection": "none"}
SPANS = [slice(1, 5), slice(5, 7), slice(7, 8), slice(8, 9)]


def dense(frame):
    dummies = pd.get_dummies(frame[["year", "area", "gear"]].astype(str), drop_first=True)
    return np.column_stack([np.ones(len(frame)), dummies, stats.zscore(frame["depth"])]).astype(float)


def peak(log_likelihood):
    found = optimize.minimize_scalar(lambda at: -log_likelihood(np.exp(at)), bounds=(-3, 3), options={"xatol": 1e-7})
    return -found.fun


@pytest.mark.parametrize("n", SIZES)
def test_kernel_equals_dense_products(n):
    rng, model = np.random.default_rng(0), Model(continuous=("depth", "temp"), curves=(("depth", "spline"),))
    terms = [("year",), ("depth",), ("area",), ("temp",), ("year", "area"), ("area", "depth"), ("depth", "temp")]
    design = Design(Rows(model_data(survey(n=n)), np.arange(n), model), terms)
    kernel, x = Kernel(design), design.matrix()
    w, r, beta = rng.random(n), rng.normal(size=n), rng.normal(size=design.width)
    gram, side = kernel.cross(lambda rows: (w[rows], r[rows]))
    assert_allclose(gram, x.T @ (x * w[:, None]), atol=1e-8)
    assert_allclose(side, x.T @ r, atol=1e-9)
    assert_allclose(kernel.predict(beta), x @ beta, atol=1e-12)
    assert_allclose(beta[0] + sum(design.contribution(term, beta) for term in terms), x @ beta, atol=1e-12)
    assert_allclose(kernel.row_forms(gram), ((x @ gram) * x).sum(axis=1), rtol=1e-10)
    assert_allclose(kernel.sparse_matrix().toarray(), x)


@pytest.mark.parametrize("n", SIZES)
@pytest.mark.parametrize("kind", ["binomial", "lognormal", "gamma", "poisson", "negative-binomial", "tweedie"])
@pytest.mark.slow
def test_fit_equals_statsmodels(kind, n):
    single = kind in ("negative-binomial", "tweedie")
    family = kind if single else "delta-lognormal" if kind == "binomial" else f"delta-{kind}"
    name = "single" if single else "binomial" if kind == "binomial" else "positive"
    frame = survey(2, n, family)
    fit = estimate(frame, family=family, tweedie_power=1.4, **TERMS).submodels[name].fit
    frame = frame[frame["catch"] > 0] if name == "positive" else frame
    catch, effort, log = frame["catch"].to_numpy(), frame["effort"].to_numpy(), sm.families.links.Log()
    y, offset, distribution = {
        "binomial": lambda: (1.0 * (catch > 0), None, sm.families.Binomial()),
        "lognormal": lambda: (np.log(catch / effort), None, sm.families.Gaussian()),
        "gamma": lambda: (catch / effort, None, sm.families.Gamma(log)),
        "poisson": lambda: (catch, np.log(effort), sm.families.Poisson()),
        "negative-binomial": lambda: (catch, np.log(effort), sm.families.NegativeBinomial(alpha=1 / fit.shape)),
        "tweedie": lambda: (catch / effort, None, sm.families.Tweedie(log, 1.4)),
    }[kind]()
    scale = 1.0 if kind == "negative-binomial" else "X2"
    theirs = sm.GLM(y, dense(frame), distribution, offset=offset).fit(scale=scale, tol=1e-11, tol_criterion="params")

    assert fit.den_df == theirs.df_resid
    assert_allclose(fit.coefficients, theirs.params, atol=1e-8)
    assert_allclose(fit.covariance, theirs.cov_params(), rtol=1e-6, atol=1e-7 * fit.covariance.max())
    assert_allclose([fit.dispersion, fit.deviance], [theirs.scale, theirs.deviance], rtol=1e-8)
    for test, span in zip(fit.type3(), SPANS, strict=True):
        f, chi = (theirs.wald_test(np.eye(9)[span], use_f=use_f, scalar=True) for use_f in (True, False))
        assert_allclose([test.f, test.chi_square], [f.statistic, chi.statistic], rtol=1e-6)
        assert_allclose([test.p_f, test.p_chi_square], [f.pvalue, chi.pvalue], atol=1e-7)
    free_scale = kind in ("lognormal", "gamma", "tweedie")
    if free_scale:
        expected = peak(lambda scale: distribution.loglike(y, theirs.mu, scale=scale))
    else:
        expected = distribution.loglike(y, theirs.mu)
    assert fit.log_likelihood == pytest.approx(expected, rel=1e-9)
    assert fit.likelihood_aic == pytest.approx(-2 * expected + 2 * (9 + (free_scale or single)), rel=1e-9)


def test_negative_binomial_shape_equals_statsmodels():
    frame = survey(3, 400, "negative-binomial")
    fit = estimate(frame, family="negative-binomial", **TERMS).submodels["single"].fit
    model = sm.NegativeBinomial(frame["catch"].to_numpy(), dense(frame), exposure=frame["effort"].to_numpy())
    theirs = model.fit(method="newton", tol=1e-12, disp=False)
    assert_allclose([1 / fit.shape, fit.aic], [theirs.params[-1], theirs.aic], rtol=1e-7)


@pytest.mark.parametrize("power", [1.02, 1.3, 1.7, 1.98])
def test_tweedie_likelihood_is_that_of_a_poisson_sum_of_gammas(power):
    rng = np.random.default_rng(4)
    mean = rng.lognormal(1, 1, 40)
    y = mean * rng.gamma(2, 0.5, 40) * (rng.random(40) < 0.8)
    dispersion, ours = tweedie_dispersion(y, mean, power)
    rate, scale = mean ** (2 - power) / (dispersion * (2 - power)), dispersion * (power - 1) * mean ** (power - 1)
    k, some = np.arange(1, 1500)[:, None], y > 0
    parts = stats.poisson.pmf(k, rate[some]) * stats.gamma.pdf(y[some], k * (2 - power) / (power - 1), 0, scale[some])
    assert ours == pytest.approx(np.log(parts.sum(axis=0)).sum() - rate[~some].sum(), rel=1e-9)
