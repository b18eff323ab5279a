"""The default mesh and the largest one, for AR(1) fields and a random walk. The places are simulated."""

import numpy as np
import pytest

from cpue_core.estimators.spatiotemporal.layout import most_vertices, usual_spacing
from cpue_core.recipe import Model, Recipe
from cpue_core.recipe.area import Spatial
from cpue_core.recipe.tables import Stations
from cpue_core.survey.data import Geometry

PLACES = np.random.default_rng(0).uniform(0, 300, (2500, 2))
EVERY_SECOND_YEAR = Geometry(PLACES, None, PLACES, 1970 + 2 * (np.arange(2500) % 25))


def recipe(yearly, link="logit", shared_range=True):
    model = Model(estimator="spatiotemporal", family="delta-gamma", link=link)
    return Recipe(
        stations=Stations(file="s.csv", year="year", x="x", y="y"),
        model=model,
        spatial=Spatial(yearly, shared_range=shared_range),
    )


def spacing(*settings):
    return usual_spacing(EVERY_SECOND_YEAR, PLACES, recipe(*settings))


@pytest.mark.parametrize(
    ("settings", "size"),
    [(("ar1",), 25), (("ar1", "poisson"), 100), (("random-walk",), 49 / 2), (("random-walk", "logit", False), 49)],
)
def test_the_limit_counts_every_field_that_is_held(settings, size):
    assert most_vertices(EVERY_SECOND_YEAR, recipe(*settings)) == int(np.sqrt(60e6 / size))


def test_the_default_mesh_is_coarser_for_a_costlier_chain():
    assert spacing("independent") < spacing("random-walk") < spacing("ar1") < spacing("ar1", "poisson")
    assert spacing("random-walk") < spacing("random-walk", "logit", False) < spacing("random-walk", "poisson")


def test_stored_recipes_keep_their_default_meshes():
    assert (spacing("independent"), spacing("ar1")) == (10.0, 25.0)
