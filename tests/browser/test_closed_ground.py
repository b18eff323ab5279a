"""A closed ground, drawn on the Plan page."""

import pytest
from playwright.sync_api import expect
from test_picking import WEST, drag

pytestmark = pytest.mark.browser


def test_a_drawn_patch_is_tried_and_undone_and_filters_nothing(visit):
    user = visit()
    user.example()
    index = user.table("UCL")
    user.go("Plan")
    user.tab("Closed ground")
    user.choose("Close", "A patch on the map")
    drag(user, "closed_patch", WEST)
    user.page.get_by_role("button", name="Try the closure").dblclick()
    expect(user.main.get_by_text("the CV goes from")).to_be_in_viewport(timeout=120_000)
    user.settle()
    assert [row[0] for row in user.table("Bias")[2:]] == ["Closed, stations lost", "Closed, stations moved"]
    user.go("Index")
    assert user.table("UCL") == index
    user.go("Plan")
    user.click("Undo")
    assert "Closing the patch" not in user.text() and "Draw round the ground" in user.text()
