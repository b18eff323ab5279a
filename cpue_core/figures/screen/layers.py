"""Each kind of layer as Plotly's traces, in plain dicts."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cpue_core.base.levels import Floats
from cpue_core.base.steps import are_quarters, is_quarter, step_name
from cpue_core.figures import axes, marks, palette
from cpue_core.figures.axes import Frame
from cpue_core.figures.chart import Band, Bars, Boxes, Bubbles, Layer, Line, Points, Ridges, Rule, Span, Whiskers
from cpue_core.figures.marks import floats, number
from cpue_core.figures.screen.text import literal

Spec = dict[str, Any]

MAX_POINTS = 5_000
_DASHES = ("solid", "2px,4px", "9px,4px,2px,4px", "14px,5px", "7px,5px")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down")
_HATCHES = ("", "/", ".", "x", "\\")
RULE = {"color": palette.GREY, "width": 1.5, "dash": "6px,4px"}


def traces(layer: Layer, frame: Frame, max_points: int) -> list[Spec]:
    """The first stands for the layer in a legend."""
    layer = marks.in_rhythm(layer, frame.chart)
    match layer:
        case Line():
            return _line(layer, frame)
        case Band():
            return [_band(layer, frame)]
        case Whiskers():
            return [_whiskers(layer, frame)]
        case Points():
            return [_points(layer, frame, max_points)]
        case Bubbles():
            return [_bubbles(layer, frame)]
        case Ridges():
            return [_ridges(layer, frame)]
        case Bars():
            return [_bars(layer, frame)]
        case Boxes():
            return _boxes(layer, frame)
        case Span() | Rule():
            return []


def key(layer: Layer) -> list[Spec]:
    """A trace of nothing, for a layer that Plotly could not put in the legend by itself."""
    match layer:
        case Rule():
            style = {"mode": "lines", "line": RULE}
        case Span():
            style = {"mode": "markers", "marker": {"symbol": "square", "size": 14, "color": shade(layer)}}
        case Whiskers():
            stroke = {"color": palette.colour(layer.colour), "width": 1.5}
            style = {"mode": "markers", "marker": {"symbol": "line-ns", "size": 10, "line": stroke}}
        case _:
            return []
    return [{"x": [None], "y": [None], **style}]


def shade(span: Span) -> str:
    return palette.rgba(palette.colour(span.colour), 0.16)


def _listed(values: Floats) -> list[float | None]:
    """Eight figures are finer than any zoom needs, and half as long to send."""
    return [None if value != value else float(f"{value:.8g}") for value in values.tolist()]


def _placed(frame: Frame, x: Floats, y: Floats) -> Spec:
    across, up = (y, x) if frame.chart.horizontal else (x, y)
    return {"x": _listed(across), "y": _listed(up)}


def _hover(tips: Iterable[str]) -> Spec:
    return {"hovertext": [literal(tip) for tip in tips], "hoverinfo": "text"}


def _tips(name: str, frame: Frame, x: Floats, values: Iterable[str]) -> list[str]:
    """Hover text, with a category's full name, which its tick may have lost to thinning or shortening."""
    heading, levels = f"{name}\n" if name else "", dict(frame.chart.x_ticks)
    where = (step_name(at) if frame.chart.whole_x and is_quarter(at) else f"{at:.6g}" for at in x.tolist())
    return [f"{heading}{levels.get(at) or text}: {value}" for at, text, value in zip(x, where, values, strict=True)]


def _ranges(low: Floats, high: Floats) -> list[str]:
    return [f"{number(one)} to {number(other)}" for one, other in zip(low.tolist(), high.tolist(), strict=True)]


def _texts(labels: ArrayLike, kept: NDArray[np.intp]) -> list[str]:
    return [str(label) for label in np.asarray(labels)[kept].tolist()]


def _symbol(colour: int) -> str:
    return _SYMBOLS[palette.cycle(colour) % len(_SYMBOLS)]


