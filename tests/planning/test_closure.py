"""A closed ground, against the same numbers by other routes."""

from dataclasses import replace

import area_surveys
import numpy as np
import pandas as pd
import pytest
import trips
from surveys import note

import cpue_core
from benchmarks.closure import GROUNDS, STOCKS, Sea, observed, predicted
from cpue_core.base.errors import InputError
from cpue_core.figures.screen.charts import to_plotly
from cpue_core.planning.closure import closed_ground
from cpue_core.recipe import Closure
from cpue_core.recipe.polygon import Polygon

NORTH = Closure(column="area", levels=("north",), first_year=2004)
NOMINAL = 'family = "nominal"'


def logbook(**changes):
    table = trips.trips(1200)
    return table.assign(year=table["date"].str[:4].astype(int), **changes)


def analyse(folder, table, **parts):
    folder.mkdir(exist_ok=True)
    return trips.analyse(folder, table, **parts)


def without(table, closed, first=2004):
    return table[~(closed & (table["year"] >= first))]


@pytest.fixture(scope="module")
def glm(tmp_path_factory):
    return analyse(tmp_path_factory.mktemp("glm"), logbook())


@pytest.mark.parametrize("model", [trips.GLM, NOMINAL, trips.ESTIMATORS["stratified"]])
@pytest.mark.parametrize(
    ("closure", "closed"),
    [
        (NORTH, "area == 'north'"),
        (Closure(column="lon", min=-86.5, max=-86, first_year=2004), "-86.5 <= lon <= -86"),
        (
            Closure(polygon=Polygon(longitude=(-88, -86, -86, -88), latitude=(26.5, 26.5, 29, 29)), first_year=2004),
            "lon <= -86 and lat >= 26.5",
        ),
    ],
)
def test_it_is_the_analysis_of_a_file_without_those_stations(tmp_path, model, closure, closed):
    table = logbook()
    result = analyse(tmp_path / "all", table, model=model)
    full, other = result.index, analyse(tmp_path / "open", without(table, table.eval(closed)), model=model).index
    found, ratio = closed_ground(result, closure, 2), (other["index"] / full["index"]).to_numpy()
    assert found.table["bias"].to_numpy() == pytest.approx(ratio / ratio[:3].mean() - 1, abs=1e-7)
    assert found.index_bias.value == pytest.approx(ratio[3:].mean() / ratio[:3].mean() - 1, abs=1e-7)
    trends = [np.expm1(np.polyfit(own["year"], np.log(own["index"]), 1)[0]) for own in (full, other)]
    assert (found.trend, found.trend_bias.value) == pytest.approx((trends[0], trends[1] - trends[0]), abs=1e-7)
    assert found.table["cv_closed"].to_numpy() == pytest.approx(other["cv"].to_numpy(), rel=1e-6)
    assert found.table["stations_closed"].tolist() == (full["n"] - other["n"]).tolist()
    assert found.cv == pytest.approx(np.sqrt((full["cv"][3:] ** 2).mean()))
    assert found.cv_moved < found.cv_closed


def test_a_plain_mean_gets_back_what_the_moved_stations_bring(tmp_path):
    table = closed_ground(analyse(tmp_path, logbook(), model=NOMINAL), NORTH, 2).table
    kept = 1 - table["stations_closed"] / table["stations"]
    assert table["cv_moved"].to_numpy() == pytest.approx(table["cv_closed"] * np.sqrt(kept))


def test_moved_stations_stay_in_a_partly_closed_stratum(tmp_path):
    table = logbook().assign(shut=lambda own: (own["area"] == "south") & (own["lon"] < -86))
    result = analyse(tmp_path, table.assign(shut=table["shut"] * 1), model=trips.ESTIMATORS["stratified"])
    found = closed_ground(result, Closure(column="shut", levels=(1,), first_year=2006), 2)
    last = table.query("year == 2006").eval("cpue = snapper / hours")
    rest, weights = last[~last["shut"]].groupby("area")["cpue"], pd.Series({"north": 0.25, "south": 0.75})
    variance = (weights**2 * rest.var() / last.groupby("area").size()).sum()
    assert found.cv_moved == pytest.approx(np.sqrt(variance) / (weights * rest.mean()).sum())
    assert "1 partly closed stratum" in note(found, "closure-part-strata")


