"""The drifting example against its truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cpue_core import load_survey, read_recipe, standardize
from cpue_core.geo.coast import on_land
from cpue_core.workspace.stored.examples import EXAMPLES

RECIPE = next(example.path for example in EXAMPLES if example.name == "drifting_trawl")
TRUTH, GRID, TOWS = (pd.read_csv(RECIPE.parent / f"{name}.csv") for name in ("true_index", "grid", "tows"))


def index_of(**model):
    recipe = read_recipe(RECIPE)
    recipe = replace(recipe, model=replace(recipe.model, **model))
    return standardize(load_survey(recipe), recipe).index


def log_errors(index):
    return np.log(index["scaled"] / TRUTH["scaled"])


def trend_error(index):
    return np.polyfit(np.linspace(0, 1, len(index)), log_errors(index), 1)[0]


@pytest.fixture(scope="module")
def spatial():
    return index_of()


def test_it_opens_on_the_spatiotemporal_model_and_says_that_it_is_simulated():
    recipe = read_recipe(RECIPE)
    assert recipe.model.estimator == "spatiotemporal"
    assert "(simulated)" in recipe.title


def test_the_spatial_index_is_nearer_the_truth_than_the_glm_with_the_same_terms(spatial):
    glm = index_of(estimator="standardized")
    assert log_errors(spatial).abs().mean() < log_errors(glm).abs().mean()
    assert abs(trend_error(spatial)) < abs(trend_error(glm))


def test_the_total_is_in_kilograms(spatial):
    assert spatial["total"].sum() == pytest.approx(TRUTH["total"].sum(), rel=0.15)
    assert TRUTH["scaled"].between(spatial["lcl"], spatial["ucl"]).mean() >= 0.8


def test_the_same_grid_serves_the_stratified_mean():
    index, areas = index_of(estimator="stratified"), GRID.groupby("stratum")["area_km2"].sum()
    means = (TOWS["lane_snapper_kg"] / TOWS["swept_km2"]).groupby([TOWS["year"], TOWS["stratum"]]).mean().unstack()
    sampled = means.notna().astype(float) @ areas
    np.testing.assert_allclose(index["index"], means.fillna(0) @ areas / sampled)
    np.testing.assert_allclose(index["area_sampled"], sampled / areas.sum())


def test_the_footprint_drifts_south_and_stays_at_sea():
    latitudes = TOWS.groupby("year")["latitude"]
    assert latitudes.min().is_monotonic_decreasing
    assert latitudes.mean().iloc[0] - latitudes.mean().iloc[-1] > 0.8
    for table in (GRID, TOWS):
        assert not on_land(table["latitude"].to_numpy(), table["longitude"].to_numpy()).any()
