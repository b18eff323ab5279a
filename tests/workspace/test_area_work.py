"""Uploads of strata, grids and meshes, and a workspace whose fit is still going on."""

import threading
from dataclasses import replace

import pandas as pd
import pytest
from patchy_survey import files, stratified_means, tows

import cpue_core
from cpue_core.base.jobs import PendingError
from cpue_core.commands.cli import main
from cpue_core.intake.files import DataFile
from cpue_core.workspace import area
from cpue_core.workspace.changes import edits
from cpue_core.workspace.state import keeper, pipeline
from cpue_core.workspace.stored.examples import EXAMPLES
from cpue_core.workspace.uploads.asking import open_questions
from cpue_core.workspace.workspace import Workspace

FILES = files()


def uploaded(*names):
    space = Workspace()
    assert space.add([FILES[name] for name in names]) == []
    return space


def change(space, section, **values):
    space.set_recipe(edits.change(space.recipe, section, **values))


def pending(ask):
    with pytest.raises(PendingError) as caught:
        ask()
    return caught.value.job


def test_strata_are_recognised_and_leave_confirmed_roles_alone():
    space = uploaded("tows")
    change(space, "effort", per=1.0, unit="tow")
    space.confirmed, before = True, space.recipe
    assert space.add([FILES["strata"]]) == []
    assert space.confirmed
    assert space.recipe.units.area == "km2"
    assert replace(space.recipe, domain=None, units=before.units) == before
    change(space, "model", estimator="stratified")
    assert list(space.result().index["index"]) == pytest.approx(stratified_means())


def test_a_grid_and_a_mesh_are_recognised_in_any_order():
    at_once, in_turn = uploaded("grid", "triangles", "tows", "vertices"), Workspace()
    for name in ("grid", "vertices"):
        assert "Add the station table" in in_turn.add([FILES[name]])[0]
    for name in ("tows", "triangles"):
        assert in_turn.add([FILES[name]]) == []
    recipe = at_once.recipe
    assert in_turn.recipe == recipe
    assert (recipe.stations.file, recipe.stations.x, recipe.catch) == ("tows.csv", "X", None)
    assert (recipe.domain.file, recipe.domain.y, recipe.spatial.mesh.triangles) == ("grid.csv", "Y", "triangles.csv")


def test_a_grid_copied_for_each_year_is_not_taken_for_stations():
    x, y = zip(*((40 + at // 20 / 20, -40 + at % 20 / 20) for at in range(400)), strict=True)
    cells = pd.DataFrame({"lat": x, "lon": y, "area": 25}).merge(tows()[["year"]].drop_duplicates(), how="cross")
    space = Workspace()
    space.add([DataFile("cells.csv", cells.to_csv(index=False).encode()), FILES["tows"]])
    assert (space.recipe.stations.file, space.recipe.domain.file) == ("tows.csv", "cells.csv")


def test_a_second_domain_does_not_replace_the_first_in_silence():
    space = uploaded("tows", "strata")
    assert space.add([FILES["grid"]]) == []
    assert space.recipe.domain.file == "strata.csv"
    ask = open_questions(space)[0]
    assert next(iter(ask.answers)) == "The domain: strata or a grid"
    ask.answers["The domain: strata or a grid"]()
    assert space.recipe.domain.file == "grid.csv"


def test_strata_can_be_added_to_an_example():
    space = Workspace.of_example(EXAMPLES[0].path)
    before = space.recipe
    space.add([FILES["strata"]])
    assert replace(space.recipe, domain=None, units=before.units) == before != space.recipe


def test_the_draft_command_recognises_strata(tmp_path, capsys):
    for name in ("strata", "tows"):
        (tmp_path / f"{name}.csv").write_bytes(FILES[name].content)
    assert main(["draft", *map(str, sorted(tmp_path.iterdir())), "--out", str(tmp_path / "a.toml")]) == 0
    domain = cpue_core.read_recipe(tmp_path / "a.toml").domain
    assert (domain.area, domain.stratum, domain.on) == ("area_km2", "stratum", "zone")
    assert "Not in use" not in capsys.readouterr().err


@pytest.fixture
def spatial():
    space = uploaded("tows", "grid")
    change(space, "model", estimator="spatiotemporal")
    change(space, "spatial", spacing_km=25.0, yearly="off")
    return space


@pytest.fixture
def held(monkeypatch):
    """Fits wait until this is set."""
    go, fit = threading.Event(), pipeline.standardize_sample
    monkeypatch.setattr(pipeline, "standardize_sample", lambda *given: go.wait(60) and fit(*given))
    yield go
    go.set()


def test_a_what_if_stops_the_fit_before_it_unless_that_is_pinned(spatial, held):
    first = pending(spatial.result)
    change(spatial, "model", family="delta-gamma")
    second = pending(spatial.result)
    spatial.pin("Gamma")
    change(spatial, "model", family="tweedie")
    third = pending(spatial.result)
    assert [job.stopped for job in (first, second, third)] == [True, False, False]
    held.set()
    assert second.wait()
    assert spatial.outline(spatial.pins[0]).recipe.model.family == "delta-gamma"


def test_a_stopped_fit_stays_stopped_until_it_is_asked_for_again(spatial, held):
    with pytest.raises(PendingError) as caught:
        spatial.result()
    caught.value.job.stop()
    assert pending(spatial.result).stopped
    caught.value.forget()
    assert not pending(spatial.result).stopped
    spatial.clear()


def test_a_fit_outlasts_a_reload_and_a_second_tab_but_not_a_long_absence(spatial, held):
    job, store = pending(spatial.result), keeper.Keeper(lambda _: False)
    spatial.copy().clear()
    store.keep("token", "first", spatial)
    store.sweep(0)
    assert pending(store.claim("token").result) is job
    store.keep("token", "second", spatial)
    store.sweep(10)
    assert not job.stopped
    assert store.sweep(10 + keeper.JOB_SECONDS)
    assert job.stopped


def test_the_finer_mesh_keeps_within_the_limit(spatial, monkeypatch):
    result = cpue_core.standardize(spatial.survey(), spatial.recipe)
    assert area.finer_spacing(result) == 17.5
    monkeypatch.setattr(area, "most_vertices", lambda *_: len(result.estimate.surface.layout.mesh) - 1)
    assert area.finer_spacing(result) is None
