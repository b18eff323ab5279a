"""Charts for the screen, through plotly."""

import math

import plotly.graph_objects as go

from cpue_core.figures import axes, marks, palette
from cpue_core.figures.axes import Frame, Grid
from cpue_core.figures.chart import Chart, Layer, Panels, Rule, Span, Ticks
from cpue_core.figures.screen.layers import MAX_POINTS, Spec, literal, traces

# The browser decides the width, so text is fitted to the narrowest figure expected: 450 px.
_TITLE_CHARACTERS = 48
_FONT = {"size": 14, "color": palette.INK}
_SMALL_FONT = {"size": 12, "color": palette.INK}


def to_plotly(figure: Chart | Panels) -> go.Figure:
    """The figure for `st.plotly_chart`, with its own height. The title sits above the axes and the legend below."""
    grid = axes.arrange(figure)
    panels = isinstance(figure, Panels)
    entries = marks.legend_layers((frame.chart for frame in grid.frames), guides=panels)
    ranks = {name: rank for rank, name in enumerate(entries)}
    layout = _panel_layout(grid) if panels else _chart_layout(grid.frames[0], list(entries))
    layout |= {"shapes": [], "showlegend": bool(entries)}
    data: list[Spec] = []
    for number, frame in enumerate(grid.frames):
        x, y = "x" + _suffix(number), "y" + _suffix(number)
        # Plotly draws no axes for a panel without a trace.
        data.append({"type": "scatter", "x": [], "y": [], "xaxis": x, "yaxis": y, "showlegend": False})
        placeholder = len(data) - 1
        for layer in frame.chart.layers:
            drawn = traces(layer, frame.chart, max(2 * MAX_POINTS // max(len(grid.frames), 2), 500))
            data += [trace | {"xaxis": x, "yaxis": y} for trace in _named(drawn, layer, entries, ranks)]
            if isinstance(layer, Span | Rule):
                guides = _guides(layer, frame, x, y, labelled=not panels)
                layout["shapes"] += _named(guides, layer, entries, ranks)
        if any(len(trace["y" if frame.chart.horizontal else "x"]) for trace in data[placeholder + 1 :]):
            del data[placeholder]
    _add_title_and_legend(layout, figure.title, list(ranks))
    # Validation and the default template cost more than everything else here put together.
    return go.Figure(data, layout, _validate=False)


def _suffix(number: int) -> str:
    return str(number + 1) if number else ""


def _lines(text: str, width: int, lines: int = 3) -> str:
    return "<br>".join(map(literal, axes.wrap(text, width, lines)))


def _named(drawn: list[Spec], layer: Layer, entries: dict[str, Layer], ranks: dict[str, int]) -> list[Spec]:
    """Group what was drawn under the layer's name, using up its legend entry if this layer stands for the name."""
    for spec in drawn:
        spec["showlegend"] = entries.get(layer.name) is layer
        if spec["showlegend"]:
            del entries[layer.name]
        if layer.name in ranks:
            rank = ranks[layer.name]
            spec |= {"name": _lines(layer.name, 52), "legendgroup": str(rank), "legendrank": rank}
    return drawn


def _guides(layer: Span | Rule, frame: Frame, x: str, y: str, *, labelled: bool) -> list[Spec]:
    references = {"x": x, "y": y}
    along, up = ("y", "x") if frame.chart.horizontal else ("x", "y")

    def across(axis: str, low: float, high: float) -> Spec:
        other = "y" if axis == "x" else "x"
        place = {f"{axis}ref": references[axis], f"{axis}0": low, f"{axis}1": high}
        return place | {f"{other}ref": f"{references[other]} domain", f"{other}0": 0, f"{other}1": 1}

    label: Spec = {"text": literal(layer.name) if labelled else "", "font": _FONT | {"size": 13}}
    if isinstance(layer, Rule):
        line = {"type": "line", "line": {"color": palette.GREY, "width": 1.5, "dash": "dash"}}
        label |= {"textposition": "end", "yanchor": "bottom"}
        places = [(axis, float(at)) for axis, at in ((up, layer.y), (along, layer.x)) if at is not None]
        anchors = {"y": label, "x": label | {"xanchor": "center", "padding": 0, "textangle": 0}}
        return [across(axis, at, at) | line | {"label": anchors[axis]} for axis, at in places]
    if not (bounds := axes.span_bounds(layer, frame.x_range)):
        return []
    # Neighbouring spans take turns on two lines, so that narrow ones keep their labels apart.
    spans = [other for other in frame.chart.layers if isinstance(other, Span)]
    label |= {"textposition": "top center", "padding": 3 + 17 * (spans.index(layer) % 2)}
    fill = palette.rgba(palette.colour(layer.colour), 0.14)
    shade = {"type": "rect", "layer": "below", "fillcolor": fill, "line": {"width": 0}, "label": label}
    return [across(along, *bounds) | shade]


def _axis(limits: axes.Range, label: str, ticks: Ticks, *, font: Spec, grid: bool) -> Spec:
    axis = {
        "type": "linear",
        "range": list(limits),
        "title": {"text": label, "font": font, "standoff": 8},
        "tickfont": font,
        "showgrid": grid,
        "gridcolor": palette.GRID,
        "zeroline": False,
        "showline": not grid,
        "linecolor": palette.GREY,
        "ticks": "" if grid else "outside",
        "tickcolor": palette.GREY,
        "ticklen": 4,
        "automargin": True,
        "exponentformat": "power",
        "minexponent": 6,
    }
    if ticks:
        axis["tickvals"] = [float(at) for at, _ in ticks]
        axis["ticktext"] = [literal(text).replace("\n", "<br>") for _, text in ticks]
    return axis


def _axis_pair(frame: Frame, room: int, height: int, font: Spec) -> tuple[Spec, Spec, int]:
    """The bottom and side axes, and the extra height that slanted or folded labels need."""
    sideways = frame.chart.horizontal
    ticks, slanted = axes.bottom_ticks(frame, room)
    bottom_label, side_label = (frame.y_label, frame.x_label) if sideways else (frame.x_label, frame.y_label)
    bottom_range, side_range = (frame.y_range, frame.x_range[::-1]) if sideways else (frame.x_range, frame.y_range)
    bottom = _axis(bottom_range, _lines(bottom_label, room, 2), ticks, font=font, grid=sideways)
    side_ticks = axes.side_ticks(frame, height // 16)
    side = _axis(side_range, _lines(side_label, height // 7, 2), side_ticks, font=font, grid=not sideways)
    bottom["tickangle"] = -50 if slanted else 0
    extra = max((5 * len(text) if slanted else 16 * text.count("\n") for _, text in ticks), default=0)
    return bottom, side, extra


def _plot_height(chart: Chart, usual: int) -> int:
    if chart.horizontal:
        return max(26 * len(chart.x_ticks), 90)
    return max(usual, min(18 * len(chart.y_ticks), 2 * usual))


def _tick_length(limits: axes.Range) -> int:
    """The most characters that a tick label on this axis can have."""
    largest, step = max(map(abs, limits)), (limits[1] - limits[0]) / 10
    whole, decimals = max(math.floor(math.log10(largest)), 0) + 1, max(-math.floor(math.log10(step)), 0)
    return min(whole + (whole > 4) + decimals + (decimals > 0), 9) + (limits[0] < 0)


def _chart_layout(frame: Frame, names: list[str]) -> Spec:
    height = _plot_height(frame.chart, 290)
    bottom, side, slant = _axis_pair(frame, 56, height, _FONT)
    margin = {"l": 10, "r": 16, "t": 10, "b": 10}
    one_row = sum(7 * len(name) + 50 for name in names) <= 400
    if one_row and not (frame.chart.horizontal or frame.chart.y_ticks or slant):
        # To find its own margins plotly draws a chart twice, and those of plain numbers are easy to foresee.
        bottom["automargin"] = side["automargin"] = False
        lines = [axis["title"]["text"].count("<br>") + 1 for axis in (side, bottom)]
        margin |= {
            "l": 16 + 19 * lines[0] + 8 * _tick_length(frame.y_range),
            "b": 36 + 19 * lines[1] + 30 * bool(names),
        }
    return {"xaxis": bottom, "yaxis": side, "height": height + slant + 65, "margin": margin}


def _panel_layout(grid: Grid) -> Spec:
    room = (60 if grid.columns < 3 else 96) // grid.columns
    usual = round(grid.stretch * (190 if grid.columns < 3 and grid.rows < 5 else 120))
    height = max(_plot_height(frame.chart, usual) for frame in grid.frames)
    pairs = [_axis_pair(frame, room, height, _SMALL_FONT) for frame in grid.frames]
    titles = [_lines(frame.chart.title, (60 if grid.columns < 3 else 84) // grid.columns, 3) for frame in grid.frames]
    above = 26 + 18 * max(title.count("<br>") for title in titles)
    below = [0] * grid.rows
    for frame, (bottom, _, slant) in zip(grid.frames, pairs, strict=True):
        label = bottom["title"]["text"]
        below[frame.row] = max(below[frame.row], 32 + slant + (24 + 16 * label.count("<br>") if label else 0))
    total = grid.rows * (above + height) + sum(below)
    shared_y = len({frame.y_range for frame in grid.frames}) == 1 and not any(
        frame.chart.horizontal or frame.chart.y_ticks for frame in grid.frames
    )
    gap = 0.025 if shared_y else min(0.09, 0.25 / grid.columns)
    if any(side["title"]["text"] or "ticktext" in side for _, side, _ in pairs):
        gap = min(0.15, 0.4 / grid.columns)
    width = (1 - gap * (grid.columns - 1)) / grid.columns
    layout: Spec = {"annotations": []}
    for number, (frame, (bottom, side, _), title) in enumerate(zip(grid.frames, pairs, titles, strict=True)):
        left = frame.column * (width + gap)
        top = 1 - (frame.row * (above + height) + sum(below[: frame.row]) + above) / total
        suffix = _suffix(number)
        layout["xaxis" + suffix] = bottom | {"domain": [left, min(left + width, 1)], "anchor": "y" + suffix}
        layout["yaxis" + suffix] = side | {"domain": [top - height / total, top], "anchor": "x" + suffix}
        layout["yaxis" + suffix]["showticklabels"] = not (shared_y and frame.column)
        layout["annotations"].append(_note(f"<b>{title}</b>", left, top, xanchor="left", yanchor="bottom"))
    side_label = _lines(grid.y_label, total // 7, 2)
    layout["annotations"] += [
        _note(literal(grid.x_label), 0.5, 0, xanchor="center", yanchor="bottom", yshift=-16),
        _note(side_label, 0, 0.5, xanchor="right", yanchor="middle", textangle=-90, xshift=-46),
    ]
    margin = {"l": 72 + 18 * side_label.count("<br>") if side_label else 10, "r": 16, "t": 0, "b": 20}
    return layout | {"height": total + 20, "margin": margin}


def _note(text: str, x: float, y: float, **placement: object) -> Spec:
    place = {"x": x, "y": y, "xref": "paper", "yref": "paper", "showarrow": False, "align": "left"}
    return {"text": text or " ", "font": _FONT} | place | placement


def _add_title_and_legend(layout: Spec, title: str, names: list[str]) -> None:
    text = _lines(title, _TITLE_CHARACTERS if len(title) > 56 else 56)
    title_height = 32 + 21 * text.count("<br>") if text else 0
    legend_rows = -(-len(names) // max(1, 80 // (max(map(len, names), default=0) + 8)))
    height = layout["height"] + title_height + (10 + 22 * min(legend_rows, 8) if names else 0)
    layout["margin"] |= {"t": layout["margin"]["t"] + title_height, "pad": 0}
    layout |= {
        "template": {"layout": {"hovermode": "closest"}},
        "height": height,
        "font": _FONT,
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "barmode": "relative",
        "separators": ".,",
        "hoverlabel": {"font": {"size": 14}},
        "title": {
            "text": text,
            "font": _FONT | {"size": 16},
            "x": 0,
            "xanchor": "left",
            "y": 1 - 22 / height,
            "yanchor": "bottom" if "<br>" not in text else "top",
            "yref": "container",
            "pad": {"l": 4},
        },
        "legend": {
            "orientation": "h",
            "font": _FONT,
            "x": 0,
            "xref": "container",
            "xanchor": "left",
            "y": 0,
            "yref": "container",
            "yanchor": "bottom",
            "traceorder": "normal",
        },
    }
