from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cpue_core.base.errors import InputError
from cpue_core.export.r_script import r_script
from cpue_core.geo.polygons import drawn_polygon, inside, strays
from cpue_core.intake.files import DataFile, Uploads
from cpue_core.recipe import Confidential, Model, Recipe, Stations, Target, parse_recipe, recipe_to_toml
from cpue_core.recipe.polygon import Polygon
from cpue_core.review.what_if.labels import scenario_label
from cpue_core.survey.preparation import describe_picks
from cpue_core.workspace.changes import picks
from cpue_core.workspace.changes.picks import Pick
from cpue_core.workspace.workspace import Workspace

ACROSS = Polygon(longitude=(179, 181.5, 181.5, 179), latitude=(50, 50, 53, 53))


@pytest.fixture
def workspace():
    """Simulated: ten stations a year at each of five longitudes, and one with no position."""
    table = pd.DataFrame({"tow": range(1, 201), "year": np.repeat(range(2001, 2005), 50), "lat": 51.0})
    table["lon"], table["cod"] = [177, 179.5, -179.5, -178, -177] * 40, np.random.default_rng(1).poisson(2, 200)
    table["boat"] = table["tow"] % 7
    table.loc[0, "lat"] = np.nan
    roles = Stations(file="tows.csv", id=("tow",), year="year", latitude="lat", longitude="lon")
    found = Workspace()
    found.files = Uploads([DataFile("tows.csv", table.to_csv(index=False).encode())])
    found.adopt(Recipe(stations=roles, target=Target(species=("cod",))))
    return found


def test_a_patch_across_the_date_line_is_in_the_recipe_the_ledger_and_the_script(workspace):
    base = workspace.recipe
    picks.try_pick(workspace, Pick.within(workspace.sample(), ACROSS), keep=False)
    assert workspace.sample().entries == (("inside patch 1 on the map", 80),)
    assert parse_recipe(recipe_to_toml(workspace.recipe)) == workspace.recipe
    assert scenario_label(base, workspace.recipe) == "without patch 1"
    assert "50°N to 53°N and 179°E to 178.5°W" in describe_picks(workspace.recipe)[0]
    assert b"inside patch 1" in r_script(workspace.result())
    assert picks.change_from_base(workspace).startswith("Against Base: 120 stations in place of 200.")
    workspace.undo()
    assert workspace.recipe == base


def test_keeping_a_patch_or_some_stations(workspace):
    picks.try_pick(workspace, Pick.within(workspace.sample(), ACROSS), keep=True)
    assert [number for _, number in workspace.sample().entries] == [1, 119]
    picks.try_pick(workspace, Pick(workspace.sample(), np.array([1, 51])), keep=True)
    assert workspace.sample().stations["tow"].tolist() == [2, 52]
    with pytest.raises(InputError, match="No station is left"):
        picks.try_pick(workspace, Pick(workspace.sample(), np.array([1, 51])), keep=False)
    assert workspace.recipe.leave_out == ()


def test_the_map_and_a_pick_need_no_estimator(workspace):
    workspace.set_recipe(replace(workspace.recipe, model=Model(estimator="stratified")))
    with pytest.raises(InputError):
        workspace.sample()
    picks.try_pick(workspace, Pick.within(picks.before_any_model(workspace), ACROSS), keep=False)
    assert len(picks.before_any_model(workspace).rows) == 120


def test_under_the_rule_of_three_nothing_is_picked_placed_or_compared(workspace):
    pick = Pick.within(workspace.sample(), ACROSS)
    picks.try_pick(workspace, pick, keep=False)
    workspace.set_recipe(replace(workspace.recipe, confidential=Confidential("boat")))
    assert describe_picks(workspace.recipe) == ["By position, stations inside patch 1 are left out."]
    assert picks.change_from_base(workspace) == ""
    with pytest.raises(InputError, match="rule of three"):
        picks.try_pick(workspace, pick, keep=True)


def test_a_side_that_could_go_either_way_round_is_refused():
    with pytest.raises(InputError, match="count on past 180"):
        Polygon(longitude=(179, -179, -179), latitude=(50, 50, 53))
    wide = drawn_polygon(np.array([[-120.0, 0], [120, 0], [120, 95], [-120, 95]]), in_degrees=True)
    assert inside(wide, np.array([[0, 9], [240, 9], [170, 9], [np.nan, 9]])).tolist() == [True, True, False, False]
    assert drawn_polygon(np.array([[1.0, 0], [1, 2], [1, 3]]), in_degrees=False) is None


def test_a_stray_is_found_however_often_it_recurs_and_a_second_ground_is_none():
    survey = np.random.default_rng(0).uniform(40, 42, (200, 2))
    assert strays(np.vstack([survey, np.zeros((30, 2))])).tolist() == [False] * 200 + [True] * 30
    assert not strays(np.vstack([survey, survey[:30] + 20])).any()
