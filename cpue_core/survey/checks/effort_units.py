"""Effort that changes its unit in some years. It is pointed out, and used as it stands."""

from dataclasses import dataclass, replace

import numpy as np

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats, Ints
from cpue_core.base.steps import year_listing
from cpue_core.base.text import count, number_text

LARGE = {
    10: "a slipped decimal mark",
    24: "days and hours",
    60: "hours and minutes",
    100: "km² and hectares, or hundreds and ones",
    1000: "km and metres, or thousands and ones",
    1852: "nautical miles and metres",
    3600: "hours and seconds",
    10_000: "hectares and m²",
    1_000_000: "km² and m²",
}
SMALL = {1.852: "nautical miles and km", 3.28: "metres and feet", 3.43: "square nautical miles and km²"}
"""A survey's design may change as much, so these must fit closely, and apply only to lengths and areas."""


@dataclass(frozen=True)
class _Test:
    beyond: float
    """How many times the usual effort, or what part of it, makes a station odd."""
    share: float
    """The least share of a year's stations that must be odd."""
    fewest: int
    factors: dict[float, str]
    slack: float
    """How far, on the log scale, the change may be from one of `factors`."""


_TESTS = (
    _Test(5, 0.15, 3, {float(factor): units for factor, units in LARGE.items()}, 0.7),
    _Test(1.4, 0.3, 5, SMALL, 0.055),
)


def effort_unit_changes(name: str, values: Floats, year: Ints, *, is_time: bool = False) -> list[Note]:
    """A warning where many of a year's stations jump away from the usual effort by a factor between two units."""
    known = np.isfinite(values) & (values > 0)
    if not known.any():
        return []
    first = int(year[known].min())
    place = (year[known] - first).astype(np.uint16)
    sizes = np.bincount(place)
    parts = np.split(np.log(values[known])[np.argsort(place, kind="stable")], np.cumsum(sizes)[:-1])
    logs = {first + at: part for at, part in enumerate(parts) if len(part)}
    middles = {when: _middle(part) for when, part in logs.items()}
    # The usual effort is that of the year which most stations' years resemble.
    centres, weights = np.array(list(middles.values())), sizes[sizes > 0]
    near = np.abs(centres[:, None] - centres) < 0.3
    alike = near[np.argmax(near @ weights)]
    usual = _middle(np.concatenate([part for part, chosen in zip(logs.values(), alike, strict=True) if chosen]))
    tests = _TESTS[:1] if is_time else _tests_for(values[known])
    notes = []
    for side in (1, -1):
        shifts = {when: side * (part - usual) for when, part in logs.items()}
        found = (_change(name, shifts, usual, side, test) for test in tests)
        notes += next(filter(None, found), [])
    return notes


def _tests_for(values: Floats) -> tuple[_Test, ...]:
    """Hooks and minutes are whole, and set by design. A distance has fractions, unless it is in metres or feet."""
    if (values % 1 > 0).any():
        return _TESTS
    if len(np.unique(values[:5000])) > 30:
        return _TESTS[0], replace(_TESTS[1], factors={3.28: SMALL[3.28]})
    return _TESTS[:1]


def _middle(values: Floats) -> float:
    return float(np.quantile(values, 0.5, method="lower"))


def _change(name: str, shifts: dict[int, Floats], usual: float, side: int, test: _Test) -> list[Note]:
    """`shifts` are each year's log efforts, as distances from the usual towards this side."""
    odd = {when: part[part > np.log(test.beyond)] for when, part in shifts.items()}
    shares = {when: len(odd[when]) / len(part) for when, part in shifts.items()}
    # Two gears or fleets give some odd stations in every year.
    always = _middle(np.array([share for share in shares.values() if share < 0.5] or [1.0]))
    least = test.share + 3 * always
    years = [when for when in shifts if shares[when] >= least and len(odd[when]) >= test.fewest]
    if not years:
        return []
    shift = _middle(np.concatenate([odd[when] for when in years]))
    factor = min(test.factors, key=lambda factor: abs(np.log(factor) - shift))
    whole = all(shares[when] > 0.9 for when in years)
    if abs(np.log(factor) - shift) > (0.2 if factor == 10 else test.slack) and not (whole and shift > np.log(20)):
        return []
    if not _is_sudden(shifts, odd, years, shift):
        return []
    fits = abs(np.log(factor) - shift) <= test.slack
    why = f"The likely factor is {number_text(factor)}, as with {test.factors[factor]}. " if fits else ""
    stations, among = sum(len(odd[when]) for when in years), sum(len(shifts[when]) for when in years)
    text = (
        f"{name} may change its unit: it is about {_rounded(usual + side * shift)} at {stations:,} of the "
        f"{count(among, 'station')} of {year_listing(years)}, but about {_rounded(usual)} elsewhere. {why}"
        "It is used as it stands."
    )
    cure = "If the unit did change, convert it in the file or with a computed column."
    return [Note("effort-unit", text, cure, warning=True)]


def _is_sudden(shifts: dict[int, Floats], odd: dict[int, Floats], years: list[int], shift: float) -> bool:
    """Whether most of the change comes between two years in a row, unlike the growth of a fleet."""
    order = list(shifts)
    pairs = [
        (when, order[at + step]) for at, when in enumerate(order) for step in (-1, 1) if 0 <= at + step < len(order)
    ]
    return any(
        _middle(odd[when]) - _middle(shifts[beside]) > 0.75 * shift
        for when, beside in pairs
        if when in years and beside not in years
    )


def _rounded(log: float) -> str:
    return number_text(float(f"{np.exp(log):.3g}"))
