"""Charts and downloads, as the browser shows and names them."""

import io

import pandas as pd
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def point_at(user, mark):
    """Plotly listens on a sheet that lies over its marks."""
    mark.scroll_into_view_if_needed()
    box = mark.bounding_box()
    user.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=2)


def test_a_chart_follows_a_toggle_tells_its_values_and_names_its_files(visit):
    user = visit()
    user.example("Shelf longline survey")
    user.choose("Size class", "juvenile")
    chart, told = user.main.locator(".js-plotly-plot").first, []
    lines = chart.locator(".scatterlayer .trace")
    for _ in range(2):
        first = pd.read_csv(io.BytesIO(user.download("index.csv"))).iloc[0]
        point_at(user, lines.last.locator(".point").first)
        limits = f"95% limits: {first['lcl']:.4g} to {first['ucl']:.4g}"
        told.append([f"{first['year']:.0f}: {first['scaled']:.4g}", limits, f"CV: {first['cv']:.3f}"])
        expect(chart.locator(".hovertext .line")).to_have_text(["Standardized", *told[-1], f"N: {first['n']:.0f}"])
        user.toggle("area")
    assert told[0] != told[1]
    assert user.downloaded == "sandbar_shark_juvenile_index.csv"
    chart.locator(".legend .traces").filter(has_text="Nominal").click()
    expect(lines).to_have_count(2)

    user.go("Lengths")
    user.download("lengths.png")
    assert user.downloaded == "sandbar_shark_lengths.png"
    assert chart.bounding_box()["width"] > 900
    user.choose("Split by", "Year")
    expect(chart.locator(".nsewdrag").last).to_be_in_viewport()


def test_the_index_zooms_is_updated_in_place_and_takes_a_log_axis(visit):
    user = visit()
    user.example("Shelf longline survey")
    chart = user.main.locator(".js-plotly-plot").first
    years = "plot => plot._fullLayout.xaxis.range[1] - plot._fullLayout.xaxis.range[0]"
    whole, box = chart.evaluate(years), chart.locator(".nsewdrag").bounding_box()
    user.page.mouse.move(box["x"] + 50, box["y"] + 50)
    user.page.mouse.down()
    user.page.mouse.move(box["x"] + 50 + box["width"] / 2, box["y"] + 150, steps=4)
    user.page.mouse.up()
    user.settle()
    assert chart.evaluate(years) == pytest.approx(whole / 2, rel=0.02)
    buttons = chart.locator(".modebar-btn").evaluate_all("all => all.map(button => button.dataset.title)")
    assert set(buttons) == {"Zoom", "Pan", "Zoom in", "Zoom out", "Reset axes"}

    chart.evaluate("plot => { plot.wasHere = true }")
    user.toggle("area")
    assert chart.evaluate("plot => plot.wasHere")
    ranges = "plot => [plot._fullLayout.xaxis.range, plot._fullLayout.yaxis.range]"
    fresh = chart.evaluate(ranges)
    chart.locator('[data-title="Zoom in"]').click()
    assert chart.evaluate(ranges) != fresh
    chart.locator('[data-title="Reset axes"]').click()
    assert chart.evaluate(ranges) == fresh

    linear = user.download("index.png")
    user.toggle("Log axis")
    assert chart.evaluate("plot => plot._fullLayout.yaxis.type") == "log"
    assert user.download("index.png") != linear
