"""The selection ends with the model that gives the index, and a cure for the footprint reaches both submodels."""

from dataclasses import replace

import numpy as np
import pytest

import cpue_core
from cpue_core.base.errors import Note
from cpue_core.recipe.parts import SubmodelTerms
from cpue_core.workspace.changes.cures import cures
from cpue_core.workspace.stored.examples import EXAMPLES

RECIPE = cpue_core.read_recipe(EXAMPLES[1].path)


@pytest.fixture(scope="module")
def survey():
    return cpue_core.load_survey(RECIPE)


@pytest.mark.parametrize(
    ("settings", "more"),
    [
        ({}, False),
        ({"random": ("year:area",)}, True),
        ({"selection": "forward", "min_deviance_percent": 30, "forced": ("area",)}, True),
    ],
)
def test_the_last_step_is_the_index(survey, settings, more):
    result = cpue_core.standardize(survey, replace(RECIPE, model=replace(RECIPE.model, **settings)))
    assert result.goes_beyond_runs == more
    assert np.allclose(result.index_at(result.steps)["scaled"], result.index["scaled"], equal_nan=True) != more
    np.testing.assert_allclose(result.index_at(result.steps + more)["scaled"], result.index["scaled"], rtol=1e-8)


def test_an_area_that_was_left_out_is_allowed_for(survey):
    recipe = replace(
        RECIPE, model=replace(RECIPE.model, binomial=SubmodelTerms(terms=()), positive=SubmodelTerms((), ()))
    )
    (cured,) = cures(recipe, [Note("footprint", "It shifts.", about="area")]).values()
    assert [part.fit.terms for part in cpue_core.standardize(survey, cured).submodels.values()] == [
        (("year",), ("area",))
    ] * 2
