"""Thinning and the effort curve, against the formulas for a mean."""

from dataclasses import replace

import area_surveys
import numpy as np
import pandas as pd
import pytest
from changed_gear import BY_GEAR, STRATA, fitted, tows

import cpue_core
from cpue_core.base.errors import FitError, InputError
from cpue_core.base.parallel import Workers
from cpue_core.estimators.nominal import Nominal, nominal
from cpue_core.figures.image.png import to_png
from cpue_core.planning.effort import effort_curve
from cpue_core.planning.needed import stations_needed
from cpue_core.planning.thinning import cells_of

NOMINAL, STRATIFIED = 'family = "nominal"', 'estimator = "stratified"'


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def said(record, code):
    return next((note for note in record.notes if note.code == code), None)


@pytest.fixture(scope="module")
def plain():
    return fitted(tows(), NOMINAL)


@pytest.fixture(scope="module")
def curve(plain):
    return effort_curve(plain)


@pytest.mark.parametrize(("model", "more"), [(NOMINAL, ""), (STRATIFIED, STRATA)])
def test_a_means_squared_cv_goes_as_one_over_the_share(model, more):
    result = fitted(tows(), model, more)
    found = effort_curve(result)
    table = found.table
    assert list(table.columns[:2]) == ["share", "cv"]
    assert found.at(1)["cv"] == pytest.approx(rms(result.index["cv"]))
    np.testing.assert_allclose(table["cv"], found.at(1)["cv"] / np.sqrt(table["share"]), rtol=0.03)
    np.testing.assert_allclose(table["stations"], 60 * table["share"])
    assert list(table["extrapolated"]) == list(table["share"] > 1)
    assert not [note for note in found.notes if note.warning]


def test_half_a_survey_strays_by_the_whole_ones_cv(curve):
    cv, half = curve.at(1)["cv"], curve.at(0.5)
    assert half["typical_stray"] == pytest.approx(0.674 * cv, rel=0.08)
    assert half["stray_95"] == pytest.approx(1.96 * cv, rel=0.08)
    assert half["trend_sd"] == pytest.approx(cv / np.sqrt(143), rel=0.15)
    assert f"would be {half['cv']:.2f} with 50% of them (30)" in curve.sentence


def test_rounding_is_unbiased_and_no_stratum_is_emptied():
    table = tows(each=16).assign(zone=np.tile(np.repeat(list("abcd"), [1, 3, 5, 7]), 12))
    cells = cells_of(fitted(table, NOMINAL).sample, "zone")
    draws = [cells.draw(0.3, np.random.default_rng(seed)) for seed in range(400)]
    kept = np.array([np.bincount(cells.codes[rows], minlength=48) for rows in draws]).reshape(-1, 4)
    assert kept.min() == 1
    np.testing.assert_allclose(kept.mean(axis=0), [1, 1, 1.5, 2.1], atol=0.03)
    assert set(kept.sum(axis=1)) == {5, 6}
    chances = np.bincount(np.concatenate(draws)).reshape(12, 16).mean(axis=0) / 400
    np.testing.assert_allclose(chances, np.repeat([1, 1 / 3, 0.3, 0.3], [1, 3, 5, 7]), atol=0.03)


def test_a_cut_that_the_strata_forbid_is_told_as_what_it_keeps():
    result = fitted(tows(each=12).assign(zone=np.tile(np.arange(12) % 9, 12)), NOMINAL)
    found = effort_curve(result, [0.25, 0.5], 20, within="zone")
    np.testing.assert_allclose(found.table["kept_share"], [0.75, 0.75, 1])
    assert "75% of them (9)" in found.sentence
    assert said(found, "plan-more-kept").warning
    assert stations_needed(found, 3).stations == 9
    assert list(found.chart().layers[0].x) == [75, 75, 100]


def test_with_one_station_a_stratum_nothing_can_be_cut():
    found = effort_curve(fitted(tows(each=10), NOMINAL), [0.5], 5, within="tow")
    assert "would be" not in found.sentence
    assert "really keeps 100%" in said(found, "plan-more-kept").text


def test_a_glm_is_thinned_within_the_domains_strata():
    found = effort_curve(fitted(tows(), "", STRATA), [0.5], 10, within="gear")
    assert found.within == "stratum"
    assert "gear plays no part" in said(found, "thinned-within").text


