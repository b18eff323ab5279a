"""A giant catch and a thinly sampled ground, in simulated surveys."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.awkward import MODELS, simulate, write
from cpue_core import load_survey, standardize
from cpue_core.estimators.one_station import reliance_of
from cpue_core.export.review_outputs import simulated_catches
from cpue_core.recipe import Confidential, Domain, Model
from cpue_core.review.diagnostics.gravest import gravest
from cpue_core.review.diagnostics.single_stations import station_table
from cpue_core.review.review import Review
from cpue_core.workspace.changes.cures import cures

GIANT, ITS_YEAR = 20, 2


def run(recipe):
    return standardize(load_survey(recipe), recipe)


def warnings(result):
    return {note.code: note for note in result.notes if note.warning}


def with_giant():
    stations = simulate("even", 3)
    stations.loc[GIANT, "cod"] = 100 * stations["cod"].max()
    return stations.assign(boat=stations["tow"] % 7, zone=np.where(stations["x"] > 30, "east", "west"))


def refitted(result, station):
    estimate = result.estimate
    return estimate.refitter()(estimate.data.take(np.arange(len(estimate.data)) != station)).index / estimate.index


def test_a_giant_catch_is_named_first_and_one_click_leaves_it_out(tmp_path):
    result = run(write(tmp_path, with_giant()))
    first = gravest(Review(result))[0]
    assert first.finding.startswith(f"2003 rests on one station ({GIANT})")
    assert "the largest catch" in warnings(result)["simulated-catches"].finding
    (without,) = map(run, cures(result.recipe, [first]).values())
    said = station_table(result).set_index("year").loc[2003]
    assert said["index_without_it"] == pytest.approx(without.index["index"][ITS_YEAR], rel=0.3)
    assert said["index"] > 5 * said["index_without_it"]
    assert not {"one-station", "simulated-catches", "thin-ground"} & set(warnings(without))


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_each_family_s_approximation_is_near_a_refit_and_its_fit_is_sound(tmp_path, model):
    result = run(write(tmp_path, simulate("even", 5).sample(frac=1, random_state=1), model))
    found = reliance_of(result.estimate)
    year = np.argmax(found.factor)
    assert result.sample.data.year.codes[found.station[year]] == year
    assert found.ratio[year] == pytest.approx(refitted(result, found.station[year])[year], abs=0.04)
    assert not simulated_catches(result)["flagged"].any()


@pytest.mark.parametrize(
    ("model", "error"),
    [
        (Model(estimator="stratified"), 1e-9),
        (Model(family="nominal"), 1e-9),
        (Model(family="tweedie", tweedie_power=1.5), 1e-4),
        (Model(family="delta-gamma"), 1e-4),
        (Model(family="delta-lognormal"), 0.15),  # Its variance changes too.
    ],
)
def test_the_other_estimators_say_what_a_refit_would(tmp_path, model, error):
    pd.DataFrame({"zone": ["east", "west"], "km2": [7000, 3000]}).to_csv(tmp_path / "strata.csv", index=False)
    domain = Domain(file="strata.csv", stratum="zone", area="km2")
    result = run(replace(write(tmp_path, with_giant()), model=model, domain=domain))
    found = reliance_of(result.estimate)
    assert found.station[ITS_YEAR] == GIANT
    assert found.ratio[ITS_YEAR] == pytest.approx(refitted(result, GIANT)[ITS_YEAR], rel=error)
    assert ("one-station" in warnings(result)) == (model.family != "delta-lognormal" or model.estimator == "stratified")


def test_the_rule_of_three_hides_the_station_and_its_size(tmp_path):
    result = run(replace(write(tmp_path, with_giant()), confidential=Confidential("boat")))
    said = warnings(result)
    assert said["one-station"].finding == "The index rests heavily on a single record in 2003."
    assert not cures(result.recipe, [said["one-station"]])
    assert "to the third largest. " in said["simulated-catches"].text
    assert station_table(result) is None
    assert simulated_catches(result)["observed"].max() < result.sample.data.catch.max() / 10


@pytest.mark.parametrize(("away", "words"), [(900, "The model fills it in"), (0, "too little weight")])
def test_a_large_ground_with_few_stations_is_described(tmp_path, away, words):
    stations = simulate("even", 3).head(360)
    stations.loc[60:, ["x", "y"]] = stations.loc[60:, ["x", "y"]] / 10 + [away - 12, 0]
    result = run(write(tmp_path, stations))
    (note,) = (note for note in gravest(Review(result)) if note.code == "thin-ground")
    assert f"only 10 of a year's {len(stations) // 6} stations" in note.finding
    assert words in note.finding
