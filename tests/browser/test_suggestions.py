"""The warning about an unused column, and the suggested covariates."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def test_a_column_that_is_turned_off_is_warned_of_or_suggested_and_one_click_adds_it(visit):
    user = visit()
    user.example("Shelf longline survey")
    user.toggle("hook_type")
    user.toggle("depth_zone")
    expect(user.main.get_by_text("The column hook_type is not in the model")).to_be_visible()
    user.click("Add hook type")
    assert user.is_on("hook_type")
    assert "is not in the model" not in user.text()
    user.sidebar.get_by_role("button", name="+ depth zone").click()
    user.settle()
    assert user.is_on("depth_zone")
