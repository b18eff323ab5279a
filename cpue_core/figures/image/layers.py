"""Each kind of layer drawn on matplotlib axes."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from cpue_core.base.levels import Floats
from cpue_core.figures import axes, marks, palette
from cpue_core.figures.axes import Frame
from cpue_core.figures.chart import Band, Bars, Boxes, Bubbles, Chart, Layer, Line, Points, Ridges, Rule, Span, Whiskers
from cpue_core.figures.image.page import literal
from cpue_core.figures.marks import floats

_MAX_POINTS = 100_000
_POINTS_A_PIXEL = 0.52
"""The page is about this many points wide for each pixel of a chart on the screen."""
_DASHES = ("-", ":", "-.", (0, (8, 2)), "--")
_SYMBOLS = ("o", "s", "D", "^", "v")
_HATCHES = ("", "////", "....", "xxxx", "\\\\\\\\")


def draw(ax: Axes, layer: Layer, frame: Frame, *, small: bool) -> Artist:
    """Draw a layer and return its legend key. A small panel gets finer marks and leaves guides to the legend."""
    chart, layer = frame.chart, marks.in_rhythm(layer, frame.chart)
    scale = 0.65 if small else 1.0
    if isinstance(layer, Rule):
        return _rule(ax, layer, chart, labelled=not small)
    colour = palette.colour(layer.colour)
    match layer:
        case Line():
            return _line(ax, layer, chart, scale)
        case Band():
            fill = ax.fill_betweenx if chart.horizontal else ax.fill_between
            for x, low, high in marks.band_parts(layer):
                fill(x, low, high, color=colour, alpha=0.2, linewidth=0, zorder=2)
            return Patch(color=colour, alpha=0.2, linewidth=0)
        case Whiskers():
            _whiskers(ax, marks.complete(layer.x, layer.low, layer.high), colour, chart, scale)
            return Line2D([], [], color=colour, marker="|", markersize=8, linestyle="")
        case Points():
            return _points(ax, layer, chart, scale)
        case Bubbles():
            return _bubbles(ax, layer, chart)
        case Ridges():
            shapes = np.stack(_turned(*marks.ridge_outlines(layer), chart), axis=-1)
            ridges = PolyCollection(list(shapes), facecolor=(colour, 0.3), edgecolor=colour, linewidth=0.5, zorder=2)
            ax.add_collection(ridges, autolim=False)
            return Patch(facecolor=(colour, 0.3), edgecolor=colour)
        case Bars():
            x, height, base = marks.stacked(layer, chart)
            hatch = _HATCHES[palette.cycle(layer.colour) % len(_HATCHES)]
            ax.add_collection(
                _rectangles(x, marks.mark_width(layer, chart), base, base + height, chart),
                autolim=False,
            ).set(facecolor=colour, edgecolor="white", linewidth=0.3 * scale * (x.size < 150), hatch=hatch)
            return Patch(facecolor=colour, edgecolor="white", hatch=hatch)
        case Boxes():
            return _boxes(ax, layer, chart, scale)
        case Span():
            return _span(ax, layer, frame, labelled=not small)


def _turned(x: Floats, y: Floats, chart: Chart) -> tuple[Floats, Floats]:
    return (y, x) if chart.horizontal else (x, y)


def _rectangles(x: Floats, width: float, low: Floats, high: Floats, chart: Chart) -> PolyCollection:
    left, right = x - width / 2, x + width / 2
    corners = _turned(np.c_[left, right, right, left], np.c_[low, low, high, high], chart)
    return PolyCollection(list(np.stack(corners, axis=-1)), zorder=2)


def _line(ax: Axes, line: Line, chart: Chart, scale: float) -> Artist:
    x, y = floats(line.x), marks.heights(line, chart)
    present = ~np.isnan(x + y)
    alone, hollow = marks.unjoined(present), line.dashed and line.markers
    dashes = _DASHES[::-1][:-1] if line.dashed else _DASHES
    cycle = palette.cycle(line.colour)
    (drawn,) = ax.plot(
        *_turned(x, y, chart),
        color=palette.colour(line.colour),
        alpha=0.45 if line.faint else 1,
        linewidth=(4.5 if line.heavy else 0.9 if line.faint else 1.5) * scale,
        linestyle=dashes[cycle % len(dashes)] if marks.stretches(present) else "",
        marker=_SYMBOLS[cycle % len(_SYMBOLS)] if line.markers or alone.any() else "",
        markersize=(8 if line.heavy else 3 if line.faint else 4.5) * scale,
        markeredgewidth=scale * hollow,
        markerfacecolor="white" if hollow else palette.colour(line.colour),
        markevery=None if line.markers else np.flatnonzero(alone).tolist(),
    )
    return drawn


def _whiskers(ax: Axes, table: Floats, colour: str, chart: Chart, scale: float) -> None:
    x, low, high = table
    if x.size:
        ends = _turned(np.c_[x, x, x].ravel(), np.c_[low, high, low * np.nan].ravel(), chart)
        cap = "|" if chart.horizontal else "_"
        ax.plot(*ends, color=colour, linewidth=scale, marker=cap, markersize=5 * scale, markeredgewidth=scale)


def _points(ax: Axes, points: Points, chart: Chart, scale: float) -> Artist:
    x, y = floats(points.x), floats(points.y)
    kept = marks.thin(x, y, _MAX_POINTS)
    crowded = points.fine or kept.size > 300
    diameter = (2.8 if crowded else 5.5) if points.size is None else 13 * marks.diameters(points, chart)[kept]
    colour = palette.colour(points.colour)
    symbol = _SYMBOLS[palette.cycle(points.colour) % len(_SYMBOLS)]
    across, up = _turned(x[kept], y[kept], chart)
    opacity = 0.5 if crowded else 0.85
    ax.scatter(across, up, (diameter * scale) ** 2, color=colour, marker=symbol, alpha=opacity, linewidths=0, zorder=2)
    return Line2D([], [], color=colour, marker=symbol, markersize=5, linestyle="")


def _bubbles(ax: Axes, bubbles: Bubbles, chart: Chart) -> Artist:
    x, y = _turned(floats(bubbles.x), floats(bubbles.y), chart)
    colour, diameters = palette.colour(bubbles.colour), _POINTS_A_PIXEL * marks.bubble_diameters(bubbles)
    fill, edge = ("none", 0.6) if bubbles.key else ((colour, 0.6), 0)
    ax.scatter(x, y, diameters**2, facecolor=fill, edgecolor=colour, linewidths=edge, zorder=3, clip_on=False)
    if bubbles.key:
        for label, across, up, diameter in zip(np.asarray(bubbles.labels).tolist(), x, y, diameters, strict=True):
            beside = (diameter / 2 + 2, 0)
            ax.annotate(literal(label), (across, up), beside, textcoords="offset points", va="center", size=7)
    return Line2D([], [], color=colour, marker="o", markersize=5, linestyle="")


def _boxes(ax: Axes, boxes: Boxes, chart: Chart, scale: float) -> Artist:
    x, low, q1, median, q3, high = marks.complete(boxes.x, boxes.low, boxes.q1, boxes.median, boxes.q3, boxes.high)
    colour, width = palette.colour(boxes.colour), marks.mark_width(boxes, chart)
    body = _rectangles(x, width, q1, q3, chart)
    body.set(facecolor=(colour, 0.25), edgecolor=colour, linewidth=0.9 * scale)
    ax.add_collection(body, autolim=False)
    along, up = (ax.vlines, ax.hlines) if chart.horizontal else (ax.hlines, ax.vlines)
    up(np.r_[x, x], np.r_[low, q3], np.r_[q1, high], color=colour, linewidth=0.9 * scale)
    along(median, x - width / 2, x + width / 2, color=colour, linewidth=1.8 * scale)
    return Patch(facecolor=(colour, 0.25), edgecolor=colour)


def _span(ax: Axes, span: Span, frame: Frame, *, labelled: bool) -> Artist:
    colour = palette.colour(span.colour)
    if bounds := axes.span_bounds(span, frame.x_range):
        sideways = frame.chart.horizontal
        (ax.axhspan if sideways else ax.axvspan)(*bounds, color=colour, alpha=0.14, linewidth=0, zorder=0)
        if labelled and span.name:
            middle = sum(bounds) / 2
            turn = [other for other in frame.chart.layers if isinstance(other, Span)].index(span) % 2
            place = (0.9, middle) if sideways else (middle, 0.985 - 0.055 * turn)
            transform = ax.get_yaxis_transform() if sideways else ax.get_xaxis_transform()
            along = (middle - frame.x_range[0]) / np.ptp(frame.x_range)
            side = "center" if sideways or 0.1 < along < 0.9 else "left" if along < 0.5 else "right"
            ax.text(*place, literal(span.name), transform=transform, ha=side, va="top", fontsize=8.5)
    return Patch(color=colour, alpha=0.14, linewidth=0)


def _rule(ax: Axes, rule: Rule, chart: Chart, *, labelled: bool) -> Artist:
    level, upright = (rule.x, rule.y) if chart.horizontal else (rule.y, rule.x)
    label = literal(rule.name) if labelled else ""
    if level is not None and np.isfinite(level):
        ax.axhline(level, color=palette.GREY, linewidth=0.9, linestyle="--")
        ax.annotate(label, (1, level), (-2, 2), ax.get_yaxis_transform(), "offset points", ha="right", size=8.5)
    if upright is not None and np.isfinite(upright):
        ax.axvline(upright, color=palette.GREY, linewidth=0.9, linestyle="--")
        transform = ax.get_xaxis_transform()
        ax.annotate(label, (upright, 1), (0, 2), transform, "offset points", ha="center", va="bottom", size=8.5)
    return Line2D([], [], color=palette.GREY, linewidth=0.9, linestyle="--")
