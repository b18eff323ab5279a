"""One view of a map in km, through plotly."""

import base64
import html
import io
from collections.abc import Iterable
from itertools import groupby
from typing import Any

import numpy as np
import plotly.graph_objects as go
from PIL import Image

from cpue_core.base.levels import Floats
from cpue_core.figures import palette
from cpue_core.figures.mapping.graticule import ScaleBar
from cpue_core.figures.mapping.plane_maps import ColourScale, PlaneMap
from cpue_core.figures.mapping.region import Region
from cpue_core.figures.marks import stretches
from cpue_core.geo.coast import Shore

_HOVER = "%{customdata:.3~r}<extra></extra>"


def plane_to_plotly(figure: PlaneMap) -> go.Figure:
    region, marks = figure.region, figure.region.marks(6)
    layout: dict[str, Any] = {
        "template": "none",
        "title": {"text": f"<b>{html.escape(figure.title, quote=False)}</b>", "x": 0, "xref": "paper"},
        "font": {"color": palette.INK, "size": 14},
        "height": int(np.clip(150 + 800 * region.shape, 420, 500)),
        "margin": {"l": 70, "r": 10, "t": 45, "b": 45},
        "plot_bgcolor": palette.SEA if region.plane else "white",
        "shapes": [*land_shapes(region.land), _graticule(region), scale_bar_shape(region.scale_bar)],
        "coloraxis": _colour_axis(figure.scale),
        "legend": {"orientation": "h"},
        "uirevision": str(region.frame),  # A zoom outlasts a change of year.
    }
    for at, name in enumerate("xy"):
        axis = {"range": region.frame[at].tolist(), "constrain": "domain", "showgrid": not marks, "zeroline": False}
        axis |= {"showline": True, "mirror": True, "linecolor": palette.GREY, "ticks": "outside"}
        layout[f"{name}axis"] = axis | (_ticks(marks[at]) if marks else {"title": {"text": f"{name} (km)"}})
    layout["yaxis"]["scaleanchor"] = "x"
    return go.Figure(_traces(figure), layout)


def _ticks(marks: list[tuple[float, str]]) -> dict[str, Any]:
    return {"tickvals": [at for at, _ in marks], "ticktext": [label for _, label in marks]}


def land_shapes(shores: Iterable[Shore], digits: int = 3) -> list[dict[str, Any]]:
    style = {"type": "path", "layer": "below", "opacity": 1, "line": {"color": palette.SHORE, "width": 0.5}}
    return [
        style
        | {
            "path": "".join(
                "M" + "L".join(f"{x},{y}" for x, y in one.ring.round(digits).tolist()) + "Z" for one in run
            ),
            "fillcolor": palette.LAND if land else palette.SEA,
            "fillrule": "nonzero",
        }
        for land, run in groupby(shores, lambda shore: shore.land)
    ]


def _graticule(region: Region) -> dict[str, Any]:
    points = region.graticule(6)
    lines = (points[run].tolist() for run in stretches(np.asarray(np.isfinite(points).all(axis=1))))
    path = "".join("M" + "L".join(f"{x:.3f},{y:.3f}" for x, y in line) for line in lines)
    style = {"line": {"color": palette.GRATICULE, "width": 1}, "opacity": 1, "visible": bool(path)}
    return {"type": "path", "path": path, "layer": "below"} | style


def scale_bar_shape(bar: ScaleBar) -> dict[str, Any]:
    style = {
        "line": {"color": palette.INK, "width": 3},
        "opacity": 1,
        "label": {"text": bar.label, "yanchor": "bottom"},
    }
    return {"type": "line", "x0": bar.left, "x1": bar.right, "y0": bar.y, "y1": bar.y} | style


def _colour_axis(scale: ColourScale | None) -> dict[str, Any]:
    if scale is None:
        return {"colorscale": [palette.DOMAIN] * 2, "showscale": False}
    bar = {"title": {"text": html.escape(scale.title, quote=False), "side": "right"}, "thickness": 14}
    return {"colorscale": list(scale.colours), "cmin": 0, "cmax": 1, "colorbar": bar | _ticks(scale.marks)}


def _scatter(points: Floats, mode: str = "markers", **style: Any) -> go.Scatter:
    return go.Scatter(x=points[:, 0], y=points[:, 1], mode=mode, showlegend="name" in style, **style)


def _cells(region: Region, values: Floats, scale: ColourScale | None) -> go.Image:
    """A picture is far smaller than a heat map, which keeps the year slider quick."""
    colours = palette.ramp(scale.colours, np.nan_to_num(scale.share(values))) if scale else palette.rgb(palette.DOMAIN)
    cells = np.column_stack([np.broadcast_to(colours, (len(values), 3)), 255 * ~np.isnan(values)])
    pixels, (x, y), png = np.vstack([cells, np.zeros(4)]).astype(np.uint8)[region.cell_at], region.pixels, io.BytesIO()
    Image.fromarray(pixels).save(png, "png", compress_level=1)
    source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    return go.Image(source=source, x0=x[0], dx=x[1] - x[0], y0=y[0], dy=y[1] - y[0], hoverinfo="skip")


def _traces(figure: PlaneMap) -> list[Any]:
    (view,), scale, traces = figure.views, figure.scale, list[Any]()
    if view.cells is not None:
        traces.append(_cells(figure.region, view.cells, scale))
        traces.append(_scatter(np.full((1, 2), np.nan), marker={"color": [0], "coloraxis": "coloraxis"}))  # the key
    if figure.mesh is not None:
        traces.append(_scatter(figure.edges, "lines", line={"color": palette.GREY, "width": 0.6}, hoverinfo="skip"))
    if view.stations is not None and scale is None:
        traces.append(_scatter(view.stations, marker={"color": palette.INK, "size": 3}, hoverinfo="skip"))
    elif view.stations is not None and scale is not None:
        crosses, dots, found = figure.crosses_and_dots(view)
        cross = {"symbol": "x-thin", "size": 4, "line": {"color": palette.MISSING, "width": 1}}
        dot = {"color": scale.share(found), "coloraxis": "coloraxis", "size": 5 if len(dots) > 2000 else 8}
        dot["line"] = {"color": palette.GREY, "width": 0.4}
        traces.append(_scatter(crosses, marker=cross, name="No catch", hoverinfo="skip"))
        traces.append(_scatter(dots, marker=dot, customdata=found, hovertemplate=_HOVER))
    return traces
