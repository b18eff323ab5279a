"""The Compare and Diagnostics pages."""

import io

import pandas as pd
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def test_a_pin_and_a_toggle_show_both_indices_and_their_difference(visit):
    user = visit()
    user.example("Shelf longline survey")
    before = pd.read_csv(io.BytesIO(user.download("index.csv")))["scaled"]
    user.click("Pin")
    user.go("Compare")
    user.type("Name of Base", "With *hooks*")
    user.toggle("hook_type")
    assert user.traces() == ["With *hooks*", "Current"]
    both = pd.read_csv(io.BytesIO(user.download("scenarios.csv")))
    assert "hook type is turned off." in user.text()
    assert "The positive submodel loses hook type" in user.text()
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


def fates(user, name):
    return user.switch(name).locator(".stMarkdownBadge").all_inner_texts()


def test_the_sidebar_shows_fates_switches_species_and_names_pins(visit):
    user = visit()
    user.example("Shelf longline survey")
    folded = user.sidebar.get_by_text("Delta-lognormal, backward, α = 0.05").bounding_box()
    assert folded["y"] + folded["height"] < 768
    assert (fates(user, "area"), fates(user, "month")) == (["kept", "kept"], ["dropped", "dropped"])
    user.click("Pin")
    user.choose("Forced", "month")
    assert fates(user, "month") == ["forced", "forced"]
    user.click("Pin")
    user.toggle("area")
    assert fates(user, "area") == []
    user.expand("Factor or curve")
    user.choose("Form of month", "quadratic")
    assert "quadratic" in user.switch("month").inner_text()
    user.go("Compare")
    assert user.traces() == ["Base", "month forced", "Current"]
    assert "month is quadratic, not a factor." in user.text()
    user.choose("Species", "Blacktip shark")
    expect(user.main).to_contain_text("from Sandbar shark to Blacktip shark.")
    user.click("Pool")
    user.choose("Pool with", "Sandbar shark")
    expect(user.main).to_contain_text("to Blacktip shark and Sandbar shark.")
    user.clear("Pool with")
    expect(user.main).to_contain_text("from Sandbar shark to Blacktip shark.")


def test_a_published_index_is_overlaid_on_its_own_species_alone(visit, tmp_path):
    user = visit()
    user.example("Shelf longline survey")
    own = pd.read_csv(io.BytesIO(user.download("index.csv")))
    path = tmp_path / "last_assessment.csv"
    user.go("Compare")
    user.tab("Published index")
    path.write_text("year,value\n2001,1\n2001,2\n2002,3\n")
    user.upload(path)
    assert "several values for 2001" in user.text()
    own.assign(value=own["index"] * 40)[["year", "value", "cv"]].head(10).to_csv(path, index=False)
    user.upload(path)
    assert "The scaled index is the same in the 10 shared years." in user.text()
    both = pd.read_csv(io.BytesIO(user.download("published.csv")))
    assert both["published_ucl"][:10].tolist() == pytest.approx(own["ucl"][:10].tolist())
    user.choose("Species", "Blacktip shark")
    expect(user.main).to_contain_text("The published index is of Sandbar shark")
    user.go("Index")
    assert "Published" not in user.traces()
    user.click("Undo")
    assert "Published" in user.traces()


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
