"""A domain with filters of its own, and the filters on stations that ask for them."""

from dataclasses import replace

import pandas as pd
import pytest
from area_surveys import SPATIAL, STRATIFIED, tables, write

import cpue_core
from cpue_core.base.errors import InputError
from cpue_core.commands.cli import main
from cpue_core.recipe import Derived, Filter
from cpue_core.recipe.toml_io import parse_recipe, recipe_to_toml
from cpue_core.review.diagnostics.gravest import gravest
from cpue_core.review.review import Review
from cpue_core.survey.sample import prepare
from cpue_core.workspace.changes import edits
from cpue_core.workspace.changes.cures import cures

SOUTH = Derived("part", "zone", groups=(("south", ("e", "w")), ("north", ("=north",))))


def run(recipe):
    return cpue_core.standardize(cpue_core.load_survey(recipe), recipe)


def asked(recipe):
    notes = prepare(cpue_core.load_survey(recipe), recipe).notes
    return [note for note in notes if note.code == "domain-too-wide"]


@pytest.mark.parametrize(
    "rule",
    [
        Filter("zone", keep=("e", "w")),
        Filter("zone", drop=("=north",)),
        Filter("part", keep=("south",)),
        Filter("y", max=65),
    ],
)
def test_a_filter_to_some_strata_asks_and_one_click_gives_their_total(tmp_path, rule):
    recipe = replace(cpue_core.read_recipe(write(tmp_path, STRATIFIED)), derived=(SOUTH,), filters=(rule,))
    wide = run(recipe)
    (note,) = gravest(Review(wide))
    assert "2 of the domain's 3 strata" in note.finding
    narrow = run(cures(recipe, [note])["Narrow the domain"])
    stations = tables()[0].query(f"y <= {rule.max or 70}")
    means = (stations["cod"] / stations["hours"]).groupby([stations["year"], stations["zone"]]).mean().unstack()
    assert list(narrow.index["total"].dropna()) == pytest.approx(list(4200 * means["e"] + 2800 * means["w"]))
    assert list(narrow.index["index"].dropna()) == pytest.approx(list(wide.index["index"].dropna()))
    assert not {"domain-too-wide", "strata-missed", "outside-narrowed"} & {note.code for note in narrow.notes}
    assert parse_recipe(recipe_to_toml(narrow.recipe)) == narrow.recipe


def test_a_filter_that_empties_a_stratum_in_passing_does_not_ask(tmp_path):
    stations = tables()[0].query("zone != '=north' or year == 2001")
    recipe = cpue_core.read_recipe(write(tmp_path, STRATIFIED, stations=stations))
    assert not asked(replace(recipe, filters=(Filter("year", min=2002), Filter("gear", keep=("a", "b")))))


def test_stations_outside_a_narrowed_domain_are_accounted_for(tmp_path):
    whole = cpue_core.read_recipe(write(tmp_path, STRATIFIED))
    recipe = edits.change(whole, "domain", filters=(Filter("zone", keep=("e",)),))
    result = run(recipe)
    assert result.exclusions.values.tolist() == [
        ["zone is outside the narrowed domain", sum(tables()[0]["zone"] != "e")]
    ]
    assert cures(recipe, result.notes)["Use the whole domain"] == whole
    with pytest.raises(InputError, match="so the domain is empty"):
        run(edits.change(whole, "domain", filters=(Filter("depth", max=0),)))


@pytest.mark.parametrize("rule", [Filter("zone", keep=("e", "w")), Filter("depth", max=100)])
def test_a_narrowed_grid_is_the_same_as_a_smaller_file(tmp_path, rule):
    recipe = replace(cpue_core.read_recipe(write(tmp_path, SPATIAL + 'family = "delta-lognormal"')), filters=(rule,))
    recipe = edits.change(recipe, "spatial", yearly="off")
    narrow = run(cures(recipe, asked(recipe))["Narrow the domain"])
    assert not asked(narrow.recipe)
    tables()[1].query("depth <= 100" if rule.max else "y < 70").to_csv(tmp_path / "grid.csv", index=False)
    smaller = run(recipe)
    pd.testing.assert_frame_equal(narrow.index, smaller.index)
    assert narrow.estimate.r_code(str) == smaller.estimate.r_code(str)


def test_the_paper_says_how_it_was_narrowed(tmp_path):
    path = write(tmp_path, STRATIFIED + '[domain.filters]\nzone = { keep = ["e", "w"] }')
    main(["report", str(path), "--out", str(tmp_path / "paper.html")])
    paper = (tmp_path / "paper.html").read_text("utf-8")
    assert paper.count("70 of its 100 cells, and 70.0% of its area") == 1
    assert "over 2 strata" in paper


@pytest.mark.reference
def test_some_strata_of_the_maritimes(reference_dir):
    recipe = cpue_core.read_recipe(reference_dir / "cases_area/dogfish_stratified/analysis.toml")
    assert not asked(recipe)
    recipe = edits.put(recipe, "filters", Filter("STRAT", keep=tuple(range(490, 496))))
    index = run(cures(recipe, asked(recipe))["Narrow the domain"]).index.query("n > 0")
    area = pd.read_csv(reference_dir / "data/domains/maritimes_strata.csv").query("STRAT >= 490")["AREA_NMI2"].sum()
    assert list(index["total"]) == pytest.approx(list(index["index"] * area))
