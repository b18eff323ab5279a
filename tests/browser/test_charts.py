"""Charts and downloads, as the browser shows and names them."""

import io

import pandas as pd
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def test_a_chart_follows_a_toggle_tells_its_values_and_names_its_files(visit):
    user = visit()
    user.example("Shelf longline survey")
    user.choose("Size class", "juvenile")
    chart, told = user.main.locator("figure.chart").first, []
    for _ in range(2):
        first = pd.read_csv(io.BytesIO(user.download("index.csv"))).iloc[0]
        chart.locator('circle[data-tip^="Standardized"]').first.hover()
        told.append(f"Standardized {first['year']:.0f}: {first['scaled']:.4g}")
        expect(chart.locator(".tip")).to_have_text(told[-1])
        user.toggle("area")
    assert told[0] != told[1]
    assert user.downloaded == "sandbar_shark_juvenile_index.csv"
    chart.get_by_text("Nominal", exact=True).click()
    expect(chart.locator('circle[data-tip^="Nominal"]').first).to_be_hidden()

    user.go("Lengths")
    user.download("lengths.png")
    assert user.downloaded == "sandbar_shark_lengths.png"
    assert chart.bounding_box()["width"] > 900
    user.choose("Split by", "Year")
    expect(chart.locator(".plot").last).to_be_in_viewport()
