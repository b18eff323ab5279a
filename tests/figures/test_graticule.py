import json

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod

from cpue_core.figures.image.png import draw
from cpue_core.figures.mapping.maps import station_map
from cpue_core.figures.mapping.region import Region
from cpue_core.figures.screen.maps import to_deck
from cpue_core.geo.plane import EqualArea


def km_between(start, end):
    return Geod(ellps="WGS84").inv(*start, *end)[2] / 1000


@pytest.mark.parametrize(("longitude", "latitude"), [(-63, 44), (179, -17), (15, 74)])
def test_the_scale_bar_is_as_long_as_it_says_on_screen_and_on_paper(longitude, latitude):
    stations = pd.DataFrame({"longitude": [longitude, longitude + 3], "latitude": [latitude, latitude + 2]})
    figure = station_map(stations.assign(cpue=1, year=2001), unit="tow", title="Cod")
    layers = {layer["id"]: layer["data"] for layer in json.loads(to_deck(figure, list).to_json())["layers"]}
    ax = draw(figure).axes[0]
    for ends, label in (
        (layers["scale"][0][0], layers["labels"][-1][2]),
        (ax.lines[0].get_xydata(), ax.texts[0].get_text()),
    ):
        assert km_between(*ends) == pytest.approx(float(label.removesuffix(" km")), rel=0.006)
    assert len(layers["graticule"]) > 6
    assert ax.xaxis.get_gridlines()[0].get_visible()


def test_a_map_in_km_has_lines_at_round_degrees():
    plane = EqualArea(180, -17)
    region = Region(np.array([[-300.0, -200], [300, 200]]), plane)
    points = region.graticule(5)
    degrees = plane.to_degrees(points[np.isfinite(points[:, 0])])
    assert len(degrees) > 100
    assert np.abs(degrees - degrees.round()).min(axis=1).max() < 1e-5
    assert (region.scale_bar.right - region.scale_bar.left, region.scale_bar.label) == (pytest.approx(100), "100 km")
    assert Region(region.points).graticule(5).size == 0
