"""The Compare and Diagnostics pages."""

import io

import pandas as pd
import pytest

pytestmark = pytest.mark.browser


def test_a_pin_and_a_toggle_show_both_indices_and_their_difference(visit):
    user = visit()
    user.example("Shelf longline survey")
    before = pd.read_csv(io.BytesIO(user.download("index.csv")))["scaled"]
    user.go("Compare")
    user.type("Name for the current analysis", "With *hooks*")
    user.click("Pin")
    user.toggle("hook_type")
    assert user.traces() == ["With *hooks*", "Current"]
    both = pd.read_csv(io.BytesIO(user.download("scenarios.csv")))
    assert "hook_type is turned off." in user.text()
    assert "The positive submodel loses hook_type" in user.text()
    stated = user.text()
    user.go("Index")
    after = pd.read_csv(io.BytesIO(user.download("index.csv")))["scaled"]
    assert "Pinned: With *hooks*" in user.traces()
    assert both["With *hooks*"].tolist() == pytest.approx(before.tolist())
    assert both["Current"].tolist() == pytest.approx(after.tolist())
    assert f"moves by {(after / before - 1).abs().mean():.1%} on average" in stated
    user.go("Compare")
    user.click("Restore")
    assert user.is_on("hook_type")
    user.click("Remove")
    assert "Pin the current analysis" in user.text()
    user.click("Undo")
    assert "The scaled index is the same" in user.text()
    user.tab("Sensitivities")
    user.click("Run the sensitivities")
    assert user.table("Mean change")[2][0] == "Without hook type"


def test_every_diagnostic_shows_and_a_station_is_left_out(visit):
    user = visit()
    user.example()
    on_index = user.text()
    user.go("Diagnostics")
    assert f"Checklist: {sum(row[0] == 'Flagged' for row in user.table('Finding'))} flag" in on_index
    for tab in ("Fit", "Residuals", "Influence", "Retrospective"):
        user.tab(tab)
        assert user.traces()
    user.tab("Residual map")
    assert user.download("residual_map_positive.png").startswith(b"\x89PNG")
    user.tab("Bootstrap")
    user.type("Refits", "60")
    user.click("Run the bootstrap")
    assert "60 refits of the final terms, with seed 1" in user.text()
    assert "Bootstrap limits" in user.traces()
    user.tab("Coefficients and stations")
    station = user.table("Leverage")[1][0]
    user.click("Leave it out, as a scenario")
    assert f"Station {station} is left out." in user.text()
