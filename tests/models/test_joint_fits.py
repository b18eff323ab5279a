"""Zero inflation and the Poisson link in the GLM, on simulated surveys: limits, selection, refusals and the review."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from model_surveys import DISGUISES, draw_catch, estimate, inflated_survey, notes, standardize, survey
from scipy import stats
from scipy.special import expit

from cpue_core.base.errors import FitError
from cpue_core.estimators.one_station import reliance_of
from cpue_core.export.runs import run_view
from cpue_core.recipe import Model
from cpue_core.recipe.parts import SubmodelTerms
from cpue_core.review.diagnostics.residuals import Residuals
from cpue_core.review.what_if.likelihood import data_likelihood
from cpue_core.workspace.changes.terms import freeze

NB, POISSON = "zero-inflated-negative-binomial", "zero-inflated-poisson"
ALL = {"factors": ("area", "gear"), "continuous": ("depth", "temp")}


def without_zeros(frame, where):
    return frame.assign(catch=frame["catch"] + frame.eval(where))


@pytest.mark.parametrize("selection", ["backward", "forward"])
def test_selection_finds_the_true_terms_one_at_a_time(selection, tmp_path):
    model = Model(family=NB, selection=selection, alpha=0.01, min_deviance_percent=0.2, **ALL)
    result = standardize(inflated_survey(), model, tmp_path)
    assert result.estimate.terms() == {"zeros": ("Year", "depth"), "count": ("Year", "area")}
    actions = result.selection[result.selection["action"] != ""]
    assert sorted(actions["run"]) == list(range(1, result.steps))
    assert all(run_view(part, run, model).verdict for part in result.submodels.values() for run in (1, result.steps))
    np.testing.assert_allclose(result.index_at(result.steps)["index"], result.index["index"], rtol=1e-6)


def test_year_leaves_the_zeros_unless_it_is_forced_and_freezing_keeps_it_out(tmp_path):
    frame = survey(family="negative-binomial")
    frame["catch"] *= np.random.default_rng(5).random(len(frame)) > 0.4
    model = Model(family=POISSON, alpha=1e-4, factors=("area",))
    result = standardize(frame, model, tmp_path)
    assert "Year" not in result.estimate.terms()["zeros"]
    frozen = standardize(frame, freeze(result.recipe, result).model, tmp_path)
    assert frozen.estimate.terms() == result.estimate.terms()
    np.testing.assert_allclose(frozen.index["index"], result.index["index"])
    assert "Year" in standardize(frame, replace(model, forced=("year",)), tmp_path).estimate.terms()["zeros"]


@pytest.mark.parametrize(
    "settings", [{"family": POISSON}, {"family": NB}, {"family": "delta-gamma", "link": "poisson"}]
)
def test_with_year_alone_the_index_is_the_mean_even_with_no_zeros_or_no_catch(settings):
    frame = without_zeros(inflated_survey(n=400), "year == 2002").assign(effort=1.0)
    frame.loc[frame["year"] == 2004, "catch"] = 0
    found = estimate(frame, selection="none", **settings)
    np.testing.assert_allclose(found.index, frame.groupby("year")["catch"].mean().replace(0, np.nan), rtol=1e-5)
    assert ("went to 0 in 2002" in notes(found, "inflation-limit")) == ("link" not in settings)
    if settings["family"] == POISSON:
        assert found.cv[1] == pytest.approx(frame.query("year == 2002")["catch"].sum() ** -0.5, rel=1e-5)


def test_a_level_with_no_extra_zeros_takes_pi_to_its_limit_and_is_tested_by_the_likelihood_ratio():
    frame = without_zeros(inflated_survey(), "area == 'C'")
    found = estimate(frame, family=POISSON, factors=("area",), binomial_margins="observed")
    assert "area C" in notes(found, "inflation-limit")
    (table,) = (exhibit.content for exhibit in found.exhibits())
    np.testing.assert_allclose(found.index, table["count_mean"])
    less = estimate(frame, family=POISSON, selection="none", factors=("area",), binomial=SubmodelTerms(()))
    gain = found.models_table()["log_likelihood"].sum() - less.models_table()["log_likelihood"].sum()
    test = found.submodels["zeros"].fit.type3()[1]
    assert (test.num_df, test.chi_square) == (2, pytest.approx(2 * gain))


def test_with_no_extra_zeros_the_plain_family_serves():
    frame = without_zeros(survey(family="negative-binomial"), "depth < 70")
    found, plain = (estimate(frame, family=name, factors=("area",)) for name in (NB, "negative-binomial"))
    assert "plain negative binomial" in notes(found, "no-inflation")
    np.testing.assert_allclose(found.index, plain.index, rtol=1e-5)


def test_separated_zeros_are_penalised_with_a_warning():
    frame = without_zeros(inflated_survey(), "depth < 70")
    frame.loc[frame["depth"] >= 70, "catch"] = 0
    found = estimate(frame, family=POISSON, selection="none", continuous=("depth",), positive=SubmodelTerms(()))
    assert notes(found, "penalised")
    shallow = frame.query("depth < 70").groupby("year")[["catch", "effort"]].sum()
    np.testing.assert_allclose(found.index, shallow["catch"] / shallow["effort"], rtol=0.03)


def test_a_poisson_link_level_with_no_zeros_gets_one_kind_of_margin():
    frame, settings = without_zeros(survey(), "area == 'C'"), {"link": "poisson", "factors": ("area",)}
    found = estimate(frame, selection="none", **settings)
    assert notes(found, "one-margin")
    same = estimate(frame, selection="none", binomial_margins="observed", **settings)
    np.testing.assert_allclose([found.index, found.cv], [same.index, same.cv])


def test_unlike_margins_that_inflate_a_poisson_link_index_are_told():
    rng, area = np.random.default_rng(389), np.repeat([0, 1, 2], [12, 16, 32])
    depth = rng.uniform(10, 90, 60)
    effect = 1 - area + (depth - 50) / 40
    catch = draw_catch(rng, "delta-gamma", effect, 1.0, 2 + 3 * effect)
    frame = pd.DataFrame({"year": 2001 + np.arange(60) % 4, "catch": catch, "effort": 1.0, "depth": depth})
    frame["area"] = np.array(list("ABC"))[area]
    settings = {"link": "poisson", "selection": "none", "factors": ("area",), "continuous": ("depth",)}
    found, same = estimate(frame, **settings), estimate(frame, binomial_margins="observed", **settings)
    nominal = frame.groupby("year")["catch"].mean()
    assert (found.index / nominal).min() > 5 > 2 > (same.index / nominal).max()
    assert f"{found.index[0] / same.index[0]:.1f} times" in notes(found, "mixed-margins")
    assert not notes(same, "mixed-margins")
    assert not notes(estimate(survey(), **settings), "mixed-margins")


@pytest.mark.parametrize(
    ("frame", "settings", "words"),
    [
        (survey().eval("catch = (catch > 0) * 1.0").assign(effort=1.0), {"link": "poisson"}, "hardly vary.*logit link"),
        (survey(), {"family": NB}, "not a whole number.*delta-gamma"),
        (inflated_survey(), {"family": POISSON, "random": ("gear",)}, "gear is a random effect.*negative binomial"),
        (survey(), {"link": "poisson", "random": ("gear",)}, "gear is a random effect.*logit link"),
    ],
)
def test_what_cannot_be_fitted_gets_the_cause_and_the_cure(frame, settings, words):
    with pytest.raises(FitError, match=words):
        estimate(frame, **settings)


@pytest.mark.parametrize("settings", [{"family": NB}, {"family": POISSON}, {"link": "poisson"}])
def test_the_reliance_on_a_giant_catch_is_near_what_a_refit_finds(settings):
    frame = inflated_survey(n=400).assign(effort=1.0)
    frame.loc[0, "catch"] = 600
    whole, less = (estimate(own, selection="none", **settings) for own in (frame, frame[1:]))
    assert reliance_of(whole).ratio[0] == pytest.approx(less.index[0] / whole.index[0], rel=0.1)


def test_settings_that_do_not_apply_are_named():
    found = estimate(inflated_survey(n=300), family=POISSON, covariance=True, binomial_dispersion="by-year")
    assert {"no-binomial", "no-covariance"} <= {note.code for note in found.notes}


@pytest.mark.parametrize("settings", [{"family": NB}, {"family": "delta-gamma", "link": "poisson"}])
def test_the_scaled_index_does_not_depend_on_coding_or_units(settings):
    frame, model, rng = inflated_survey(n=400), Model(selection="none", **ALL, **settings), np.random.default_rng(1)
    plain = estimate(frame, **vars(model))
    for disguise in DISGUISES:
        frame, model = disguise(frame, model, rng)
    other = estimate(frame, **vars(model))
    np.testing.assert_allclose([other.index / other.index[0], other.cv], [plain.index / plain.index[0], plain.cv], 1e-5)


def test_the_likelihood_residuals_and_cooks_distance(tmp_path):
    frame = inflated_survey(n=1500)
    result = standardize(frame, Model(family=NB, selection="none", **ALL), tmp_path)
    count, data = pickle.loads(pickle.dumps(result.estimate.fits()["count"])), result.sample.data
    pi, mean = expit(count.joint.maximum.eta[0]), np.exp(count.eta)
    own = stats.nbinom(count.shape, count.shape / (count.shape + mean))
    expected = np.log(pi * (data.catch == 0) + (1 - pi) * own.pmf(data.catch)).sum()
    assert data_likelihood(result) == (pytest.approx(expected), 21)
    for fit in result.estimate.fits().values():
        assert stats.kstest(Residuals.of(fit, 1).quantile, "norm").pvalue > 0.05
    values = np.arange(2000.0)[:, None]
    chances = (1 - pi) * own.pmf(values) + pi * (values == 0)
    squares = count.distribution.pearson(values, count.eta, count.shape) ** 2
    np.testing.assert_allclose((chances * squares).sum(axis=0), 1)
    np.testing.assert_allclose((chances * squares**2).sum(axis=0) - 1, count.distribution.pearson_variances(count))
    worst = int(np.argmax(cook := count.joint.influence()[1]))
    whole, less = count.joint.maximum, result.estimate.refitter()(data.take(np.arange(len(data)) != worst)).fit
    gap = whole.eta[:, np.arange(len(data)) != worst] - less.maximum.eta
    move = count.joint.likelihood.smoothed(
        np.insert(gap, worst, 0, 1) + count.joint.likelihood.offset, np.ones((2, 1500))
    )
    assert move @ np.linalg.solve(whole.covariance, move) / 20 == pytest.approx(cook[worst], rel=0.3)
