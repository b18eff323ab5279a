"""The stratified mean and the spatiotemporal model, from upload to comparison."""

import io

import pandas as pd
import pytest
from patchy_survey import files, stratified_means
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def upload(user, folder, name):
    (folder / f"{name}.csv").write_bytes(files()[name].content)
    user.upload(folder / f"{name}.csv")


def test_from_a_table_of_strata_to_the_stratified_mean(visit, tmp_path):
    user = visit()
    upload(user, tmp_path, "tows")
    user.click("Confirm roles")
    upload(user, tmp_path, "strata")
    assert "roles are guessed" not in user.text()
    user.section("Domain")
    expect(user.widget("stratum in the stations is", "stSelectbox").locator("input")).to_have_value("zone")
    user.toggle("depth")
    user.go("Index")
    user.toggle("Show the stratified mean")
    assert "Stratified mean" in user.traces()
    glm = user.download("index.csv")

    user.choose("Estimator", "Stratified mean")
    assert "Covariates" not in user.sidebar.inner_text()
    assert list(pd.read_csv(io.BytesIO(user.download("index.csv")))["index"]) == pytest.approx(stratified_means())
    assert user.table("UCL")[0][-2:] == ["Total (relative)", "Area sampled"]
    assert [row[0] for row in user.table("2014")] == ["Stratum", "North", "South"]
    user.go("Selection")
    assert "The stratified mean has no model to select" in user.text()
    user.go("Diagnostics")
    user.tab("Bootstrap")
    assert "In each year and stratum" in user.text()
    user.go("Index")
    user.choose("Estimator", "Standardized (GLM)")
    assert user.is_on("depth")
    assert user.download("index.csv") == glm


def test_a_spatial_fit_is_stopped_started_again_refined_and_compared(visit, tmp_path):
    user = visit()
    upload(user, tmp_path, "tows")
    user.go("Compare")
    user.click("Pin")
    user.go("Data")
    user.choose("Estimator", "Spatiotemporal model")
    user.choose("Yearly fields", "AR(1)")
    user.expand("More model settings")
    user.type("Mesh spacing (km)", "4")  # So fine that it cannot end before it is stopped.
    user.link("Index").click()
    expect(user.main.get_by_text("Fitting the spatiotemporal model")).to_be_visible()
    user.page.reload()
    user.press("Stop")
    user.main.get_by_role("button", name="Fit again").hover()
    user.page.mouse.down(click_count=2)  # The second half of a double click.
    user.page.mouse.up(click_count=2)
    user.settle()
    assert "The fit was stopped" in user.text()
    user.press("Fit again")
    expect(user.main.get_by_text("Fitting the spatiotemporal model")).to_be_visible()
    for fold in ("Model settings", "More model settings"):
        user.sidebar.get_by_text(fold, exact=True).click()
    user.type("Mesh spacing (km)", "30")
    assert "Spatiotemporal" in user.traces()

    user.click("Refit on a finer mesh")
    assert "with a spacing of 21 km" in user.text()
    user.click("Use the finer mesh")
    expect(user.page.get_by_label("Mesh spacing (km)", exact=True)).to_have_value("21")
    user.go("Compare")
    user.click("Pin")
    user.choose("Yearly fields", "Off")
    assert user.traces() == ["Base", "spatiotemporal, AR(1) fields, 21 km mesh", "Current"]
    user.go("Selection")
    assert "selected without the fields" in user.text()
    user.go("Diagnostics")
    user.tab("Retrospective")
    user.click("Run the retrospective")
    assert "Mohn's ρ is" in user.text()
