"""Influence, residuals, the retrospective and the bootstrap, against R and against direct calculation."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from model_surveys import MODELLED, standardize, survey
from scipy import stats

from cpue_core.base.errors import FitError
from cpue_core.base.parallel import Workers
from cpue_core.models.families.tweedie import tweedie_cdf
from cpue_core.recipe import Model
from cpue_core.review.bootstrap import bootstrap, refit
from cpue_core.review.diagnostics import coefficients, influence, residuals
from cpue_core.review.review import Review

FOLDER = Path(__file__).parents[1] / "expected" / "models"
R = json.loads((FOLDER / "review.json").read_text())
PLAIN = {"selection": "none", "factors": ("area", "gear"), "continuous": ("depth",)}
CROSSED = {"selection": "none", "factors": ("area", "gear"), "interactions": ("area:gear",)}


def review(folder, frame=None, **settings):
    frame = pd.read_csv(FOLDER / "simulated_survey.csv") if frame is None else frame
    return Review(standardize(frame, Model(**settings), folder))


@pytest.mark.parametrize(("key", "settings"), [("influence", PLAIN), ("crossed", CROSSED)])
def test_influence_agrees_with_r(tmp_path, key, settings):
    table = review(tmp_path, **settings, positive_margins="equal").influence
    assert len(table) == 2 * 3 * 4
    for (submodel, term), rows in table.groupby(["submodel", "term"]):
        np.testing.assert_allclose(rows["influence"], R[submodel][key][term], rtol=1e-7)


def test_overall_influence_and_trend():
    logs = np.array([-0.3, -0.1, 0.1, 0.3])
    table = pd.DataFrame({"submodel": "single", "term": "a", "year": [1, 2, 3, 9], "influence": np.exp(logs)})
    assert influence.influence_summary(table).iloc[0, 2:].tolist() == pytest.approx(np.expm1([0.2, 0.2]))


@pytest.mark.parametrize("name", ["binomial", "positive"])
@pytest.mark.parametrize("cells", [10**7, 0])
def test_coefficients_and_cooks_distances_agree_with_r(tmp_path, monkeypatch, name, cells):
    monkeypatch.setattr(coefficients, "MAX_DENSE_CELLS", cells)
    details = review(tmp_path, **PLAIN).details[name]
    assert ("own fit" in details.source) == (cells == 0)
    assert details.coefficients["level"].tolist() == ["", "2002", "2003", "2004", "B", "C", "J", "slope"]
    flip = np.where(details.coefficients["level"][1:] == "J", -1, 1)  # R puts capitals first.
    np.testing.assert_allclose(details.coefficients["estimate"][1:] * flip, R[name]["estimate"], rtol=1e-6)
    np.testing.assert_allclose(details.coefficients["se"][1:], R[name]["se"], rtol=1e-6)
    np.testing.assert_allclose(details.influential["cooks_distance"], R[name]["cook"], rtol=1e-6)
    assert details.influential["station"].tolist() == list(map(str, R[name]["station"]))


@pytest.mark.parametrize("family", MODELLED)
def test_statsmodels_and_the_kernel_give_the_same_measures(tmp_path, family):
    result = review(tmp_path, survey(family=family), family=family, **PLAIN, curves={"depth": "quadratic"}).result
    for part in result.submodels.values():
        theirs, ours = coefficients.statsmodels_measures(part.fit), coefficients.own_measures(part.fit, part.fixed)
        for name, values in vars(theirs).items():
            np.testing.assert_allclose(getattr(ours, name), values, rtol=1e-5, err_msg=name)


@pytest.mark.parametrize("family", MODELLED)
def test_quantile_residuals_are_normal_under_the_true_family_and_seeded(tmp_path, family):
    found = review(tmp_path, survey(n=4000, family=family), family=family, **PLAIN)
    for name, own in found.residuals.items():
        assert stats.kstest(own.quantile, "norm").pvalue > 0.01
        assert np.array_equal(own.quantile, Review(found.result).residuals[name].quantile)
    first = next(iter(found.residuals))
    assert not np.array_equal(found.residuals[first].quantile, Review(found.result, 2).residuals[first].quantile)
    table = residuals.proportion_positive(found.result)
    np.testing.assert_allclose(table["predicted"], table["observed"], atol=0.04)


@pytest.mark.parametrize(("mean", "power", "dispersion"), [(2, 1.5, 2), (50, 1.1, 0.5), (9, 1.9, 0.3), (5e3, 1.2, 0.1)])
def test_the_tweedie_distribution_function_matches_simulation(mean, power, dispersion):
    random = np.random.default_rng(1)
    number = random.poisson(mean ** (2 - power) / (dispersion * (2 - power)), 200_000)
    drawn = random.gamma(number * (2 - power) / (power - 1), dispersion * (power - 1) * mean ** (power - 1))
    points = np.array([0, *np.quantile(drawn, [0.3, 0.5, 0.9, 0.99])])
    found = tweedie_cdf(points, np.full(5, float(mean)), power, dispersion)
    np.testing.assert_allclose(found, (drawn[:, None] <= points).mean(axis=0), atol=0.004)


def test_each_step_is_the_index_with_the_terms_so_far(tmp_path):
    frame = survey(n=3000)
    found = review(tmp_path, frame, **PLAIN)
    assert list(found.steps) == ["year", "Nominal", "Year", "+ area", "+ gear", "+ depth"]
    for column, factors in (("Year", ()), ("+ area", ("area",)), ("+ gear", ("area", "gear"))):
        alone = standardize(frame, Model(selection="none", factors=factors), tmp_path)
        np.testing.assert_allclose(found.steps[column], alone.index["scaled"], rtol=1e-8)
    assert "the largest cause is area: the stations of 200" in found.explanation
    assert ("unfavourable values of it, and allowing for that raises 2001" in found.explanation) != (
        "had favourable values of it, and allowing for that lowers 2005" in found.explanation
    )


def test_the_retrospective_equals_runs_on_shorter_series(tmp_path):
    frame = survey()
    found, differences = review(tmp_path, frame, **PLAIN), []
    for last in (2004, 2003, 2002):
        short = standardize(frame[frame["year"] <= last], Model(**PLAIN), tmp_path).index["index"]
        full = found.result.index["index"][: len(short)]
        differences.append((short / short.mean()).iloc[-1] / (full / full.mean()).iloc[-1] - 1)
    np.testing.assert_allclose(found.retrospective.peels["difference"], differences, atol=1e-8)
    assert found.retrospective.mohns_rho == pytest.approx(np.mean(differences))


def test_two_years_have_no_retrospective(tmp_path):
    assert "needs an index in three years" in review(tmp_path, survey().query("year < 2003")).retrospective.summary


@pytest.mark.slow
def test_the_bootstrap_is_seeded_and_the_same_for_any_number_of_workers(tmp_path):
    result, seen = review(tmp_path, survey(), **PLAIN).result, []
    alone = bootstrap(result, 50, 7, progress=lambda done, total: seen.append((done, total)))
    pd.testing.assert_frame_equal(alone.table, bootstrap(result, 50, 7, workers=Workers(2)).table, check_exact=True)
    assert not alone.table["cv"].equals(bootstrap(result, 50, 8).table["cv"])
    assert seen == [(20, 50), (40, 50), (50, 50)]


def test_the_bootstrap_of_a_mean_gives_its_standard_error(tmp_path):
    table = bootstrap(review(tmp_path, survey(n=2500), family="nominal").result, 3000).table
    np.testing.assert_allclose(table["cv"], table["formula_cv"], rtol=0.05)
    np.testing.assert_allclose(table[["lcl", "ucl"]], table[["formula_lcl", "formula_ucl"]], rtol=0.03)


def test_repeating_the_selection_changes_the_refits(tmp_path):
    result = review(tmp_path, survey(), factors=("area", "gear"), continuous=("depth", "temp")).result
    again = bootstrap(result, 40, reselect=True)
    assert "selection repeated" in again.note.text
    assert not np.allclose(again.table["cv"], bootstrap(result, 40).table["cv"], rtol=1e-4)


@pytest.mark.slow
def test_a_year_that_loses_its_catch_counts_as_zero(tmp_path):
    frame = survey(n=200)
    frame.loc[frame["year"] == 2003, "catch"] = [5.0] + [0.0] * 39
    result = review(tmp_path, frame).result
    found = bootstrap(result, 200)
    assert (found.failed, found.table["lcl"][2]) == (0, 0)
    zeros = np.mean([index[2] == 0 for index in refit(result.sample.data, result.estimate.refitter(), 1, range(300))])
    assert zeros == pytest.approx((39 / 40) ** 40, abs=0.08)


def test_failed_refits_are_counted(tmp_path):
    frame = pd.DataFrame({"year": np.repeat([1, 2], 8) + 2000, "catch": [1, 3, *[0] * 6, 2, *[0] * 7], "effort": 1})
    result = review(tmp_path, frame).result
    outcomes = refit(result.sample.data, result.estimate.refitter(), 1, range(100))
    found = bootstrap(result, 100)
    assert 5 < found.failed == sum(isinstance(outcome, str) for outcome in outcomes)
    assert found.note.warning
    assert f"{found.failed} failed. The commonest reason: There are more terms than data" in found.note.text
    seed = next(
        s
        for s in range(99)
        if any(isinstance(o, str) for o in refit(result.sample.data, result.estimate.refitter(), s, range(2)))
    )
    with pytest.raises(FitError, match="no bootstrap limits"):
        bootstrap(result, 2, seed)
