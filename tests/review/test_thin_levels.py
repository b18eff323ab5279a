"""Levels of a few stations that reshape the index."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from model_surveys import MODELLED, standardize, survey

import cpue_core
from cpue_core.commands.cli import main
from cpue_core.estimators.standardized.estimator import Standardized
from cpue_core.recipe import Confidential, Model
from cpue_core.recipe.toml_io import recipe_to_toml
from cpue_core.review.diagnostics import thin_levels
from cpue_core.review.diagnostics.gravest import gravest
from cpue_core.review.review import Review
from cpue_core.workspace.changes import edits
from cpue_core.workspace.changes.cures import cures

MODEL = Model(factors=("gear",), forced=("gear",))


def one_odd_tow(stations=1):
    """Simulated: catch is rare in 2001, and a third gear caught at each of its few stations."""
    frame = survey().assign(vessel=lambda own: [f"v{at % 7}" for at in own.index])
    frame.loc[frame.index[(frame["year"] == 2001) & (frame["catch"] > 0)][4:], "catch"] = 0.0
    odd = frame[frame["year"] == 2004].head(stations).assign(gear="secret", catch=2.0)
    return pd.concat([frame, odd], ignore_index=True)


def run(recipe):
    return cpue_core.standardize(cpue_core.load_survey(recipe), recipe)


def scaled(result):
    return (result.index["index"] / result.index["index"].mean()).to_numpy()


@pytest.fixture
def refits(monkeypatch):
    made, refitter = [], Standardized.refitter
    monkeypatch.setattr(Standardized, "refitter", lambda self: made.append(1) or refitter(self))
    return made


def test_the_warning_gives_the_size_and_both_cures_give_the_right_index(tmp_path):
    frame = one_odd_tow()
    without = standardize(frame[:-1], MODEL, tmp_path)
    pooled = standardize(frame.replace("secret", frame["gear"].mode()[0]), MODEL, tmp_path)
    result = standardize(frame, MODEL, tmp_path)
    note, ratio = gravest(Review(result))[0], (scaled(result) / scaled(without))[0]
    assert f"gear secret has only 1 station, yet the scaled index of 2001 is {ratio:.1f} times as high" in note.finding
    for recipe, expected in zip(cures(result.recipe, [note]).values(), (pooled, without), strict=True):
        assert scaled(run(recipe)) == pytest.approx(scaled(expected))
        assert len(recipe.model.forced) == 1
        assert not Review(run(recipe)).thin_levels


@pytest.mark.parametrize(("stations", "warnings"), [(9, 1), (10, 0)])
def test_ten_stations_are_enough(tmp_path, refits, stations, warnings):
    result = standardize(one_odd_tow(stations), MODEL, tmp_path)
    assert not refits
    assert len(Review(result).thin_levels) == len(refits) == warnings


@pytest.mark.parametrize("family", MODELLED)
def test_the_screen_is_near_the_refit_and_few_levels_are_refitted(tmp_path, refits, family):
    frame = survey(n=300, family=family).assign(site=lambda own: [f"s{at // 8}" for at in own.index])
    model = Model(family=family, factors=("site",), forced=("site",), tweedie_power=1.5)
    result = standardize(frame, model, tmp_path)
    thin_levels.thin_level_notes(result)
    assert len(refits) <= 3
    glm = result.glm
    for move, name, level in sorted(thin_levels.screened_moves(glm))[-4:]:
        refit = glm.refitter()(glm.data.take(glm.data.factors[name].codes != level))
        assert move == pytest.approx(np.abs(thin_levels.scaled_ratios(glm, refit.index) - 1).max(), rel=0.35)


def test_a_hidden_level_is_not_named_or_measured(tmp_path):
    recipe = replace(standardize(one_odd_tow(), MODEL, tmp_path).recipe, confidential=Confidential("vessel"))
    (note,) = Review(run(recipe)).thin_levels
    assert note.finding == "A hidden level of gear with under ten stations moves the scaled index by over 10%."
    assert "secret" not in repr([note, cures(recipe, [note])])


def test_the_command_and_the_paper_say_it(tmp_path, capsys):
    path = tmp_path / "analysis.toml"
    path.write_text(recipe_to_toml(standardize(one_odd_tow(), MODEL, tmp_path).recipe))
    main(["run", str(path), "--out", str(tmp_path / "out"), "--no-figures"])
    assert "".join(capsys.readouterr()).count("secret has only 1 station") == 1
    assert "thin-level" in (tmp_path / "out/notes.csv").read_text("utf-8")
    main(["report", str(path), "--out", str(tmp_path / "paper.html")])
    assert "secret has only 1 station" in (tmp_path / "paper.html").read_text("utf-8")


@pytest.mark.reference
def test_one_tow_of_juvenile_dogfish(reference_dir):
    recipe = cpue_core.read_recipe(reference_dir / "cases/dogfish_juvenile/analysis.toml")
    assert not Review(run(recipe)).thin_levels
    recipe = edits.change(replace(recipe, filters=()), "model", factors=("TYPE",), continuous=())
    (note,) = Review(run(recipe)).thin_levels
    assert "TYPE 4 has only 1 station, yet the scaled index of 1978 is 6.3 times as high" in note.finding
