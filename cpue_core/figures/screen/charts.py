"""Charts for the screen, as Plotly figures. Lengths are in a laptop's pixels."""

import math
from dataclasses import dataclass

import plotly.graph_objects as go

from cpue_core.figures import axes, marks, palette
from cpue_core.figures.axes import Frame, PanelLayout, Ticks
from cpue_core.figures.chart import Chart, Panels
from cpue_core.figures.screen import layers
from cpue_core.figures.screen.layers import Spec
from cpue_core.figures.screen.text import literal

CONFIG = {
    "displaylogo": False,
    "showSendToCloud": False,
    # Autoscale would undo the ranges that panels share, and the PNG button makes a better picture than the camera.
    "modeBarButtonsToRemove": ["sendChartToCloud", "toImage", "autoScale2d"],
    "doubleClick": "reset",
    "showTips": False,
}
_WIDTH = 940
"""Only the browser knows the width. The gaps between panels are shares of this one."""
_LETTER, _LINE = 7, 18
_FONT = {"family": '"Source Sans", sans-serif', "size": 15, "color": palette.INK}


@dataclass(frozen=True)
class _Cell:
    """The plot of a panel, and the room that its words need on each side."""

    plot: int
    above: int
    below: list[int]
    """For each row."""
    beside: int
    letters: int
    """Along its bottom."""

    def top(self, row: int) -> int:
        return row * (self.above + self.plot) + sum(self.below[:row])


def to_plotly(figure: Chart | Panels, height: int | None = None, *, titled: bool = True) -> go.Figure:
    """`height` is that of a single chart with its title and legend."""
    # Plotly's checks of each property take several times as long as all the rest, so the tests make them instead.
    return go.Figure(plotly_spec(figure, height, titled=titled), _validate=False)


def axis_suffix(place: int) -> str:
    return str(place + 1) if place else ""


def plotly_spec(figure: Chart | Panels, height: int | None, *, titled: bool) -> Spec:
    """The figure as plain dicts and lists."""
    grid, panels = axes.arrange(figure), isinstance(figure, Panels)
    data, cell = _traces(grid, panels=panels), _cell(grid, height, panels=panels)
    names = [trace["name"] for trace in data if trace["showlegend"]]
    heading = 30 if titled and figure.title else 0
    legend = 24 * math.ceil(sum(_LETTER * len(name) + 50 for name in names) / _WIDTH)
    body = cell.top(grid.rows - 1) + cell.plot
    margin = {"t": heading + legend + cell.above + 8, "r": 30, "l": cell.beside, "b": cell.below[-1]}
    if panels:
        margin["l"] += 24 if grid.y_label else 0
        margin["b"] += 20 if grid.x_label else 0
    layout: Spec = {
        "template": {"layout": {"barmode": "overlay"}},  # Without one, Plotly sends 7 kB of its own.
        "height": margin["t"] + body + margin["b"],
        "margin": margin,
        "font": _FONT | {"size": 13 if panels else 14},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "showlegend": bool(names),
        "legend": {"orientation": "h", "x": 0, "y": 1 + (cell.above + 4) / body, "yanchor": "bottom"}
        | {"traceorder": "normal", "itemsizing": "trace", "maxheight": 400, "bgcolor": "rgba(0,0,0,0)"},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": palette.INK, "font": _FONT | {"color": "white"}, "align": "left"},
        "modebar": {"orientation": "v", "bgcolor": "white", "color": palette.GREY, "activecolor": palette.colour(0)},
        "dragmode": "zoom",
        "shapes": [],
        "annotations": [],
    }
    if heading:
        layout["title"] = {"text": f"<b>{literal(figure.title)}</b>", "font": {"size": 16}, "x": 0, "y": 1}
        layout["title"] |= {"yanchor": "top", "pad": {"t": 8, "l": 4}}
    for place, frame in enumerate(grid.frames):
        suffix = axis_suffix(place)
        bottom, side = _axes(frame, cell, panels=panels)
        gap = min((cell.beside + 12) / _WIDTH, 0.6 / grid.columns)
        left, top = frame.column * (1 + gap) / grid.columns, cell.top(frame.row)
        across = [left, min(left + (1 + gap) / grid.columns - gap, 1)]
        up = [max(1 - (top + cell.plot) / body, 0), 1 - top / body]
        layout[f"xaxis{suffix}"] = bottom | {"domain": across, "anchor": f"y{suffix}"}
        layout[f"yaxis{suffix}"] = side | {"domain": up, "anchor": f"x{suffix}"}
        shapes, labels = layers.guides(frame, suffix)
        layout["shapes"] += shapes
        if not panels:
            layout["annotations"] += labels
        elif frame.chart.title:
            title = f"<b>{_folded(frame.chart.title, cell.letters)}</b>"
            layout["annotations"].append(_words(title, left, up[1], xanchor="left", yanchor="bottom", align="left"))
    if panels and grid.x_label:
        layout["annotations"].append(_words(literal(grid.x_label), 0.5, 0, yanchor="top", yshift=4 - cell.below[-1]))
    if panels and grid.y_label:
        words = _words(literal(grid.y_label), 0, 0.5, xanchor="right", xshift=-cell.beside, textangle=-90)
        layout["annotations"].append(words)
    return {"data": data, "layout": layout}


