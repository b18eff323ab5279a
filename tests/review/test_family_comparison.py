"""AICs on the scale of the data, and effects, against scipy's densities and statsmodels' fits."""

from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import optimize, stats

import cpue_core
from cpue_core.recipe import Model
from cpue_core.review.what_if.families import compare_families
from cpue_core.workspace.stored.examples import EXAMPLES

MODEL = Model(selection="none", factors=["area"], continuous=["depth_m"], curves={"depth_m": "quadratic"})
TERMS = " ~ C(year) + area + depth_m + I(depth_m ** 2)"


def longline(model=MODEL):
    recipe = replace(cpue_core.read_recipe(EXAMPLES[1].path), model=model)
    return cpue_core.standardize(cpue_core.load_survey(recipe), recipe)


def best(log_likelihood):
    return -optimize.minimize_scalar(lambda x: -log_likelihood(np.exp(x)).sum(), bounds=(-5, 5), method="bounded").fun


def test_aics_are_those_of_the_data():
    result = longline()
    table = compare_families(result.sample).table.set_index("family")
    rows = result.stations.assign(present=lambda frame: (frame["catch"] > 0).astype(int))
    hits = rows[rows["catch"] > 0]
    zero_part = smf.glm("present" + TERMS, rows, family=sm.families.Binomial()).fit()
    normal = smf.ols("np.log(cpue)" + TERMS, hits).fit()
    gamma = smf.glm("cpue" + TERMS, hits, family=sm.families.Gamma(sm.families.links.Log())).fit(tol=1e-12).mu
    poisson = smf.glm("catch" + TERMS, hits, family=sm.families.Poisson(), exposure=hits["effort"]).fit().mu
    k = len(normal.params)
    expected = {
        "Delta-lognormal": (
            best(lambda s: stats.lognorm.logpdf(hits["cpue"], s, scale=np.exp(normal.fittedvalues))),
            1,
        ),
        "Delta-gamma": (best(lambda a: stats.gamma.logpdf(hits["cpue"], a, scale=gamma / a)), 1),
        "Delta-Poisson": ((stats.poisson.logpmf(hits["catch"], poisson) - stats.poisson.logsf(0, poisson)).sum(), 0),
    }
    for family, (positive, extra) in expected.items():
        assert table.loc[family, "aic"] == pytest.approx(zero_part.aic - 2 * positive + 2 * (k + extra), rel=1e-8)
    assert table.loc[["Tweedie", "Negative binomial"], "parameters"].tolist() == [k + 2, k + 1]
    assert table.groupby("scale")["delta_aic"].min().tolist() == [0, 0]


def test_there_is_no_aic_where_it_would_not_compare():
    mixed = compare_families(longline(replace(MODEL, random=["year:area"], tweedie_power=1.3)).sample)
    assert mixed.table["aic"].isna().all()
    assert mixed.table["remark"].str.contains("pseudo-likelihood|is a random effect").all()
    assert mixed.indices.shape[1] == 1 + 5
    sample = longline().sample
    halves = compare_families(replace(sample, data=replace(sample.data, catch=sample.data.catch / 2))).table
    assert halves["aic"].isna().tolist() == (halves["scale"] == "counts").tolist()


def test_a_curve_and_its_band():
    result = longline()
    hits = result.stations.query("catch > 0")
    fit = smf.ols("np.log(cpue)" + TERMS, hits).fit()
    curve = result.effects.query("submodel == 'positive' and term == 'depth_m'")
    weights = np.zeros((len(curve), len(fit.params)))
    weights[:, -2] = curve["value"] - hits["depth_m"].mean()
    weights[:, -1] = curve["value"] ** 2 - (hits["depth_m"] ** 2).mean()
    test = fit.t_test(weights)
    np.testing.assert_allclose(curve["effect"], np.exp(test.effect), rtol=1e-7)
    np.testing.assert_allclose(curve["ucl"], np.exp(test.effect + 2 * test.sd), rtol=1e-7)
