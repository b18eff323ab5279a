"""A map of stations through plotly, which has the box and the lasso that pydeck lacks."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go

from cpue_core.base.levels import Ints
from cpue_core.base.steps import step_name
from cpue_core.figures import palette
from cpue_core.figures.mapping import graticule
from cpue_core.figures.mapping.maps import StationMap
from cpue_core.figures.mapping.symbols import Symbols
from cpue_core.figures.screen.charts import CONFIG
from cpue_core.figures.screen.plane_maps import land_shapes, scale_bar_shape
from cpue_core.figures.screen.text import literal
from cpue_core.geo import coast
from cpue_core.geo.coast import Box, Shore
from cpue_core.geo.polygons import drawn_polygon
from cpue_core.recipe.polygon import Patch, Polygon
from cpue_core.recipe.regions import NamedPolygon

_MOST_IN_SVG = 3_000
_WIDTH, _HEIGHT = 880, 430
"""About the pixels of the plot itself."""

Namer = Callable[[Ints], list[str]]


def config(*, picking: bool) -> dict[str, Any]:
    buttons = [["pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d"]]
    return CONFIG | {
        "displayModeBar": True,
        "modeBarButtons": [["lasso2d", "select2d"], *buttons] if picking else buttons,
    }


def map_to_plotly(
    map: StationMap,
    names: Namer,
    patches: tuple[Patch | NamedPolygon, ...] = (),
    *,
    picking: bool,
    shaded: bool = False,
) -> go.Figure:
    """The axes are the degrees themselves, so that a side of a drawn patch is as straight in the recipe."""
    box, in_km = map.extent, map.symbols.in_km
    stretch = 1 / map.symbols.shrink((box.south + box.north) / 2)
    bar = graticule.scale_bar(*box) if in_km else graticule.scale_bar_in_degrees(box)
    axis = {"gridcolor": palette.GRATICULE, "zeroline": False, "showline": True, "mirror": True, "automargin": True}
    axis |= {"linecolor": palette.GREY, "exponentformat": "none"}
    across, up = ("x (km)", "y (km)") if in_km else ("Longitude (°E)", "Latitude (°N)")
    outlines = [_outline(patch, box, shaded) for patch in patches if patch.in_degrees != in_km]
    layout = {
        "template": "none",
        "font": {"family": '"Source Sans", sans-serif', "color": palette.INK, "size": 14},
        "height": _HEIGHT + 50,
        "margin": {"l": 60, "r": 10, "t": 6, "b": 44},
        "plot_bgcolor": "white" if in_km else palette.SEA,
        "shapes": [*([] if in_km else _land(box, stretch)), scale_bar_shape(bar), *outlines],
        "xaxis": axis | {"range": [box.west, box.east], "title": {"text": across}},
        "yaxis": axis
        | {"range": [box.south, box.north], "title": {"text": up}, "scaleanchor": "x", "scaleratio": stretch},
        "showlegend": False,
        "dragmode": "lasso" if picking else "pan",
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": palette.INK, "font": {"color": "white"}, "align": "left"},
        "modebar": {"color": palette.GREY, "activecolor": palette.colour(0), "bgcolor": "white"},
    }
    crosses, circles = map.crosses_and_circles()
    return go.Figure([_trace(map, crosses, names, zeros=True), _trace(map, circles, names, zeros=False)], layout)


def _trace(map: StationMap, symbols: Symbols, names: Namer, *, zeros: bool) -> Any:
    legend = map.legend
    shades, shade = np.unique(legend.colours(symbols.value, symbols.level), axis=0, return_inverse=True)
    # Plotly checks a list of colours one by one, but takes numbers on a scale at once.
    stops = [f"rgb({red},{green},{blue})" for red, green, blue in shades.tolist()] or [palette.GREY]
    stops *= 2 if len(stops) == 1 else 1
    fill = {"color": shade.ravel(), "colorscale": stops, "cmin": 0, "cmax": len(stops) - 1}
    if zeros:
        marker = fill | {"symbol": "x", "size": 5 if map.crowded else 6, "opacity": 0.7, "line": {"width": 0}}
    else:
        edge = {"color": palette.rgba(*map.outline), "width": 0.7}
        marker = fill | {"size": 2 * legend.radii(symbols.value), "opacity": map.opacity, "line": edge}
    kind = go.Scattergl if map.symbols.value.size > _MOST_IN_SVG else go.Scatter
    hover = np.array(_hover(map, symbols, names), object)
    return kind(
        x=symbols.longitude, y=symbols.latitude, mode="markers", marker=marker, hovertext=hover, hoverinfo="text"
    )


def _hover(map: StationMap, symbols: Symbols, names: Namer) -> list[str]:
    legend = map.legend
    if not symbols.value.size:
        return []
    if map.aggregated:
        lines = [[f"Stations: {number:,}" for number in symbols.stations.tolist()]]
    else:
        years = [step_name(int(step)) for step in np.nan_to_num(symbols.year).tolist()]
        lines = [[f"Station {name}" for name in names(symbols.row)], [f"Year: {year}" for year in years]]
    if legend.title:
        title = f"Mean {legend.title}" if map.aggregated else legend.title
        lines.append([f"{title}: {value:.4g}" for value in symbols.value.tolist()])
    if legend.levels:
        title = f"Commonest {legend.colour_title}" if map.aggregated else legend.colour_title
        lines.append([f"{title}: {legend.levels[level][0]}" for level in symbols.level.tolist()])
    return [literal("\n".join(own)) for own in zip(*lines, strict=True)]


def _land(box: Box, stretch: float) -> list[dict[str, Any]]:
    """Fine shores around the stations, painted over coarse ones that fill a wide or zoomed-out view."""
    x, y = (box.west + box.east) / 2, (box.south + box.north) / 2
    width = max(box.east - box.west, (box.north - box.south) * stretch * _WIDTH / _HEIGHT)

    def around(times: float) -> Box:
        across, up = min(times * width / 2, 180), times * width * _HEIGHT / _WIDTH / stretch / 2
        return Box(x - across, max(y - up, -90), x + across, min(y + up, 90))

    west, south, east, north = near = around(1.6)
    blank = Shore(np.array([[west, south], [east, south], [east, north], [west, north]]), land=False)
    shapes = land_shapes((*coast.shores(around(6), 600), blank, *coast.shores(near, 1_400)), digits=4)
    return [shape | {"line": {"width": 0}} for shape in shapes]


def _outline(patch: Patch | NamedPolygon, box: Box, shaded: bool) -> dict[str, Any]:
    """`shaded` is for a patch that is the map's subject, and must stand out from crowded stations."""
    east, north = map(np.array, patch.corners)
    if patch.in_degrees:
        east = east + 360 * round(((box.west + box.east) / 2 - east.mean()) / 360)
    words, left_out = literal(patch.name), isinstance(patch, Patch) and not patch.keep
    if isinstance(patch, Patch):
        words += ": left out" if left_out else ": kept"
    colour = palette.colour(1 if left_out or shaded else 2)
    return {
        "type": "path",
        "path": "M" + "L".join(f"{x},{y}" for x, y in zip(east.tolist(), north.tolist(), strict=True)) + "Z",
        "line": {"color": colour, "width": 2, "dash": "dash"},
        "fillcolor": palette.rgba(colour, 0.35 if shaded else 0.1 if left_out else 0),
        "opacity": 1,
        "label": {"text": words, "textposition": "top center", "font": {"color": palette.INK if shaded else colour}},
    }


def selected_on_map(map: StationMap, selection: Mapping[str, Any]) -> tuple[Ints, Polygon | None]:
    """The stations of Streamlit's selection, and its outline if it is one box or one lasso."""
    traces = map.crosses_and_circles()
    rows = np.array([traces[point["curve_number"]].row[point["point_index"]] for point in selection["points"]], np.intp)
    outlines = [np.column_stack([lasso["x"], lasso["y"]]) for lasso in selection["lasso"]]
    outlines += [np.column_stack([np.repeat(box["x"], 2), np.take(box["y"], [0, 1, 1, 0])]) for box in selection["box"]]
    polygon = drawn_polygon(outlines[0].astype(float), in_degrees=not map.symbols.in_km) if len(outlines) == 1 else None
    return rows[rows >= 0], polygon
