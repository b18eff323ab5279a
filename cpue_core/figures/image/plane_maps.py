"""Maps in km for files and reports, through matplotlib."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Colormap, LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure

from cpue_core.figures import axes, palette
from cpue_core.figures.image import page
from cpue_core.figures.image.maps import draw_scale_bar, largest_panels
from cpue_core.figures.mapping.plane_maps import ColourScale, PlaneMap, View
from cpue_core.figures.mapping.region import Region

_KEY, _PANEL_TITLE = 0.62, 0.24


def draw_plane_map(figure: PlaneMap, title: str) -> Figure:
    views, region, scale = figure.views, figure.region, figure.scale
    heading = _PANEL_TITLE * (len(views) > 1)
    width, columns = largest_panels(len(views), region.shape, page.MAX_HEIGHT - 1.1 - _KEY, heading)
    rows = math.ceil(len(views) / columns)
    heights = [rows * (width * region.shape + heading) + 0.45, _KEY if scale else 0.01]
    sheet = page.sheet(sum(heights), title)
    body, key = sheet.subfigures(2, 1, height_ratios=heights, squeeze=False)[:, 0]
    places = body.add_gridspec(rows, columns)
    colours = LinearSegmentedColormap.from_list("scale", scale.colours if scale else [palette.DOMAIN] * 2)
    for place, view in enumerate(views):
        ax = body.add_subplot(places[divmod(place, columns)])
        _draw_land(ax, region)
        _draw_view(ax, figure, view, colours, width)
        in_km = _dress(ax, region, width, 6.5 if columns > 2 else 8.5)
        if place == 0:
            draw_scale_bar(ax, region.scale_bar, 6.5 if columns > 2 else 8.5)
        ax.tick_params(labelleft=place % columns == 0, labelbottom=place + columns >= len(views))
        if heading:
            ax.set_title(page.literal(view.title), loc="left", size=8.5, weight="bold", pad=2, y=1)
    if in_km:
        body.supxlabel("x (km)", fontsize=9)
        body.supylabel("y (km)", fontsize=9)
    if scale:
        crosses = scale.kind == "log" and views[0].values is not None
        _colour_bar(key.add_axes((0.22, 0.72, 0.56, 0.18)), scale, colours, "; × is no catch" if crosses else "")
    return sheet


def _draw_land(ax: Axes, region: Region) -> None:
    ax.set_facecolor(palette.SEA if region.plane else "white")
    fills = [palette.LAND if shore.land else palette.SEA for shore in region.land]
    rings = [shore.ring for shore in region.land]
    land = PolyCollection(rings, facecolors=fills, edgecolors=palette.SHORE, linewidths=0.2, zorder=0)
    ax.add_collection(land, autolim=False)


def _draw_view(ax: Axes, figure: PlaneMap, view: View, colours: Colormap, width: float) -> None:
    region, scale, norm = figure.region, figure.scale, Normalize(0, 1)
    if view.cells is not None:
        pixels = region.raster(scale.share(view.cells) if scale else view.cells)
        left, right, bottom, top = region.frame.ravel()
        edges = left, right, bottom, top
        ax.imshow(pixels, colours, norm, origin="lower", extent=edges, interpolation="nearest", zorder=1)
    if figure.mesh is not None:
        ax.plot(*figure.edges.T, color=palette.GREY, linewidth=0.3, zorder=2)
    if view.stations is None:
        return
    size = float(np.clip(4000 * width / len(view.stations), 2, 4 * width))
    if scale is None:
        ax.scatter(view.stations[:, 0], view.stations[:, 1], s=size / 4, color=palette.INK, linewidths=0, zorder=3)
        return
    crosses, dots, values = figure.crosses_and_dots(view)
    ax.scatter(crosses[:, 0], crosses[:, 1], s=size / 2, color=palette.MISSING, marker="x", linewidths=0.5, zorder=2)
    style: dict[str, Any] = {"edgecolors": palette.GREY, "linewidths": 0.15, "zorder": 3}
    ax.scatter(dots[:, 0], dots[:, 1], s=size, c=scale.share(values), cmap=colours, norm=norm, **style)


def _dress(ax: Axes, region: Region, width: float, font: float) -> bool:
    """Whether the axes are in km."""
    most = max(2, min(int(width * 12 / font), 5))
    ax.ticklabel_format(useOffset=False, style="plain")
    ax.locator_params(nbins=most + 1)
    marks = region.marks(most)
    ax.plot(*region.graticule(most).T, color=palette.GRATICULE, linewidth=0.4, zorder=0.5)
    if marks is None:
        ax.grid(color=palette.GRATICULE, linewidth=0.4)
        ax.set_axisbelow(True)
    for axis, own in zip((ax.xaxis, ax.yaxis), marks or (), strict=False):
        axis.set_ticks([at for at, _ in own], [label for _, label in own])
    ax.set(xlim=region.frame[0], ylim=region.frame[1], aspect=1)
    ax.tick_params(labelsize=font, length=2, color=palette.GREY)
    ax.spines[:].set(color=palette.GREY, linewidth=0.6)
    return marks is None


def _colour_bar(ax: Axes, scale: ColourScale, colours: Colormap, remark: str) -> None:
    ends = "max" if scale.kind == "linear" else "both"
    bar = ax.figure.colorbar(ScalarMappable(Normalize(0, 1), colours), cax=ax, orientation="horizontal", extend=ends)
    bar.set_ticks([at for at, _ in scale.marks], labels=[label for _, label in scale.marks])
    bar.set_label(page.literal(axes.shorten(scale.title, 80) + remark), size=9, labelpad=2)
    ax.tick_params(labelsize=8, length=2)
