"""Whether the ground that was fished shifts between years, from positions or from a column of areas."""

from dataclasses import dataclass

import numpy as np

from cpue_core.base.levels import Floats, Levels
from cpue_core.base.steps import year_listing
from cpue_core.base.text import listing
from cpue_core.intake.guess import looks_like
from cpue_core.review.diagnostics import measures
from cpue_core.survey.sample import Sample
from cpue_core.survey.summaries import factor_levels

_FINE = ("",) * 12


@dataclass(frozen=True)
class Footprint:
    finding: str
    """Empty if the footprint holds still."""
    column: str = ""
    """A column of areas that shifts too, and could be a factor."""
    apart: bool = False
    """Whether some years share no ground with the others, so that no factor can tell area from year."""


def footprint(sample: Sample) -> Footprint | None:
    """None if there are neither positions nor areas."""
    year = sample.data.year
    by_name = {name: factor_levels(sample, name) for name in _area_columns(sample)}
    axes = _axes(sample)
    if not axes and not by_name:
        return None
    halves = Levels((2 * year.codes >= len(year.labels)).astype(np.intp), ("earlier", "later"))
    groupings = [("", _cut(along, _quarters(*ends))) for ends, along in axes.items()] + list(by_name.items())
    shown = ~sample.data.hidden_years
    shifts = [(name, own, shown * measures.imbalance(year, own, 0.25, len(groupings))) for name, own in groupings]
    drifts = [name for name, levels in groupings if measures.imbalance(halves, levels, 0.15, len(groupings)).any()]
    moved = [(name, levels, shift) for name, levels, shift in shifts if shift.any()]
    column = next(filter(None, [*(name for name, *_ in moved), *drifts]), "")
    if not moved:
        mix = next(filter(None, drifts), "places")
        text = f"The survey's footprint drifts: the later years have another mix of {mix} than the earlier."
        return Footprint(text * bool(drifts), column)
    name, levels, shift = max(moved, key=lambda item: (item[2] > 0).sum())
    worst = int(np.argmax(shift))
    shares = year.crossed(levels) / year.counts()[:, None]
    overall = levels.counts() / len(levels.codes)
    lacking = [f"{name} {label}".strip() for label in levels.named((shares[worst] < overall / 4) & (overall > 0.05))]
    text = f"The survey's footprint shifts in {year_listing(year.named(shift > 0))}"
    text += f": {year.labels[worst]} has few or no stations in {listing(lacking, 3)}" * bool(lacking)
    apart = any(
        _falls_apart(year, levels) for levels in (*by_name.values(), *(_cut(along, _FINE) for along in axes.values()))
    )
    return Footprint(f"{text}." + " Some years share almost no ground with others." * apart, column, apart)


def _area_columns(sample: Sample) -> list[str]:
    columns = sample.pool.table.columns
    return [c.name for c in columns if looks_like(c.name, "area") and 1 < len(c.texts) <= 30 and not c.doubt][:3]


def _axes(sample: Sample) -> dict[tuple[str, str], Floats]:
    """How far north and east each station lies, by the words for the two ends."""
    survey, roles = sample.pool.survey, sample.recipe.stations
    if survey.latitude is not None and survey.longitude is not None:
        north, east = survey.latitude[sample.rows], survey.longitude[sample.rows]
        if np.isnan(north + east).mean() > 0.1:
            return {}
        east = (east - east[np.isfinite(east)][0] + 180) % 360
    elif roles.x and roles.y and roles.x in sample.pool.table and roles.y in sample.pool.table:
        north, east = (sample.pool.table[name].numbers(sample.rows) for name in (roles.y, roles.x))
    else:
        return {}
    return {("southern", "northern"): north, ("western", "eastern"): east}


def _quarters(low: str, high: str) -> tuple[str, ...]:
    return f"the {low}most part", f"the {low} middle", f"the {high} middle", f"the {high}most part"


def _cut(along: Floats, labels: tuple[str, ...]) -> Levels:
    """Into parts with equal numbers of stations."""
    edges = np.nanquantile(along[:: 1 + len(along) // 20_000], np.arange(1, len(labels)) / len(labels))
    return Levels(np.where(np.isnan(along), len(labels), np.searchsorted(edges, along)), (*labels, "no position"))


def _falls_apart(year: Levels, levels: Levels) -> bool:
    """Whether the years split into groups that have next to no level in common."""
    shares = year.crossed(levels) / year.counts()[:, None]
    joined, linked = np.arange(len(shares)) == 0, np.minimum(shares[:, None], shares).sum(axis=2) > 0.2
    for _ in shares:
        joined = linked @ joined
    return not joined.all()
