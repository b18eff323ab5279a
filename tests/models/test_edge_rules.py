"""Uninformative levels, separation and confounding, on simulated surveys."""

import numpy as np
import pandas as pd
import pytest
from model_surveys import MODELLED, estimate, model_data, notes, standardize, survey, terms_kept
from numpy.testing import assert_allclose

from cpue_core.base.errors import FitError
from cpue_core.models.selection.aside import set_aside
from cpue_core.recipe import Model

ALL_IN = {"selection": "none"}


def with_stations(frame, n, **values):
    return pd.concat([frame, frame.head(n).assign(**values)], ignore_index=True)


def assert_same_index(one, other):
    assert_allclose([one.index, one.cv], [other.index, other.cv], rtol=1e-6)


def test_setting_aside_repeats_until_nothing_changes():
    frame = with_stations(survey(), 3, area="always", gear="net", catch=1.0)
    frame = with_stations(frame, 4, area="bank", gear="net", catch=0.0)
    frame = with_stations(frame, 5, area="bank", gear="J", catch=1.0)
    aside = set_aside(model_data(frame), ["year", "area", "gear"], certain_too=True)
    assert aside.index.tolist() == list(range(500))
    assert (aside.no_catch, aside.no_zeros) == ({"gear": ["net"]}, {"area": ["always", "bank"]})


def test_notes_count_only_the_stations_that_a_level_took_out():
    frame = with_stations(survey(), 3, area="always", gear="net", catch=1.0)
    frame = with_stations(frame, 4, area="A", gear="net", catch=0.0)
    text = notes(estimate(frame, factors=("area", "gear"), **ALL_IN), "aside")
    assert "3 stations in 1 level of area with no zeros (always)" in text
    assert "4 stations in 1 level of gear with no catch (net)" in text


@pytest.mark.parametrize("family", MODELLED)
def test_a_level_with_no_catch_changes_nothing(family):
    frame, settings = survey(family=family), {"family": family, "factors": ("area",), "continuous": ("depth",)}
    result = estimate(with_stations(frame, 30, area="mud", catch=0.0), **settings)
    assert_same_index(result, estimate(frame, **settings))
    assert "30 stations in 1 level of area with no catch (mud)" in notes(result, "aside")


def test_stations_return_when_their_factor_goes():
    frame = with_stations(survey(), 20, gear="net", catch=0.0)
    result = estimate(frame, factors=("gear",))
    assert [run.n for run in result.submodels["binomial"].runs] == [500, 520]
    assert "by a test that left out 20 stations (gear net)" in notes(result, "aside-returned")
    assert_same_index(result, estimate(frame))


@pytest.mark.parametrize("selection", ["backward", "forward"])
@pytest.mark.parametrize("family", ["delta-lognormal", "negative-binomial"])
def test_a_factor_left_with_one_level_stays_untested(family, selection):
    sand = survey(family=family).assign(bottom="sand")
    frame = with_stations(sand, 90, bottom="mud", catch=0.0, year=2005)
    result = estimate(frame, family=family, factors=("bottom",), selection=selection)
    assert "Only one level of bottom (sand)" in notes(result, "untested")
    assert_same_index(result, estimate(sand, family=family))


@pytest.mark.parametrize("family", MODELLED)
def test_a_year_with_no_catch_keeps_its_row(family, tmp_path):
    frame, model = survey(family=family), Model(family=family, factors=("area",))
    result = standardize(with_stations(frame, 12, year=2007, catch=0.0), model, tmp_path)
    assert result.index["n"].tolist() == [100] * 5 + [0, 12]
    assert result.index.loc[5:, ["index", "scaled", "cv", "lcl", "ucl"]].isna().all(axis=None)
    assert_allclose(result.index["scaled"][:5], standardize(frame, model, tmp_path).index["scaled"], rtol=1e-6)
    assert "2007" in notes(result, "empty-years")


@pytest.mark.parametrize("n", [9, 10])
def test_a_year_with_no_zeros_is_certain(n):
    result = estimate(with_stations(survey(), n, year=2006, catch=3.0, effort=1.0), family="delta-gamma")
    assert result.submodels["binomial"].fit.n == 500
    assert_allclose([result.index[5], result.cv[5] ** 2], [3, result.submodels["positive"].fit.dispersion / n])
    assert "2006" in notes(result, "certain-years")
    assert bool(notes(result, "thin-certain-years")) == (n < 10)


def test_no_zeros_means_no_binomial():
    frame = survey().query("catch > 0")
    result = estimate(frame, family="delta-gamma")
    assert list(result.submodels) == ["positive"]
    assert notes(result, "no-zeros")
    assert_allclose(result.index, (frame["catch"] / frame["effort"]).groupby(frame["year"]).mean())


@pytest.mark.parametrize(("margins", "share"), [("equal", 1 / 4), ("observed", 50 / 550)])
def test_levels_that_always_have_catch_get_their_weight_back(margins, share):
    plain = survey().assign(catch=lambda frame: np.sign(frame["catch"]), effort=1.0)
    frame = with_stations(with_stations(plain, 50, area="reef", catch=1.0), 30, area="mud", catch=0.0)
    settings = {"factors": ("area",), "binomial_margins": margins}
    result, q = estimate(frame, **settings), estimate(plain, **settings)
    assert result.certain == pytest.approx(share)
    assert_allclose(result.index, share + (1 - share) * q.index)
    assert_allclose(result.cv * result.index, (1 - share) * q.cv * q.index)
    assert f"{share:.1%}" in notes(result, "certain-levels")


