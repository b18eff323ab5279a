"""Figures that the working papers have."""

import numpy as np
import pandas as pd
import pytest
from model_surveys import model_data

from cpue_core.figures.mapping.maps import overview_map, study_area_map
from cpue_core.review.diagnostics.residuals import beyond_whiskers
from cpue_core.survey.summaries import positive_frequency


def stations(n=3000):
    random = np.random.default_rng(1)
    longitude = random.uniform(-90, -84, n)
    columns = {"year": 2000 + np.arange(n) % 5, "longitude": longitude, "latitude": random.uniform(26, 28, n)}
    columns |= {"region": np.where(longitude < -87, "West", "East"), "gear": random.choice(["a", "b"], n)}
    return pd.DataFrame(columns | {"cpue": random.poisson(2, n).astype(float)})


@pytest.mark.parametrize("scale", [1, 37, 0.013])
def test_every_positive_catch_is_in_its_bin(scale):
    catch = np.random.default_rng(2).negative_binomial(0.6, 0.2, 500) * scale
    table = positive_frequency(model_data(pd.DataFrame({"year": 2000, "catch": catch, "effort": 1})))
    rounded = np.round(catch[catch > 0], 9)
    assert table["stations"].tolist() == [((rounded >= a) & (rounded < b)).sum() for a, b in table.to_numpy()[:, :2]]
    assert table["stations"].sum() == len(rounded)


def test_a_crowded_overview_is_a_grid_that_keeps_the_total():
    table = stations()
    cells = overview_map(table, unit="tow", title="").symbols
    assert len(cells.value) < 600
    assert cells.value @ cells.stations == pytest.approx(table["cpue"].sum())
    assert not overview_map(table[:300], unit="tow", title="").aggregated


def test_only_levels_that_lie_apart_are_named_on_the_map():
    places = {name: x for x, _, name in study_area_map(stations(), "region").places}
    assert places == pytest.approx({"West": -88.5, "East": -85.5}, abs=0.2)
    assert study_area_map(stations(), "gear").places == ()


def test_the_most_extreme_residuals_are_always_drawn():
    values = np.random.default_rng(3).standard_t(3, 50_000)
    drawn = values[beyond_whiskers(values)]
    assert (drawn.min(), drawn.max()) == (values.min(), values.max())
    assert len(drawn) <= 200
    assert len(beyond_whiskers(values[:400])) == 20
