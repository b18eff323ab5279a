"""The Report page fills in a Stock Synthesis data file."""

import pytest
from aged_survey import aged_survey
from synthesis_files import data_file

pytestmark = pytest.mark.browser


def test_a_fleet_that_is_typed_and_not_entered_is_the_one_written(visit, tmp_path):
    aged_survey(tmp_path)
    user = visit()
    user.upload(*tmp_path.glob("*.*"))
    user.go("Report")
    user.tab("Files and bundle")
    (tmp_path / "data.ss").write_bytes(data_file())
    user.expand("Write into your own data file")
    user.upload(tmp_path / "data.ss")
    user.page.get_by_label("Fleet", exact=True).fill("2")
    new = user.download("data.ss")
    assert b"\r\n2003 7 2 3 0 57 " in new
    assert b"\r\n2001 7 1 5 0.2\r\n" in new
    user.click("Remove the data file")
    assert b"\n2003 7 2 3 0 57 " in user.download("index.ss")
