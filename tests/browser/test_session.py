"""What a visitor can count on, whatever the data."""

import io
from dataclasses import replace

import pandas as pd
import pytest
from agreement import assert_index_agrees
from driver import ROOT, dashboard
from playwright.sync_api import expect

import cpue_core
from benchmarks.logbook import write_logbook
from cpue_core.export.display import shown

pytestmark = pytest.mark.browser
GILLNET = ROOT / "data" / "examples" / "bay_gillnet"


def test_a_deep_link_works_on_a_fresh_server(visit, tmp_path):
    with dashboard(tmp_path) as fresh:
        user = visit("selection", fresh.address)
        expect(user.main).to_contain_text("There are no data yet")
        assert user.page.url.endswith("/selection")
        user.go("Data")
        user.example()
        assert len(user.table("UCL")) == 1 + 15


def test_settings_survive_pages_and_stay_with_their_user(visit):
    first = visit()
    first.example()
    before = first.table("UCL")
    first.toggle("salinity")
    after = first.table("UCL")
    assert after != before
    first.go("Lengths")
    first.type("Bin width", "50")
    for page in ("Map", "Catch", "Data", "Lengths"):
        first.go(page)
    expect(first.page.get_by_label("Bin width")).to_have_value("50")

    second = visit("index")
    assert "There are no data yet" in second.text()
    second.go("Data")
    second.example()
    assert second.table("UCL") == before
    first.go("Index")
    assert first.table("UCL") == after


def test_a_downloaded_recipe_and_its_tables_give_the_same_index(visit, tmp_path):
    first = visit()
    first.example()
    first.choose("Size class", "juvenile")
    first.expand("More model settings")
    first.toggle("Covariance term in the variance")
    first.go("Data")
    (tmp_path / "mine.toml").write_bytes(first.download(label="Download recipe"))

    second = visit()
    second.upload(tmp_path / "mine.toml")
    assert 'needs the file "sets.csv"' in second.text()
    second.upload(GILLNET / "sets.csv", GILLNET / "sharks.csv")
    second.go("Index")
    index = pd.read_csv(io.BytesIO(second.download("index.csv")))
    assert_index_agrees(index, ROOT / "tests" / "expected" / "bay_gillnet_juvenile")


def test_overlapping_size_classes_are_refused_and_the_typing_stays(visit):
    user = visit()
    user.example()
    user.go("Lengths")
    user.type("Males 2", "400-649")
    assert "overlap for males" in user.text()
    expect(user.page.get_by_label("Males 2", exact=True)).to_have_value("400-649")
    user.type("Males", "0-399")
    assert "overlap" not in user.text()


def test_play_runs_to_the_end(visit):
    user = visit()
    user.example("Trawl survey, rare species")
    assert "Few positives" in user.text()
    user.toggle("Show the nominal series with its SD")
    assert user.table("SD")[0] == ["Year", "Frequency", "N", "Mean CPUE", "SD", "CV of mean"]
    user.go("Selection")
    assert "Final models" not in user.text()
    user.click("Play")
    expect(user.main).to_contain_text("Final models")


def test_a_quick_second_toggle_ends_with_its_own_result(visit, tmp_path):
    path, user = write_logbook(tmp_path, 150_000), visit()
    user.upload(path, tmp_path / "logbook.csv")
    user.go("Index")
    for name in ("area", "depth", "vessel", "depth"):
        user.switch(name).get_by_test_id("stWidgetLabel").click()
    user.settle()
    recipe = cpue_core.read_recipe(path)
    recipe = replace(recipe, model=recipe.model.without("area").without("vessel"))
    index = cpue_core.standardize(cpue_core.load_survey(recipe), recipe).index
    assert [user.is_on(name) for name in ("area", "depth", "vessel")] == [False, True, False]
    assert [row[3] for row in user.table("UCL")[1:]] == [row[0] for row in shown(index, ["index"]).rows]
