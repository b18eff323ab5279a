"""The commands, for the stratified mean and the spatiotemporal model."""

import numpy as np
import pandas as pd
import pytest
from area_surveys import IN_DEGREES, SPATIAL, STRATIFIED, write

from cpue_core.commands.cli import main
from cpue_core.figures.chart import Line
from cpue_core.figures.charts.series import by_year
from cpue_core.report import paper


def cpue(*words):
    assert main(list(map(str, words))) == 0


def index_of(recipe, out, *flags):
    cpue("run", recipe, "--out", out, "--no-figures", *flags)
    return pd.read_csv(out / "index.csv")


@pytest.fixture(params=[STRATIFIED, SPATIAL + 'family = "tweedie"'], ids=["stratified", "spatiotemporal"])
def recipe(request, tmp_path):
    return write(tmp_path, request.param, positions=IN_DEGREES)


def test_the_estimator_flag(tmp_path):
    flagged = index_of(write(tmp_path, ""), tmp_path / "a", "--estimator", "stratified")
    pd.testing.assert_frame_equal(flagged, index_of(write(tmp_path, STRATIFIED), tmp_path / "b"))
    assert "area_sampled" in flagged


@pytest.mark.slow
def test_the_exports_and_the_batch_hold_the_index(recipe, tmp_path):
    index = index_of(recipe, tmp_path / "run")
    for to in ("ss3", "jabba", "xlsx"):
        cpue("export", recipe, "--to", to, "--out", tmp_path / to)
    cpue("batch", recipe, "--species", "cod", "--jobs", 1, "--no-figures", "--out", tmp_path / "batch")
    cpue("review", recipe, "--no-figures", "--out", tmp_path / "review")
    rows = np.array([line.split() for line in (tmp_path / "ss3").read_text().splitlines() if line[:2] == "20"], float)
    used = index.dropna(subset="index")
    np.testing.assert_allclose(rows[:, 3:], np.column_stack([used["index"], np.sqrt(np.log1p(used["cv"] ** 2))]))
    np.testing.assert_allclose(pd.read_csv(tmp_path / "jabba" / "cpue.csv")["cod"], index["scaled"])
    np.testing.assert_allclose(pd.read_excel(tmp_path / "xlsx", "index", engine="openpyxl")["index"], index["index"])
    np.testing.assert_allclose(pd.read_csv(tmp_path / "batch" / "batch.csv")["index"], index["index"])
    np.testing.assert_allclose(pd.read_csv(tmp_path / "review" / "retrospective.csv")["All years"], index["scaled"])


def test_the_paper_tells_of_this_estimator(recipe, tmp_path, monkeypatch):
    blank = paper.draw(by_year("", "", Line([1, 2], [1, 2])))
    monkeypatch.setattr(paper, "draw", lambda figure: blank)
    monkeypatch.setattr("cpue_core.commands.report.ALL_CORES", paper.HERE)
    cpue("report", recipe, "--out", tmp_path / "paper.html")
    text, spatial = (tmp_path / "paper.html").read_text(encoding="utf-8"), "spatiotemporal" in recipe.read_text()
    assert ("Cochran" in text) != spatial
    for words in ("shows the predicted density, 2001 to 2005", "shows the centre of gravity", "residuals are mapped"):
        assert (words in text) == spatial


def test_a_bundle_carries_the_domain_and_the_mesh(tmp_path):
    (own := tmp_path / "own").mkdir()
    built = index_of(write(own, SPATIAL), own / "out")
    mesh = 'mesh = { vertices = "out/mesh_vertices.csv", triangles = "out/mesh_triangles.csv" }'
    cpue("export", write(own, SPATIAL, spatial=mesh), "--to", "bundle", "--out", tmp_path / "cod.zip")
    own.rename(tmp_path / "gone")
    np.testing.assert_allclose(index_of(tmp_path / "cod.zip", tmp_path / "out")["index"], built["index"], rtol=1e-3)


@pytest.mark.slow
def test_stations_in_km_are_mapped(tmp_path):
    cpue("run", write(tmp_path, SPATIAL + 'family = "tweedie"'), "--out", tmp_path / "out")
    drawn = {path.stem for path in (tmp_path / "out").glob("*.png")}
    assert drawn >= {"map", "mesh", "density_by_year_1", "uncertainty_by_year_1", "centre_of_gravity"}
