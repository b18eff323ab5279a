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
