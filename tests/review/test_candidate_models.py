"""The presets, and the table of candidate models."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from agreement import run
from area_surveys import SPATIAL, tables, write

from cpue_core import InputError, fit_index, load_survey, read_recipe
from cpue_core.base.jobs import PendingError
from cpue_core.commands.cli import main
from cpue_core.recipe import YearlyFields, parse_recipe, recipe_to_toml
from cpue_core.recipe.presets import PRESETS, Structure, preset_of, with_preset
from cpue_core.report import paper
from cpue_core.report.blocks import Picture
from cpue_core.review.what_if import families
from cpue_core.review.what_if.candidates import candidates, model_name
from cpue_core.review.what_if.families import compare_models
from cpue_core.survey.sample import prepare
from cpue_core.workspace.changes import edits
from cpue_core.workspace.comparing import Comparing
from cpue_core.workspace.workspace import Workspace

GAMMA, TWEEDIE = Structure("delta-gamma"), Structure("tweedie")
COARSE = "spacing_km = 40"


def sample_of(path):
    recipe = read_recipe(path)
    return prepare(load_survey(recipe), recipe)


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_sets_its_keys_whatever_came_before_and_no_others(name, tmp_path):
    recipe = read_recipe(write(tmp_path, 'factors = ["gear"]\nalpha = 0.1'))
    chosen = with_preset(recipe, name)
    assert all(with_preset(with_preset(recipe, before), name) == chosen for before in PRESETS)
    assert preset_of(Structure.of(parse_recipe(recipe_to_toml(chosen)))) is PRESETS[name]
    assert edits.change(Structure().applied(chosen), "model", estimator="standardized") == recipe


def test_an_unknown_preset_is_refused(tmp_path):
    with pytest.raises(InputError, match="alaska"):
        with_preset(read_recipe(write(tmp_path, "")), "alaskan")


def test_no_model_is_offered_twice_and_each_has_its_own_name(tmp_path):
    recipe = with_preset(read_recipe(write(tmp_path, "")), "west-coast")
    for yearly in ("independent", "off", YearlyFields("off", "ar1"), YearlyFields("ar1", "ar1")):
        own = edits.change(recipe, "spatial", yearly=yearly)
        offered = candidates(own, whole_numbers=False)
        assert next(iter(offered)) == Structure.of(own)
        assert [Structure.of(model.applied(own)) for model in offered] == list(offered)
        assert len(set(map(model_name, offered))) == len(offered)
        assert not any(is_usual for model, is_usual in offered.items() if model.family == "negative-binomial")


@pytest.mark.slow
def test_each_row_is_the_model_fitted_alone_and_a_failure_stops_no_other(tmp_path):
    path = write(tmp_path, SPATIAL, spatial=COARSE)
    models = [Structure("delta-poisson"), replace(GAMMA, yearly="off"), replace(GAMMA, anisotropy=True), GAMMA]
    found = compare_models(sample_of(path), models)
    table = found.table.set_index("model")
    alone = run(write(tmp_path, SPATIAL + 'family = "delta-gamma"', spatial=COARSE))
    assert table.loc["Delta-gamma", "aic"] == pytest.approx(alone.models["aic"].sum())
    np.testing.assert_allclose(found.indices["Delta-gamma"], alone.index["scaled"])
    assert table.loc["Delta-gamma, anisotropic", "log_likelihood"] > table.loc["Delta-gamma", "log_likelihood"]
    assert table.loc["Delta-gamma, no yearly fields", "delta_aic"] > 5  # The simulated patches move.
    assert table.loc["Delta-Poisson", "converged"] == "Not fitted"
    assert "no spatial form" in table.loc["Delta-Poisson", "remark"]
    assert table["delta_aic"].iloc[0] == 0


@pytest.mark.slow
def test_a_year_with_no_catch_counts_in_every_models_aic(tmp_path):
    """Year explains it for one parameter. The random walk has no such term, so it must fit those zeros."""
    stations = tables(60)[0]
    with_it = stations.assign(cod=stations["cod"].where(stations["year"] != 2005, 0))
    models = [GAMMA, TWEEDIE, replace(GAMMA, link="poisson"), replace(TWEEDIE, yearly="random-walk")]
    rows = []
    for table in (with_it, with_it.query("year != 2005")):
        found = compare_models(sample_of(write(tmp_path, SPATIAL, spatial=COARSE, stations=table)), models)
        rows.append(pd.DataFrame([found.trials[model].row for model in models])[["log_likelihood", "parameters"]])
    gained = rows[0] - rows[1]
    np.testing.assert_allclose(gained[:3], [[0, 1]] * 3, atol=0.01)
    assert gained["log_likelihood"][3] < -5


def test_all_get_the_coarsest_default_mesh(tmp_path, monkeypatch):
    given = []

    def refuse(sample):
        given.append(sample.recipe.spatial.spacing_km)
        raise InputError("Not now.")

    monkeypatch.setattr(families, "standardize_sample", refuse)
    stations = pd.concat([tables()[0].assign(year=lambda own, by=by: own["year"] + by) for by in range(0, 50, 5)])
    sample = sample_of(write(tmp_path, SPATIAL, spatial="", stations=stations.assign(tow=range(len(stations)))))
    models = [GAMMA, replace(GAMMA, yearly="ar1")]
    defaults = {families.lay_out(sample.data.geometry, model.applied(sample.recipe)).spacing for model in models}
    found = compare_models(sample, models)
    assert len(defaults) == 2
    assert given == [max(defaults)] * 2
    assert f"{max(defaults):g} km" in found.basis
    assert found.summary.startswith("No two")


def test_the_table_outlasts_taking_a_model_but_not_a_change_of_terms(tmp_path):
    space = Workspace.of_example(write(tmp_path, 'factors = ["gear"]'))
    comparing, models = Comparing(space), [Structure(), TWEEDIE]
    try:
        space.request(comparing.name(models), comparing.work(models), comparing.recipe)
    except PendingError as pending:
        pending.job.wait()
    comparing.note_request(models)
    found = comparing.finished()
    space.set_recipe(TWEEDIE.applied(space.recipe))
    assert comparing.finished() is found
    assert comparing.work([*models, GAMMA])(None).trials[TWEEDIE] is found.trials[TWEEDIE]
    space.set_recipe(edits.set_covariate(space.recipe, "gear", None))
    assert comparing.finished() is None


@pytest.mark.slow
def test_the_commands(tmp_path, capsys, monkeypatch):
    path = str(write(tmp_path, 'selection = "none"', spatial=COARSE))
    assert main(["review", path, "--out", str(tmp_path / "out"), "--no-figures", "--compare-models"]) == 0
    best = pd.read_csv(tmp_path / "out" / "models_aic.csv").iloc[0]
    assert f'"{best["model"]}" has the lowest AIC' in capsys.readouterr().out
    monkeypatch.setattr(paper, "_with_pictures", lambda blocks, *_: [b for b in blocks if not isinstance(b, Picture)])
    assert main(["report", path, "--out", str(tmp_path / "paper.html"), "--compare-models"]) == 0
    assert f"{best['aic']:,.1f}" in (tmp_path / "paper.html").read_text("utf-8")


@pytest.mark.slow
def test_a_preset_from_the_command_line_and_from_python(tmp_path):
    path = str(write(tmp_path, 'selection = "none"', spatial=COARSE))
    assert main(["run", path, "--out", str(tmp_path / "out"), "--no-figures", "--preset", "british-columbia"]) == 0
    written = pd.read_csv(tmp_path / "out" / "index.csv")
    stations, grid = (table.drop(columns=["lat", "lon"]) for table in tables())
    places = {"x": "x", "y": "y"}
    settings = {"stations": places, "domain": places, "spatial": {"spacing_km": 40}}
    roles = {"species": "cod", "effort": "hours", "area": "km2", "factors": [], "continuous": []}
    result = fit_index(stations, domain=grid, settings=settings, preset="british-columbia", **roles)
    assert written["index"].notna().all()  # 2003 was not sampled.
    np.testing.assert_allclose(result.index["index"], written["index"], rtol=1e-4)


@pytest.mark.parametrize("family", ["delta-gamma", "delta-lognormal"])
def test_two_links_that_are_one_model_have_one_aic(family, tmp_path):
    """With Year alone and one effort, either link gives each year its own p and mean. Two years are set aside."""
    stations = tables()[0].assign(hours=2.5).query("year != 2002 or cod > 0")
    stations = stations.assign(cod=stations["cod"].where(stations["year"] != 2005, 0))
    sample = sample_of(write(tmp_path, 'selection = "none"', stations=stations))
    table = compare_models(sample, [Structure(family), Structure(family, "poisson")]).table
    assert table["parameters"].tolist() == [4 + 3 + 1] * 2
    assert table["delta_aic"].max(skipna=False) < 1e-3
