"""Stations picked with the mouse, on the map and on the plots."""

import re

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser
WEST = [(0.02, 0.1), (0.5, 0.1), (0.5, 0.95), (0.02, 0.95)]


def drag(user, chart, corners):
    """Through these shares of the plot's width and height."""
    plot = user.main.locator(f".st-key-chart_{chart} .nsewdrag").first
    plot.scroll_into_view_if_needed()
    box, mouse = plot.bounding_box(), user.page.mouse
    first, *rest = [(box["x"] + x * box["width"], box["y"] + y * box["height"]) for x, y in corners]
    mouse.move(*first)
    mouse.down()
    for corner in rest:
        mouse.move(*corner, steps=3)
    mouse.up()


def stations_lost(user):
    expect(user.main).to_contain_text("Against Base")
    now, before = re.search(r"([\d,]+) stations in place of ([\d,]+)", user.text().replace(",", "")).groups()
    return int(before) - int(now)


def test_a_lasso_on_the_map_becomes_one_patch_that_is_compared_and_undone(visit):
    user = visit()
    user.example()
    user.go("Map")
    drag(user, "map", WEST)
    user.page.get_by_role("button", name="Leave them out").dblclick()
    user.settle()
    assert stations_lost(user) > 0
    expect(user.main).to_contain_text("patch 1: left out")
    assert "patch 2" not in user.text()
    user.click("Undo")
    assert "patch 1" not in user.text()
    assert "Leave them out" not in user.text()


def test_a_click_picks_the_station_that_hover_names(visit):
    user = visit()
    user.example()
    user.go("Map")
    user.main.locator(".scatterlayer .point").last.hover(force=True)
    name = user.main.locator(".hovertext tspan").first.text_content().removeprefix("Station ")
    user.page.mouse.down()
    user.page.mouse.up()
    expect(user.main).to_contain_text(f"1 station: {name}.")
    user.tab("Study area")
    user.choose("Regions", "(one colour)")
    expect(user.main.get_by_test_id("stDeckGlJsonChart")).to_be_visible()


def test_a_box_on_the_plot_of_catch_leaves_out_the_stations_that_it_names(visit):
    user = visit()
    user.example()
    user.go("Catch")
    drag(user, "station_cpue", [(0.02, 0.02), (0.9, 0.6)])
    expect(user.main).to_contain_text("Leave them out")
    user.settle()
    picked = int(re.search(r"(\d+) stations?: ", user.text())[1])
    user.click("Leave them out")
    assert stations_lost(user) == picked
