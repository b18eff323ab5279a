"""What a map in km shows: values over a domain's cells, values at stations, or a mesh."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from cpue_core.base.errors import InputError
from cpue_core.base.levels import Floats, Ints
from cpue_core.base.steps import step_name
from cpue_core.figures import palette
from cpue_core.figures.mapping.map_legend import robust_limit, value_text
from cpue_core.figures.mapping.pooling import Pooled
from cpue_core.figures.mapping.region import Marks, Region
from cpue_core.figures.mapping.symbols import MAX_POINTS
from cpue_core.geo.mesh import Mesh
from cpue_core.geo.plane import Plane
from cpue_core.geo.polygons import strays
from cpue_core.survey.confidential import Gate

PER_PAGE = 20
_WIDEST = 1000
"""The most that a log scale spans. Below that, one density is as good as none."""


@dataclass(frozen=True)
class ColourScale:
    """Values beyond its ends take the colour of the end."""

    title: str
    low: float
    high: float
    kind: Literal["log", "linear", "signed"]

    @classmethod
    def over(cls, title: str, values: Floats, *, log: bool) -> "ColourScale":
        some = values.ravel()[:: 1 + values.size // 200_000]
        some = some[np.isfinite(some) & (some > 0)]
        low, high = np.quantile(some, [0.005, 0.995]).tolist() if some.size else (1.0, 1.0)
        if log:
            return cls(f"{title}, on a log scale", float(np.clip(low, high / _WIDEST, high / 3)), high, "log")
        return cls(title, 0.0, high, "linear")

    @property
    def colours(self) -> tuple[str, ...]:
        return palette.DIVERGING if self.kind == "signed" else palette.RISING

    def share(self, values: Floats) -> Floats:
        """How far along the colours each value lies."""
        values = np.clip(values, self.low, self.high)
        if self.kind == "log":
            return np.asarray(np.log(values / self.low) / np.log(self.high / self.low))
        return (values - self.low) / (self.high - self.low)

    @property
    def marks(self) -> Marks:
        powers = 10.0 ** np.arange(np.floor(np.log10(self.high)) - 4, np.log10(self.high) + 1)
        values = np.outer(powers, (1, 3) if self.high > 20 * self.low else (1, 2, 5)).ravel()
        if self.kind != "log":
            values = np.outer(powers, (1, 2, 5)).ravel()
            values = values[values >= (self.high - self.low) / 7][0] * np.arange(-7, 8)
        values = values[(values >= self.low) & (values <= self.high)]
        return list(zip(self.share(values).tolist(), map(value_text, values), strict=True))


@dataclass(frozen=True, eq=False)
class View:
    title: str = ""
    cells: Floats | None = None
    """A value for each cell of the region."""
    stations: Floats | None = None
    values: Floats | None = None
    """At the stations. Without them a station is a plain dot."""


@dataclass(frozen=True, eq=False)
class PlaneMap:
    """One view, or a page of them on one scale. With no scale, the domain has one colour."""

    title: str
    region: Region
    views: tuple[View, ...]
    scale: ColourScale | None = None
    mesh: Mesh | None = None
    remark: str = ""
    """What the rule of three hides."""

    def only(self, view: View) -> "PlaneMap":
        return replace(self, title=f"{self.title}, {view.title}", views=(view,))

    @property
    def period(self) -> str:
        return " to ".join(dict.fromkeys((self.views[0].title, self.views[-1].title)))

    def pages(self) -> list["PlaneMap"]:
        """Of about equal size."""
        parts = np.array_split(np.arange(len(self.views)), -(-len(self.views) // PER_PAGE) or 1)
        return [replace(self, views=self.views[part[0] : part[-1] + 1]) for part in parts if len(part)]

    def crosses_and_dots(self, view: View) -> tuple[Floats, Floats, Floats]:
        """The stations with no catch; then the others and their values, with the largest last."""
        assert view.stations is not None and view.values is not None and self.scale is not None
        zero = (view.values <= 0) & (self.scale.kind != "signed")
        order = np.flatnonzero(~zero)[np.argsort(np.abs(view.values[~zero]), kind="stable")]
        return view.stations[zero], view.stations[order], view.values[order]

    @property
    def edges(self) -> Floats:
        """The mesh's sides as one line, broken by NaN."""
        assert self.mesh is not None
        pairs = np.unique(np.sort(self.mesh.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
        return np.insert(self.mesh.vertices[pairs], 2, np.nan, axis=1).reshape(-1, 2)


def _thinned(title: str, places: Floats, values: Floats) -> View:
    step = 1 + (len(places) - 1) // MAX_POINTS
    return View(title + (f" (one station in {step})" if step > 1 else ""), None, places[::step], values[::step])


def points_map(
    title: str,
    places: Floats,
    values: Floats,
    scale: ColourScale,
    plane: Plane | None = None,
    years: Ints | None = None,
    gate: Gate | None = None,
) -> PlaneMap:
    """All stations in one view, or with `years` a view for each. If `gate` hides them, a dot is a cell's mean."""
    placed = np.isfinite(places).all(axis=1)
    if not placed.any():
        raise InputError("No map can be drawn: no station has both x and y. Check those two columns.")
    if gate is not None and not gate.shows_records:
        rows = np.flatnonzero(placed)
        cells = Pooled.of(places[rows, 0], places[rows, 1], 0 * rows if years is None else years[rows], gate.take(rows))
        means = np.column_stack([cells.mean(along) for along in places[rows].T]), cells.mean(values[rows])
        when = None if years is None else years[rows][cells.first]
        return replace(points_map(title, *means, scale, plane, when), remark=f"Means by grid cell. {cells.remark}")
    groups = {"all years": placed} if years is None else {step_name(y): placed & (years == y) for y in np.unique(years)}
    views = tuple(_thinned(name, places[rows], values[rows]) for name, rows in groups.items() if rows.any())
    return PlaneMap(title, Region(places[placed][~strays(places[placed])], plane), views, scale)


def residual_scale(residuals: Floats) -> ColourScale:
    limit = robust_limit(np.abs(residuals)) or 1.0
    return ColourScale("Quantile residual", -limit, limit, "signed")


def cells_map(title: str, region: Region, years: Sequence[str], values: Floats, scale: ColourScale) -> PlaneMap:
    """A view for each year that has values."""
    views = (View(year, own) for year, own in zip(years, values, strict=True) if not np.isnan(own).all())
    return PlaneMap(title, region, tuple(views), scale)


def mesh_map(mesh: Mesh, cells: Floats, stations: Floats, plane: Plane | None) -> PlaneMap:
    view = View("", np.ones(len(cells)), stations[:: 1 + len(stations) // MAX_POINTS])
    title = "The mesh, the domain and the stations" if len(stations) else "The mesh and the domain"
    return PlaneMap(title, Region(mesh.vertices, plane, cells), (view,), mesh=mesh)
