"""No work is lost in silence."""

import io

import pandas as pd
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def bay(visit):
    user = visit()
    user.example()
    return user


def dialog(user):
    return user.page.get_by_role("dialog")


def test_an_upload_over_an_example_and_start_again_are_undone(visit, tmp_path):
    (path := tmp_path / "simulated.csv").write_text("year,count\n" + "2001,1\n2001,2\n2002,3\n2002,5\n2002,0\n" * 9)
    user = bay(visit)
    user.sidebar.get_by_role("button", name="Pin").filter(visible=True).click()
    user.settle()
    user.go("Data")
    user.upload(path)
    expect(user.page.get_by_text("took the place of the example and its 1 pin")).to_be_visible()
    user.sidebar.get_by_role("button", name="Undo").filter(visible=True).hover()
    expect(user.page.get_by_text("Undo uploading simulated.csv")).to_be_visible()
    user.click("Undo")
    expect(user.sidebar).to_contain_text("Mississippi Sound")
    user.click("Redo")
    expect(user.sidebar).not_to_contain_text("Mississippi Sound")
    user.click("Start again")
    user.click("Clear everything")
    user.open("data")
    user.click("Undo starting again")
    user.click("Undo")
    user.go("Compare")
    expect(user.main).to_contain_text("Base")


def test_a_removal_first_says_what_depends_on_it(visit, tmp_path):
    (path := tmp_path / "rain.csv").write_text("year,rain\n" + "".join(f"{y},{y % 7 + 1}\n" for y in range(2000, 2030)))
    user = bay(visit)
    user.go("Data")
    user.upload(path)
    user.click("Covariates, joined by year")
    user.section("New columns")
    user.type("New column", "wet")
    user.type("Formula", "rain * soak_hours")
    user.click("Add column")
    user.section("Roles")
    user.choose("Effort is the product of", "wet")
    user.section("New columns")
    user.click("Remove", 2)
    expect(dialog(user)).to_contain_text("wet is in use for the effort")
    user.click("Keep it")
    user.click("Undo")
    user.section("Files")
    user.click("Remove", 2)
    expect(dialog(user)).to_contain_text("the computed column wet")
    dialog(user).get_by_role("button", name="Remove it").dblclick()
    user.settle()
    expect(user.main).not_to_contain_text("rain.csv")
    expect(user.main.get_by_test_id("stAlertContentError")).to_have_count(0)
    user.click("Undo")
    expect(user.main).to_contain_text("rain.csv")


def test_undo_passes_the_lengths_page_and_a_renamed_class_stays_chosen(visit):
    user = bay(visit)
    user.go("Data")
    user.section("Roles")
    user.choose("Sex", "(none)")
    user.go("Lengths")
    user.press("Undo")
    user.click("Undo")
    expect(user.main).to_contain_text("There are no data yet")
    user.click("Redo opening the example Bay gillnet survey")
    user.choose("Size class", "juvenile")
    user.type("Name 2", "immature")
    user.go("Index")
    expect(user.main).to_contain_text("immature")


def test_an_interaction_leaves_a_term_out_that_was_left_out(visit):
    user = bay(visit)
    user.go("Selection")
    user.click("Override a term")
    user.page.get_by_text("Leave out").first.click()
    user.settle()
    user.page.keyboard.press("Escape")
    user.expand("More model settings")
    user.choose("Interactions", "region × shore", wait=False)
    expect(user.page.get_by_text("stays out of the binomial submodel")).to_be_visible()


def test_a_bootstrap_is_in_the_workbook_after_a_reload(visit):
    user = bay(visit)
    user.go("Diagnostics")
    user.tab("Bootstrap")
    user.type("Refits", "20")
    user.click("Run the bootstrap")
    expect(user.main).to_contain_text("These limits go into")
    user.page.goto("about:blank")
    user.page.wait_for_timeout(11_000)  # The keeper sweeps meanwhile.
    user.open("report")
    user.tab("Files and bundle")
    book = pd.read_excel(io.BytesIO(user.download("tables.xlsx")), None, engine="calamine")
    assert any("bootstrap" in name.lower() for name in book)
