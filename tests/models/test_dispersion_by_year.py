"""A binomial dispersion for each year."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from by_year_agreement import assert_by_year_agrees
from model_surveys import estimate, notes, standardize, survey

import cpue_core
from cpue_core.base.errors import InputError
from cpue_core.recipe import Model
from cpue_core.review.bootstrap import bootstrap
from cpue_core.review.diagnostics.coefficients import model_details
from cpue_core.review.retrospective import retrospective
from cpue_core.workspace.changes.terms import freeze

ROOT = Path(__file__).parents[2]
TERMS = {"factors": ("area", "gear"), "continuous": ("depth", "temp")}
BY_YEAR = {"binomial_dispersion": "by-year"}


def collapsing():
    """So few stations that the terms fit one year exactly."""
    frame = survey(1, 60)
    return frame.drop(frame.index[frame["year"] == 2005][2:])


@pytest.mark.slow
def test_the_longline_example_agrees_with_r():
    recipe = cpue_core.read_recipe(ROOT / "data" / "examples" / "shelf_longline" / "analysis.toml")
    recipe = replace(recipe, model=replace(recipe.model, **BY_YEAR))
    result = cpue_core.standardize(cpue_core.load_survey(recipe), recipe)
    assert_by_year_agrees(result, ROOT / "tests" / "expected" / "shelf_longline_by_year")


def test_refits_and_words_follow_the_setting(tmp_path):
    result = standardize(survey(), Model(**TERMS, **BY_YEAR), tmp_path)
    assert list(result.index.columns[-3:]) == ["proportion", "proportion_se", "binomial_dispersion"]
    assert result.index["binomial_dispersion"].nunique() == 5
    np.testing.assert_allclose(result.index_at(result.steps)["cv"], result.index["cv"], rtol=1e-8)
    np.testing.assert_allclose(result.estimate.refitter()(result.sample.data).cv, result.index["cv"], rtol=1e-8)
    assert retrospective(result).peels["remark"].tolist() == [""] * 3
    depth = model_details(result, "binomial").coefficients.set_index("term").loc["depth"]
    assert depth["p"] == pytest.approx(result.type3.query("term == 'depth'")["p_f"].iloc[0], rel=1e-8)
    assert "Kenward and Roger 1997" in " ".join(part.text for part in result.estimate.method())
    assert "has one for all years" in result.estimate.r_code(str).differences[0]


def test_a_failed_fit_gives_the_whole_selection_one_dispersion(tmp_path):
    common, result = (standardize(collapsing(), Model(**TERMS, **more), tmp_path) for more in ({}, BY_YEAR))
    assert "one for all years throughout" in notes(result, "one-dispersion")
    assert result.selection.equals(common.selection)
    assert result.index[common.index.columns].equals(common.index)
    assert "Kenward" not in " ".join(part.text for part in result.estimate.method())
    assert not freeze(result.recipe, result).model.by_year


def test_the_bootstrap_counts_the_refits_that_fell_back(tmp_path):
    result = standardize(survey(1, 50), Model(continuous=("depth",), selection="none", **BY_YEAR), tmp_path)
    assert result.submodels["binomial"].fit.by_year
    assert "had to take one dispersion" in bootstrap(result, 30).note.text


def test_firth_and_random_effects_are_refused():
    frame = survey()
    with pytest.raises(InputError, match="needs Firth's method"):
        estimate(frame.assign(catch=(frame["depth"] > 50) * frame["temp"]), **TERMS, **BY_YEAR)
    with pytest.raises(InputError, match="random effects cannot have a dispersion for each year"):
        Model(**TERMS, **BY_YEAR, random=("year:area",))


def test_a_family_with_no_binomial_says_so():
    assert notes(estimate(survey(), family="negative-binomial", **BY_YEAR), "no-binomial")