@pytest.mark.parametrize("family", ["delta-lognormal", "delta-gamma", "tweedie", "negative-binomial"])
def test_each_family_loses_about_what_a_mean_does(family):
    found = effort_curve(fitted(tows(), f'family = "{family}"'), [0.5], 30)
    assert found.at(0.5)["cv"] == pytest.approx(np.sqrt(2) * found.at(1)["cv"], rel=0.1)


@pytest.mark.slow
def test_the_spatiotemporal_model_takes_few_refits(tmp_path):
    model = area_surveys.SPATIAL + 'family = "tweedie"'
    recipe = cpue_core.read_recipe(area_surveys.write(tmp_path, model))
    result = cpue_core.standardize(cpue_core.load_survey(recipe), recipe)
    found = effort_curve(result, [0.5])
    assert (found.at(0.5)["refits"], found.within) == (20, "stratum")
    # The same thinned surveys, each saved and analysed from the start, with no head start from the full fit.
    stations, cells, full, squares = area_surveys.tables()[0], cells_of(result.sample), result.estimate, []
    for number in range(20):
        kept = stations.iloc[result.sample.rows[cells.draw(0.5, np.random.default_rng([1, number]))]]
        own = cpue_core.read_recipe(area_surveys.write(tmp_path, model, stations=kept))
        squares.append((cpue_core.standardize(cpue_core.load_survey(own), own).estimate.index / full.index - 1) ** 2)
    assert found.at(0.5)["cv"] == pytest.approx(np.sqrt(np.mean(full.cv**2) + np.mean(squares)), rel=0.01)


@pytest.mark.slow
def test_a_random_walks_year_without_stations_is_no_part_of_the_curve(tmp_path):
    model, spatial = area_surveys.SPATIAL + 'family = "tweedie"', 'spacing_km = 25\nyearly = "random-walk"'
    recipe = cpue_core.read_recipe(area_surveys.write(tmp_path, model, spatial=spatial))
    found = effort_curve(cpue_core.standardize(cpue_core.load_survey(recipe), recipe), [0.5], 2)
    assert tuple(found.series["year"]) == area_surveys.YEARS
    assert list(found.table["stations"]) == [55, 110]
    assert said(found, "plan-walk").warning


def test_a_quarterly_index_is_thinned_by_quarter_and_its_trend_is_yearly():
    table = tows(each=120).assign(quarter=lambda own: 1 + own["tow"] % 4)
    found = effort_curve(fitted(table, NOMINAL, stations='step = "quarter"\nquarter = "quarter"'), [0.5])
    assert "today's 30 stations a quarter" in found.sentence
    years = np.arange(48) / 4
    assert found.at(0.5)["trend_sd"] == pytest.approx(found.at(1)["cv"] / np.sqrt(48 * years.var()), rel=0.15)


def test_the_seed_alone_settles_a_shares_answer(plain, curve):
    assert effort_curve(plain, [0.5]).at(0.5).equals(curve.at(0.5))
    assert effort_curve(plain, [0.5], seed=2).at(0.5)["cv"] != curve.at(0.5)["cv"]


@pytest.mark.slow
def test_workers_give_the_same_curve(plain, curve):
    pd.testing.assert_frame_equal(effort_curve(plain, workers=Workers(2)).table, curve.table)


def test_progress_runs_over_all_the_shares(plain):
    told = []
    effort_curve(plain, [0.3, 0.6, 2], 40, progress=lambda *pair: told.append(pair))
    assert told == [(20, 80), (40, 80), (60, 80), (80, 80)]


def test_a_year_that_loses_its_catch_counts_as_0_and_one_that_had_none_is_left_out():
    table = tows(each=10).assign(hours=1.0)
    table["fish"] = ((table["tow"] % 10 == 0) & (table["year"] != 2003)).astype(int)
    found = effort_curve(fitted(table, NOMINAL), [0.5], 20)
    assert found.at(0.5)["cv"] == pytest.approx(np.sqrt(2))  # Each CV is 1, and each half gives 0 or twice the index.
    assert said(found, "plan-no-catch").warning
    assert "2003" in said(found, "plan-years-left").text


