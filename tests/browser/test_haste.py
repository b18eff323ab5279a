"""What was typed counts for the next click, however soon it comes, and a double click acts once."""

import io
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser
SPEEDS = pytest.mark.parametrize("delay", [0, 120], ids=["hasty", "ordinary"])


def typing(user, label, text):
    user.page.get_by_label(label, exact=True).and_(user.page.locator("input, textarea")).first.fill(text)


def button(user, name):
    return user.page.get_by_role("button", name=name, exact=True).filter(visible=True)


def point_at(user, control):
    control.scroll_into_view_if_needed()
    box = control.bounding_box()
    user.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def press(user, control=None, delay=0, count=1):
    """Where the mouse is, whatever has come to be there: a locator's click would wait and aim again."""
    if control:
        point_at(user, control)
    user.page.mouse.down(click_count=count)
    user.page.wait_for_timeout(delay)
    user.page.mouse.up(click_count=count)


def fetched(user, name, delay=0):
    with user.page.expect_download(timeout=15_000) as waiting:
        press(user, button(user, name), delay)
    return Path(waiting.value.path()).read_bytes()


def at_page(visit, page, tab=None):
    user = visit()
    user.example()
    user.go(page)
    if tab:
        user.tab(tab)
    return user


@SPEEDS
def test_a_download_has_what_was_typed(visit, delay):
    user = at_page(visit, "Report", "Files and bundle")
    for fleet in (7, 8, 9):
        typing(user, "Fleet", str(fleet))
        assert tomllib.loads(fetched(user, "↓ Recipe alone", delay).decode())["report"]["fleet"] == fleet
    typing(user, "First year of catch", "1960")
    for name in ("↓ Indices", "↓ Standard errors"):
        assert pd.read_csv(io.BytesIO(fetched(user, name, delay)))["Year"][0] == 1960
    assert user.is_on("salinity")
    press(user, user.switch("salinity").get_by_test_id("stWidgetLabel"), delay)
    assert "salinity" not in str(tomllib.loads(fetched(user, "↓ Recipe alone", delay).decode())["model"])


def test_the_keyboard_waits_too_and_a_refused_value_keeps_its_message(visit):
    user = at_page(visit, "Report", "Files and bundle")
    for year, key in ((1970, "Enter"), (1971, "Space")):
        typing(user, "First year of catch", str(year))
        with user.page.expect_download(timeout=15_000) as waiting:
            button(user, "↓ Indices").press(key)
        assert pd.read_csv(waiting.value.path())["Year"][0] == year
    typing(user, "Fleet", "-3")
    press(user, user.link("Index"))
    user.settle()
    assert user.page.url.endswith("/report")
    expect(user.main.get_by_test_id("stAlertContentError")).to_contain_text("fleet")


@SPEEDS
def test_a_size_bound_counts_on_the_next_page(visit, delay):
    user = at_page(visit, "Lengths")
    other = user.page.get_by_label("Males 2", exact=True).input_value()
    typing(user, "Males", "0-377")
    press(user, user.link("Data"), delay)
    user.page.wait_for_url("**/data")
    user.settle()
    assert "377" in fetched(user, "Download recipe").decode()
    user.go("Lengths")
    expect(user.page.get_by_label("Males 2", exact=True)).to_have_value(other)


@SPEEDS
def test_the_click_after_renaming_a_pin_acts_on_that_pin(visit, delay):
    user = at_page(visit, "Compare")
    user.click("Pin the current analysis")
    user.toggle("salinity")
    was_on = user.is_on("salinity")
    user.main.get_by_label("Name of ").first.fill("First try")
    press(user, button(user, "Restore"), delay)
    expect(user.main).to_contain_text("The current analysis is First try")
    assert user.is_on("salinity") != was_on


@SPEEDS
def test_the_data_page_and_the_paper_take_what_was_typed(visit, delay):
    user = at_page(visit, "Report")
    typing(user, "Authors", "The survey team")
    typing(user, "Description of the survey", "Simulated sets.")
    press(user, user.link("Data"), delay)
    user.click("Change roles")
    typing(user, "Divided by", "250")
    saved = tomllib.loads(fetched(user, "Download recipe", delay).decode())
    assert (saved["report"]["authors"], saved["report"]["survey"]) == ("The survey team", "Simulated sets.")
    assert saved["effort"]["per"] == 250
    user.section("New columns")
    user.type("New column", "twice")
    user.type("Formula", "salinity * 3")
    typing(user, "Formula", "salinity * 2")
    press(user, button(user, "Add column"), delay)
    expect(user.main).to_contain_text("twice = salinity * 2")


def test_a_double_click_does_not_press_what_takes_the_place_of_its_button(visit):
    user = at_page(visit, "Diagnostics", "Bootstrap")
    user.type("Refits", "20000")
    user.press("Run the bootstrap")
    press(user, button(user, "Stop"))
    point_at(user, button(user, "Run the bootstrap"))
    press(user, count=2)
    user.page.wait_for_timeout(1500)
    assert button(user, "Stop").count() == 0
    user.go("Selection")
    press(user, button(user, "Next"))
    expect(user.main).to_contain_text("Run 2 of")
    press(user, count=2)
    expect(user.main).to_contain_text("Run 3 of")


def test_toggles_that_are_drawn_only_after_a_second_run_show_the_recipe(visit):
    user = at_page(visit, "Catch")
    toggles = user.sidebar.get_by_test_id("stCheckbox").locator("input:checked")
    on, late = toggles.count(), []
    user.page.route("**/Checkbox.*.js", lambda route: late.append(route))
    user.page.reload()
    expect(user.sidebar).to_contain_text("Covariates")
    user.link("Index").click()
    user.table("UCL")
    user.page.wait_for_selector('[data-test-script-state="notRunning"]')
    late[0].continue_()
    user.settle()
    assert toggles.count() == on > 0
