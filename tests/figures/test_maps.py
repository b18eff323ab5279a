import io
import json

import numpy as np
import pandas as pd
import pytest
import shapely
from PIL import Image

from cpue_core.base.errors import InputError
from cpue_core.figures import palette
from cpue_core.figures.image import png as image
from cpue_core.figures.image.maps import degrees
from cpue_core.figures.mapping.maps import station_map, study_area_map, year_panels
from cpue_core.figures.mapping.symbols import MAX_POINTS
from cpue_core.figures.screen.maps import legend_html, to_deck
from cpue_core.figures.screen.station_maps import map_to_plotly, selected_on_map
from cpue_core.geo import coast
from cpue_core.geo.coast import Box, inland_km


def stations(**columns):
    usual = {"year": 2001, "cpue": 1.0, "latitude": 44.0, "longitude": -62.0}
    return pd.DataFrame(usual | columns, index=range(max(np.size(values) for values in (0, *columns.values()))))


def draw(table, **options):
    return station_map(table, unit="tow", title="Stations", **options)


def names(rows):
    return [f"<{row}>" for row in rows]


def traces(map):
    """The zeros, and the rest."""
    return map_to_plotly(map, names, picking=True).data


def painted_as_land(box, longitude, latitude):
    covering = [s.land for s in coast.shores(box) if shapely.contains_xy(shapely.Polygon(s.ring), longitude, latitude)]
    return bool(covering) and covering[-1]


@pytest.mark.parametrize(
    ("box", "longitude", "latitude", "land"),
    [
        (Box(-97.5, 27.6, -96.9, 28.1), -97.30, 27.78, False),  # Corpus Christi Bay
        (Box(-97.5, 27.6, -96.9, 28.1), -97.42, 27.74, True),  # Corpus Christi
        (Box(-93, 41, -76, 50), -87.5, 47.6, False),  # Lake Superior
        (Box(-93, 41, -76, 50), -88.85, 48.0, True),  # Isle Royale
        (Box(170, 50, 200, 70), 184.0, 67.0, True),  # Chukotka, east of 180°
    ],
)
def test_shores_and_inland_distance_agree_with_the_atlas(box, longitude, latitude, land):
    assert painted_as_land(box, longitude, latitude) == land
    assert (inland_km([latitude], [longitude])[0] > 0) == land


def test_an_ocean_stays_light_and_open_water_has_no_land():
    assert 5_000 < sum(len(shore.ring) for shore in coast.shores(Box(100, -60, 290, 65))) <= 30_000
    assert coast.shores(Box(-40, 30, -39, 31)) == ()


def test_inland_distance():
    # Alice Springs is about 900 km from the sea, and Chukotka's cut along 180° is not a shore.
    alice, chukotka, sea, blank, wrong = inland_km([-23.7, 67.5, 30, np.nan, 95], [133.88, 179.99, -40, 0, 0])
    assert 200 < alice < 950
    assert chukotka > 20
    assert (sea, blank, wrong) == (0, 0, 0)
    # The Nullarbor cliffs run east and west, so a tenth of a degree north adds 11 km.
    assert np.diff(inland_km([-31.5, -31.4], [130.3, 130.3]))[0] == pytest.approx(11.1, abs=1)


def test_invalid_positions_are_counted():
    table = stations(latitude=[44, np.nan, 91, 44], longitude=[298, -62, -62, 400], year=[2001, 2001, 2002, 2002])
    assert (draw(table).missing, draw(table, year=2001).missing) == (3, 1)
    assert draw(table).symbols.longitude.tolist() == [-62]


@pytest.mark.parametrize("table", [stations(latitude=np.nan), stations().drop(columns="latitude"), stations()[:0]])
def test_no_position_is_an_input_error(table):
    with pytest.raises(InputError, match="Choose the latitude and longitude columns"):
        draw(table)


@pytest.mark.parametrize(("longitude", "middle"), [([176, -178], 179), ([176, 182], 179), ([359, 5], 2)])
def test_the_extent_is_in_one_piece(longitude, middle):
    extent = draw(stations(longitude=longitude)).extent
    assert (extent.west, extent.east) == pytest.approx((middle - 3.36, middle + 3.36))


def test_years_share_extent_and_scale():
    table = stations(year=[2001, 2002, 2002], cpue=[1, 20, 20], longitude=[-62, -60, -58])
    first, second = draw(table, year=2001), draw(table, year=2002)
    assert (first.extent, first.legend) == (second.extent, second.legend)
    assert first.symbols.value.tolist() == [1]


def test_area_follows_cpue_and_one_huge_catch_does_not_shrink_the_rest():
    map = draw(stations(cpue=[0, 5, 20, 20, 1e6]))
    zeros, circles = traces(map)
    assert circles.marker.size.tolist() == [32, 32, 32, 16]
    assert circles.hovertext[0] == "Station &#60;4&#62;<br>Year: 2001<br>CPUE (per tow): 1e+06"
    assert (zeros.x.tolist(), zeros.y.tolist()) == ([-62], [44])
    assert map.legend.title == "CPUE (per tow)"
    assert [label for label, _ in map.legend.sizes] == ["1", "7", "20 or more"]


