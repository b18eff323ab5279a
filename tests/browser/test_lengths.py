"""Estimated lengths, the histogram's settings and JABBA's years, in the dashboard."""

import io
import tomllib

import pandas as pd
import pytest

pytestmark = pytest.mark.browser


def test_length_settings_and_catch_years_reach_the_files_and_the_recipe(visit):
    user = visit()
    user.example("Shelf longline survey")
    user.go("Data")
    user.click("Change roles")
    user.type("Kind of length", "total length")
    user.choose("Values that mean estimated", "Estimated")
    user.go("Lengths")
    yearly = pd.read_csv(io.BytesIO(user.download("lengths_by_year.csv")))
    assert f"Estimated: {yearly['estimated'].sum():,.0f} of the" in user.text()
    user.toggle("Use estimated lengths")
    user.type("Bin width", "125")
    bins = pd.read_csv(io.BytesIO(user.download("lengths.csv")))
    assert (bins["animals"].sum(), set(bins["from"].diff().dropna())) == (yearly["measured"].sum(), {125})
    assert "Total length (mm)" in user.text()
    user.go("Report")
    user.tab("Files and bundle")
    user.type("First year of catch", "2000")
    assert "would cut off the index" in user.text()
    user.type("First year of catch", "1960")
    assert pd.read_csv(io.BytesIO(user.download("cpue.csv")))["Year"][0] == 1960
    saved = tomllib.loads(user.download("analysis.toml").decode())
    expected = {"estimated": ["Estimated"], "use_estimated": False, "label": "total length", "bin_width": 125}
    assert expected.items() <= saved["lengths"].items()


def test_compositions_follow_typed_bins_and_undo(visit):
    user = visit()
    user.example("Shelf longline survey")
    user.go("Lengths")
    user.toggle("Raised compositions")
    suggested = user.download("length_bubbles.csv")
    user.page.get_by_label("Length bins (mm)", exact=True).fill("1000 to 2000 by 250")  # With no Enter.
    typed = pd.read_csv(io.BytesIO(user.download("length_bubbles.csv")))
    assert sorted(set(typed["bin"])) == [1000, 1250, 1500, 1750, 2000]
    user.type("Length bins (mm)", "1200, 1100")
    assert "out of order" in user.text()
    assert user.page.get_by_role("textbox", name="not in use").input_value() == "1200, 1100"
    user.page.get_by_role("button", name="Undo").click()
    user.settle()
    assert user.download("length_bubbles.csv") == suggested
    user.tab("Sample sizes")
    user.click("Bootstrap the sample sizes")
    sizes = pd.read_csv(io.BytesIO(user.download("sample_sizes.csv")))
    assert (sizes["bootstrap_n"].dropna() > 0).sum() > 50
    user.click("Hand over to Stock Synthesis →")
    user.main.get_by_text("First year of catch").wait_for()
