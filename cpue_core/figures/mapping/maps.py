"""What a map of stations shows: `screen` and `image` both draw these records."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError
from cpue_core.base.levels import Floats
from cpue_core.base.steps import step_name
from cpue_core.base.text import count
from cpue_core.figures import palette
from cpue_core.figures.mapping.map_legend import Legend, colour_levels, robust_limit
from cpue_core.figures.mapping.symbols import MAX_POINTS, Symbols, by_rule_of_three, grid_means
from cpue_core.geo.coast import Box
from cpue_core.geo.polygons import strays
from cpue_core.intake.values.positions import valid_positions
from cpue_core.survey.confidential import Gate
from cpue_core.survey.summaries import X_KM, Y_KM

_CROWD = 2_000
_FEW = 500
_OVERVIEW_CELLS = 36
_CELL_RADIUS = 9
_MOST_PLACES = 12
_LEAST_MARGIN = 0.02
_LOCATOR_DEGREES = 16


@dataclass(frozen=True, eq=False)
class StationMap:
    """`missing` counts the stations in view that were left off for lack of a valid position."""

    title: str
    symbols: Symbols
    extent: Box
    legend: Legend
    missing: int
    aggregated: bool
    places: tuple[tuple[float, float, str], ...] = ()
    """Words on the map, each at a longitude and latitude."""
    remark: str = ""
    """What the rule of three hides."""
    strays: Symbols | None = None
    """The stations of any year that lie outside the extent. None under the rule of three."""
    locator: Box | None = None
    """What an inset shows, to say where the map lies."""

    @property
    def crowded(self) -> bool:
        return self.symbols.value.size > _CROWD

    @property
    def opacity(self) -> float:
        return 0.9 if self.legend.signed else 0.67 if self.legend.levels or self.crowded else 0.43

    @property
    def outline(self) -> tuple[str, float]:
        """The colour and opacity of a circle's edge. In a crowd, only a pale one keeps circles apart."""
        if self.legend.signed or (self.legend.levels and not self.crowded):
            return palette.INK, 0.2 if self.crowded else 0.45
        return ("#FFFFFF", 0.6) if self.crowded else (palette.colour(0), 0.85)

    def crosses_and_circles(self) -> tuple[Symbols, Symbols]:
        """Zeros, and the rest in drawing order: small on top of large, unless a crowd of them would bury it."""
        value = self.symbols.value
        zero = (value <= 0) & (not self.legend.signed)
        order = np.argsort(np.abs(value) if self.legend.signed or self.crowded else -value, kind="stable")
        return self.symbols.take(zero), self.symbols.take(order[~zero[order]])


@dataclass(frozen=True, eq=False)
class MapPanels:
    """One page of maps with a common extent and legend, each titled with its year."""

    title: str
    maps: tuple[StationMap, ...]


def station_map(
    stations: pd.DataFrame,
    *,
    unit: str,
    title: str,
    year: int | None = None,
    colour_by: str | None = None,
    signed: str | None = None,
) -> StationMap:
    """CPUE at each station, or the column `signed` on a diverging scale, for one year or all.

    The extent, sizes and colours come from all years, so that years compare.
    """
    everything, unplaced = _all_stations(stations, unit, colour_by, signed, by_year=year is not None)
    return _view(everything, unplaced, title, year)


def overview_map(stations: pd.DataFrame, *, unit: str, title: str) -> StationMap:
    """All years on paper, which cannot zoom: where stations would cover each other, a grid of their means."""
    everything, unplaced = _all_stations(stations, unit, None, None)
    if everything.aggregated or everything.symbols.value.size <= _FEW:
        return _view(everything, unplaced, title, None)
    cells = grid_means(everything.symbols, everything.symbols, _OVERVIEW_CELLS)
    legend = replace(everything.legend, limit=robust_limit(cells.value), max_radius=_CELL_RADIUS)
    return replace(everything, title=title, symbols=cells, legend=legend, missing=unplaced.size, aggregated=True)