def test_residuals_diverge_from_zero():
    marker = traces(draw(stations(residual=[-2, 0, 2, np.nan]), signed="residual"))[1].marker
    colours = [marker.colorscale[at][1] for at in marker.color]
    assert colours == ["rgb({},{},{})".format(*palette.rgb(palette.DIVERGING[value + 2])) for value in (0, -2, 2)]


def test_a_selection_gives_the_stations_and_the_outline():
    map = draw(stations(cpue=[1, 0, 5], longitude=[179, 179.5, -179]))
    points = [{"curve_number": 1, "point_index": 0}, {"curve_number": 0, "point_index": 0}]
    rows, polygon = selected_on_map(map, {"points": points, "lasso": [], "box": [{"x": [179.2, 182], "y": [43, 45]}]})
    assert (rows.tolist(), set(polygon.longitude), set(polygon.latitude)) == ([2, 1], {179.2, 182}, {43, 45})


@pytest.mark.parametrize(("east", "north"), [("longitude", "latitude"), (":x", ":y")])
def test_a_stray_position_is_named_and_does_not_set_the_frame(east, north):
    table = stations(**{east: [*np.linspace(-63, -62, 30), 62], north: 44.0})
    map = draw(table)
    assert (map.extent, map.strays.row.tolist()) == (draw(table[:30]).extent, [30])


def test_panels_in_km_take_colours():
    table = stations(**{":x": [400, 900], ":y": [5000, 5300]}, year=[2001, 2002], gear=["a", "b"])
    (page,) = year_panels(table, unit="tow", title="Cod", colour_by="gear")
    assert [own.symbols.level.tolist() for own in page.maps] == [[0], [1]]
    assert image.draw(page).axes[0].get_ylim() == (4970, 5330)


def test_sixty_levels_get_sixty_colours_and_more_are_pooled():
    levels = draw(stations(stratum=[f"S{number}" for number in range(60)]), colour_by="stratum").legend.levels
    assert [label for label, _ in levels] == [f"S{number}" for number in range(60)]
    assert len({colour for _, colour in levels}) == 60
    levels = draw(stations(stratum=[*range(70), np.nan]), colour_by="stratum").legend.levels
    assert [label for label, _ in levels[-3:]] == ["62", "7 more", "(missing)"]


def test_many_stations_become_cells():
    repeats = MAX_POINTS // 4 + 1
    table = stations(
        longitude=[-62, -62, -62, -60] * repeats, cpue=[0, 3, 6, 1] * repeats, gear=["b", "b", "a", "a"] * repeats
    )
    map = draw(table, colour_by="gear")
    assert map.aggregated
    assert traces(map)[1].x.tolist() == [-62, -60]
    assert traces(map)[1].hovertext.tolist() == [
        f"Stations: {3 * repeats:,}<br>Mean CPUE (per tow): 3<br>Commonest gear: b",
        f"Stations: {repeats:,}<br>Mean CPUE (per tow): 1<br>Commonest gear: a",
    ]
    assert not draw(table[:MAX_POINTS]).aggregated


def test_the_deck_names_no_server_and_user_text_is_literal():
    table = stations(**{"{3}": ["<img src=x>", "@@=1"]})
    map = station_map(table, unit="<b>", title="", colour_by="{3}")
    deck = to_deck(study_area_map(table, "{3}"), names)
    assert "http" not in deck.to_json()
    assert json.loads(deck.to_json())["mapStyle"].startswith("data:")
    dots = json.loads(deck.to_json())["layers"][2]["data"]
    assert [(row[2], row[6]) for row in dots] == [(" <0>", " <img src=x>"), (" <1>", " @@=1")]
    assert deck._tooltip["text"].count("{3}") == 0
    assert "&lt;img src=x&gt;" in legend_html(map)
    assert "<b>" not in legend_html(map)


def test_year_panels_are_paged():
    pages = year_panels(stations(year=range(2001, 2006)), unit="tow", title="Cod", per_page=4)
    assert [(page.title, len(page.maps)) for page in pages] == [("Cod, 2001 to 2004", 4), ("Cod, 2005", 1)]


def test_paper_maps_have_degree_axes_and_true_shape():
    assert [degrees(value, "W", "E") for value in (-97.25, 0, 175, 180, 190)] == [
        "97.25°W",
        "0°",
        "175°E",
        "180°",
        "170°W",
    ]
    assert image.draw(draw(stations(latitude=60.0))).axes[0].get_aspect() == pytest.approx(2)


@pytest.mark.slow
def test_every_kind_of_map_fits_a_page():
    table = stations(year=range(2001, 2007), latitude=range(40, 52, 2), cpue=0.0, gear="_$\\bad$", residual=0.0)
    kinds = (draw(table, colour_by="gear"), draw(table, signed="residual"), draw(table, year=1990))
    for figure in (*kinds, *year_panels(table, unit="tow", title="Years")):
        picture = Image.open(io.BytesIO(image.to_png(figure)))
        assert picture.width == 1950
        assert picture.height <= 2550
