"""Maps for files and reports, through matplotlib."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize, to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from cpue_core.figures import axes, palette
from cpue_core.figures.image import page
from cpue_core.figures.image.page import literal
from cpue_core.figures.mapping.graticule import ScaleBar, degrees, scale_bar, scale_bar_in_degrees
from cpue_core.figures.mapping.map_legend import Legend
from cpue_core.figures.mapping.maps import MapPanels, StationMap
from cpue_core.geo import coast
from cpue_core.geo.coast import Box

# Inches left for maps once the degree labels are set, and taken by each panel's year.
_WIDTH = page.WIDTH - 0.65
_PANEL_TITLE = 0.24
_SIZE_KEY = 0.62


def draw_maps(figure: StationMap | MapPanels, title: str) -> Figure:
    panels = isinstance(figure, MapPanels)
    maps = figure.maps if isinstance(figure, MapPanels) else (figure,)
    extent, legend = maps[0].extent, maps[0].legend
    in_km, stretch = maps[0].symbols.in_km, 1 / maps[0].symbols.shrink((extent.south + extent.north) / 2)
    shape = stretch * (extent.north - extent.south) / (extent.east - extent.west)
    level_columns, level_height = page.legend_shape([axes.shorten(label, 40) for label, _ in legend.levels])
    level_height = min(level_height + 0.2, 3.5) if legend.levels else 0.0
    room = page.MAX_HEIGHT - 0.85 - _SIZE_KEY - level_height
    width, columns = largest_panels(len(maps), shape, room, _PANEL_TITLE * panels)
    rows = math.ceil(len(maps) / columns)
    heights = [
        rows * (width * shape + _PANEL_TITLE * panels) + 0.3,
        _SIZE_KEY if legend.title else 0.01,
        level_height or 0.01,
    ]
    sheet = page.sheet(sum(heights), title)
    body, size_key, level_key = sheet.subfigures(3, 1, height_ratios=heights, squeeze=False)[:, 0]
    cells = body.add_gridspec(rows, columns)
    # Symbols shrink more slowly than the panel, or they would vanish from a page of twenty.
    points_per_pixel = 0.62 * (max(width, width * shape) / _WIDTH) ** 0.6
    for place, map in enumerate(maps):
        ax = body.add_subplot(cells[divmod(place, columns)])
        if not in_km:
            _draw_land(ax, extent, 600 if columns > 2 else 2_000)
        _draw_symbols(ax, map, points_per_pixel)
        _axes(ax, extent, width, width * shape, 6.5 if columns > 2 else 8.5, in_km=in_km)
        ax.set_aspect(stretch)
        if map.locator:
            _draw_locator(ax, map, map.locator, shape)
        if place == 0:
            bar = scale_bar(*extent) if in_km else scale_bar_in_degrees(extent)
            draw_scale_bar(ax, bar, 6.5 if columns > 2 else 8.5)
        ax.tick_params(labelleft=place % columns == 0, labelbottom=place + columns >= len(maps))
        if panels:
            ax.set_title(literal(map.title), loc="left", size=8.5, weight="bold", pad=2, y=1)
    if in_km:
        body.supxlabel("x (km)", fontsize=9)
        body.supylabel("y (km)", fontsize=9)
    heading = legend.title
    if any(map.aggregated for map in maps):
        heading = f"Mean {heading} in each grid cell"
    if legend.signed:
        _colour_bar(size_key.add_axes((0.3, 0.72, 0.4, 0.18)), legend, heading)
    elif legend.title:
        _key(size_key.add_axes((0, 0, 1, 1)), heading, _size_entries(legend, points_per_pixel), 4, spacing=1.1)
    if legend.levels:
        entries = [(label, _marker("o", 6, colour, colour)) for label, colour in legend.levels]
        _key(level_key.add_axes((0, 0, 1, 1)), legend.colour_title, entries, level_columns)
    return sheet


def largest_panels(count: int, shape: float, room: float, heading: float) -> tuple[float, int]:
    """The panel width and number of columns that make the most of the page."""
    return max(
        (min((_WIDTH + 0.08) / columns - 0.08, (room / math.ceil(count / columns) - heading) / shape), columns)
        for columns in range(1, count + 1)
    )


def draw_scale_bar(ax: Axes, bar: ScaleBar, font: float) -> None:
    ax.plot([bar.left, bar.right], [bar.y] * 2, color=palette.INK, linewidth=font / 4, solid_capstyle="butt", zorder=5)
    box = {"facecolor": "white", "alpha": 0.7, "edgecolor": "none", "pad": 0.5}
    ax.annotate(bar.label, (bar.left, bar.y), (0, 4), textcoords="offset points", size=font, bbox=box, in_layout=False)


def _draw_land(ax: Axes, extent: Box, pixels: int) -> None:
    shores = coast.shores(extent, pixels)
    fills = [palette.LAND if shore.land else palette.SEA for shore in shores]
    ax.set_facecolor(palette.SEA)
    rings = [shore.ring for shore in shores]
    ax.add_collection(PolyCollection(rings, facecolors=fills, edgecolors=fills, linewidths=0.2), autolim=False)
    # Land is cut in two along 180°, and that cut is no shore.
    on_cut = [np.abs(ring[:, 0]) == 180 for ring in rings]
    outlines = [
        piece
        for ring, cut in zip(rings, on_cut, strict=True)
        for piece in np.split(ring, np.flatnonzero(cut[:-1] & cut[1:]) + 1)
    ]
    ax.add_collection(LineCollection(outlines, colors=palette.SHORE, linewidths=0.3, zorder=1), autolim=False)


def _draw_locator(ax: Axes, map: StationMap, around: Box, shape: float) -> None:
    """In the corner where it hides the fewest stations. The scale bar has the lower left."""
    west, south, east, north = map.extent
    across, up = 0.28 * min(shape, 1), 0.28 * min(1 / shape, 1)
    x, y = (map.symbols.longitude - west) / (east - west), (map.symbols.latitude - south) / (north - south)
    corners = (0.99 - across, 0.99 - up), (0.01, 0.99 - up), (0.99 - across, 0.01)
    left, low = min(corners, key=lambda at: ((x > at[0]) & (x < at[0] + across) & (y > at[1]) & (y < at[1] + up)).sum())
    inset = ax.inset_axes((left, low, across, up), zorder=6)
    _draw_land(inset, around, 300)
    inset.plot([west, east, east, west, west], [south, south, north, north, south], color=palette.INK, linewidth=1.2)
    if east - west < 0.05 * (around.east - around.west):  # The frame alone would be a speck.
        inset.plot((west + east) / 2, (south + north) / 2, marker="s", markersize=5, color=palette.INK)
    inset.set(xlim=(around.west, around.east), ylim=(around.south, around.north), xticks=[], yticks=[])
    inset.spines[:].set(visible=True, color=palette.INK, linewidth=0.6)


def _draw_symbols(ax: Axes, map: StationMap, scale: float) -> None:
    legend = map.legend
    crosses, circles = map.crosses_and_circles()
    ax.scatter(
        crosses.longitude,
        crosses.latitude,
        s=(scale * (3.5 if map.crowded else 5.5)) ** 2,
        color=legend.colours(crosses.value, crosses.level) / 255,
        marker="x",
        linewidths=0.8 * scale,
        alpha=0.8,
        zorder=2,
    )
    ax.scatter(
        circles.longitude,
        circles.latitude,
        s=(2 * scale * legend.radii(circles.value)) ** 2,
        facecolors=np.insert(legend.colours(circles.value, circles.level) / 255, 3, map.opacity, axis=1),
        edgecolors=[to_rgba(*map.outline)],
        linewidths=0.6 * scale * bool(legend.title),
        zorder=2,
    )
    box = {"facecolor": "white", "alpha": 0.8, "edgecolor": "none", "boxstyle": "round,pad=0.2"}
    for x, y, words in map.places:
        along = (x - map.extent.west) / (map.extent.east - map.extent.west)
        side = "left" if along < 0.15 else "right" if along > 0.85 else "center"
        ax.text(x, y, literal(words), ha=side, va="center", size=8.5, weight="bold", bbox=box, in_layout=False)


def _axes(ax: Axes, extent: Box, width: float, height: float, font: float, *, in_km: bool) -> None:
    ax.set(xlim=(extent.west, extent.east), ylim=(extent.south, extent.north))
    for axis, inches, sides in ((ax.xaxis, width, "WE"), (ax.yaxis, height, "SN")):
        axis.set_major_locator(MaxNLocator(max(2, min(int(inches * 13 / font), 7)), steps=[1, 2, 5, 10], min_n_ticks=1))
        axis.set_major_formatter(
            FuncFormatter(lambda value, _, sides=sides: f"{value:g}" if in_km else degrees(value, *sides))
        )
    ax.tick_params(labelsize=font, length=2, color=palette.GREY)
    ax.grid(color=palette.GRATICULE, linewidth=0.4)
    ax.spines[:].set(color=palette.GREY, linewidth=0.6)


def _marker(symbol: str, size: float, fill: str | tuple[str, float], edge: str) -> Line2D:
    return Line2D([], [], linestyle="", marker=symbol, markersize=size, mfc=fill, mec=edge, markeredgewidth=0.5)


def _size_entries(legend: Legend, scale: float) -> list[tuple[str, Line2D]]:
    ink = palette.GREY if legend.levels else palette.colour(0)
    circles = [(label, _marker("o", 2 * scale * radius, (ink, 0.43), ink)) for label, radius in legend.sizes]
    return [("0", _marker("x", max(5.5 * scale, 3), palette.ZERO, palette.ZERO)), *circles]


def _key(ax: Axes, title: str, entries: list[tuple[str, Line2D]], columns: int, spacing: float = 0.5) -> None:
    ax.set_axis_off()
    key = ax.legend(
        [marker for _, marker in entries],
        ["-"] * len(entries),
        title=literal(axes.shorten(title, 80)),
        loc="upper center",
        ncols=columns,
        frameon=False,
        fontsize=8.5,
        title_fontsize=9,
        borderaxespad=0,
        columnspacing=1.2,
        labelspacing=spacing,
    )
    page.name_entries(key, [axes.shorten(label, 40) for label, _ in entries])


def _colour_bar(ax: Axes, legend: Legend, title: str) -> None:
    colours = LinearSegmentedColormap.from_list("residual", palette.DIVERGING)
    scale = ScalarMappable(Normalize(-legend.limit, legend.limit), colours)
    bar = ax.figure.colorbar(scale, cax=ax, orientation="horizontal", extend="both")
    bar.set_label(literal(axes.shorten(title, 80)), size=9, labelpad=2)
    ax.tick_params(labelsize=8, length=2)
