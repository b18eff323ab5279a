"""A real survey on which Fisher scoring swings for ever: a long-tailed catch, with a spline over all depths."""

from dataclasses import replace

import pytest
from numpy.testing import assert_allclose

import cpue_core

pytestmark = pytest.mark.reference


def test_delta_gamma_with_a_depth_spline_and_a_random_vessel(reference_dir):
    recipe = cpue_core.read_recipe(reference_dir / "cases" / "lingcod_gamma" / "analysis.toml")
    model = replace(recipe.model, selection="none", factors=(), random=("Vessel",), curves=(("Depth_m", "spline"),))
    result = cpue_core.standardize(cpue_core.load_survey(recipe), replace(recipe, filters=(), model=model))
    # From scoring with every step cut to a fifth, run until η moved by under 1e-8.
    assert_allclose(result.index[["index", "cv"]].iloc[[0, -1]], [[0.4633437, 0.3352751], [0.1726435, 0.4011384]], 1e-5)
    assert result.submodels["positive"].fit.random.variances[0] == pytest.approx(0.02857394, rel=1e-5)