def _line(line: Line, frame: Frame) -> list[Spec]:
    x, y = floats(line.x), marks.heights(line, frame.chart)
    present = ~np.isnan(x + y)
    ink, dashes = palette.colour(line.colour), _DASHES[::-1][:-1] if line.dashed else _DASHES
    stroke = {"color": ink, "width": 7 if line.heavy else 1.5 if line.faint else 2.5}
    stroke["dash"] = dashes[palette.cycle(line.colour) % len(dashes)]
    marker: Spec = {"color": ink, "size": 13 if line.heavy else 5 if line.faint else 7, "symbol": _symbol(line.colour)}
    if line.dashed and line.markers:
        marker |= {"color": "white", "line": {"color": ink, "width": 2}}
    style = step_name if frame.chart.y_ticks and are_quarters(y) else number
    values = [style(value) if drawn else "" for value, drawn in zip(y.tolist(), present, strict=True)]
    if line.details is not None:
        values = [f"{value}\n{more}" for value, more in zip(values, np.asarray(line.details).tolist(), strict=True)]
    tips = np.full(x.size, "", dtype=object)
    tips[present] = _tips(line.name, frame, x[present], np.array(values, dtype=object)[present])
    # Nothing is sent of a place that is not drawn, which may be a year that the rule of three hides.
    x, y = np.where(present, x, np.nan), np.where(present, y, np.nan)
    trace = _placed(frame, x, y) | _hover(tips) | {"line": stroke, "marker": marker}
    trace["opacity"] = 0.45 if line.faint else 1
    alone = marks.unjoined(present)
    if not marks.stretches(present):
        return [trace | {"mode": "markers"}]
    if line.markers or not alone.any():
        return [trace | {"mode": "lines+markers" if line.markers else "lines"}]
    lone = trace | _placed(frame, x[alone], y[alone]) | _hover(tips[alone]) | {"mode": "markers"}
    return [trace | {"mode": "lines"}, lone]


def _band(band: Band, frame: Frame) -> Spec:
    outline: list[Floats] = [np.empty((2, 0))]
    tips: list[str] = []
    years = marks.complete(band.x, band.low, band.high)[0]
    for x, low, high in marks.band_parts(band):
        outline.append(np.array([np.r_[x, x[::-1], np.nan], np.r_[low, high[::-1], np.nan]]))
        nearest = years[np.abs(x[:, None] - years).argmin(axis=1)]  # A lone year's column has corners beside it.
        told = _tips(band.name or "Limits", frame, nearest, _ranges(low, high))
        tips += [*told, *told[::-1], ""]
    fill = {"fill": "toself", "fillcolor": palette.rgba(palette.colour(band.colour), 0.22), "hoveron": "points"}
    edge = {"mode": "lines", "line": {"width": 0, "color": palette.colour(band.colour)}}
    return _placed(frame, *np.hstack(outline)) | _hover(tips) | fill | edge


def _whiskers(whiskers: Whiskers, frame: Frame) -> Spec:
    x, low, high = marks.complete(whiskers.x, whiskers.low, whiskers.high)
    ink, tips = palette.colour(whiskers.colour), _tips(whiskers.name, frame, x, _ranges(low, high))
    bars = {"array": [0] * x.size, "arrayminus": _listed(high - low), "color": ink, "thickness": 1.5, "width": 4}
    style = {"mode": "markers", "marker": {"color": ink, "opacity": 0}}
    return _placed(frame, x, high) | _hover(tips) | style | {"error_x" if frame.chart.horizontal else "error_y": bars}


def _points(points: Points, frame: Frame, max_points: int) -> Spec:
    x, y = floats(points.x), floats(points.y)
    kept = marks.thin(x, y, max_points)
    crowded = points.fine or kept.size > 300
    marker: Spec = {"color": palette.colour(points.colour), "symbol": _symbol(points.colour), "line": {"width": 0}}
    marker |= {"opacity": 0.5 if crowded else 0.85, "size": 5 if crowded else 9}
    if points.size is not None:
        marker["size"] = (22 * marks.diameters(points, frame.chart)[kept]).round(2).tolist()
    trace = _placed(frame, x[kept], y[kept]) | {"mode": "markers", "marker": marker}
    if points.stations is not None:
        trace["customdata"] = np.asarray(points.stations)[kept].tolist()
    if points.labels is not None:
        return trace | _hover(_texts(points.labels, kept))
    return trace | _hover(_tips(points.name, frame, x[kept], map(number, y[kept].tolist())))


def _bubbles(bubbles: Bubbles, frame: Frame) -> Spec:
    ink, labels = palette.colour(bubbles.colour), np.asarray(bubbles.labels).tolist()
    marker: Spec = {"size": marks.bubble_diameters(bubbles).round(2).tolist(), "opacity": 1}
    marker |= {"color": palette.rgba(ink, 0 if bubbles.key else 0.6), "line": {"color": ink, "width": int(bubbles.key)}}
    trace = _placed(frame, floats(bubbles.x), floats(bubbles.y)) | {"marker": marker}
    if bubbles.key:
        words = {"text": list(map(literal, labels)), "textposition": "middle right", "hoverinfo": "skip"}
        return trace | words | {"mode": "markers+text", "cliponaxis": False}
    return trace | _hover(labels) | {"mode": "markers", "cliponaxis": False}


def _ridges(ridges: Ridges, frame: Frame) -> Spec:
    x, y = (np.pad(part, ((0, 0), (0, 1)), constant_values=np.nan).ravel() for part in marks.ridge_outlines(ridges))
    tips = [tip for row in np.asarray(ridges.labels).tolist() for tip in (row[0], *row, row[-1], "")]
    ink = palette.colour(ridges.colour)
    fill = {"fill": "toself", "fillcolor": palette.rgba(ink, 0.3), "hoveron": "points"}
    return _placed(frame, x, y) | _hover(tips) | fill | {"mode": "lines", "line": {"color": ink, "width": 1}}


