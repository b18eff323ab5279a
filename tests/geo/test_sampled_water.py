"""Our own domain holds the ground that was sampled. The stations are simulated, on the real coastline."""

import numpy as np
import pytest

from cpue_core.geo.coast import on_land
from cpue_core.geo.grid import nearest, station_spacing
from cpue_core.geo.plane import EqualArea
from cpue_core.geo.water import water_near

YEARS = 6
FRANCE = -1.2, 45.0
"""A straight coast that runs north and south, with the sea to the west."""


def domain(km, origin=FRANCE):
    """The cells in km from the origin, their area, and the share ashore. Stations take turns among the years."""
    plane, year = EqualArea.about(np.array([origin])), np.arange(len(km)) % YEARS
    grid, ashore = water_near(km, year, station_spacing(km, year), plane)
    return grid.places, grid.areas[0], ashore


def is_land(km):
    return on_land(*EqualArea.about(np.array([FRANCE])).to_degrees(km).T[::-1])


def sea(n=360):
    km = np.random.default_rng(1).uniform((-150, -90), (10, 40), (n, 2))
    return km[~is_land(km)]


def river(x):
    return np.column_stack([x, -30 + 5 * np.sin(x / 20)])


def test_a_river_weighs_as_much_as_the_same_line_of_stations_at_sea():
    cells, _, ashore = domain(river(np.random.default_rng(2).uniform(-80, 160, 480)))
    assert (cells[:, 0] > 0).mean() == pytest.approx(2 / 3, abs=0.04)
    assert ashore == pytest.approx(2 / 3, abs=0.04)


@pytest.mark.parametrize("x", [np.random.default_rng(3).uniform(0, 120, 90), np.repeat(np.arange(5, 125, 12), YEARS)])
def test_a_river_beside_open_sea_is_whole_and_narrow(x):
    cells, area, _ = domain(np.vstack([river(x), sea()]))
    course = river(np.linspace(17, 110, 500))
    assert nearest(course, cells).max() < 1.2 * np.sqrt(area)
    assert nearest(cells[(cells[:, 0] > 20) & (cells[:, 0] < 105)], course).max() < 4


def test_a_lake_that_the_coastline_lacks_is_filled():
    cells, area, ashore = domain(np.random.default_rng(4).uniform((100, -20), (140, 20), (400, 2)))
    assert ashore == 1
    assert 1600 < len(cells) * area < 2200


@pytest.mark.parametrize("strays", [[], [[60, 0]], [[0.3, -30]] * YEARS])
def test_a_survey_at_sea_takes_no_land_for_a_slip_or_a_harbour(strays):
    stations = np.vstack([sea(), np.reshape(strays, (-1, 2))])
    cells, area, _ = domain(stations)
    assert (nearest(cells[is_land(cells)], stations) < np.sqrt(area)).all()
    assert is_land(water_near(stations, np.zeros(len(stations), int), 12, None)[0].places).mean() > 0.02


def test_a_lone_station_s_domain_is_a_disc():
    grid, _ = water_near(np.zeros((1, 2)), np.zeros(1, int), 10, None)
    assert grid.areas.sum() == pytest.approx(100 * np.pi, rel=0.02)
