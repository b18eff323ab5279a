"""Whether a spatiotemporal fit can be believed: its list of checks, and those on where its total comes from.

docs/spatial.md gives the thresholds.
"""

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.base.steps import year_listing
from cpue_core.estimators.estimate import Verdict
from cpue_core.estimators.spatiotemporal.field_checks import field_verdicts
from cpue_core.estimators.spatiotemporal.simulated import simulated_verdict
from cpue_core.estimators.spatiotemporal.sums import Surface
from cpue_core.geo.grid import nearest, neighbours
from cpue_core.geo.plane import Plane
from cpue_core.geo.thin_ground import thin_ground
from cpue_core.survey.data import ModelData

FAR_SHARE = 0.15
DENSE_SHARE = 0.25
THIN_SHARE = 0.5
MOST_OF_ITS_DUE = 0.8
FEW_STATIONS = 30
"""In a year. With more, even a thinly sampled ground has an index of its own."""


def verdicts(surface: Surface, data: ModelData) -> list[Verdict]:
    of_the_total = (_far_cells, _thin_ground, _dense_cells, _correction, simulated_verdict)
    return [*field_verdicts(surface), *(check(surface, data) for check in of_the_total)]


def far_shares(surface: Surface, data: ModelData) -> tuple[Floats, float]:
    """Each year's share of the total from cells far from its stations, and how far that is."""
    assert data.geometry is not None
    grid, places = surface.layout.grid, data.geometry.places
    ranges = (part.fields[name] for part in surface.parts.values() for name in part.ellipses)
    far = max(min(ranges, default=0) / 2, 3 * surface.layout.station_spacing)
    shares = [
        (density * grid.areas) @ (nearest(grid.places, places[data.year.codes == at]) > far)
        for at, density in enumerate(surface.density)
    ]
    return np.array(shares) / surface.plain, far


def _far_cells(surface: Surface, data: ModelData) -> Verdict:
    shares, far = far_shares(surface, data)
    shares[data.year.counts() == 0] = np.nan  # Another note says what such a year's index is.
    years = data.year.named(shares > FAR_SHARE)
    where = f"of the index comes from cells over {far:.3g} km from that year's stations"
    finding = f"In {year_listing(years)}, up to" if years else "In any year, at most"
    cure = "Those years lean on the other years' stations. Try a smaller domain, or other yearly fields, and compare."
    return Verdict(
        "far-cells", "Cells far from stations", bool(years), f"{finding} {np.nanmax(shares):.0%} {where}.", cure
    )


def _thin_ground(surface: Surface, data: ModelData) -> Verdict:
    """Year is one effect for all stations, so where few lie the model follows the others, however far off they are."""
    assert data.geometry is not None
    grid, places, title = surface.layout.grid, data.geometry.places, "A large ground with few stations"
    thin, years = thin_ground(places, data.year.codes), np.count_nonzero(data.year.counts())
    if not thin.stations.any():
        return Verdict("thin-ground", title, False, "No large ground is sampled much more thinly than the rest.", "")
    cells = thin.stations[neighbours(grid.places, places, 1)[1][:, 0]]
    amounts = np.nansum(surface.density / surface.plain[:, None], axis=0) * grid.areas
    area, few = float(grid.areas @ cells), thin.stations.sum() / years
    of_area, of_total = float(area / grid.areas.sum()), float(amounts @ cells / amounts.sum())
    # Our own domain reaches as far from a station as is usual, and so has only specks of a ground that is this thin.
    in_specks = data.geometry.grid is None and thin.area > max(2 * area, thin.other_area) and few >= 2
    is_most = max(of_area, of_total) > THIN_SHARE
    flagged = bool((is_most or in_specks) and few < FEW_STATIONS)
    where, stations = "", "few of the stations"
    if data.gate.shows_records:
        where = _whereabouts(places[thin.stations], surface.layout.plane)
        stations = f"only {few:.0f} of a year's {len(places) / years:.0f} stations"
    held = f"{of_area:.0%} of the domain and {of_total:.0%} of the total"
    if not flagged:
        finding = f"The most thinly sampled ground has {thin.stations.mean():.0%} of the stations, and is {held}."
    elif in_specks and of_area < MOST_OF_ITS_DUE * thin.area / (thin.area + thin.other_area):
        finding = f"A ground of about {float(f'{thin.area:.2g}'):,.0f} km²{where} has {stations}. The domain holds "
        finding += f"just {area:,.0f} km² of it, so the index gives it too little weight."
    else:
        finding = f"A ground of {area:,.0f} km²{where} is {held}, but has {stations}. The model fills it in from "
        finding += "those and from the rest of the survey, so its trend may be wrong."
    cure = "Make an index for each ground, by picking it on the Map page, or compare with a stratified mean."
    return Verdict("thin-ground", title, flagged, finding, cure)


def _whereabouts(places: Floats, plane: Plane | None) -> str:
    (west, south), (east, north) = corners = np.quantile(places, [0.02, 0.98], axis=0)
    if plane is None:
        return f" (x {west:,.0f} to {east:,.0f}, y {south:,.0f} to {north:,.0f})"
    longitude, latitude = plane.to_degrees(corners.mean(axis=0, keepdims=True))[0]
    north_south, east_west = "N" if latitude >= 0 else "S", "E" if longitude >= 0 else "W"
    return f" around {abs(latitude):.1f}°{north_south} {abs(longitude):.1f}°{east_west}"


def _dense_cells(surface: Surface, data: ModelData) -> Verdict:
    """From a small catch to a huge one beside it a field rises steeply, and goes on rising to the next vertex."""
    highest = np.max(data.catch / data.effort)
    shares = np.where(surface.density > highest, surface.density, 0) @ surface.layout.grid.areas / surface.plain
    years = data.year.named(shares > DENSE_SHARE)
    finding = f"In {year_listing(years)}, up to" if years else "In any year, at most"
    finding += f" {np.nanmax(shares):.0%} of the index comes from cells where the model puts more than any station of "
    finding += "any year caught."
    cure = "The model extrapolates there: see the map of density. Try another family, or a domain without those cells."
    return Verdict("dense-cells", "Densities beyond any catch", bool(years), finding, cure)


def _correction(surface: Surface, data: ModelData) -> Verdict:
    added = surface.total / surface.plain - 1
    years = data.year.named(np.abs(added) > 1)
    finding = f"The bias correction adds {np.nanmin(added):.0%} to {np.nanmax(added):.0%}."
    if years:
        finding += f" In {year_listing(years)} it is more than the total itself, and so only rough."
    cure = "The fields are poorly known there. Use a smaller domain, or turn the yearly fields off, and compare."
    return Verdict("large-correction", "A large bias correction", bool(years), finding, cure)