@pytest.mark.slow
def test_a_glm_takes_a_rich_level_for_no_bias_and_a_rising_one_for_one(tmp_path):
    table = logbook()
    north = table["area"] == "north"
    rich = table.assign(snapper=table["snapper"] * np.where(north, 5, 1))
    found = closed_ground(analyse(tmp_path / "rich", rich), NORTH, 30)
    assert not found.index_bias.is_real and not found.trend_bias.is_real
    assert "within noise" in found.sentence and "neither fish nor fleets respond" in found.sentence
    assert "area north has no station left from 2004 on" in note(found, "closure-levels")
    rising = table.assign(snapper=table["snapper"] * np.where(north & (table["year"] >= 2004), 4, 1))
    found = closed_ground(analyse(tmp_path / "rising", rising), NORTH, 30)
    assert found.index_bias.is_real and abs(found.index_bias.value + 0.5) < found.index_bias.noise
    assert found.trend_bias.is_real and "biases the index by -" in found.sentence


def test_it_is_seeded_and_tells_its_progress(glm):
    told = []
    first = closed_ground(glm, NORTH, 4, progress=lambda *done: told.append(done))
    assert first.sentence == closed_ground(glm, NORTH, 4).sentence != closed_ground(glm, NORTH, 4, 2).sentence
    assert (told[0], told[-1]) == ((0, 4), (4, 4))
    assert all(to_plotly(chart).data for chart in (first.chart(), first.bias_chart(), first.cv_chart()))


@pytest.mark.parametrize(
    ("closure", "message"),
    [
        (replace(NORTH, levels=("north", "south")), "takes every station from 2004 on.*Close less"),
        (replace(NORTH, levels=("nort",)), 'no station has. Did you mean "north"'),
        (replace(NORTH, column="aera"), 'no column "aera". Did you mean "area"'),
        (replace(NORTH, first_year=2030), r"after the last year with stations \(2006\).*such as 2004"),
        (Closure(column="depth", min=500), "takes none of the stations.*runs from 20 to 80"),
        (Closure(column="area", min=5), "is not a number.*Close some of its levels"),
        (Closure(polygon=Polygon(x=(0, 1, 1), y=(0, 0, 1))), "drawn in x and y, and the stations have none"),
        (Closure(polygon=Polygon(longitude=(0, 1, 1), latitude=(0, 0, 1))), "Draw the patch round some"),
    ],
)
def test_a_closure_that_cannot_be_tried_gets_its_cause_and_cure(glm, closure, message):
    with pytest.raises(InputError, match=message):
        closed_ground(glm, closure, 2)


def test_a_closure_of_all_years_has_a_trend_and_no_step(glm):
    found = closed_ground(glm, replace(NORTH, first_year=1990), 3)
    assert not found.index_bias.is_known and found.trend_bias.is_known
    assert found.table["bias"].mean() == pytest.approx(0) and "nan" not in found.sentence
    assert "no step" in note(found, "closure-throughout")


def test_the_domains_strata_can_be_closed_under_any_estimator(glm):
    by_stratum = closed_ground(glm, replace(NORTH, column="stratum"), 2)
    pd.testing.assert_frame_equal(by_stratum.table, closed_ground(glm, NORTH, 2).table)


