"""The study area through pydeck, with nothing fetched from any server; and the key to a map."""

import json
import math
from collections.abc import Callable
from html import escape
from typing import Any
from urllib.parse import quote

import numpy as np
import pydeck
from pydeck.bindings.json_tools import default_serialize

from cpue_core.base.levels import Ints
from cpue_core.figures import palette
from cpue_core.figures.mapping import graticule
from cpue_core.figures.mapping.map_legend import value_text
from cpue_core.figures.mapping.maps import StationMap
from cpue_core.geo import coast
from cpue_core.geo.coast import Box, Shore

# The browser decides the width; the height is that of st.pydeck_chart.
_VIEW_PIXELS = (720, 500)
_MERCATOR_LIMIT = 85.0
# Any style but an inline one makes the browser fetch tiles from Carto.
_BACKGROUND = {"id": "sea", "type": "background", "paint": {"background-color": palette.SEA}}
_STYLE = "data:application/json," + quote(json.dumps({"version": 8, "sources": {}, "layers": [_BACKGROUND]}))


class _CompactDeck(pydeck.Deck):
    def to_json(self) -> str:
        """pydeck indents its JSON, which makes it several times larger and slower to write."""
        return json.dumps(self, default=default_serialize, separators=(",", ":"))


def to_deck(map: StationMap, names: Callable[[Ints], list[str]]) -> pydeck.Deck:
    """The study area for `st.pydeck_chart`, 500 px tall. Its title and key are for the page to show."""
    dots = pydeck.Layer(
        "ScatterplotLayer",
        _rows(map, names),
        id="dots",
        get_position="[this[0],this[1]]",
        get_radius=map.legend.max_radius,
        radius_units="'pixels'",
        get_fill_color=f"[this[3],this[4],this[5],{round(255 * map.opacity)}]",
        pickable=True,
    )
    lines, *labels = _guides(map.extent)
    return _CompactDeck(
        [_land(map.extent), lines, dots, *labels],
        # Without `repeat`, stations vanish when the view is dragged across 180°.
        views=[pydeck.View("MapView", controller={"dragRotate": False}, repeat=True)],
        initial_view_state=_view(map.extent),
        map_provider=None,
        map_style=_STYLE,
        tooltip={"text": _tooltip(map), "style": {"color": "white", "fontSize": "14px"}},
    )


def _rows(map: StationMap, names: Callable[[Ints], list[str]]) -> list[tuple[Any, ...]]:
    """Rows, not records, to keep the JSON small: position, name or count, colour, and level."""
    symbols, legend = map.symbols, map.legend
    # The leading space keeps deck.gl from evaluating a text that starts with "@@".
    columns = [
        symbols.longitude.round(4).tolist(),
        symbols.latitude.round(4).tolist(),
        [f" {text}" for text in (symbols.stations.tolist() if map.aggregated else names(symbols.row))],
        *legend.colours(symbols.value, symbols.level).T.tolist(),
    ]
    if legend.levels:
        columns.append([f" {legend.levels[level][0]}" for level in symbols.level.tolist()])
    return list(zip(*columns, strict=True))


def _tooltip(map: StationMap) -> str:
    # An invisible word joiner stops braces in the user's text from naming a field.
    first, factor = "Stations:{2}" if map.aggregated else "Station{2}", map.legend.colour_title.replace("{", "{\u2060")
    return f"{first}\n{factor}:{{6}}" if map.legend.levels else first


def _northing(latitude: float) -> float:
    """Web Mercator's y, in degrees of longitude."""
    return math.degrees(math.asinh(math.tan(math.radians(max(-_MERCATOR_LIMIT, min(latitude, _MERCATOR_LIMIT))))))


def _latitude(northing: float) -> float:
    return math.degrees(math.atan(math.sinh(math.radians(max(-180, min(northing, 180))))))


def _fit(extent: Box) -> tuple[float, float, float]:
    """The middle of the view in Mercator degrees, and the degrees that a pixel spans."""
    south, north = _northing(extent.south), _northing(extent.north)
    degrees = max((extent.east - extent.west) / _VIEW_PIXELS[0], (north - south) / _VIEW_PIXELS[1])
    return (extent.west + extent.east) / 2, (south + north) / 2, degrees


def _view(extent: Box) -> pydeck.ViewState:
    x, y, degrees = _fit(extent)
    # At zoom 0 the world is 512 px wide.
    return pydeck.ViewState(longitude=x, latitude=_latitude(y), zoom=max(math.log2(360 / 512 / degrees), 0))


def _around(extent: Box, width: int, height: int) -> Box:
    """What this many pixels show at the first zoom."""
    x, y, degrees = _fit(extent)
    across, up = min(width * degrees / 2, 180), height * degrees / 2
    return Box(x - across, _latitude(y - up), x + across, _latitude(y + up))


