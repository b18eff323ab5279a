"""What the fields' parameters say of a spatiotemporal fit."""

from cpue_core.base.text import listing
from cpue_core.estimators.estimate import Verdict
from cpue_core.estimators.spatiotemporal.sums import Surface
from cpue_core.geo.lattice import extent
from cpue_core.models.fields.blocks import RANGE, SHARED, YEARLY, YEARLY_RANGE

HUGE_SIGMA = 10
FIELD_NAMES = {SHARED: "shared field", YEARLY: "yearly fields"}


def field_verdicts(surface: Surface) -> list[Verdict]:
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
    """By where each is. With anisotropy it is the shorter axis, which the mesh must resolve."""
    found = {}
    for part in surface.parts.values():
        for name, ellipse in part.ellipses.items():
            field = FIELD_NAMES[SHARED if name == RANGE else YEARLY]
            where = f"{field} of the {part.title}" if YEARLY_RANGE in part.ellipses else part.title
            found[f"{where} (the short way)" if part.is_anisotropic else where] = ellipse.shorter
    return found


def _said(ranges: dict[str, float]) -> str:
    words = [
        f"{value:,.3g} km in the {title}" if value < 100 else f"{value:,.0f} km in the {title}"
        for title, value in ranges.items()
    ]
    return f"The range is {listing(words)}" if ranges else "No field is left to have a range"


def _short_range(surface: Surface) -> Verdict:
    found, spacing = _ranges(surface), surface.layout.spacing
    short = {title: value for title, value in found.items() if value < 2 * spacing}
    finding = (
        f"{_said(short)}, under twice the mesh's spacing of {spacing:.3g} km, so the index may depend on the mesh."
    )
    finding = finding if short else f"{_said(found)}, and the mesh's spacing {spacing:.3g} km."
    cure = "Refit on a finer mesh, and see how far the index moves."
    return Verdict("short-range", "A range too short for the mesh", bool(short), finding, cure)


def _long_range(surface: Surface) -> Verdict:
    found, size = _ranges(surface), extent(surface.layout.grid.places)
    long = {title: value for title, value in found.items() if value > size}
    finding = f"{_said(long or found)}, {'but' if long else 'and'} the domain is {size:,.0f} km across."
    cure = "The field is little more than a trend. Add the position or depth as a covariate, and compare."
    return Verdict("long-range", "A range longer than the domain", bool(long), finding, cure)
