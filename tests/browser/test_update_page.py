import pytest
from yearly_update import LAST, NEW, OLD, files_of, opened

from cpue_core.workspace.stored.bundle import pack

pytestmark = pytest.mark.browser


def give(user, folder, files):
    for file in files:
        (folder / file.name).write_bytes(file.content)
    user.click("Next year's update")
    box = user.page.get_by_test_id("stPopoverBody")
    box.locator("input[type=file]").set_input_files([folder / file.name for file in files])
    box.locator("button:enabled", has_text="Update the index").wait_for()
    user.settle()


def test_last_years_bundle_takes_the_new_year_and_shows_the_bridge(visit, tmp_path):
    (tmp_path / "last_year.zip").write_bytes(pack(opened(files_of(OLD)).bundle()))
    user = visit()
    user.upload(tmp_path / "last_year.zip")
    give(user, tmp_path, files_of(NEW))
    user.click("Update the index")
    assert [row[0] for row in user.table("Mean change")[1:]] == ["Last year's index", "Revised old data", "New year"]
    assert f"sets.csv holds {LAST}, and is stacked under" in user.text()
    user.click("Select the terms afresh, as one more step")
    assert user.table("Mean change")[-1][0] == "Terms selected afresh"
