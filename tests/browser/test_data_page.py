"""The Data page: questions, totals and the columns' roles, with the rest on asking."""

from dataclasses import replace

import pytest

from cpue_core.recipe import read_recipe, recipe_to_toml
from cpue_core.recipe.answers import asked
from cpue_core.survey.sources import file_names
from cpue_core.workspace.changes import edits
from cpue_core.workspace.stored.examples import EXAMPLES

pytestmark = pytest.mark.browser
SURVEY = EXAMPLES[1].path
WIDGETS = ".stButton, .stDownloadButton, .stSelectbox, .stMultiSelect, .stTextInput, .stNumberInput, .stPopover"
# The second half of a slow double click, as soon as the next question stands where the first did.
QUESTION = "Effort is taken as hooks times soak_hours. Does the soak count?"


@pytest.fixture
def user(visit, tmp_path):
    recipe = replace(read_recipe(SURVEY), title="Shelf")
    answers = {"It counts": recipe, "Hooks alone": edits.change(recipe, "effort", columns=["hooks"])}
    (tmp_path / "a.toml").write_text(recipe_to_toml(asked(recipe, "effort", QUESTION, "soak_hours", answers)), "utf-8")
    user = visit("data")
    user.upload(tmp_path / "a.toml", *(SURVEY.parent / name for name in file_names(recipe)))
    return user


def roles(user):
    return {row[1]: row[3] for row in user.table("Role")[1:] if row[0] == "stations.csv"}


def test_a_question_is_in_view_and_stays_until_it_is_answered(user):
    for seen in (user.page.get_by_role("button", name="Hooks alone"), user.page.get_by_text("are left out")):
        box = seen.bounding_box()
        assert box["y"] + box["height"] < 768
    assert user.main.locator(WIDGETS).count() <= 10
    user.main.get_by_text("See the index").click()
    user.page.wait_for_url("**/index")
    user.settle()
    assert "Does the soak count?" in user.text()
    user.open("data")
    assert roles(user)["soak_hours"] == "effort"
    user.page.get_by_role("button", name="Hooks alone").dblclick()
    user.settle()
    assert (QUESTION in user.text(), roles(user)["soak_hours"]) == (False, "unused")

    user.click("Undo")
    assert QUESTION in user.text()
    user.click("Change roles")
    user.clear("Effort is the product of")
    assert QUESTION not in user.text()


def test_yearly_covariates_are_asked_about_and_joined(user, tmp_path):
    for name, column in (("env.season.csv", "season_length"), ("env.nao.csv", "value")):
        (tmp_path / name).write_text(f"Year,{column}\n" + "".join(f"{y},{100 + y % 7}\n" for y in range(1990, 2025)))
    totals = user.table("Total catch")
    user.upload(*sorted(tmp_path.glob("env.*")))
    answers = user.page.get_by_role("button", name="Covariates, joined by Year")
    box = answers.first.bounding_box()
    user.page.mouse.click(box["x"] + 9, box["y"] + 9)
    user.page.locator(".st-key-question_0", has_text="env.season").wait_for()
    user.page.mouse.down(click_count=2)  # The second half of a double click, on the next question's answer.
    user.page.mouse.up(click_count=2)
    user.settle()
    assert answers.count() == 1
    user.click("Covariates, joined by Year")
    assert user.table("Total catch") == totals
    assert {"env.season.csv", "env.nao.csv"} <= {row[0] for row in user.table("Role")}
    assert "Not in use" not in user.text()


def test_every_section_opens(user):
    words = {"Roles": "Unit of catch", "Reading": "Encoding", "New columns": "Formula", "Filters": "Filter on"}
    words |= {"Logbook": "Core vessels", "Joined covariates": "Table to join", "Domain": "Strata or grid"}
    words |= {"Species groups": "Add group", "Names": "Names of", "Ledger": "Stations left out"}
    for name, expected in (words | {"Files": "Remove", "Columns": "A row is a station"}).items():
        user.section(name)
        assert expected in user.text()
