"""Each kind of layer as plotly traces, in plain dictionaries."""

from typing import Any

import numpy as np

from cpue_core.figures import marks, palette
from cpue_core.figures.chart import Band, Bars, Boxes, Chart, Layer, Line, Points, Whiskers
from cpue_core.figures.marks import Floats, floats

Spec = dict[str, Any]

MAX_POINTS = 5_000
_DASHES = ("solid", "dot", "dashdot", "longdash", "dash")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down")
_PATTERNS = ("", "/", ".", "x", "\\")
# Plotly reads tags, $...$ and %{...} in text, and decodes entities only afterwards.
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;", "%": "&#37;"})
_SIDEWAYS = {"x": "y", "y": "x", "error_y": "error_x"}


def literal(text: str) -> str:
    return text.translate(_ENTITIES)


def traces(layer: Layer, chart: Chart, max_points: int) -> list[Spec]:
    """The traces of a layer; the first is the one to show in a legend. Spans and rules have none."""
    match layer:
        case Line():
            drawn = [_line(layer, chart)]
        case Band():
            drawn = _band(layer, chart)
        case Whiskers():
            drawn = [_whiskers(marks.complete(layer.x, layer.low, layer.high), layer, chart)]
        case Points():
            drawn = [_points(layer, chart, max_points)]
        case Bars():
            drawn = [_bars(layer, chart)]
        case Boxes():
            drawn = [_boxes(layer, chart)]
        case _:
            drawn = []
    if chart.horizontal:
        return [{_SIDEWAYS.get(key, key): value for key, value in t.items()} | {"orientation": "h"} for t in drawn]
    return drawn


def _style(options: tuple[str, ...], colour: int) -> str:
    return options[palette.cycle(colour) % len(options)]


def _hover(name: str, chart: Chart, x: Floats, value: str = "") -> Spec:
    """Hover text that gives a category's full name, which its tick may have lost to thinning or shortening."""
    along, up = ("y", "x") if chart.horizontal else ("x", "y")
    spec: Spec = {}
    where = f"%{{{along}:{'d' if chart.whole_x else ',.5~r'}}}"
    if chart.x_ticks:
        names = {at: literal(label) for at, label in chart.x_ticks}
        spec["hovertext"] = [names.get(at, f"{at:.4g}") for at in x.tolist()]
        where = "%{hovertext}"
    heading = f"<b>{literal(name)}</b><br>" if name else ""
    return spec | {"hovertemplate": f"{heading}{where}: {value or f'%{{{up}:,.5~r}}'}<extra></extra>"}


def _line(line: Line, chart: Chart) -> Spec:
    x, y = floats(line.x), floats(line.y)
    colour = palette.colour(line.colour)
    alone = marks.isolated(~np.isnan(x + y))
    size = 5 if line.faint else 7
    return {
        "type": "scatter",
        "x": x,
        "y": y,
        "mode": "lines+markers" if line.markers or alone.any() else "lines",
        "opacity": 0.45 if line.faint else 1,
        "line": {
            "color": colour,
            "width": 7 if line.heavy else 1.5 if line.faint else 2.5,
            "dash": _style(_DASHES[::-1][:-1] if line.dashed else _DASHES, line.colour),
        },
        "marker": {
            "color": colour,
            "size": size if line.markers else alone * float(size),
            "symbol": _style(_SYMBOLS, line.colour),
            "opacity": 1,
            "line": {"width": 0},
        },
    } | _hover(line.name, chart, x)


def _band(band: Band, chart: Chart) -> list[Spec]:
    stretches, alone = marks.band_parts(band)
    outlines = [np.c_[[x, low], [x[::-1], high[::-1]], [np.nan, np.nan]] for x, low, high in stretches]
    drawn = [_whiskers(alone, band, chart)] if alone.size else []
    if outlines:
        x, y = np.hstack(outlines)
        fill = palette.rgba(palette.colour(band.colour), 0.2)
        shape = {"type": "scatter", "x": x, "y": y, "mode": "none", "fill": "toself", "fillcolor": fill}
        drawn.insert(0, shape | {"hoverinfo": "skip"})
    return drawn


def _whiskers(table: Floats, layer: Band | Whiskers, chart: Chart) -> Spec:
    x, low, high = table
    colour = palette.colour(layer.colour)
    bar = {"type": "data", "symmetric": False, "array": high - low, "arrayminus": np.zeros_like(low)}
    up = "x" if chart.horizontal else "y"
    return {
        "type": "scatter",
        "x": x,
        "y": low,
        "customdata": high,
        "mode": "markers",
        "marker": {"color": colour, "size": 8, "symbol": "line-ns-open" if chart.horizontal else "line-ew-open"},
        "error_y": bar | {"color": colour, "thickness": 1.5, "width": 4},
    } | _hover(layer.name, chart, x, f"%{{{up}:,.4~r}} to %{{customdata:,.4~r}}")


def _points(points: Points, chart: Chart, max_points: int) -> Spec:
    x, y = floats(points.x), floats(points.y)
    kept = marks.thin(x, y, max_points)
    crowded = points.fine or kept.size > 300
    marker = {
        "color": palette.colour(points.colour),
        "symbol": _style(_SYMBOLS, points.colour),
        "size": (5 if crowded else 9) if points.size is None else 22 * marks.diameters(points, chart)[kept],
        "opacity": 0.5 if crowded else 0.85,
        "line": {"width": 0},
    }
    spec = {"type": "scatter", "x": x[kept], "y": y[kept], "mode": "markers", "marker": marker}
    if points.labels is None:
        return spec | _hover(points.name, chart, x[kept])
    labels = [literal(str(label)) for label in np.asarray(points.labels)[kept].tolist()]
    return spec | {"hovertext": labels, "hovertemplate": "%{hovertext}<extra></extra>"}


def _bars(bars: Bars, chart: Chart) -> Spec:
    x, y = marks.complete(bars.x, bars.y)
    marker: Spec = {"color": palette.colour(bars.colour), "line": {"color": "white", "width": 0.5 * (x.size < 80)}}
    if pattern := _style(_PATTERNS, bars.colour):
        marker["pattern"] = {"shape": pattern}
    spec = {"type": "bar", "x": x, "y": y, "width": marks.mark_width(bars, chart), "marker": marker}
    return spec | _hover(bars.name, chart, x)


def _boxes(boxes: Boxes, chart: Chart) -> Spec:
    table = marks.complete(boxes.x, boxes.low, boxes.q1, boxes.median, boxes.q3, boxes.high)
    colour = palette.colour(boxes.colour)
    return dict(zip(("x", "lowerfence", "q1", "median", "q3", "upperfence"), table, strict=True)) | {
        "type": "box",
        "width": marks.mark_width(boxes, chart),
        "line": {"color": colour, "width": 1.5},
        "fillcolor": palette.rgba(colour, 0.25),
        "boxpoints": False,
        "hoverinfo": "x+y",
        "xhoverformat" if chart.horizontal else "yhoverformat": ".3~r",
    }
