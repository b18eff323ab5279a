"""Interactions, curves, random effects, selection and families, on simulated surveys, against R or the truth."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from model_surveys import MODELLED, YEAR_EFFECTS, estimate, nasty, notes, standardize, survey
from numpy.testing import assert_allclose
from scipy.special import expit

from cpue_core.base.errors import FitError
from cpue_core.estimators.standardized.index import year_means
from cpue_core.models.tables import selection_table
from cpue_core.recipe import Model

FOLDER = Path(__file__).parents[1] / "expected" / "models"
R = json.loads((FOLDER / "answers.json").read_text())
SURVEY = pd.read_csv(FOLDER / "simulated_survey.csv")
KINDS = {
    "binomial": ("delta-lognormal", "binomial"),
    "lognormal": ("delta-lognormal", "positive"),
    "gamma": ("delta-gamma", "positive"),
    "poisson": ("delta-poisson", "positive"),
    "negbin": ("negative-binomial", "single"),
    "tweedie": ("tweedie", "single"),
}
AREA_DEPTH = {"factors": ("area",), "continuous": ("depth",), "selection": "none"}
AREA_GEAR = {"factors": ("area", "gear"), "selection": "none"}
CANDIDATES = {"factors": ("area", "gear"), "continuous": ("depth", "temp")}
FIXED = {
    "factor_by_factor": AREA_GEAR | {"interactions": ("area:gear",)},
    "year_by_factor": AREA_GEAR | {"interactions": ("year:area", "area:gear")},
    "factor_by_covariate": AREA_DEPTH | {"interactions": ("area:depth",)},
    **{form: AREA_DEPTH | {"curves": (("depth", form),), "spline_df": 4} for form in ("log", "quadratic", "spline")},
}


def submodel(kind, **settings):
    family, name = KINDS[kind]
    return estimate(SURVEY, family=family, tweedie_power=1.4, **settings).submodels[name]


def assert_means_agree(part, expected, tolerance=1e-6):
    mean, variance = year_means(part, ("2001", "2002", "2003", "2004"))
    assert_allclose(mean, expected["mean"], atol=tolerance, rtol=0)
    assert_allclose(np.sqrt(variance), expected["se"], rtol=tolerance)


def assert_trials_agree(table, expected):
    assert table["term"].tolist() == expected["term"]
    assert table["action"].str.startswith("added").tolist() == expected["added"]
    for column in ("df", "deviance", "percent_diff", "delta_percent", "chi_square", "p_chi_square"):
        assert_allclose(table[column], expected[column], rtol=1e-5, atol=1e-7, err_msg=column)


@pytest.mark.parametrize("kind", ["binomial", "lognormal"])
@pytest.mark.parametrize("case", FIXED)
def test_interactions_and_curves_agree_with_car_and_emmeans(case, kind):
    part, expected = submodel(kind, **FIXED[case]), R["fixed"][case][kind]
    assert [test.num_df for test in part.fit.type3()] == expected["df"]
    assert_allclose([test.chi_square for test in part.fit.type3()], expected["chi_square"], rtol=1e-6)
    assert_means_agree(part, expected)


@pytest.mark.parametrize("expected", R["mixed"], ids=lambda case: "-".join([case["kind"], *case["random"]]))
def test_random_effects_agree_with_lme4(expected):
    factors = {"factors": ("area",), "random": tuple(expected["random"])}
    part = submodel(expected["kind"], **AREA_DEPTH | factors)
    random, count = part.fit.random, 1 + sum(variance > 1e-9 for variance in expected["variances"])
    assert_allclose(random.variances, expected["variances"], rtol=1e-4, atol=1e-9)
    assert part.fit.dispersion == pytest.approx(expected["residual"], rel=1e-5)
    penalties = np.array([0, 2, np.log(part.fit.n - 7)]) * count
    assert_allclose([random.minus_2_log_likelihood, random.aic, random.bic], expected["criterion"] + penalties, 1e-6)
    assert_means_agree(part, expected, 1e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_forward_selection_agrees_with_r(kind):
    part = submodel(kind, selection="forward", **CANDIDATES)
    assert_trials_agree(selection_table({kind: part}), R["forward"][kind])


def test_a_searched_interaction_with_year_becomes_random():
    settings = {"factors": ("area", "gear"), "forced": ("area", "gear")}
    part = submodel("lognormal", interactions=True, **settings)
    assert_trials_agree(selection_table({"": part}).query("run > 1"), R["search"])
    assert part.fit.random.terms == (("year", "area"),)
    assert_allclose(part.fit.coefficients, submodel("lognormal", random=("year:area",), **settings).fit.coefficients)


def test_estimated_tweedie_power_agrees_with_glmmtmb():
    fit = estimate(SURVEY, family="tweedie", **AREA_DEPTH).submodels["single"].fit
    assert fit.shape == pytest.approx(R["tweedie"]["power"], abs=1e-5)
    assert fit.log_likelihood == pytest.approx(R["tweedie"]["log_likelihood"], rel=1e-8)


def test_a_tweedie_power_on_whole_numbers_runs_to_the_edge_and_warns():
    frame, model = nasty(399)
    assert "a count family" in notes(estimate(frame, **vars(model)), "tweedie-edge")


def test_firth_agrees_with_brglm2():
    frame = SURVEY.head(60).assign(catch=lambda frame: (frame["depth"] > 35) * (1 + frame["catch"]))
    part = estimate(frame, **AREA_DEPTH).submodels["binomial"]
    assert part.fit.firth
    assert_means_agree(part, R["firth"])


def crossed():
    """Gear helps in area A and hinders in area C, with no effect on average."""
    frame = survey(n=900)
    sign = frame["area"].map({"A": 1, "B": 0, "C": -1}) * np.where(frame["gear"] == "J", 1, -1)
    return frame.assign(catch=frame["catch"] * np.exp(0.7 * sign))


def test_a_main_effect_stays_while_its_interaction_does():
    settings = {"factors": ("area", "gear"), "interactions": ("area:gear",), "alpha": 0.01}
    parts = estimate(crossed(), **settings).submodels
    tests = {test.term: test for test in parts["positive"].fit.type3()}
    assert tests["gear",].p_f > 0.01 > tests["area", "gear"].p_f
    assert [run.dropped for run in parts["binomial"].runs] == [("area", "gear"), ("gear",), None]


def test_a_searched_interaction_stays_fixed_unless_a_cell_is_empty():
    frame, settings = crossed(), {"factors": ("area", "gear"), "forced": ("gear",), "interactions": True}
    assert ("area", "gear") in estimate(frame, **settings).submodels["positive"].fit.terms
    result = estimate(frame.query("area != 'B' or gear != 'J'"), **settings)
    assert ("area", "gear") not in result.submodels["positive"].fit.terms
    assert "(area B, gear J)" in notes(result, "interaction-refused")


def test_an_empty_cell_of_a_named_interaction_is_named():
    frame = survey().query("year != 2003 or area != 'C'")
    result = estimate(frame, interactions=("year:area",), **AREA_DEPTH)
    assert "(year 2003, area C), which would leave 2003 without a mean" in notes(result, "confounded")
    assert_allclose(result.index, estimate(frame, **AREA_DEPTH).index)


def test_a_variance_of_zero_is_a_result():
    frame = pd.concat([survey(n=150).assign(vessel=name) for name in "abc"])
    result, fixed = estimate(frame, random=("vessel",), **AREA_DEPTH), estimate(frame, **AREA_DEPTH)
    for name, part in result.submodels.items():
        assert part.fit.random.variances == (0,)
        assert part.fit.aic == pytest.approx(fixed.submodels[name].fit.aic)
    assert "vessel" in notes(result, "zero-variance")
    assert_allclose([result.index, result.cv], [fixed.index, fixed.cv], rtol=1e-6)


@pytest.mark.parametrize(
    ("column", "why"),
    [(lambda f: f.index.astype(str), "each of its levels has one station"), (lambda f: f["area"], "already account")],
)
def test_a_random_factor_that_cannot_be_estimated_is_left_out(column, why):
    result = estimate(survey().assign(vessel=column), random=("vessel",), **AREA_DEPTH)
    assert why in notes(result, "random-left-out")
    assert_allclose(result.cv, estimate(survey(), **AREA_DEPTH).cv)


def test_a_binomial_whose_random_levels_are_too_thin_warns():
    rng, frame = np.random.default_rng(3), survey(n=600)
    vessel = rng.permutation(600) // 4
    caught = rng.random(600) < expit(rng.normal(0, 3.5, 200)[vessel])
    frame = frame.assign(vessel=vessel.astype(str), catch=caught * (1 + frame["catch"]))
    assert "too few stations each" in notes(estimate(frame, random=("vessel",)), "random-overfit")
    assert not notes(estimate(SURVEY, random=("vessel",)), "random-overfit")


@pytest.mark.parametrize(("seed", "advice"), [(1695, "vessel: take it out"), (520, "year:area: turn off the search")])
def test_random_effects_that_leave_no_residual_give_no_index(seed, advice):
    frame, model = nasty(seed)
    with pytest.raises(FitError, match=f"positive submodel did not converge with random effects.*{advice}"):
        estimate(frame, **vars(model))


@pytest.mark.parametrize("family", MODELLED)
def test_each_family_recovers_the_true_index(family):
    frame = survey(5, 20_000, family)
    result = estimate(frame, family=family, tweedie_power=1.5, **AREA_DEPTH)
    truth = np.exp(YEAR_EFFECTS) * (expit(0.3 + YEAR_EFFECTS) if family.startswith("delta") else 1)
    nominal = estimate(frame, family="nominal").index
    assert_allclose(result.index / result.index.mean(), truth / truth.mean(), rtol=0.06)
    assert np.abs(nominal / nominal.mean() / (truth / truth.mean()) - 1).max() > 0.2


@pytest.mark.parametrize("selection", ["backward", "forward", "none"])
@pytest.mark.parametrize("family", MODELLED)
def test_each_family_works_with_each_selection(family, selection):
    result = estimate(survey(6, 1000, family), family=family, selection=selection, alpha=0.001, **CANDIDATES)
    kept = ["year", "area", "gear", "depth", "temp"] if selection == "none" else ["year", "area", "depth"]
    for part in result.submodels.values():
        assert [name for (name,) in part.fit.terms] == kept


def test_nominal_only(tmp_path):
    frame = survey()
    result = standardize(frame, Model(family="nominal"), tmp_path)
    cpue = (frame["catch"] / frame["effort"]).groupby(frame["year"])
    assert_allclose(result.index[["index", "nominal_sd", "cv"]].T, [cpue.mean(), cpue.std(), cpue.sem() / cpue.mean()])
    assert result.selection.empty


@pytest.mark.parametrize("family", MODELLED)
def test_only_count_families_warn_of_fractions(family):
    whole = survey(family="negative-binomial")
    assert not notes(estimate(whole, family=family), "not-counts")
    warned = notes(estimate(whole.assign(catch=whole["catch"] * 0.37), family=family), "not-counts")
    assert bool(warned) == (family in ("delta-poisson", "negative-binomial"))


@pytest.mark.parametrize("family", ["negative-binomial", "tweedie"])
def test_a_fit_that_does_not_converge_names_the_term(family):
    frame = survey(family=family)
    frame["ice"] = np.where(frame["catch"] > 0, 0, frame["temp"])
    with pytest.raises(FitError, match=r"did not converge.*likely cause is ice"):
        estimate(frame, family=family, factors=("area",), continuous=("depth", "ice"))
    frame.loc[(frame["year"] == 2001) & (frame["area"] == "A"), "catch"] = 0
    with pytest.raises(FitError, match=r"did not converge.*likely cause is year:area"):
        estimate(frame, family=family, factors=("area",), interactions=("year:area",))
