"""The navigation fits beside the sidebar, says where the user is, and waits for what was typed."""

import pytest
from playwright.sync_api import expect

from pages.parts.shell.navigation import MAIN_PATH, MENUS

pytestmark = pytest.mark.browser
# Each entry that the bar shows, with what its style adds to its words.
ENTRIES = """bar => [...bar.children].filter(entry => !entry.inert).map(entry => entry.querySelector('p'))
    .map(words => words.textContent + getComputedStyle(words, '::after').content.replace(/none|"/g, ''))"""


def test_the_whole_bar_is_in_sight_and_names_the_current_page(visit):
    user = visit()
    user.example()
    bar = user.page.get_by_test_id("stTopNav")
    assert bar.evaluate(ENTRIES) == [*MAIN_PATH, *MENUS]
    for name, menu in MENUS.items():
        title = max(menu, key=len)
        user.go(title)
        assert bar.evaluate(ENTRIES) == [*MAIN_PATH, *(f"{own}: {title}" if own == name else own for own in MENUS)]
    user.open("map")
    assert "Explore the data: Map" in bar.evaluate(ENTRIES)


def test_a_menu_waits_for_what_was_typed(visit):
    user = visit()
    user.example()
    user.go("Report")
    user.tab("Files and bundle")
    fleet = user.page.get_by_label("Fleet", exact=True)
    fleet.fill("7")
    user.link("Catch").dblclick()
    user.page.wait_for_url("**/catch")
    user.go("Report")
    expect(fleet).to_have_value("7")
    fleet.fill("-3")
    user.page.get_by_test_id("stTopNavSection").first.click()
    expect(user.main.get_by_test_id("stAlertContentError")).to_contain_text("fleet")
    user.settle()
    expect(user.page.get_by_role("menu")).to_have_count(0)