def _traces(grid: PanelLayout, *, panels: bool) -> list[Spec]:
    entries = marks.legend_layers((frame.chart for frame in grid.frames), guides=panels)
    ranks, most = {name: at for at, name in enumerate(entries)}, 2 * layers.MAX_POINTS // max(len(grid.frames), 2)
    data = []
    for place, frame in enumerate(grid.frames):
        drawn, suffix = [], axis_suffix(place)
        for layer in frame.chart.layers:
            listed = entries.get(layer.name) is layer
            found = layers.traces(layer, frame, max(most, 500))
            if listed:
                del entries[layer.name]
                found = layers.key(layer) + found
            for at, trace in enumerate(found):
                trace = {"type": "scatter", "xaxis": f"x{suffix}", "yaxis": f"y{suffix}"} | trace
                if layer.name in ranks:
                    rank = ranks[layer.name]
                    trace |= {"name": literal(layer.name), "legendgroup": str(rank), "legendrank": rank}
                drawn.append(trace | {"showlegend": listed and at == 0})
        # A frame with no trace would have no axes.
        data += drawn or [{"type": "scatter", "xaxis": f"x{suffix}", "yaxis": f"y{suffix}", "showlegend": False}]
    return data


def _cell(grid: PanelLayout, height: int | None, *, panels: bool) -> _Cell:
    usual = (height or 400) - 90
    if panels:
        usual = round(grid.stretch * (190 if grid.columns < 4 and grid.rows < 3 else 130 if grid.columns < 5 else 70))
    plot = max(_plot_height(frame.chart, usual) for frame in grid.frames)
    beside = max(_beside(frame, plot) for frame in grid.frames)
    letters = max((_WIDTH // grid.columns - beside - 12) // _LETTER, 16)
    titles = max(len(axes.wrap(frame.chart.title, letters)) for frame in grid.frames) if panels else 0
    below = [max(_below(frame, letters) for frame in grid.frames if frame.row == row) for row in range(grid.rows)]
    return _Cell(plot, _LINE * titles + 4 if titles else 0, below, beside, letters)


def _plot_height(chart: Chart, usual: int) -> int:
    if chart.horizontal:
        return max(26 * len(chart.x_ticks), 90)
    return max(usual, min(18 * len(chart.y_ticks), 2 * usual))


def _labels(frame: Frame) -> tuple[str, str]:
    """Of the bottom and of the side."""
    return (frame.y_label, frame.x_label) if frame.chart.horizontal else (frame.x_label, frame.y_label)


def _beside(frame: Frame, plot: int) -> int:
    limits = frame.x_range if frame.chart.horizontal else frame.y_range
    ticks = axes.side_ticks(frame, plot // 16) or axes.round_ticks(limits, 7)
    words = _LINE * len(axes.wrap(_labels(frame)[1], plot // 6))
    return _LETTER * max(len(text) for _, text in ticks) + 10 + (words + 10 if words else 0)


def _below(frame: Frame, letters: int) -> int:
    ticks, slanted = axes.bottom_ticks(frame, letters)
    tall = max((14 + 5 * len(text) if slanted else _LINE * (1 + text.count("\n")) for _, text in ticks), default=_LINE)
    return tall + 10 + (_LINE + 8 if _labels(frame)[0] else 0)


def _axes(frame: Frame, cell: _Cell, *, panels: bool) -> tuple[Spec, Spec]:
    """The bottom and the side. Ticks at numbers are left to Plotly, which chooses anew at each zoom."""
    chart, (under, beside) = frame.chart, _labels(frame)
    common = {"type": "linear", "zeroline": False, "gridcolor": palette.GRID, "exponentformat": "none"}
    common["automargin"] = not panels
    bottom: Spec = common | {"showgrid": chart.horizontal, "showline": True, "linecolor": palette.GREY}
    bottom |= {"ticks": "outside", "ticklen": 4, "tickcolor": palette.GREY}
    bottom["title"] = {"text": literal(under), "standoff": 6, "font": {"size": 14}}
    side: Spec = common | {"showgrid": not chart.horizontal, "ticklabelstandoff": 4}
    side["title"] = {"text": _folded(beside, cell.plot // 6), "standoff": 8, "font": {"size": 14}}
    bottom["range"] = list(frame.y_range if chart.horizontal else frame.x_range)
    side["range"] = list(frame.x_range[::-1] if chart.horizontal else frame.y_range)
    ticks, slanted = axes.bottom_ticks(frame, cell.letters)
    if chart.whole_x and not (chart.x_ticks or chart.horizontal or axes.in_quarters(frame)):
        bottom |= _whole_numbers(frame, cell.letters)
    elif ticks:
        bottom |= _fixed(ticks) | ({"tickangle": -50 * slanted} if slanted or panels else {"autotickangles": [0, -50]})
    if ticks := axes.side_ticks(frame, cell.plot // 16):
        side |= _fixed(ticks)
    else:
        side["nticks"] = min(max(cell.plot // 30, 4), 8)
    if chart.one_scale:
        side |= {"scaleanchor": "x"}
    if chart.log_y:
        upright = bottom if chart.horizontal else side
        upright |= {"type": "log", "range": [math.log10(end) for end in frame.y_range]}
        upright |= _fixed(axes.log_ticks(frame.y_range))
    return bottom, side


def _whole_numbers(frame: Frame, letters: int) -> Spec:
    if frame.x_range[1] - frame.x_range[0] < min(letters // 6, 12):
        return {"tickformat": "d", "dtick": 1}
    close, far = {"dtickrange": [None, 0.9], "value": ".2~f"}, {"dtickrange": [0.9, None], "value": "d"}
    return {"tickformatstops": [close, far], "tickangle": 0, "nticks": min(max(letters // 6, 3), 12)}


def _fixed(ticks: Ticks) -> Spec:
    return {"tickvals": [float(at) for at, _ in ticks], "ticktext": [literal(text) for _, text in ticks]}


def _folded(text: str, letters: int) -> str:
    return literal("\n".join(axes.wrap(text, letters)))


def _words(text: str, x: float, y: float, **style: object) -> Spec:
    return {"text": text, "x": x, "y": y, "xref": "paper", "yref": "paper", "showarrow": False, **style}
