"""A logbook from upload to a pinned index, as one table and as two."""

import io

import pandas as pd
import pytest
from logbooks import REEF, reef_as_long
from playwright.sync_api import expect

pytestmark = pytest.mark.browser
CORE, SUBSET = "The core is 36 of 319 vessels", "The subset is 4,702 of 8,408 stations"


def open_logbook(visit, *files):
    user = visit("data")
    user.upload(*files)
    user.choose("Species", "red_grouper")
    user.click("Confirm roles")
    user.section("Logbook")
    return user


def test_one_table_with_its_evidence_a_refusal_and_a_pin(visit):
    user = open_logbook(visit, REEF.with_name("trips.csv.gz"))
    user.sidebar.get_by_role("button", name="Pin").first.click()
    user.settle()
    user.toggle("Core vessels")
    user.toggle("Stephens-MacCall subset")
    assert CORE in user.text()
    assert SUBSET in user.text()
    assert user.traces(1) == ["Stephens-MacCall subset", "No Stephens-MacCall subset"]
    for tab, name, column in (
        ("Effect on the index", "core_effect", "All vessels"),
        ("Vessels by year", "core_vessels", "vessel"),
        ("Thresholds", "core_thresholds", "catch_share"),
        ("Species", "habitat", "lcl"),
        ("Observed and predicted", "habitat_by_year", "predicted"),
    ):
        user.tab(tab)
        assert column in pd.read_csv(io.BytesIO(user.download(f"{name}.csv")))
        assert user.download(f"{name}.png").startswith(b"\x89PNG")

    user.type("Least years", "40")
    assert "the most such years is 16. Lower the thresholds" in user.text()
    user.type("Least years", "4")
    user.type("Least share of stations for a species (%)", "90")
    assert "Lower that share" in user.text()
    user.toggle("Stephens-MacCall subset")
    user.toggle("Core vessels")
    user.toggle("Core vessels")
    assert CORE in user.text()
    user.sidebar.get_by_role("button", name="Pin").first.click()
    user.settle()
    user.go("Compare")
    assert "core of 5 stations in 4 years" in user.text()


def test_a_catch_table_and_a_vessel_column_that_cannot_be_guessed(visit, tmp_path):
    trips, catch = reef_as_long()
    trips.rename(columns={"vessel": "hull"}).to_csv(tmp_path / "trips.csv", index=False)
    catch.to_csv(tmp_path / "catch.csv", index=False)
    user = open_logbook(visit, tmp_path / "trips.csv", tmp_path / "catch.csv")
    user.toggle("Core vessels")
    assert "Choose one under Vessel column" in user.text()
    assert not user.is_on("Core vessels")
    user.choose("Vessel column", "hull")
    user.toggle("Stephens-MacCall subset")
    assert CORE in user.text()
    assert SUBSET in user.text()


def test_quarters_and_the_rule_of_three(visit):
    user = open_logbook(visit, REEF.with_name("trips.csv.gz"))
    user.toggle("Quarterly steps")
    assert "in 64 quarters are used" in user.text()
    user.toggle("Rule of three")
    assert "fewer than three vessels is hidden" in user.text()
    user.section("Files")
    assert "FL-" not in user.text()
    user.go("Index")
    assert [row[0] for row in user.table("UCL")[1:3]] == ["2007 Q1", "2007 Q2"]
    assert pd.read_csv(io.BytesIO(user.download("index.csv")))["quarter"].tolist() == [1, 2, 3, 4] * 16
    user.go("Map")
    assert "Cells with fewer than three vessels are hidden" in user.text()
    user.go("Catch")
    user.choose("Factor", "vessel")
    assert "FL-" not in user.text()
    user.go("Report")
    user.tab("Files and bundle")
    assert "stations" not in pd.read_excel(io.BytesIO(user.download("tables.xlsx")), None, engine="calamine")
    user.page.get_by_test_id("stPopoverButton").filter(has_text="Stations").click()
    expect(user.page.get_by_text("This file holds single records").filter(visible=True)).to_be_visible()
    assert len(pd.read_csv(io.BytesIO(user.download("stations.csv")))) == 11_247