def _columns(frame: Frame, x: Floats, width: float, base: Floats, height: Floats) -> Spec:
    shape = {"type": "bar", "orientation": "h" if frame.chart.horizontal else "v", "width": width}
    return _placed(frame, x, height) | shape | {"base": _listed(base)}


def _bars(bars: Bars, frame: Frame) -> Spec:
    x, height, base = marks.stacked(bars, frame.chart)
    marker: Spec = {"color": palette.colour(bars.colour), "line": {"color": "white", "width": 0.5 * (x.size < 80)}}
    if hatch := _HATCHES[palette.cycle(bars.colour) % len(_HATCHES)]:
        marker["pattern"] = {"shape": hatch, "fillmode": "overlay", "fgcolor": "white"}
    tips = _tips(bars.name, frame, x, map(number, height.tolist()))
    return _columns(frame, x, marks.mark_width(bars, frame.chart), base, height) | _hover(tips) | {"marker": marker}


def _boxes(boxes: Boxes, frame: Frame) -> list[Spec]:
    """Bars and strokes, since Plotly's own box would call the whiskers' ends the minimum and maximum."""
    x, low, q1, median, q3, high = marks.complete(boxes.x, boxes.low, boxes.q1, boxes.median, boxes.q3, boxes.high)
    ink, width = palette.colour(boxes.colour), marks.mark_width(boxes, frame.chart)
    spreads = zip(median.tolist(), _ranges(q1, q3), _ranges(low, high), strict=True)
    tips = _tips("", frame, x, (f"median {number(at)}\nbox {box}\nwhiskers {ends}" for at, box, ends in spreads))
    marker = {"color": palette.rgba(ink, 0.25), "line": {"color": ink, "width": 1.5}}

    def strokes(x0: Floats, y0: Floats, x1: Floats, y1: Floats, thickness: float) -> Spec:
        ends = _placed(frame, np.c_[x0, x1, x0 * np.nan].ravel(), np.c_[y0, y1, y0 * np.nan].ravel())
        return ends | {"mode": "lines", "line": {"color": ink, "width": thickness}, "hoverinfo": "skip"}

    return [
        _columns(frame, x, width, q1, q3 - q1) | _hover(tips) | {"marker": marker},
        strokes(np.r_[x, x], np.r_[low, q3], np.r_[x, x], np.r_[q1, high], 1.5),
        strokes(x - width / 2, median, x + width / 2, median, 3),
    ]


def guides(frame: Frame, suffix: str) -> tuple[list[Spec], list[Spec]]:
    """The shapes of the spans and rules, and their labels. `suffix` is that of the frame's axes."""
    x, y = ("y", "x") if frame.chart.horizontal else ("x", "y")
    spans = [layer for layer in frame.chart.layers if isinstance(layer, Span)]
    shapes, labels = [], []

    def across(axis: str, other: str, low: float, high: float) -> Spec:
        place = {f"{axis}ref": axis + suffix, f"{axis}0": low, f"{axis}1": high}
        return place | {f"{other}ref": f"{other}{suffix} domain", f"{other}0": 0, f"{other}1": 1}

    def label(name: str, axis: str, other: str, at: float, limits: axes.Range, drop: int = 0) -> None:
        along = (at - limits[0]) / (limits[1] - limits[0])
        if not name or not 0 <= along <= 1:
            return
        place = {f"{axis}ref": axis + suffix, axis: at, f"{other}ref": f"{other}{suffix} domain", other: 1}
        if axis == "y":
            place |= {"xanchor": "right", "yanchor": "bottom"}
        else:
            side = "center" if 0.12 < along < 0.88 else "left" if along < 0.5 else "right"
            place |= {"xanchor": side, "yanchor": "top", "yshift": 4 - drop}
        labels.append(place | {"text": literal(name), "showarrow": False})

    for turn, span in enumerate(spans):
        if bounds := axes.span_bounds(span, frame.x_range):
            paint = {"type": "rect", "fillcolor": shade(span), "line": {"width": 0}, "layer": "below"}
            shapes.append(across(x, y, *bounds) | paint)
            # Neighbouring spans take turns on two lines, so that narrow ones keep their labels apart.
            label(span.name, x, y, sum(bounds) / 2, frame.x_range, 16 * (turn % 2))
    for rule in frame.chart.layers:
        if isinstance(rule, Rule):
            for at, axis, other, limits in ((rule.x, x, y, frame.x_range), (rule.y, y, x, frame.y_range)):
                if at is not None and np.isfinite(at):
                    shapes.append(across(axis, other, float(at), float(at)) | {"type": "line", "line": RULE})
                    label(rule.name, axis, other, float(at), limits)
    return shapes, labels