def study_area_map(stations: pd.DataFrame, regions: str | None) -> StationMap:
    """A dot for each station, in the colour of its region. Regions that lie apart are named where they lie."""
    everything, unplaced = _all_stations(stations.assign(cpue=1.0), "", regions, None)
    size = everything.symbols.value.size
    symbols = everything.symbols.take(np.arange(0, size, 1 + size // MAX_POINTS))
    legend = replace(everything.legend, title="", limit=1.0, max_radius=2.0 if size > _CROWD else 3.5)
    drawn = replace(everything, title="The study area", symbols=symbols, legend=legend, missing=unplaced.size)
    return replace(drawn, places=_places(symbols, legend), locator=_surroundings(drawn.extent))


def _surroundings(extent: Box) -> Box:
    """Wide enough for a reader to know the coast."""
    x, y = (extent.west + extent.east) / 2, (extent.south + extent.north) / 2
    shrink = max(math.cos(math.radians(y)), 0.2)
    half = max(_LOCATOR_DEGREES, 1.5 * (extent.north - extent.south), 1.5 * shrink * (extent.east - extent.west))
    across = min(half / shrink, 180)
    return Box(x - across, max(y - half, -90), x + across, min(y + half, 90))


def _places(symbols: Symbols, legend: Legend) -> tuple[tuple[float, float, str], ...]:
    if not 1 < len(legend.levels) <= _MOST_PLACES:
        return ()
    points = np.column_stack([symbols.longitude, symbols.latitude])
    members = {at: points[symbols.level == at] for at in np.unique(symbols.level)}
    if sum(len(own) * own.var(axis=0).sum() for own in members.values()) > 0.5 * len(points) * points.var(axis=0).sum():
        return ()
    middles = {at: own[np.argmin(((own - np.median(own, axis=0)) ** 2).sum(axis=1))] for at, own in members.items()}
    return tuple((float(x), float(y), legend.levels[at][0]) for at, (x, y) in middles.items())


def year_panels(
    stations: pd.DataFrame, *, unit: str, title: str, per_page: int = 20, colour_by: str | None = None
) -> tuple[MapPanels, ...]:
    """A map for each year that has stations, `per_page` to a page."""
    everything, unplaced = _all_stations(stations, unit, colour_by, None, by_year=True)
    years = np.unique(everything.symbols.year if everything.aggregated else _numbers(stations, "year"))
    maps = [_view(everything, unplaced, step_name(year), int(year)) for year in years[~np.isnan(years)]]
    if len(maps) <= per_page:
        return (MapPanels(title, tuple(maps)),) if maps else ()
    pages = [tuple(maps[start : start + per_page]) for start in range(0, len(maps), per_page)]
    return tuple(MapPanels(f"{title}, {_period(page)}", page) for page in pages)


def _period(page: tuple[StationMap, ...]) -> str:
    return page[0].title if len(page) == 1 else f"{page[0].title} to {page[-1].title}"


def _numbers(stations: pd.DataFrame, name: str) -> Floats:
    if name not in stations:
        return np.full(len(stations), np.nan)
    return np.asarray(pd.to_numeric(stations[name], errors="coerce").to_numpy(dtype=float, na_value=np.nan))


def _all_stations(
    stations: pd.DataFrame, unit: str, colour_by: str | None, signed: str | None, *, by_year: bool = False
) -> tuple[StationMap, Floats]:
    """Every station that can be drawn, and the years of those that have no valid position."""
    in_km = X_KM in stations
    east, north = (X_KM, Y_KM) if in_km else ("longitude", "latitude")
    longitude, latitude, year = (_numbers(stations, name) for name in (east, north, "year"))
    placed = np.isfinite(longitude + latitude) if in_km else valid_positions(latitude, longitude)
    if in_km and not placed.any():
        raise InputError("No map can be drawn: no station has both x and y. Check those two columns.")
    if not placed.any():
        raise InputError(
            f"No map can be drawn: none of the {count(len(stations), 'station')} has a latitude within ±90 and a "
            "longitude from -180 to 360. Choose the latitude and longitude columns, and check that they hold degrees."
        )
    value, ones = _numbers(stations, signed or "cpue")[placed], np.ones(placed.sum(), np.intp)
    eastings, rows = longitude[placed] if in_km else _unwrapped(longitude[placed]), stations.index.to_numpy()[placed]
    symbols = Symbols(eastings, latitude[placed], value, 0 * ones, year[placed], ones, rows, in_km)
    colours, remark = stations[colour_by][placed] if colour_by and not signed else None, ""
    if not (gate := Gate.attached_to(stations)).shows_records:
        symbols, colours, remark = by_rule_of_three(symbols, colours, gate.take(placed), by_year=by_year)
    known = np.isfinite(value := symbols.value)
    radius = _max_radius(int(np.unique(symbols.year if remark else year, return_counts=True)[1].max()))
    if signed:
        legend = Legend(signed, robust_limit(np.abs(value[known])) or 1.0, radius, signed=True)
    else:
        legend = Legend(f"CPUE (per {unit})", robust_limit(value[known]), radius)
    if colours is not None:
        level, levels = colour_levels(colours)
        symbols, legend = replace(symbols, level=level), replace(legend, colour_title=colour_by or "", levels=levels)
    shrink = symbols.shrink(float(np.median(symbols.latitude)))
    far = strays(np.column_stack([symbols.longitude * shrink, symbols.latitude]))
    drawn = StationMap("", symbols.take(known), _extent(symbols.take(~far)), legend, 0, bool(remark), remark=remark)
    return replace(drawn, strays=None if remark else symbols.take(far)), year[~placed]


def _view(everything: StationMap, unplaced: Floats, title: str, year: int | None) -> StationMap:
    symbols = everything.symbols
    if year is not None:
        symbols, unplaced = symbols.take(symbols.year == year), unplaced[unplaced == year]
    aggregated = everything.aggregated or symbols.value.size > MAX_POINTS
    if symbols.value.size > MAX_POINTS:
        symbols = grid_means(symbols, everything.symbols)
    legend = everything.legend
    if year is None and everything.aggregated:
        legend = replace(legend, max_radius=_CELL_RADIUS)
    elif year is None:
        legend = replace(legend, max_radius=_max_radius(symbols.value.size))
    return replace(
        everything, title=title, symbols=symbols, legend=legend, missing=unplaced.size, aggregated=aggregated
    )


def _max_radius(symbols: int) -> float:
    """Smaller circles for a fuller map. Single years all take the size that suits the busiest."""
    return float(np.clip(round(600 / math.sqrt(symbols or 1)), 7, 16))


def _unwrapped(longitude: Floats) -> Floats:
    """Longitudes cut at their widest gap, so that a survey across 180° stays in one piece."""
    occupied = np.flatnonzero(np.bincount(np.floor(longitude).astype(int) % 360))
    west = occupied[np.argmax(np.diff(occupied, prepend=occupied[-1] - 360))]
    joined = longitude - 360 * np.floor((longitude - west) / 360)
    return joined - 360 if joined.min() + joined.max() > 360 else joined


def _extent(symbols: Symbols) -> Box:
    """The box around the stations, with a margin, widened if need be so that it is not a sliver."""
    longitude, latitude = symbols.longitude, symbols.latitude
    x, y = float(longitude.min() + longitude.max()) / 2, float(latitude.min() + latitude.max()) / 2
    shrink = symbols.shrink(y)
    width, height = float(np.ptp(longitude)) * shrink, float(np.ptp(latitude))
    margin = max(0.06 * max(width, height), _LEAST_MARGIN) if width or height else 0.25
    width, height = width + 2 * margin, height + 2 * margin
    across, up = max(width, 0.7 * height) / shrink / 2, max(height, 0.35 * width) / 2
    if symbols.in_km:
        return Box(x - across, y - up, x + across, y + up)
    across = min(across, 180)
    return Box(x - across, max(y - up, -90), x + across, min(y + up, 90))
