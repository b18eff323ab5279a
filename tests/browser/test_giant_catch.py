"""A giant catch in a simulated survey, from the warning to the index without it."""

import pytest
from patchy_survey import tows

pytestmark = pytest.mark.browser


def test_a_giant_catch_is_warned_of_shown_and_left_out(visit, tmp_path):
    table = tows()
    table.loc[5, "catch_kg"] = 200 * table["catch_kg"].max()
    table.to_csv(tmp_path / "tows.csv", index=False)
    user = visit()
    user.upload(tmp_path / "tows.csv")
    user.click("Confirm roles")
    user.choose("Estimator", "Spatiotemporal model")
    user.choose("Family", "Tweedie")
    user.expand("More model settings")
    user.type("Mesh spacing (km)", "15")
    user.go("Index")
    assert "rests on one station" in user.text()
    user.go("Diagnostics")
    user.tab("Giant catches")
    assert len(user.table("Index without it")) == 1 + table["year"].nunique()
    user.go("Index")
    user.click("Try without that station")
    assert "rests on one station" not in user.text()