def _guides(extent: Box) -> list[pydeck.Layer]:
    """The graticule, the scale bar and their labels. They lie on the ground, so they stay true in a zoom."""
    view, far = _around(extent, 930, 490), _around(extent, 4_000, 2_000)
    east = graticule.multiples(graticule.round_step(view.east - view.west, 6), far.west, far.east).tolist()
    north = graticule.multiples(graticule.round_step(view.north - view.south, 4), far.south, far.north).tolist()
    lines = [[[x, far.south], [x, far.north]] for x in east] + [[[far.west, y], [far.east, y]] for y in north]
    bar = graticule.scale_bar_in_degrees(_around(extent, 800, 470))
    _, lowest, _, highest = _around(extent, 930, 440)
    labels = [(x, view.south, graticule.degrees(x, *"WE"), "middle") for x in east]
    labels += [(view.west, y, graticule.degrees(y, *"SN"), "start") for y in north if lowest < y < highest]
    labels.append(((bar.left + bar.right) / 2, bar.y, bar.label, "middle"))

    def paths(name: str, rows: list[Any], colour: str, width: int) -> pydeck.Layer:
        style = {"get_color": list(palette.rgb(colour)), "get_width": width, "width_units": "'pixels'"}
        return pydeck.Layer("PathLayer", [[row] for row in rows], id=name, get_path="this[0]", **style)

    words = pydeck.Layer(
        "TextLayer",
        labels,
        id="labels",
        get_position="[this[0],this[1]]",
        get_text="this[2]",
        get_text_anchor="this[3]",
        get_pixel_offset=[0, -10],
        character_set="'auto'",
        font_family="'sans-serif'",
        font_settings={"fontSize": 28},
        get_size=14,
        get_color=list(palette.rgb(palette.INK)),
    )
    ends = [[bar.left, bar.y], [bar.right, bar.y]]
    return [paths("graticule", lines, palette.GRATICULE, 1), paths("scale", [ends], palette.INK, 3), words]


def _land(extent: Box) -> pydeck.Layer:
    """Fine shores around the stations, painted over coarse ones that fill a wide or zoomed-out view."""
    degrees, near, far = _fit(extent)[2], _around(extent, 1_560, 560), _around(extent, 4_000, 2_000)
    west, south, east, north = near
    blank = Shore(np.array([[west, south], [east, south], [east, north], [west, north]]), land=False)
    shores = (*coast.shores(far, 700), blank, *coast.shores(near, 1_600))
    digits = min(4, math.ceil(-math.log10(degrees / 4)))
    land, sea = (list(palette.rgb(colour)) for colour in (palette.LAND, palette.SEA))
    return pydeck.Layer(
        "SolidPolygonLayer",
        [(int(shore.land), shore.ring.round(digits).ravel().tolist()) for shore in shores],
        id="land",
        get_polygon="this[1]",
        position_format="'XY'",
        get_fill_color=f"this[0] ? {land} : {sea}",
        parameters={"depthCompare": "always"},
    )


def legend_html(map: StationMap) -> str:
    """The key to sizes and colours, for `st.html`."""
    legend = map.legend
    title = f"Mean {legend.title} in each grid cell" if map.aggregated and legend.title else legend.title
    if legend.signed:
        ramp = f"width:180px;height:14px;background:linear-gradient(to right,{','.join(palette.DIVERGING)})"
        limit = value_text(legend.limit)
        return _key(
            title, [f"<span>−{limit} or less</span>", _entry(f'<span style="{ramp}"></span>', f"{limit} or more")]
        )
    ink = palette.GREY if legend.levels else palette.colour(0)
    sizes = [_entry(_disc(radius, palette.rgba(ink, 0.43), ink), label) for label, radius in legend.sizes]
    key = _key(title, [_entry(f'<span style="color:{palette.ZERO}">×</span>', "0"), *sizes]) if title else ""
    if legend.levels:
        key += _key(legend.colour_title, [_entry(_disc(6, colour, colour), label) for label, colour in legend.levels])
    return key


def _disc(radius: float, fill: str, edge: str) -> str:
    size = f"width:{2 * radius:.1f}px;height:{2 * radius:.1f}px;flex:none"
    return f'<span style="{size};border-radius:50%;background:{fill};border:1px solid {edge}"></span>'


def _entry(symbol: str, label: str) -> str:
    return f'<span style="display:inline-flex;align-items:center;gap:6px">{symbol}{escape(label)}</span>'


def _key(title: str, entries: list[str]) -> str:
    style = "display:flex;flex-wrap:wrap;align-items:center;gap:2px 16px;margin-bottom:4px"
    return f'<div style="{style}"><strong>{escape(title)}</strong>{"".join(entries)}</div>'
