"""Allocation among strata, on simulated surveys."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

from benchmarks.allocation import Design, study
from cpue_core import InputError, load_survey, read_recipe, standardize
from cpue_core.planning.allocation import allocate
from cpue_core.planning.neyman import StratumCatches, held_out, neyman, whole_stations
from cpue_core.recipe import AllocationRules

AREAS = {"a": 100, "b": 200, "c": 700}
RECIPE = """format = 1
[stations]
file = "stations.csv"
id = ["tow"]
year = "year"
{stations}
[target]
species = ["cod"]
[model]
estimator = "{estimator}"
{more}
"""
DOMAIN = '[domain]\nfile = "strata.csv"\nstratum = "zone"\narea = "km2"\n'


def tows(years=6):
    """Cod live in a, and the far scarcer skate in c."""
    rng, zone = np.random.default_rng(3), np.tile(np.repeat(list(AREAS), (10, 20, 30)), years)
    table = pd.DataFrame({"tow": range(len(zone)), "year": np.repeat(2001 + np.arange(years), 60), "zone": zone})
    cod, skate = rng.gamma(2, np.where(zone == "a", 5000, 100)), rng.gamma(2, np.where(zone == "c", 4, 0.5))
    return table.assign(cod=cod.round(), skate=skate.round(), ghost=0, boat=table["tow"] % 5)


@pytest.fixture
def fit(tmp_path):
    def fitted(table=None, *, areas=AREAS, estimator="stratified", more=DOMAIN, stations=""):
        (tows() if table is None else table).to_csv(tmp_path / "stations.csv", index=False)
        pd.DataFrame(areas.items(), columns=["zone", "km2"]).to_csv(tmp_path / "strata.csv", index=False)
        (tmp_path / "analysis.toml").write_text(RECIPE.format(estimator=estimator, more=more, stations=stations))
        recipe = read_recipe(tmp_path / "analysis.toml")
        return standardize(load_survey(recipe), recipe)

    return fitted


def note(found, code):
    (own,) = (own for own in found.notes if own.code == code)
    return own


def plan(result, stations=None, **weights):
    return allocate(result, AllocationRules(stations=stations, species=tuple(weights.items())))


def test_whole_stations_are_the_best_of_all():
    rng = np.random.default_rng(1)
    for total in range(8, 40):
        sizes = rng.lognormal(0, 1.5, 4) * [1, 1, 1, total % 2]
        every = np.array([(*own, total - sum(own)) for own in product(range(2, total - 5), repeat=3)])
        found = whole_stations(sizes, total)
        assert (found.sum(), found.min() >= 2) == (total, True)
        assert (sizes**2 / found).sum() == pytest.approx((sizes**2 / every[every[:, 3] >= 2]).sum(axis=1).min())


def test_no_station_of_a_large_total_is_better_moved():
    sizes = np.random.default_rng(2).lognormal(0, 4, 300)
    found = whole_stations(sizes, 1_000_000)
    assert found.sum() == 1_000_000
    assert (sizes**2 / found / (found + 1)).max() <= (sizes**2 / found / (found - 1))[found > 2].min()


def test_the_three_allocations(fit):
    table = tows()
    found = plan(fit(table))
    assert found.strata["today"].tolist() == [10, 20, 30]
    assert found.strata["by_area"].tolist() == [6, 12, 42]
    cells = table.groupby(["year", "zone"])["cod"]
    index = cells.mean().unstack() @ pd.Series(AREAS)
    sizes = cells.std().unstack().div(index, axis=0).mean() * pd.Series(AREAS)
    assert found.strata["neyman"].to_numpy(float) == pytest.approx(60 * sizes / sizes.sum(), abs=1)
    cvs = found.cvs.iloc[0]
    assert cvs["neyman_cv"] < cvs["today_cv"] < cvs["by_area_cv"]
    assert f"60 stations a year, the CV of Cod would be {cvs['today_cv']:.3f} with today's" in found.sentence
    assert "stratified mean's" in found.assumes
    assert found.notes == ()
    assert plan(fit(table), 240).cvs["today_cv"].item() == pytest.approx(cvs["today_cv"] / 2)


def test_the_surveys_own_cv_is_the_index_tables(fit):
    result = fit()
    assert plan(result).cvs["survey_cv"].item() == pytest.approx(np.sqrt((result.index["cv"] ** 2).mean()))


def test_the_estimator_and_its_gappy_covariate_play_no_part(fit):
    table = tows().assign(gear=lambda own: np.where(own["tow"] % 7 == 0, "", own["boat"]))
    glm = plan(fit(table, estimator="standardized", more=f'factors = ["gear"]\n{DOMAIN}'))
    pd.testing.assert_frame_equal(glm.cvs, plan(fit(table)).cvs)


def test_a_plentiful_species_does_not_swamp_a_scarce_one(fit):
    result = fit()
    in_c = [plan(result, **own).strata["neyman"][2] for own in ({"cod": 1}, {"cod": 1, "skate": 1}, {"skate": 1})]
    assert in_c[0] + 10 < in_c[1] < plan(result, cod=1, skate=9).strata["neyman"][2] < in_c[2]
    more = plan(fit(tows().assign(cod=lambda own: own["cod"] * 1000)), cod=1, skate=1)
    assert more.strata["neyman"][2] == in_c[1]


def test_a_giant_tow_neither_draws_all_stations_nor_flatters_neyman():
    rng = np.random.default_rng(4)
    survey, stratum = np.repeat(range(10), 100), np.tile(np.repeat(range(10), 10), 10)
    cpue = rng.gamma(2, 1, 1000)
    cpue[400] = 1000
    catches = StratumCatches.of(cpue, survey, stratum, 10, np.ones(10))
    stations = neyman([catches], [1], 100)
    assert stations[0] < whole_stations(pd.Series(cpue).groupby(stratum).std().to_numpy(), 100)[0] / 2
    assert catches.cv(held_out([catches], [1], 100)) > 0.9 * catches.cv(np.full(10, 10)) > catches.cv(stations)


def test_a_giant_tow_is_said_to_part_the_prediction_from_the_past_cvs(fit):
    table = tows()
    table.loc[150, "cod"] = 100_000
    found = plan(fit(table))
    assert found.cvs["today_cv"].item() > 1.25 * found.cvs["survey_cv"].item()
    assert {"allocation-one-catch", "allocation-past-cv"} <= {own.code for own in found.notes}


def test_a_stock_that_wanders_gains_nothing_by_neyman(fit):
    table = tows()
    here = table["zone"] == np.array(list(AREAS))[table["year"] % 3]
    table["cod"] = (table["skate"] + 1) * np.where(here, 100, 1)
    found = plan(fit(table, areas=dict.fromkeys(AREAS, 1)))
    assert found.cvs["neyman_cv"].item() > found.cvs["by_area_cv"].item()
    assert not note(found, "allocation-no-gain").warning


def test_the_size_class_is_the_targets_alone(fit, tmp_path):
    table = tows().assign(cod=lambda own: own["cod"] + 1)
    young = table["zone"] == "c"
    lengths = table[["tow"]].assign(species="cod", cm=np.where(young, 20, 80))
    lengths.to_csv(tmp_path / "lengths.csv", index=False)
    more = f'{DOMAIN}[lengths]\nfile = "lengths.csv"\nlength = "cm"\nspecies = "species"\n'
    result = fit(table, more=f"{more}[size_classes]\nyoung = {{ all = [0, 30] }}\n")
    recipe = replace(result.recipe, target=replace(result.recipe.target, size_class="young"))
    found = plan(standardize(result.sample.pool.survey, recipe), cod=1, skate=1)
    expected = plan(fit(table.assign(cod=table["cod"] * young)), cod=1, skate=1)
    pd.testing.assert_frame_equal(found.cvs, expected.cvs)
    assert "Cod, young and skate" in found.answer
    assert "all sizes" in note(found, "allocation-sizes").text


def test_refusals_give_the_cause_and_the_cure(fit):
    with pytest.raises(InputError, match=r"none with areas\. Upload"):
        plan(fit(estimator="standardized", more=""))
    with pytest.raises(InputError, match=r"5 stations cannot give two to each of 3 strata.*Allocate 6 or more"):
        plan(fit(), 5)
    with pytest.raises(InputError, match=r"for ghost\. It was never caught.*commoner"):
        plan(fit(), ghost=1)
    for weight in (0, -1):
        with pytest.raises(InputError, match="above 0"):
            plan(fit(), cod=weight)


def test_a_species_without_a_cv_is_left_out_with_a_warning(fit):
    found = plan(fit(), cod=1, ghost=1, nessie=1)
    assert found.cvs["species"].tolist() == ["cod"]
    assert [own.text.split(".")[0].split()[-1] for own in found.notes if own.warning] == ["ghost", "nessie"]


def test_odd_strata_are_named(fit):
    table = tows()
    first = table["tow"] % 60
    table.loc[first == 59, "zone"], table.loc[first == 58, "zone"] = "once", "astray"
    table.loc[table["zone"] == "b", "cod"] = 0
    found = plan(fit(table, areas=AREAS | {"once": 50, "never": 50}, estimator="standardized"))
    assert "4.5% of the area: never." in note(found, "allocation-unsampled").text
    assert "(once)" in note(found, "allocation-lonely").text
    assert "(b)" in note(found, "allocation-no-catch").text
    assert "6 stations in zone astray" in note(found, "outside-domain").text
    stations = found.strata.set_index("stratum")[["today", "by_area", "neyman"]]
    assert (stations.sum().tolist(), stations.min().min(), stations["neyman"]["b"]) == ([59] * 3, 2, 2)


def test_one_station_a_stratum_is_raised_to_two(fit):
    found = plan(fit(tows().drop_duplicates(["year", "zone"])))
    assert (found.usual_total, found.total, note(found, "allocation-raised").warning) == (3, 6, True)
    assert (found.cvs.iloc[0, 2:] > 0).all()


def test_old_and_partial_surveys_are_left_out(fit):
    table = tows(14).query("year != 2012 or zone == 'a'")
    found = plan(fit(table))
    assert "2004 to 2011, 2013 and 2014" in found.assumes
    assert "2012" in note(found, "allocation-partial").text
    pd.testing.assert_frame_equal(found.cvs, plan(fit(table.query("year > 2003 and year != 2012"))).cvs)


def test_one_survey_with_catch_cannot_judge_its_own_allocation(fit):
    table = tows(2).assign(cod=lambda own: own["cod"].where(own["year"] == 2001, 0))
    found = plan(fit(table))
    assert note(found, "allocation-few-surveys").warning
    assert found.cvs["neyman_cv"].item() == pytest.approx(found.cvs["by_area_cv"].item())


def test_each_quarter_is_a_survey(fit):
    table = tows().assign(season=lambda own: 1 + own["tow"] % 2 * 2)
    found = plan(fit(table, stations='quarter = "season"\nstep = "quarter"'))
    assert found.strata["today"].tolist() == [5, 10, 15]
    assert "30 stations a quarter" in found.sentence


def test_the_rule_of_three_hides_a_stratum_and_one_more(fit):
    table = tows()
    table.loc[table["zone"] == "a", ["boat", "cod"]] = 0
    found = plan(fit(table, more=f'{DOMAIN}[confidential]\nvessel = "boat"'))
    assert found.strata[["today", "neyman"]].isna().to_numpy().tolist() == [[True] * 2, [True] * 2, [False] * 2]
    assert [own.code for own in found.notes] == ["allocation-hidden"]
    assert np.isnan(found.chart().layers[0].y[:2]).all()


@pytest.mark.slow
@pytest.mark.parametrize("design", [Design(k=0.2), Design(sigma=1)])
def test_new_surveys_have_the_predicted_cv(design):
    found = study(design, stocks=30, new=1000, seed=1)
    assert [found["today"], found["by_area"], found["neyman"]] == pytest.approx([1, 1, 1], abs=0.1)
