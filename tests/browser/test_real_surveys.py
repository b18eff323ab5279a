"""Real surveys, set up through the pages alone, give R's numbers."""

import io
import tomllib

import pandas as pd
import pytest
from agreement import assert_index_agrees, assert_selection_agrees
from PIL import Image

from cpue_core.recipe.names import tidy

pytestmark = [pytest.mark.browser, pytest.mark.reference]


def csv(content):
    return pd.read_csv(io.BytesIO(content), dtype={"action": str}).fillna({"action": ""})


def unfold(user):
    user.sidebar.locator(".st-key-fold button").click()
    user.settle()


def test_texas_sharks(visit, reference_dir):
    case = reference_dir / "cases" / "texas_sharks"
    wanted = tomllib.loads((case / "analysis.toml").read_text())
    user = visit()
    user.upload(*(reference_dir / "data" / "texas_sharks").glob("*.csv"))
    user.click("Change roles")
    user.type("Unit of effort", "100 hook-hours")
    user.click("Confirm roles")
    first, *others = wanted["target"]["species"]
    user.choose("Species", first)
    user.click("Pool")
    user.choose("Pool with", *others)
    unfold(user)
    user.toggle("Site")
    user.section("New columns")
    user.click("Add factor")
    for name in wanted["model"]["continuous"]:
        user.toggle(name)
    user.type("α", "0.1")
    user.expand("More model settings")
    user.toggle("Covariance term in the variance")

    user.go("Selection")
    expected = pd.read_csv(case / "expected" / "selection.csv")
    for run in range(1, expected["run"].max() + 1):
        for at, submodel in enumerate(("binomial", "positive")):
            rows = expected[(expected["submodel"] == submodel) & (expected["run"] == run)]
            if len(rows):
                table = user.table("Pr > F", at)
                assert [row[3] for row in table[1 : len(rows) + 1]] == [f"{x:.2f}" for x in rows["chi_square"]]
                going = [f"{tidy(term)}: To go" for term in rows.query("action == 'dropped'")["term"]]
                assert [row[0] for row in table if row[0].endswith("To go")] == going
        if run < expected["run"].max():
            user.click("Next")
    assert_selection_agrees(csv(user.download("selection.csv")), case / "expected")

    user.go("Index")
    assert user.table("UCL")[0][3:9] == ["Index", "CV", "Scaled", "LCL", "UCL", "Mean CPUE"]
    assert_index_agrees(csv(user.download("index.csv")), case / "expected")
    assert Image.open(io.BytesIO(user.download("index.png"))).info["dpi"] == pytest.approx((300, 300), abs=0.01)
    user.go("Map")
    assert Image.open(io.BytesIO(user.download("map.png"))).width == 1950


def set_up_juvenile_dogfish(user, reference_dir):
    user.upload(*(reference_dir / "data" / "maritimes_trawl").iterdir())
    user.click("Change roles")
    user.type("Divided by", "1.75")
    user.type("Unit of effort", "1.75 nmi tow")
    user.choose("Unit", "cm")
    user.click("Confirm roles")
    user.choose("Species", "SPINY DOGFISH")
    user.section("Filters")
    for column, value in (("TYPE", "1"), ("SEASON", "SUMMER")):
        user.choose("Filter on", column)
        user.choose("Values", value)
        user.click("Add filter")
    user.section("New columns")
    user.choose("New factor", "By breaks")
    for name, source, breaks, labels in (
        ("daylight", "TIME", "600, 1800", "Night, Day, Night"),
        ("region", "SLONG_DD", "-65.5, -63, -60", "Fundy, West, Central, East"),
    ):
        user.choose("From column", source)
        user.type("Name of the factor", name)
        user.type("Breaks", breaks)
        user.type("Labels (optional)", labels)
        user.click("Add factor")
    user.go("Lengths")
    user.toggle("Bounds differ by sex")
    for label, text in (("Name", "juvenile"), ("Males", "41-63"), ("Females", "41-81")):
        user.type(label, text)
    assert user.widget("Size class", "stSelectbox").locator("input").input_value() == "juvenile"
    unfold(user)
    for name in ("MONTH", "DMAX", "SURFACE_TEMPERATURE", "BOTTOM_TEMPERATURE", "BOTTOM_SALINITY", "FORCE"):
        user.toggle(name)
    user.click("Show fewer")
    user.type("α", "0.1")
    user.expand("More model settings")
    user.toggle("Covariance term in the variance")
    user.go("Index")


def test_juvenile_dogfish(visit, reference_dir):
    user = visit()
    set_up_juvenile_dogfish(user, reference_dir)
    assert_index_agrees(csv(user.download("index.csv")), reference_dir / "cases" / "dogfish_juvenile" / "expected")
    assert "Costs 403 stations (of 661 gaps), and all of 2022 to 2024" in user.sidebar.inner_text()
