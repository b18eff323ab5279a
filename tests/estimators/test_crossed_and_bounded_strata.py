"""Strata that cross columns or are bounds, against the same strata written out in one column."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from area_surveys import STRATIFIED, tables, write

import cpue_core
from cpue_core.base.errors import InputError
from cpue_core.drafting.draft import draft_recipe
from cpue_core.intake.files import DataFile
from cpue_core.intake.read import Reader
from cpue_core.recipe import Derived, Domain, Filter
from cpue_core.recipe.area import Bounds
from cpue_core.recipe.source import SourceTable
from cpue_core.recipe.toml_io import parse_recipe, recipe_to_toml
from cpue_core.survey.area.membership import BOUNDARY_RULE
from cpue_core.survey.sample import prepare
from cpue_core.workspace.changes import strata
from cpue_core.workspace.changes.cures import narrow_domain

STRATA = """name,side,band,x1,x2,y1,y2,km2
ws,West,1,0,40,,70,2800
wn,West,2,0,40,70,100,1200
es,East,1,40,100,,70,4200
en,East,2,40,100,70,100,1800
"""
BOUNDS = Bounds("x", "x1", "x2"), Bounds("y", "y1", "y2")
WAYS = {
    "named": {"stratum": "name"},
    "crossed": {"stratum": ("side", "band"), "on": ("coast", "band")},
    "bounds": {"bounds": BOUNDS},
    "named bounds": {"stratum": "name", "bounds": BOUNDS},
}


def recipe_for(folder, way, text=STRATA, **more):
    stations, _ = tables()
    stations.loc[:9, "x"], stations.loc[5:14, "y"] = 40, 70
    name = pd.Series(np.where(stations["x"] >= 40, "e", "w")) + np.where(stations["y"] >= 70, "n", "s")
    stations = stations.assign(name=name, band=1 + (stations["y"] >= 70))
    recipe = cpue_core.read_recipe(write(folder, STRATIFIED, stations=stations))
    (folder / "strata.csv").write_text(text)
    domain = Domain(file="strata.csv", area="km2", **WAYS[way], **more)
    return replace(recipe, domain=domain, derived=(Derived("coast", "x", breaks=(40,), labels=("west", "east")),))


def sample(recipe):
    return prepare(cpue_core.load_survey(recipe), recipe)


def station_areas(recipe):
    found = sample(recipe).data.strata
    return found.areas[found.codes].tolist()


@pytest.mark.parametrize("way", ["crossed", "bounds", "named bounds"])
def test_they_give_the_index_of_the_strata_written_out_with_boundaries_going_up(tmp_path, way):
    plain, recipe = (recipe_for(tmp_path, one, region="side") for one in ("named", way))
    assert station_areas(recipe) == station_areas(plain)
    expected, found = (cpue_core.standardize(cpue_core.load_survey(one), one) for one in (plain, recipe))
    pd.testing.assert_frame_equal(found.index, expected.index)
    assert parse_recipe(recipe_to_toml(recipe)).domain == recipe.domain


def test_a_list_of_one_column_is_that_column():
    assert Domain(file="a.csv", area="km2", stratum=["zone"], on=[]) == Domain(file="a.csv", area="km2", stratum="zone")


@pytest.mark.parametrize("way", ["crossed", "bounds"])
def test_a_filter_that_empties_strata_narrows_the_domain_to_the_rest(tmp_path, way):
    recipe = replace(recipe_for(tmp_path, way), filters=(Filter("band", keep=(1,)),))
    (note,) = (note for note in sample(recipe).notes if note.code == "domain-too-wide")
    assert sorted(sample(narrow_domain(recipe, note.rules)).data.strata.areas) == [2800, 4200]


def test_stations_on_the_outermost_upper_bound_are_left_out_and_counted(tmp_path):
    recipe = recipe_for(tmp_path, "bounds", STRATA.split("es,")[0])
    (note,) = (note for note in sample(recipe).notes if note.code == "outside-domain")
    beyond = (pd.read_csv(tmp_path / "stations.csv")["x"] >= 40).sum()
    assert note.finding == f"Left out: {beyond} stations beyond the bounds of strata.csv on x and y. {BOUNDARY_RULE}"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("es,East,1,40", "es,East,1,39", "overlap in x and y.*rows 2 and 4 of strata.csv"),
        ("wn,West,2,0,40", "wn,West,2,40,0", "x1, is not below the upper, x2, in row 3"),
    ],
)
def test_bad_bounds_are_refused_with_their_rows(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        sample(recipe_for(tmp_path, "bounds", STRATA.replace(old, new)))


def test_the_controls_lead_from_one_way_to_the_next(tmp_path):
    recipe = strata.set_match(strata.set_columns(recipe_for(tmp_path, "named"), ["side"]), 0, "coast")
    recipe = strata.set_columns(recipe, ["side", "band"])
    assert recipe == recipe_for(tmp_path, "crossed")
    table, recipe = cpue_core.load_survey(recipe).tables["domain"], strata.set_columns(recipe, ["side"])
    for bounds in BOUNDS:
        recipe = strata.add_bounds(recipe, bounds, table)
    assert recipe == recipe_for(tmp_path, "bounds")
    assert strata.remove_bounds(strata.remove_bounds(recipe, "x", "name"), "y", "name") == recipe_for(tmp_path, "named")


@pytest.mark.parametrize("header", ["name,area,depth_m.1,depth_m.2", "name,area,min_depth,max_depth"])
def test_the_draft_takes_bounds_unless_the_stations_name_their_strata_or_the_rows_overlap(header):
    def drafted(rows, **more):
        texts = {
            "tows.csv": tables()[0].rename(columns={"depth": "depth_m"}).assign(**more).to_csv(index=False),
            "strata.csv": f"{header}\n{rows}",
        }
        read = {SourceTable(name): Reader().table(DataFile(name, text.encode())) for name, text in texts.items()}
        return draft_recipe(read).domain

    apart = "A,500,0,90\nB,700,90,200"
    assert drafted(apart).bounds == (Bounds("depth_m", *header.split(",")[2:]),)
    assert (drafted(apart).area, drafted(apart).stratum) == ("area", "name")
    assert (drafted(apart, name="A").stratum, drafted(apart, name="A").bounds) == ("name", ())
    assert not getattr(drafted("A,500,0,95\nB,700,90,200"), "bounds", ())
