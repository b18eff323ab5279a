"""Power against R, against direct simulation, and on new surveys of a simulated stock."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from changed_gear import fitted, tows

from benchmarks.planning import Case, has_trend, truth, yearly_noise
from cpue_core.base.errors import InputError
from cpue_core.base.steps import quarter_step
from cpue_core.figures.image.png import to_png
from cpue_core.planning.effort import effort_curve
from cpue_core.planning.outlook import IN_RUNS
from cpue_core.planning.power import power, smallest_decline
from cpue_core.planning.process_noise import process_noise
from cpue_core.planning.trend_test import TrendTest

# Years, every, change and variance; then 1 - pt(q, df, ncp) + pt(-q, df, ncp) in R.
IN_R = [
    (10, 1, -0.3, 0.05, 0.2948516171),
    (3, 1, -0.5, 0.01, 0.2994297874),
    (20, 1, 0.5, 0.3, 0.1584973678),
    (10, 2, -0.5, 0.05, 0.3297872913),
    (15, 3, -0.7, 0.1, 0.4277477542),
    (5, 1, -0.01, 1, 0.05000385629),
    (30, 1, -0.9, 0.01, 1),
]


def warned(record):
    return {note.code for note in record.notes if note.warning}


@pytest.fixture(scope="module")
def curve():
    return effort_curve(fitted(tows(factor=1), 'family = "nominal"'), replicates=20)


def series(random, years, sd, carried=0.0):
    cv, trend = random.uniform(0.1, 0.3, years), 0.4 * np.sin(np.arange(years) / 5) - 0.03 * np.arange(years)
    logs = trend + yearly_noise(random, years, sd, carried) + random.normal(0, np.sqrt(np.log1p(cv**2)))
    return pd.DataFrame({"year": 1990 + np.arange(years), "index": np.exp(logs), "cv": cv, "n": 60, "positives": 60})


@pytest.mark.parametrize(("years", "every", "change", "variance", "expected"), IN_R)
def test_power_is_rs(years, every, change, variance, expected):
    assert TrendTest(years, every).power(change, variance) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("years", [3, 4, 10, 100])
def test_power_rises_from_the_tests_size_to_1(years):
    chances = [TrendTest(years).power(-0.3, variance) for variance in [*np.geomspace(1e6, 1e-9, 300), 0]]
    assert chances[0] == pytest.approx(0.05, abs=1e-4)
    assert chances[-1] == pytest.approx(1)
    assert np.diff(chances).min() > -1e-9


@pytest.mark.parametrize("every", [1, 2, 3])
def test_the_smallest_decline_is_seen_in_four_simulated_series_of_five(curve, every):
    decline, times = smallest_decline(curve, 14, every=every, process_sd=0.15).at(0.5), np.arange(0, 14, every)
    sd = np.sqrt(np.log1p(curve.at(0.5)["cv"] ** 2) + 0.15**2)
    logs = np.log(1 - decline) * times / 13 + np.random.default_rng(1).normal(0, sd, (1500, len(times)))
    assert np.mean([has_trend(times, own) for own in logs]) == pytest.approx(0.8, abs=0.03)


def test_the_table_has_one_row_for_each_combination(curve):
    found = power(curve, 12, -0.4, process_sd=0.1)
    table = found.table.set_index(["share", "years", "change"])
    assert list(found.table.columns[:5]) == ["share", "years", "change", "process_sd", "power"]
    assert table.index.is_unique
    assert len(table) == 6 * 5 * 5
    expected = TrendTest(12).power(-0.4, np.log1p(curve.at(0.5)["cv"] ** 2) + 0.01)
    assert table.loc[(0.5, 12, -0.4), "power"] == pytest.approx(expected)
    assert f"{expected:.0%} with 50% of them (30)" in found.sentence
    assert "process SD of 0.10 (given)" in found.sentence
    assert not warned(found)


def test_a_survey_that_can_see_only_a_collapse_is_told_so(curve):
    found = smallest_decline(curve, 4, process_sd=1)
    assert found.table["decline"].isna().all()
    assert found.sentence.startswith("No decline short of a collapse")
    for chart in (found.chart(), power(curve, every=3).chart()):
        assert to_png(chart).startswith(b"\x89PNG")


@pytest.mark.parametrize("sd", [0.15, 0.4])
def test_the_process_sd_is_recovered_beside_a_bending_trend(sd):
    random = np.random.default_rng(2)
    found = [process_noise(series(random, 25, sd)) for _ in range(200)]
    assert np.sqrt(np.mean([own.sd**2 for own in found])) == pytest.approx(sd, rel=0.07)
    assert np.mean([own.low < sd < own.high for own in found]) == pytest.approx(0.9, abs=0.06)
    assert np.mean([own.in_runs < IN_RUNS for own in found]) < 0.06


def test_noise_in_runs_and_no_noise_are_warned_of(curve):
    assert warned(power(replace(curve, series=series(np.random.default_rng(1), 150, 0.6, 0.8)))) == {"noise-in-runs"}
    assert warned(power(curve, process_sd=0)) == {"no-process-sd"}


def test_a_survey_of_every_second_year_is_told_if_the_plan_is_yearly(curve):
    biennial = replace(curve, series=curve.series[::2])
    assert [warned(power(biennial, every=every, process_sd=0.1)) for every in (1, 2)] == [{"power-rhythm"}, set()]


def test_a_test_that_the_stocks_swings_limit_is_said_to_be(curve):
    codes = [{note.code for note in power(curve, process_sd=sd).notes} for sd in (0.1, 0.5)]
    assert codes == [set(), {"power-swings"}]


def test_a_short_series_assumes_a_process_sd_and_says_so(curve):
    found = power(replace(curve, series=curve.series[:4]))
    assert "process SD of 0.20 (assumed)" in found.sentence
    assert warned(found) == {"process-sd"}


def test_seasons_are_not_noise_and_a_year_is_the_mean_of_its_quarters(curve):
    year, quarter = np.repeat(np.arange(2001, 2013), 4), np.tile([1, 2, 3, 4], 12)
    steps = pd.DataFrame({"year": quarter_step(year, quarter), "index": 2.0**quarter * 0.9 ** (year - 2001)})
    quarterly = replace(curve, series=steps.assign(cv=0.01, n=60, positives=60).drop(index=9), step="quarter")
    assert power(quarterly).process_sd == 0
    variance = np.log1p(curve.at(1)["cv"] ** 2) / 4 + 0.01
    assert power(quarterly, process_sd=0.1).value == pytest.approx(TrendTest(10).power(-0.3, variance))


def test_bad_requests_get_the_cause_and_the_cure(curve):
    with pytest.raises(InputError, match=r"4 years give 2\. Give 5 years or more"):
        power(curve, 4, every=2)
    with pytest.raises(InputError, match="Give a fraction above -1"):
        power(curve, change=-1)
    with pytest.raises(InputError, match="Give a number from 0"):
        smallest_decline(curve, process_sd=-1)


@pytest.mark.slow
@pytest.mark.parametrize("own", [Case("stratified", "mild"), Case("delta-lognormal", "mild")], ids=lambda own: own.name)
def test_the_predictions_hold_on_new_surveys(own):
    known = truth(own, pilots=4, surveys=1500, seed=1)
    assert known["found"]["cv"].mean() == pytest.approx(known["cv"], rel=0.1)
    assert known["found"]["given"].mean() == pytest.approx(known["power"], abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(("catch", "code"), [("very skewed", "plan-skewed"), ("rare", "power-scarce")])
def test_where_they_fail_the_plan_warns(catch, code):
    known = truth(Case("nominal", catch, strata=1), pilots=4, surveys=300, seed=1)
    found = known["found"]
    assert found["cv"].mean() < 0.9 * known["cv"] or found["given"].mean() > known["power"] + 0.05
    assert all(code in codes for codes in found["warned"])