def failing(plain, fails):
    class Failing(Nominal):
        def refitter(self):
            def refit(data):
                if fails(data):
                    raise FitError("It broke.")
                return nominal(data, self.recipe)

            return refit

    own = plain.estimate
    return replace(plain, estimate=Failing(data=own.data, recipe=own.recipe, index=own.index, cv=own.cv))


def test_failed_refits_are_counted_and_said(plain):
    found = effort_curve(failing(plain, lambda data: data.catch.sum() % 2), [0.5], 40)
    row, note = found.at(0.5), said(found, "plan-failed")
    assert 10 < row["failed"] == 40 - row["refits"] < 30
    assert note.warning
    assert f"{row['failed']} of 40 refits failed" in note.text
    with pytest.raises(FitError, match=r"It broke\. Leave that share out"):
        effort_curve(failing(plain, lambda data: True), [0.5], 5)


def test_lost_levels_that_move_every_year_alike_are_said():
    random, table = np.random.default_rng(1), tows()
    table["zone"] = np.where(table["tow"] % 3, 0, table["tow"] // 3 % 20)
    table["fish"] = (table["fish"] + 1) * (random.random(720) < np.where(table["zone"], 0.12, 0.8))
    result = fitted(table, 'factors = ["zone"]\nselection = "none"')
    assert said(effort_curve(result, [0.5], 20), "plan-shifted").warning


def test_a_calibrations_error_does_not_shrink(curve):
    found = effort_curve(fitted(tows(), NOMINAL, BY_GEAR.format(2, 0.3)))
    np.testing.assert_allclose(found.table["cv"], curve.table["cv"])
    table = found.table
    np.testing.assert_allclose(table["cv_with_calibration"] ** 2, table["cv"] ** 2 * 1.045 + 0.045, rtol=0.02)


def test_a_hidden_year_moves_no_figure():
    table = tows().assign(boat=lambda own: np.where(own["year"] == 2005, 0, own["tow"] % 5))
    other = table.assign(fish=np.where(table["year"] == 2005, table["fish"] ** 3, table["fish"]))
    ours, theirs = (
        effort_curve(fitted(own, NOMINAL, '[confidential]\nvessel = "boat"'), [0.5], 20) for own in (table, other)
    )
    pd.testing.assert_frame_equal(ours.table, theirs.table)
    assert 2005 not in set(ours.series["year"])
    assert ours.notes == theirs.notes
    assert said(ours, "plan-hidden")


def test_very_skewed_catches_are_warned_of():
    table = tows().assign(fish=np.random.default_rng(1).lognormal(0, 2, 720))
    assert said(effort_curve(fitted(table, NOMINAL), [1]), "plan-skewed").warning


def test_a_survey_that_has_shrunk_is_told_what_today_means():
    table = tows().query("year < 2008 or tow % 2 == 0")
    note = said(effort_curve(fitted(table, NOMINAL), [1]), "plan-recent")
    assert note.warning
    assert "Since 2008 there have been 30 stations a year" in note.text


@pytest.mark.parametrize("target", [0.05, 0.1, 0.14, 0.2])
def test_the_stations_needed_by_a_mean(curve, target):
    needed, cv = stations_needed(curve, target), curve.at(1)["cv"]
    assert needed.stations == pytest.approx(60 * (cv / target) ** 2 + 0.5, rel=0.06)
    assert ("extrapolated" in needed.sentence) == (target < cv)


def test_a_loose_target_is_not_extrapolated_downwards(curve):
    assert (
        "met even with 15 stations a year (25% of today's 60), the fewest tried" in stations_needed(curve, 2).sentence
    )


def test_the_charts_can_be_drawn(curve):
    for chart in (curve.stray_chart(), stations_needed(curve, 0.2).chart()):
        assert to_png(chart).startswith(b"\x89PNG")


def test_bad_requests_get_the_cause_and_the_cure(plain, curve):
    with pytest.raises(InputError, match=r"take two stations.*Loosen the filters"):
        effort_curve(fitted(tows().drop_duplicates("year"), NOMINAL))
    with pytest.raises(InputError, match='Did you mean "stratum"'):
        effort_curve(plain, within="stratun")
    with pytest.raises(InputError, match="must be above 0"):
        effort_curve(plain, [0])
    with pytest.raises(InputError, match="Give a fraction above 0"):
        stations_needed(curve, 0)
