"""A preset, the table of candidate models, and a simpler model in place of one that fails."""

import re

import area_surveys
from playwright.sync_api import expect


def open_survey(visit, folder, model, stations=None):
    area_surveys.write(folder, area_surveys.SPATIAL + model, spatial="spacing_km = 40", stations=stations)
    user = visit()
    user.upload(*(folder / name for name in ("analysis.toml", "stations.csv", "grid.csv")))
    return user


def test_a_preset_is_one_step_and_the_best_candidate_is_taken_in_haste(visit, tmp_path):
    user = open_survey(visit, tmp_path, "")
    user.choose("Preset", "Alaska")
    expect(user.sidebar.get_by_text("Delta-gamma, Poisson link, anisotropic, independent")).to_be_visible()
    user.click("Undo")
    expect(user.page.get_by_text("Undid the Alaska preset.")).to_be_visible()
    user.go("Compare")
    user.tab("Models by AIC")
    compare = user.main.get_by_role("button", name=re.compile(r"^Compare \d+ models"))
    compare.dblclick()
    user.press("Stop")
    user.settle()
    user.toggle("Delta-lognormal, anisotropic")
    compare.click()
    expect(user.main.get_by_role("button", name="Stop")).to_be_visible()
    user.page.reload()
    user.main.get_by_role("columnheader", name="ΔAIC").wait_for(timeout=120_000)
    table = user.table("ΔAIC")
    assert sorted(user.traces()) == sorted(row[0] for row in table[1:])
    assert "Delta-lognormal, anisotropic" not in user.traces()
    user.main.get_by_role("button", name="Use this model").dblclick()
    user.settle()
    assert user.table("ΔAIC") == table
    assert user.main.locator("tr.marked td").first.inner_text() == table[1][0]
    user.click("Undo")
    assert user.main.locator("tr.marked td").first.inner_text() == "Delta-lognormal"


def test_a_model_that_cannot_be_fitted_is_one_click_from_one_that_can(visit, tmp_path):
    stations = area_surveys.tables()[0]
    stations["tension"] = stations["hours"] + 10 * (stations["cod"] > 0)  # It tells every zero.
    user = open_survey(visit, tmp_path, 'continuous = ["tension"]', stations)
    user.go("Index")
    assert "Try a simpler model" in user.text()
    user.click("Use the Tweedie")
    assert "Spatiotemporal" in user.traces()
