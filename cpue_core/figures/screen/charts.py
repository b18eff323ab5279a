"""Charts for the screen, as HTML around SVG, which a browser shows far sooner than it builds a library's chart.

`charts.css` lays them out, and `charts.js` puts them on the page. Lengths are in em, so a chart grows with the screen.
"""

from html import escape

import numpy as np

from cpue_core.figures import axes, marks
from cpue_core.figures.axes import Frame, Grid
from cpue_core.figures.chart import Chart, Panels, Rule, Span, Ticks
from cpue_core.figures.marks import floats
from cpue_core.figures.screen import layers

_EM = 14
"""Pixels, on a laptop."""
_ROOMS = {"narrow": 20, "middling": 40, "wide": 84}
"""The characters that fit along a plot of each width. Only the browser knows the width, so it picks the ticks."""


def to_html(figure: Chart | Panels, height: int | None = None) -> str:
    """`height` is that of a single chart with its title and legend, in a laptop's pixels."""
    grid, panels = axes.arrange(figure), isinstance(figure, Panels)
    entries = marks.legend_layers((frame.chart for frame in grid.frames), guides=panels)
    plot = max(
        _plot_height(frame.chart, _usual_height(grid) if panels else (height or 400) - 80) for frame in grid.frames
    )
    keys = "".join(
        f'<span class="key" data-key="{at}">{layers.key(layer)}{escape(name)}</span>'
        for at, (name, layer) in enumerate(entries.items())
    )
    frames = "".join(_frame(frame, grid, plot, list(entries), panels=panels) for frame in grid.frames)
    return (
        f'<figure class="chart{" panels" * panels}" style="--plot:{plot / _EM:.1f}em;--columns:{grid.columns}">'
        f'<figcaption><b>{escape(figure.title)}</b><span class="legend">{keys}</span></figcaption>'
        f'{_label("side", grid.y_label)}<div class="frames">{frames}</div>{_label("bottom", grid.x_label)}</figure>'
    )


def _usual_height(grid: Grid) -> int:
    return round(grid.stretch * (190 if grid.columns < 4 and grid.rows < 3 else 130 if grid.columns < 5 else 70))


def _plot_height(chart: Chart, usual: int) -> int:
    if chart.horizontal:
        return max(26 * len(chart.x_ticks), 90)
    return max(usual, min(18 * len(chart.y_ticks), 2 * usual))


def _label(where: str, text: str) -> str:
    return f'<div class="{where}-label">{escape(text)}</div>' if text else ""


def _frame(frame: Frame, grid: Grid, height: int, names: list[str], *, panels: bool) -> str:
    chart, most = frame.chart, max(2 * layers.MAX_POINTS // max(len(grid.frames), 2), 500)
    bottom, side = (frame.y_label, frame.x_label) if chart.horizontal else (frame.x_label, frame.y_label)
    series = {name: at for at, name in enumerate(names)}
    drawn = "".join(
        f'<g data-series="{series.get(layer.name, "")}">{layers.draw(layer, frame, most)}</g>' for layer in chart.layers
    )
    ticks = _side_ticks(frame, height)
    title = f'<div class="title">{escape(chart.title)}</div>' if panels else ""
    return (
        f'<div class="frame">{title}{_label("side", side)}{_side_axis(ticks)}'
        f'<div class="plot"><svg>{_grid_lines(frame, ticks)}{drawn}</svg>{"" if panels else _guide_labels(frame)}</div>'
        f'<div class="bottom">{_bottom_axis(frame)}{_label("bottom", bottom)}</div></div>'
    )


def _placed(ticks: Ticks, limits: axes.Range) -> Ticks:
    along = layers.percent(floats([at for at, _ in ticks]), limits).tolist()
    return tuple((at, text) for at, (_, text) in zip(along, ticks, strict=True) if 0 <= at <= 100)


def _side_ticks(frame: Frame, height: int) -> Ticks:
    """In percent from the top."""
    ticks = axes.side_ticks(frame, height // 16)
    if frame.chart.horizontal:
        return _placed(ticks or axes.round_ticks(frame.x_range, 6), frame.x_range)
    return _placed(ticks or axes.round_ticks(frame.y_range, min(max(height // 36, 3), 7)), frame.y_range[::-1])


def _side_axis(ticks: Ticks) -> str:
    labels = "".join(f'<span style="top:{at}%">{escape(text)}</span>' for at, text in ticks)
    return f'<div class="side">{labels}</div>'


def _grid_lines(frame: Frame, side: Ticks) -> str:
    if frame.chart.horizontal:
        across = _placed(frame.chart.y_ticks or axes.round_ticks(frame.y_range, 6), frame.y_range)
        return "".join(f'<line x1="{at}%" x2="{at}%" y2="100%"/>' for at, _ in across)
    return "".join(f'<line y1="{at}%" y2="{at}%" x2="100%"/>' for at, _ in side)


def _bottom_axis(frame: Frame) -> str:
    limits, rows = frame.y_range if frame.chart.horizontal else frame.x_range, []
    for width, room in _ROOMS.items():
        ticks, slanted = axes.bottom_ticks(frame, room)
        ticks = _placed(ticks or axes.round_ticks(limits, min(max(room // 6, 3), 10)), limits)
        tall = max((1 + 0.42 * len(text) if slanted else 1.2 * (1 + text.count("\n")) for _, text in ticks), default=0)
        labels = "".join(f'<span style="left:{at}%"><i>{escape(text)}</i></span>' for at, text in ticks)
        rows.append(
            f'<div class="ticks {width}{" slanted" * slanted}" style="height:{tall + 0.4:.1f}em">{labels}</div>'
        )
    return "".join(rows)


def _guide_labels(frame: Frame) -> str:
    """Each is shifted by as much of itself as it lies along the plot, which keeps it inside."""
    (_, right), (bottom, top), found = frame.x_range, frame.y_range, []
    spans = [layer for layer in frame.chart.layers if isinstance(layer, Span)]
    for layer in frame.chart.layers:
        if isinstance(layer, Span) and (bounds := axes.span_bounds(layer, frame.x_range)):
            # Neighbouring spans take turns on two lines, so that narrow ones keep their labels apart.
            found.append((layer.name, sum(bounds) / 2, top, f"{110 * (spans.index(layer) % 2)}%"))
        elif isinstance(layer, Rule) and layer.y is not None:
            found.append((layer.name, right, layer.y, "-100%"))
        elif isinstance(layer, Rule) and layer.x is not None:
            found.append((layer.name, layer.x, top, "0"))
    labels = []
    for name, x, y, drop in found:
        if name and np.isfinite(x) and bottom <= y <= top:
            ((left, down),) = layers.places(frame, floats(x), floats(y))
            shift = 50 if 12 < left < 88 else left
            labels.append(f'<span style="left:{left}%;top:{down}%;translate:-{shift}% {drop}">{escape(name)}</span>')
    return "".join(labels)
