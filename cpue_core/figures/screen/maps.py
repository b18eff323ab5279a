"""Maps for the screen, through pydeck, with nothing fetched from any server."""

import json
import math
from html import escape
from typing import Any
from urllib.parse import quote

import numpy as np
import pydeck
from pydeck.bindings.json_tools import default_serialize

from cpue_core.base.steps import are_quarters, step_name
from cpue_core.figures import graticule, palette
from cpue_core.figures.map_legend import value_text
from cpue_core.figures.maps import StationMap
from cpue_core.figures.symbols import Symbols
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


def to_deck(map: StationMap) -> pydeck.Deck:
    """The map for `st.pydeck_chart`, 500 px tall. Its title and key are for the page to show."""
    crosses, circles = map.crosses_and_circles()
    legend = map.legend
    varied = legend.signed or bool(legend.levels)
    opacity = round(255 * map.opacity)
    own = "this[5],this[6],this[7]"
    blue = list(palette.rgb(palette.colour(0)))
    zeros = pydeck.Layer(
        "TextLayer",
        _rows(crosses, map),
        id="zeros",
        get_position="[this[0],this[1]]",
        # The brackets keep pydeck from unquoting the expression.
        get_text="('×')",
        character_set="'×'",
        font_family="'sans-serif'",
        get_size=10 if map.crowded else 14,
        get_color=f"[{own},220]" if varied else [*palette.rgb(palette.ZERO), 190],
        pickable=True,
    )
    positives = pydeck.Layer(
        "ScatterplotLayer",
        _rows(circles, map),
        id="circles",
        get_position="[this[0],this[1]]",
        get_radius="this[4]",
        radius_units="'pixels'",
        get_fill_color=f"[{own},{opacity}]" if varied else [*blue, opacity],
        get_line_color=_edge(map),
        stroked=True,
        line_width_units="'pixels'",
        get_line_width=0.7,
        pickable=True,
    )
    lines, *labels = _guides(map.extent)
    return _CompactDeck(
        [_land(map.extent), lines, zeros, positives, *labels],
        # Without `repeat`, stations vanish when the view is dragged across 180°.
        views=[pydeck.View("MapView", controller={"dragRotate": False}, repeat=True)],
        initial_view_state=_view(map.extent),
        map_provider=None,
        map_style=_STYLE,
        tooltip={"text": _tooltip(map), "style": {"color": "white", "fontSize": "14px"}},
    )


def _edge(map: StationMap) -> list[int]:
    colour, opacity = map.outline
    return [*palette.rgb(colour), round(255 * opacity)]


def _rows(symbols: Symbols, map: StationMap) -> list[tuple[Any, ...]]:
    """Rows, not records, to keep the JSON small: position, year or count, value, radius, then colour and level."""
    legend = map.legend
    columns = [
        symbols.longitude.round(4).tolist(),
        symbols.latitude.round(4).tolist(),
        symbols.stations.tolist() if map.aggregated else _years(symbols),
        [float(f"{value:.4g}") for value in symbols.value.tolist()],
        legend.radii(symbols.value).round(1).tolist(),
    ]
    if legend.signed or legend.levels:
        columns += legend.colours(symbols.value, symbols.level).T.tolist()
    if legend.levels:
        # The leading space keeps deck.gl from evaluating a level that starts with "@@".
        labels = [f" {label}" for label, _ in legend.levels]
        columns.append([labels[level] for level in symbols.level.tolist()])
    return list(zip(*columns, strict=True))


def _years(symbols: Symbols) -> list[Any]:
    steps = np.nan_to_num(symbols.year).astype(int).tolist()
    if not are_quarters(symbols.year):
        return list(steps)
    names = {step: step_name(step) for step in set(steps)}
    return [names[step] for step in steps]


def _tooltip(map: StationMap) -> str:
    # An invisible word joiner stops braces in the user's text from naming a field.
    value, factor = (text.replace("{", "{\u2060") for text in (map.legend.title, map.legend.colour_title))
    lines = ["Stations: {2}", f"Mean {value}: {{3}}"] if map.aggregated else ["Year: {2}", f"{value}: {{3}}"]
    lines = lines if value else lines[:1]
    if map.legend.levels:
        lines.append(f"{'Commonest ' if map.aggregated else ''}{factor}:{{8}}")
    return "\n".join(lines)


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
    key = _key(title, [_entry(f'<span style="color:{palette.ZERO}">×</span>', "0"), *sizes]) * bool(title)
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
