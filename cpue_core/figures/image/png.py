"""Figures for files and reports, through matplotlib's Agg."""

import math

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from cpue_core.figures import axes, marks, palette
from cpue_core.figures.axes import Frame
from cpue_core.figures.chart import Chart, Panels
from cpue_core.figures.figure import Figure as AnyFigure
from cpue_core.figures.image import fonts, layers, page
from cpue_core.figures.image.maps import draw_maps
from cpue_core.figures.image.page import lines, literal
from cpue_core.figures.image.plane_maps import draw_plane_map
from cpue_core.figures.mapping.maps import MapPanels, StationMap
from cpue_core.figures.mapping.plane_maps import PlaneMap

_MAX_ROWS = 9
_LONGEST = 28
"""Characters in a slanted label."""


def to_png(figure: AnyFigure, *, titled: bool = True, italic: tuple[str, ...] = ()) -> bytes:
    """A 300 dpi PNG, 6.5 in wide and at most 8.5 in tall. Leave the title off for a report that has captions."""
    with page.DRAWING:
        sheet = draw(figure, titled=titled)
        for text in sheet.findobj(Text) if italic else ():
            if " ".join(text.get_text().split()) in italic:
                text.set_fontstyle("italic")
        return page.encode(sheet)


def draw(figure: AnyFigure, *, titled: bool = True) -> Figure:
    title = figure.title if titled else ""
    if isinstance(figure, PlaneMap):
        sheet = draw_plane_map(figure, title)
    elif isinstance(figure, StationMap | MapPanels):
        sheet = draw_maps(figure, title)
    else:
        sheet = _draw_charts(figure, title)
    first = figure.maps[0] if isinstance(figure, MapPanels) else figure
    if isinstance(first, PlaneMap | StationMap) and first.remark:
        sheet.supxlabel(first.remark, fontsize=8)
    fonts.cover(sheet)
    return sheet


def _draw_charts(figure: Chart | Panels, title: str) -> Figure:
    panels = isinstance(figure, Panels)
    # A page cannot scroll, so many panels take more columns; a few take fewer than a wide screen has.
    columns = (
        max(min(figure.columns, 4), math.ceil(len(figure.charts) / _MAX_ROWS)) if isinstance(figure, Panels) else 1
    )
    grid = axes.arrange(figure, columns)
    entries = marks.legend_layers((frame.chart for frame in grid.frames), guides=panels)
    usual = grid.stretch * min(2.3, 0.5 + 3.6 / grid.columns) if panels else 3.5
    font = 9.0 if not panels else 8.0 if grid.columns < 4 else 6.5
    room = int((5.9 / grid.columns - 0.15) * 120 / font)
    wanted = max(_height(frame.chart, usual) + _slant(frame, room, font) for frame in grid.frames) * grid.rows
    legend_height = page.legend_shape(list(entries))[1]
    sheet = page.sheet(wanted + legend_height + 0.25 * bool(grid.x_label), title)
    row_height = min(wanted, page.MAX_HEIGHT - 0.6 - legend_height) / grid.rows
    # Shared labels go on an inner figure, where they cannot collide with the legend.
    body = sheet.subfigures(1, 1, squeeze=False)[0, 0]
    cells = body.add_gridspec(grid.rows, grid.columns)
    one_y = len({(frame.y_range, frame.chart.y_ticks) for frame in grid.frames}) == 1
    one_x = len({(frame.x_range, frame.chart.x_ticks) for frame in grid.frames}) == 1
    keys: dict[str, Artist] = {}
    for place, frame in enumerate(grid.frames):
        ax = body.add_subplot(cells[frame.row, frame.column])
        for layer in frame.chart.layers:
            key = layers.draw(ax, layer, frame, small=panels)
            if entries.get(layer.name) is layer:
                keys[layer.name] = key
        _dress(ax, frame, room, row_height, font)
        if panels:
            ax.set_title(lines(frame.chart.title, room - 2), loc="left", size=font + 0.5, weight="bold", pad=3, y=1)
        if not frame.chart.horizontal:
            crowded = grid.rows > 4 and one_x and place + grid.columns < len(grid.frames)
            ax.tick_params(labelleft=not (one_y and frame.column), labelbottom=not crowded)
    if grid.x_label:
        body.supxlabel(lines(grid.x_label, 85), fontsize=9.5)
    if grid.y_label:
        body.supylabel(lines(grid.y_label, int(13 * row_height * grid.rows)), fontsize=9.5)
    page.add_legend(sheet, {name: keys[name] for name in entries})
    return sheet


def _height(chart: Chart, usual: float) -> float:
    if chart.horizontal:
        return max(0.7 + 0.22 * len(chart.x_ticks), 1.5)
    return max(usual, min(0.6 + 0.16 * len(chart.y_ticks), 2 * usual))


def _slant(frame: Frame, room: int, font: float) -> float:
    """The inches that slanted labels take from a frame's height."""
    ticks, slanted = axes.bottom_ticks(frame, room, _LONGEST)
    return 0.0055 * font * max(len(label) for _, label in ticks) if slanted else 0.0


def _dress(ax: Axes, frame: Frame, room: int, height: float, font: float) -> None:
    """Set the limits, ticks and labels of axes about `room` characters wide and `height` inches tall."""
    sideways = frame.chart.horizontal
    ax.set_xlim(frame.y_range if sideways else frame.x_range)
    ax.set_ylim(frame.x_range[::-1] if sideways else frame.y_range)
    if frame.chart.one_scale:
        ax.set_aspect("equal")
    ax.ticklabel_format(useOffset=False, scilimits=(-5, 7))
    ax.locator_params(axis="x", nbins=max(2, min(room // 7, 9)), steps=[1, 2, 5, 10])
    ax.locator_params(axis="y", nbins=max(3, min(int(height * 2.5), 7)), steps=[1, 2, 5, 10])
    if frame.chart.log_y:
        (ax.set_xscale if sideways else ax.set_yscale)("log")
        ax.minorticks_off()
        marked = axes.log_ticks(frame.y_range)
        (ax.set_xticks if sideways else ax.set_yticks)([at for at, _ in marked], [label for _, label in marked])
    ticks, slanted = axes.bottom_ticks(frame, room, longest=_LONGEST if height > 1.6 else 12 if height > 1.2 else 6)
    if ticks:
        ax.set_xticks([at for at, _ in ticks], [literal(label) for _, label in ticks])
    if slanted:
        for label in ax.get_xticklabels():
            label.set(rotation=50, horizontalalignment="right", rotation_mode="anchor")
    if ticks := axes.side_ticks(frame, int((height - 0.4) * 66 / font), longest=max(room // 2, 6)):
        ax.set_yticks([at for at, _ in ticks], [literal(label) for _, label in ticks])
    bottom, side = (frame.y_label, frame.x_label) if sideways else (frame.x_label, frame.y_label)
    ax.set_xlabel(lines(bottom, room), fontsize=font + 0.5)
    ax.set_ylabel(lines(side, int((height - _slant(frame, room, font)) * 110 / font)), fontsize=font + 0.5)
    ax.tick_params(labelsize=font, length=2.5, color=palette.GREY)
    ax.grid(axis="x" if sideways else "y", color=palette.GRID, linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(palette.GREY)