@pytest.mark.parametrize("model", [trips.GLM, trips.ESTIMATORS["stratified"]])
def test_odd_years_and_gaps_are_told(tmp_path, model):
    table = logbook().assign(farm=lambda own: np.where(own["lon"] < -86.5, "in", "out"))
    table.loc[table["year"] == 2004, "farm"] = "in"
    table.loc[(table["year"] == 2005) & (table["farm"] == "out") | (table["year"] == 2002), "snapper"] = 0
    table.loc[table.query("year == 2006").index[:7], "farm"] = None
    found = closed_ground(analyse(tmp_path, table, model=model), replace(NORTH, column="farm", levels=("in",)), 3)
    assert "every station of 2004" in note(found, "closure-whole-years")
    assert "catch of 2005" in note(found, "closure-all-catch") and "2002" in note(found, "closure-no-index")
    assert "missing at 7 stations" in note(found, "closure-unplaced")
    bias = found.table.set_index("year")["bias"]
    assert bias[[2002, 2004]].isna().all() and bias[2005] == -1
    assert found.index_bias.value == pytest.approx((bias[2006] - 1) / 2) and "nan" not in found.sentence


def test_quarters_close_with_their_year_and_the_trend_is_by_the_year(tmp_path):
    result = analyse(tmp_path, logbook(), stations='step = "quarter"')
    found = closed_ground(result, NORTH, 2)
    assert (found.table["stations_closed"] > 0).tolist() == [False] * 12 + [True] * 12
    assert found.trend == pytest.approx(np.expm1(4 * np.polyfit(range(24), np.log(result.index["index"]), 1)[0]))


def test_the_rule_of_three_holds_on_the_closed_ground(tmp_path):
    table = logbook()
    table.loc[(table["year"] == 2005) & (table["area"] == "north"), "vessel"] = "A"
    parts = {"model": NOMINAL, "more": '[confidential]\nvessel = "vessel"'}
    result = analyse(tmp_path / "one", table, **parts)
    found = closed_ground(result, NORTH, 3)
    assert found.table.set_index("year").loc[2005].isna().all() and "2005" in note(found, "closure-hidden")
    table.loc[(table["year"] == 2005) & (table["area"] == "north"), "snapper"] *= 9
    assert closed_ground(analyse(tmp_path / "other", table, **parts), NORTH, 3).sentence == found.sentence
    with pytest.raises(InputError, match="names the vessels"):
        closed_ground(result, Closure(column="vessel", levels=("A",)))
    with pytest.raises(InputError, match="rule of three"):
        closed_ground(result, Closure(column="trip", levels=(int(table.query("year == 2006")["trip"].iloc[0]),)))


@pytest.mark.slow
def test_moving_does_not_make_up_for_ground_that_a_spatial_model_cannot_see(tmp_path):
    recipe = cpue_core.read_recipe(area_surveys.write(tmp_path, area_surveys.SPATIAL + 'family = "tweedie"'))
    result = cpue_core.standardize(cpue_core.load_survey(recipe), recipe)
    found = closed_ground(result, Closure(column="x", min=60, first_year=2004), 3)
    kept = 1 - found.share_closed
    assert found.cv < found.cv_moved < found.cv_closed and found.cv_moved > found.cv_closed * np.sqrt(kept)
    assert note(found, "closure-predicted")


@pytest.mark.slow
@pytest.mark.parametrize("ground", GROUNDS)
def test_new_surveys_of_a_simulated_stock_bear_it_out(ground):
    sea = Sea("stratified", ground)
    said, seen = predicted(sea, STOCKS["rising"], 20, 10), observed(sea, STOCKS["rising"], 200)
    assert seen["bias"] < -0.2 and said["called"].all()
    assert [seen["bias"], seen["bias_moved"]] == pytest.approx([said["bias"].mean()] * 2, abs=0.03)
    assert said["trend_bias"].mean() == pytest.approx(seen["trend_bias"], abs=0.005)
    for cv in ("cv", "cv_closed", "cv_moved"):
        assert np.sqrt((said[cv] ** 2).mean()) == pytest.approx(seen[cv], rel=0.1)
    assert predicted(sea, STOCKS["like the rest"], 20, 10)["called"].sum() <= 3
