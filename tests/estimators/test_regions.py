"""Totals by region, the centre of gravity and the area occupied, on small simulated surveys."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from surveys import note
from test_area_estimators import DEGREES, TARGET, grid, run, spatial, survey

import cpue_core
from cpue_core import InputError
from cpue_core.analysis import standardize_sample
from cpue_core.estimators.spatiotemporal import index
from cpue_core.estimators.spatiotemporal.sums import summed
from cpue_core.estimators.spatiotemporal.whereabouts import LOG_AREA, linearized
from cpue_core.export.outputs import result_tables
from cpue_core.models.fields.laplace import Laplace
from cpue_core.recipe import Regions
from cpue_core.review.batch import run_batch
from cpue_core.review.what_if.scenarios import Outline, region_shifts
from cpue_core.survey.sample import prepare

MESH = "spacing_km = 20\n"
CUTS = '[regions]\nby = "x"\ncuts = [30, 70]\nlabels = ["West", "Middle", "East"]\n'
STRATIFIED = TARGET + '[model]\nestimator = "stratified"\n[domain]\nfile = "domain.csv"\nstratum = "stratum"\n'
STRATIFIED += 'area = "km2"\n'
STRATA = "stratum,km2,coast,depth\nA,300,North,50\nB,100,North,150\nC,600,South,50\n"
HAULS = {2000: {"A": [1, 3], "B": [8, 12], "C": [4, 6]}, 2001: {"A": [2, 6], "C": [9, 11]}, 2002: {"A": [1, 2]}}


def regions(result, column="total"):
    return result.regions.pivot(index="year", columns="region", values=column)


def hauls(by_year=HAULS):
    rows = [(year, name, catch) for year, own in by_year.items() for name in own for catch in own[name]]
    return pd.DataFrame(rows, columns=["year", "stratum", "catch"])


def test_stratified_regions_by_hand(tmp_path):
    result = run(tmp_path, STRATIFIED + 'region = "coast"\n', stations=hauls(), domain=STRATA)
    totals, cvs = regions(result), regions(result, "cv")
    assert totals.loc[2000].tolist() == pytest.approx([300 * 2 + 100 * 10, 600 * 5])
    assert cvs.loc[2000].tolist() == pytest.approx([np.hypot(300 * 1, 100 * 2) / 1600, 1 / 5])
    # B was missed, and stands at the year's index, 8, which is a third A's mean and two thirds C's.
    assert totals.loc[2001].tolist() == pytest.approx([300 * 4 + 100 * 8, 600 * 10])
    assert cvs.loc[2001, "North"] == pytest.approx(np.hypot((300 + 100 / 3) * 2, 200 / 3 * 1) / 2000)
    assert totals.sum(axis=1)[:2].tolist() == pytest.approx(result.index["total"][:2].tolist())
    assert np.isnan(totals.loc[2002, "South"])
    assert "South (2002)" in note(result, "region-unsampled")
    assert "North (2001 and 2002)" in note(result, "region-missed")


def test_a_stratum_that_regions_cut_gives_its_mean_to_both_with_a_warning(tmp_path):
    cells = "stratum,km2,x,y\nA,100,0,0\nA,200,10,0\nB,100,20,0\nC,600,30,0\n"
    toml = STRATIFIED + 'x = "x"\ny = "y"\n[regions]\nby = "x"\ncuts = [5]\n'
    result = run(tmp_path, toml, stations=hauls(), domain=cells)
    assert regions(result).loc[2000].to_dict() == pytest.approx({"x under 5": 200, "x 5 and over": 4400})
    assert "through 1 stratum" in note(result, "strata-cut")


def test_regions_that_cannot_be_placed_leave_the_index_and_say_so(tmp_path):
    result = run(tmp_path, STRATIFIED + '[regions]\nby = "latitude"\ncuts = [5]\n', stations=hauls(), domain=STRATA)
    assert "domain.csv has no latitude" in note(result, "no-regions")
    assert "regions" not in result_tables(result)
    result = run(tmp_path, STRATIFIED + '[regions]\nby = "depth"\ncuts = [9, 99]\n', stations=hauls(), domain=STRATA)
    assert "depth under 9," in note(result, "empty-region")
    assert regions(result).loc[2000, "depth 99 and over"] == 1000


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        ('region = "cost"\n', 'regions go by "cost"'),
        ('[regions]\nby = "coast"\ncuts = [5]\n', "not a number"),
        ('[regions]\nby = "depth"\ncuts = [5, 4]\n', "do not rise"),
        ('[regions]\nby = "depth"\n', "what to cut and where"),
        ('[regions]\nby = "depth"\ncuts = [5]\nlabels = ["a"]\n', "one name more"),
        ('region = "coast"\n[regions]\nby = "depth"\ncuts = [5]\n', "given twice"),
    ],
)
def test_bad_regions_are_refused(tmp_path, toml, words):
    with pytest.raises(InputError, match=words):
        run(tmp_path, STRATIFIED + toml, stations=hauls(), domain=STRATA)


def test_no_region_gives_away_a_stratum_that_the_rule_of_three_hides(tmp_path):
    table = hauls({year: {name: [1, 2, 4] for name in "ABCD"} for year in (2000, 2001)})
    table["boat"] = np.where((table["year"] == 2001) & (table["stratum"] == "B"), 0, np.arange(len(table)) % 3)
    toml = STRATIFIED + 'region = "coast"\n[confidential]\nvessel = "boat"\n'
    result = run(tmp_path, toml, stations=table, domain=STRATA + "D,50,West,50\n")
    assert regions(result).isna().to_dict("list")["North"] == [True, True]  # 2000 too, or B's 2001 would follow.
    assert regions(result)["West"].notna().all()


@pytest.mark.parametrize(
    ("family", "model", "more"),
    [("tweedie", "", ""), ("delta-gamma", "", "anisotropy = true\n"), ("delta-gamma", 'link = "poisson"\n', "")],
)
def test_regions_add_to_the_whole_and_each_is_the_total_of_its_own_cells(tmp_path, monkeypatch, family, model, more):
    alone = []

    def also_the_east_alone(layout, *others):
        east = replace(layout.grid, areas=layout.grid.areas * (layout.grid.places[:, 0] >= 70))
        alone.append(summed(replace(layout, grid=east, regions=None), *others))
        return summed(layout, *others)

    monkeypatch.setattr(index, "summed", also_the_east_alone)
    result = spatial(tmp_path, family=family, model=model, more=MESH + more + CUTS, domain=grid())
    assert regions(result).sum(axis=1).tolist() == pytest.approx(result.index["total"].tolist(), rel=1e-10)
    assert regions(result)["East"].tolist() == pytest.approx(alone[0].total)
    assert regions(result, "cv")["East"].tolist() == pytest.approx(alone[0].cv)


def test_polygons_and_cuts_serve_our_own_domain_across_180(tmp_path):
    stations = survey().assign(lat=lambda t: t["lat"] - 50, lon=lambda t: (t["lon"] + 179.5 + 180) % 360 - 180)
    box = "[regions.polygons.Bank]\nlongitude = [180, 182, 182, 180]\nlatitude = [-51, -51, -48, -48]\n"
    drawn = spatial(tmp_path, stations, DEGREES, more=MESH + box)
    cut = spatial(tmp_path, stations, DEGREES, more=MESH + '[regions]\nby = "longitude"\ncuts = [180]\n')
    assert list(drawn.estimate.regions()) == ["Bank", "Elsewhere"]
    assert regions(drawn)["Bank"].tolist() == pytest.approx(regions(cut)["longitude 180 and over"].tolist())
    assert drawn.estimate.regions()["Bank"].stations.mean() == pytest.approx((stations["lon"] < 0).mean(), abs=0.02)


def test_a_region_with_two_vessels_is_hidden_and_so_is_another(tmp_path):
    stations = survey()
    stations["boat"] = np.arange(len(stations)) // 4 % np.where((stations["x"] < 33) & (stations["year"] == 2001), 2, 5)
    result = spatial(tmp_path, stations, more=MESH + CUTS + '[confidential]\nvessel = "boat"\n', domain=grid())
    for name in ("regions", "regions_summary"):
        table = result_tables(result)[name].set_index(["year", "region"]).drop(columns="area", errors="ignore")
        assert table.loc[2001, "West"].isna().all()
        assert table.loc[2001].isna().all(axis=1).sum() == 2


def test_a_region_with_no_station_in_a_year_is_named(tmp_path):
    stations = survey().query("year != 2003 or x < 65")
    assert "East (2003)" in note(spatial(tmp_path, stations, more=MESH + CUTS, domain=grid()), "region-unsampled")


def test_other_regions_start_from_the_last_fit_and_reach_pins_and_batches(tmp_path, monkeypatch):
    points, real = [], Laplace.__init__
    monkeypatch.setattr(Laplace, "__init__", lambda *arguments: points.append(1) or real(*arguments))
    first, from_cold = spatial(tmp_path, family="tweedie", more=MESH + CUTS, domain=grid()), len(points)
    recipe = replace(first.recipe, regions=Regions("x", (30.0,), ("West", "The rest")))
    assert cpue_core.recipe.parse_recipe(cpue_core.recipe.recipe_to_toml(recipe)) == recipe
    second = standardize_sample(prepare(first.sample.pool.survey, recipe), first.estimate)
    assert len(points) - from_cold < 0.7 * from_cold
    shifts = region_shifts(Outline.of(first), Outline.of(second))
    assert shifts["region"].tolist() == ["West"]
    assert shifts["mean_change"][0] < 1e-3
    batch = run_batch(first.sample.pool.survey, first.recipe, ["catch"], [None])
    assert batch.regions["total"].tolist() == pytest.approx(result_tables(first)["regions"]["total"].tolist())


def test_the_slopes_of_the_centre_and_the_area_are_their_differences(tmp_path):
    surface = spatial(tmp_path, survey().assign(lon=lambda t: t["lon"] - 130), DEGREES, more=MESH).estimate.surface
    layout, density = surface.layout, surface.density
    step = 1e-6 * density * np.random.default_rng(0).normal(1 + layout.grid.places.sum(axis=1) / 50, 1)
    here, there = linearized(layout, density), linearized(layout, density + step)
    assert set(here) == {"x", "y", "longitude", "latitude", LOG_AREA}
    for name, (value, slope) in here.items():
        assert (slope * step) @ layout.grid.areas == pytest.approx(there[name][0] - value, rel=2e-3)
    half = (layout.grid.places[:, 0] > 0)[None] * 3.0
    assert np.exp(linearized(layout, half)[LOG_AREA][0]) == pytest.approx(half @ layout.grid.areas / 3)


@pytest.mark.parametrize("family", ["tweedie", "delta-gamma"])
def test_the_centre_of_gravity_and_the_area_occupied_are_sdmtmbs(tmp_path, family):
    folder = Path(__file__).parents[1] / "expected" / "centre"
    names = {"stations": "simulated_sets", "domain": "cells", "v": "vertices", "t": "triangles"}
    files = {key: pd.read_csv(folder / f"{name}.csv").rename(columns={"area": "km2"}) for key, name in names.items()}
    mesh = 'mesh = { vertices = "v.csv", triangles = "t.csv" }\n'
    tables = result_tables(spatial(tmp_path, family=family, more=mesh, **files))
    found = tables["centre"].merge(tables["area_occupied"], on="year")
    expected = pd.read_csv(folder / "answers.csv").query("family == @family")
    for names, tolerance in ((["x", "y", "area"], 1e-3), (["x_se", "y_se", "log_se"], 0.02)):
        assert found[names].to_numpy() == pytest.approx(expected[names].to_numpy(), rel=tolerance)
