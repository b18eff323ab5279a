"""Maps in km: the right cell under each pixel, one scale, and land in its place."""

from urllib.request import urlopen

import numpy as np
import pytest
import shapely
from PIL import Image

from cpue_core.figures import palette
from cpue_core.figures.image.png import draw
from cpue_core.figures.mapping.plane_maps import ColourScale, cells_map
from cpue_core.figures.mapping.region import Region
from cpue_core.figures.screen.plane_maps import plane_to_plotly
from cpue_core.geo.plane import EqualArea

CELLS = np.mgrid[0:100:10, 0:60:10].reshape(2, -1).T.astype(float)


def at(region, raster, x, y):
    columns, rows = region.pixels
    return raster[np.abs(rows - y).argmin(), np.abs(columns - x).argmin()]


def test_cells_of_two_sizes_are_drawn_whole_and_the_water_between_is_blank():
    cells = np.vstack([CELLS, CELLS / 5 + (150, 0)])
    region = Region(cells, None, cells)
    raster = region.raster(np.arange(len(cells), dtype=float))
    assert [at(region, raster, *cell) for cell in cells] == list(range(len(cells)))
    assert at(region, raster, 24, 34) == CELLS.tolist().index([20, 30])
    assert np.isnan(at(region, raster, 125, 20))


def test_all_years_share_a_scale_on_screen_and_on_paper():
    values = np.outer([1, np.nan, 10], np.geomspace(1, 10, len(CELLS)))
    scale = ColourScale("Density", 1, 100, "log")
    figure = cells_map("Cod", Region(CELLS, None, CELLS), ["2001", "2002", "2003"], values, scale)
    assert [view.title for view in figure.views] == ["2001", "2003"]
    on_paper = [ax.images[0].get_array().filled(np.nan) for ax in draw(figure).axes if ax.images]
    np.testing.assert_allclose([(np.nanmin(z), np.nanmax(z)) for z in on_paper], [(0, 0.5), (0.5, 1)], atol=1e-6)
    for view, shares in zip(figure.views, [(0, 0.5), (0.5, 1)], strict=True):
        with urlopen(plane_to_plotly(figure.only(view)).data[0].source) as picture:
            pixels = np.asarray(Image.open(picture))
        corners = [at(figure.region, pixels, *cell)[:3] for cell in CELLS[[0, -1]]]
        np.testing.assert_allclose(corners, palette.ramp(palette.RISING, shares), atol=1)
    assert (pytest.approx(0.5), "10") in scale.marks


def test_land_lies_on_both_sides_of_the_180th_meridian():
    plane = EqualArea(180, -17)
    region = Region(np.array([[-300.0, -200], [300, 200]]), plane)
    land = [shapely.polygons(shore.ring) for shore in region.land if shore.land]
    viti_levu, taveuni, sea = plane.to_km(np.array([[178, -17.8], [-179.93, -16.8], [-179.9, -18.2]]))
    assert [shapely.contains_xy(land, *point).any() for point in (viti_levu, taveuni, sea)] == [True, True, False]
    marks = {label: x for x, label in region.marks(5)[0]}
    assert marks["180°"] == pytest.approx(0, abs=0.1)
    assert marks["179°E"] < 0 < marks["179°W"]
