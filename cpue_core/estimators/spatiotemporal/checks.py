"""Whether a spatiotemporal fit can be believed. docs/spatial.md gives the thresholds."""

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.base.steps import year_listing
from cpue_core.base.text import listing
from cpue_core.estimators.estimate import Verdict
from cpue_core.estimators.spatiotemporal.index import Surface
from cpue_core.geo.grid import nearest
from cpue_core.geo.lattice import extent
from cpue_core.models.fields.blocks import RANGE, SHARED, YEARLY
from cpue_core.survey.data import ModelData

HUGE_SIGMA = 10
FAR_SHARE = 0.15
DENSE_SHARE = 0.25
FIELD_NAMES = {SHARED: "shared field", YEARLY: "yearly fields"}


def verdicts(surface: Surface, data: ModelData) -> list[Verdict]:
    """A fit that fails on its gradient or its Hessian is refused, so those two lines report what a fit passed with."""
    parts = surface.parts.values()
    gradient = (
        f"The largest gradient is {max(part.largest_gradient for part in parts):.1g}, which is within "
        f"{max(part.newton_decrement for part in parts):.1g} standard errors of the maximum."
    )
    return [
        Verdict("gradient", "Gradient", False, gradient, ""),
        Verdict("hessian", "Hessian", False, "It is positive definite, so the fit is at a maximum.", ""),
        _collapsed(surface),
        _runaway(surface),
        _huge(surface),
        _short_range(surface),
        _long_range(surface),
        _far_cells(surface, data),
        _dense_cells(surface, data),
        _correction(surface, data),
    ]


def _collapsed(surface: Surface) -> Verdict:
    found = [
        f"The σ of the {FIELD_NAMES[name]} in the {part.title} collapsed to 0, so the fit was made again without it."
        for part in surface.parts.values()
        for name in part.dropped
    ]
    cure = "The data show no such field. If you expect one, try a finer mesh."
    return Verdict("field-dropped", "A collapsed σ", bool(found), " ".join(found) or "No σ collapsed.", cure)


def _runaway(surface: Surface) -> Verdict:
    found = [
        f"The {part.title} leaves out the {listing(FIELD_NAMES[name] for name in part.ran_away)}, which ran to a false "
        "maximum with a peak at each catch among the zeros."
        for part in surface.parts.values()
        if part.ran_away
    ]
    cure = "The catches are too scattered for such a field. Compare with another family, or with a coarser mesh."
    return Verdict("runaway", "A field that runs away", bool(found), " ".join(found) or "No field ran away.", cure)


def _huge(surface: Surface) -> Verdict:
    sigmas = {
        f"the {words} in the {part.title}": part.fields[name]
        for part in surface.parts.values()
        for name, words in FIELD_NAMES.items()
        if name in part.fields
    }
    huge = [f"{value:.3g} for {where}" for where, value in sigmas.items() if value > HUGE_SIGMA]
    finding = f"σ is {listing(huge)}." if huge else f"The largest σ is {max(sigmas.values(), default=0):.3g}."
    cure = "Keep the domain to where the species lives, add a covariate such as depth, or use a finer mesh."
    return Verdict("huge-sigma", "A huge σ", bool(huge), finding, cure)


def _ranges(surface: Surface) -> dict[str, float]:
    return {part.title: part.fields[RANGE] for part in surface.parts.values() if RANGE in part.fields}


def _said(ranges: dict[str, float]) -> str:
    words = [
        f"{value:,.3g} km in the {title}" if value < 100 else f"{value:,.0f} km in the {title}"
        for title, value in ranges.items()
    ]
    return f"The range is {listing(words)}" if ranges else "No field is left to have a range"


def _short_range(surface: Surface) -> Verdict:
    ranges, spacing = _ranges(surface), surface.layout.spacing
    short = {title: value for title, value in ranges.items() if value < 2 * spacing}
    finding = (
        f"{_said(short)}, under twice the mesh's spacing of {spacing:.3g} km, so the index may depend on the mesh."
    )
    finding = finding if short else f"{_said(ranges)}, and the mesh's spacing {spacing:.3g} km."
    cure = "Refit on a finer mesh, and see how far the index moves."
    return Verdict("short-range", "A range too short for the mesh", bool(short), finding, cure)


def _long_range(surface: Surface) -> Verdict:
    ranges, size = _ranges(surface), extent(surface.layout.grid.places)
    long = {title: value for title, value in ranges.items() if value > size}
    finding = f"{_said(long or ranges)}, {'but' if long else 'and'} the domain is {size:,.0f} km across."
    cure = "The field is little more than a trend. Add the position or depth as a covariate, and compare."
    return Verdict("long-range", "A range longer than the domain", bool(long), finding, cure)


def far_shares(surface: Surface, data: ModelData) -> tuple[Floats, float]:
    """Each year's share of the total from cells far from its stations, and how far that is."""
    assert data.geometry is not None
    grid, places = surface.layout.grid, data.geometry.places
    far = max(min(_ranges(surface).values(), default=0) / 2, 3 * surface.layout.station_spacing)
    shares = [
        (density * grid.areas) @ (nearest(grid.places, places[data.year.codes == at]) > far)
        for at, density in enumerate(surface.density)
    ]
    return np.array(shares) / surface.plain, far


def _far_cells(surface: Surface, data: ModelData) -> Verdict:
    shares, far = far_shares(surface, data)
    years = data.year.named(shares > FAR_SHARE)
    where = f"of the index comes from cells over {far:.3g} km from that year's stations"
    finding = f"In {year_listing(years)}, up to" if years else "In any year, at most"
    cure = "Those years lean on the other years' stations. Try a smaller domain, or other yearly fields, and compare."
    return Verdict(
        "far-cells", "Cells far from stations", bool(years), f"{finding} {np.nanmax(shares):.0%} {where}.", cure
    )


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