def test_certain_shares_of_two_factors_combine():
    frame = with_stations(with_stations(survey(), 20, area="reef", catch=1.0), 20, gear="net", catch=2.0)
    assert estimate(frame, factors=("area", "gear"), **ALL_IN).certain == pytest.approx(1 - 3 / 4 * 2 / 3)


@pytest.mark.parametrize("n", [30, 500, 5000])
@pytest.mark.parametrize("curve", ["linear", "spline"])
def test_separation_by_a_covariate_brings_firth(curve, n):
    frame = survey(n=n)
    frame["catch"] = np.where(frame["depth"] > 40, 1 + frame["catch"], 0)
    result = estimate(frame, continuous=("depth", "temp"), curves=(("depth", curve),), **ALL_IN)
    fit = result.submodels["binomial"].fit
    assert (fit.firth, fit.dispersion, fit.n, result.certain) == (True, 1, n, 0)
    assert "depth separates" in notes(result, "firth")
    x, p = fit.design.matrix(), fit.mean
    leverage = (np.linalg.qr(x * np.sqrt(p * (1 - p))[:, None])[0] ** 2).sum(axis=1)
    assert_allclose(x.T @ (fit.y - p + leverage * (0.5 - p)), 0, atol=1e-6)


def test_a_year_lost_by_setting_aside_brings_firth():
    frame = with_stations(survey(), 10, area="mud", catch=0.0)
    frame = with_stations(with_stations(frame, 6, year=2006, area="mud", catch=0.0), 6, year=2006, catch=2.0)
    result = estimate(with_stations(frame, 7, year=2007, catch=0.0), factors=("area",), **ALL_IN)
    assert "would leave 2006 without an estimate" in notes(result, "firth")
    assert result.submodels["binomial"].fit.n == 522
    assert np.isfinite(result.cv).tolist() == [True] * 6 + [False]


@pytest.mark.parametrize("selection", ["backward", "forward", "none"])
@pytest.mark.parametrize("family", ["delta-lognormal", "tweedie"])
@pytest.mark.parametrize(
    ("column", "reason"),
    [
        (lambda f: np.where(f["year"] == 2005, "new", f["gear"]), "apart from Year, and would leave 2001 to 2005"),
        (lambda f: (f["year"] - 2000.0) ** 2, "apart from Year"),
        (lambda f: f["area"] + f["gear"], "apart from area"),
        (lambda f: f["area"].str.lower(), "apart from area"),
        (lambda f: f["depth"] * 3.28 + 1, "apart from depth"),
        (lambda f: "same", "same value"),
        (lambda f: 0.1, "same value"),
    ],
    ids=["new vessel", "yearly value", "nested", "duplicate factor", "duplicate covariate", "one level", "one value"],
)
def test_a_confounded_candidate_goes_before_any_test(column, reason, family, selection):
    frame = survey(family=family).assign(extra=column)
    model = Model(family=family, selection=selection, factors=("area",), continuous=("depth",), tweedie_power=1.5)
    larger = model.with_candidate("extra", "linear" if frame["extra"].dtype == float else "factor")
    result = estimate(frame, **vars(larger))
    assert "extra was dropped" in notes(result, "confounded")
    assert reason in notes(result, "confounded")
    assert_same_index(result, estimate(frame, **vars(model)))


def test_partly_aliased_factors_stay_with_degrees_of_freedom_from_rank():
    frame = survey()
    frame.loc[frame["area"] == "C", "gear"] = "net"
    result = estimate(frame, factors=("area", "gear"), binomial_margins="observed", **ALL_IN)
    for part in result.submodels.values():
        assert [test.num_df for test in part.fit.type3()] == [4, 1, 1]
        assert part.fit.den_df == part.fit.n - 8
    full_rank = {"factors": ("area",), "continuous": ("hook",), "binomial_margins": "observed", **ALL_IN}
    assert_same_index(result, estimate(frame.assign(hook=1.0 * (frame["gear"] == "J")), **full_rank))


def test_partly_aliased_factors_that_leave_no_equal_weight_mean_lose_one():
    frame = survey()
    frame.loc[frame["area"] == "C", "gear"] = "net"
    frame.loc[frame.index[frame["area"] == "A"][::2], "area"] = "D"
    result = estimate(frame, factors=("area", "gear"), **ALL_IN)
    assert "area was dropped from the binomial submodel" in notes(result, "confounded")
    assert frozenset(["area"]) in terms_kept(result)["positive"][0]


def test_more_terms_than_data():
    frame = survey(n=40).assign(site=[f"s{at // 2}" for at in range(40)])
    with pytest.raises(FitError, match=r"more terms than data.*site takes the most"):
        estimate(frame, factors=("site", "area"), continuous=("depth",))


@pytest.mark.parametrize("family", ["delta-lognormal", "delta-gamma", "delta-poisson"])
def test_an_exact_fit_is_said_and_keeps_no_term_for_rounding_error(family):
    frame = survey().assign(catch=lambda frame: np.sign(frame["catch"]), effort=0.3)
    result = estimate(frame, family=family, continuous=("temp",))
    assert "positive submodel fits every station exactly" in notes(result, "exact-fit")
    assert result.submodels["positive"].fit.terms == (("year",),)
    assert_allclose(result.index, frame.groupby("year")["catch"].mean() / 0.3)
