"""The effort curve is stopped, started again and carried through a reload; then the answers come at once."""

import io

import pandas as pd
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser
NOTE_EMPTY_PAGE = """
window.wasEmpty = false;
new MutationObserver(() => { window.wasEmpty ||= document.body?.textContent.includes("no data yet") ?? false; })
    .observe(document, {childList: true, subtree: true, characterData: true});
"""


def test_the_curve_outlasts_a_reload_and_a_download_has_what_was_typed(visit):
    user = visit()
    user.example()
    user.go("Plan")
    user.main.get_by_role("button", name="How stations are dropped").click()
    user.type("Replicates for each share", "10000")
    user.page.keyboard.press("Escape")
    user.press("Work out the plan")
    expect(user.main).to_contain_text("of 30,000 done")
    user.context.add_init_script(NOTE_EMPTY_PAGE)
    user.page.reload()
    expect(user.main).to_contain_text("of 30,000 done")
    assert user.page.evaluate("window.wasEmpty") is False
    user.click("Stop")

    user.main.get_by_role("button", name="How stations are dropped").click()
    user.page.get_by_label("Replicates for each share", exact=True).fill("20")
    user.main.get_by_role("button", name="Work out the plan").dblclick()
    last = user.main.get_by_text("The smallest decline that can be detected")
    expect(last).to_be_in_viewport(ratio=1)
    expect(user.main.get_by_test_id("stPlotlyChart").first).to_be_in_viewport(ratio=1)
    user.settle()
    user.page.get_by_label("Over years", exact=True).fill("13")
    assert 13 in set(pd.read_csv(io.BytesIO(user.download("power.csv")))["years"])
    expect(last).to_contain_text("over 13 years")
    assert set(pd.read_csv(io.BytesIO(user.download("effort.csv"))).query("share < 1")["refits"]) == {20}
