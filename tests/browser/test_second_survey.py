"""Files with the names of those in use, and a section that is chosen below the fold."""

import pytest
from changed_gear import RECIPE, tows
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def test_a_namesake_leaves_the_first_on_offer_and_a_chosen_section_comes_into_sight(visit, tmp_path):
    tows().to_csv(tmp_path / "tows.csv", index=False)
    (tmp_path / "analysis.toml").write_text(RECIPE)
    user = visit()
    user.upload(tmp_path / "tows.csv", tmp_path / "analysis.toml")
    tows(seed=2).to_csv(tmp_path / "tows.csv", index=False)
    user.upload(tmp_path / "tows.csv")
    assert "The new tows.csv took the place of the old." in user.text()
    user.section("Filters")
    expect(user.widget("Filter on", "stSelectbox")).to_be_in_viewport(ratio=1)
    user.click("Keep both in the stock")
    user.go("Stock")
    assert {"Simulated trawl", "Simulated trawl (other data)"} < set(user.traces())
