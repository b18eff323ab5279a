"""The logbook's charts stay readable with many vessels and species."""

import numpy as np
import pandas as pd
import pytest

from cpue_core.figures.charts.logbook import activity_chart, coefficient_chart
from cpue_core.recipe import Core
from cpue_core.survey.confidential import Gate
from cpue_core.survey.logbook.core import CoreFleet


@pytest.mark.parametrize(("vessels", "rows"), [(1, 1), (40, 40), (41, 21), (1000, 40)])
def test_every_station_of_the_core_is_in_a_circle(vessels, rows):
    stations = np.random.default_rng(1).integers(5, 30, (vessels, 12))
    names = tuple(f"boat {at}" for at in range(vessels))
    fleet = CoreFleet(
        Core("boat"), names, range(2001, 2013), stations, np.ones(vessels), Gate(), stations, stations > 0
    )
    chart = activity_chart(fleet.activity(), fleet.rule)
    (points,) = chart.layers
    assert len(set(points.y)) == rows
    assert pd.Series(points.size).groupby(points.x).sum().tolist() == stations.sum(axis=0).tolist()
    assert ("to a row" in chart.y_label) == (rows < vessels) == ("boat" not in points.labels[0])


def test_of_many_species_those_at_the_ends_are_drawn():
    values = np.arange(50, -50, -1)
    limits = pd.DataFrame({"species": values.astype(str), "coefficient": values, "lcl": values - 1, "ucl": values + 1})
    chart = coefficient_chart(limits)
    assert [int(name) for _, name in chart.x_ticks] == [*range(50, 30, -1), *range(-30, -50, -1)]
    assert chart.layers[-1].y.tolist() == [int(name) for _, name in chart.x_ticks]
    assert "20 at each end of 100" in chart.title
