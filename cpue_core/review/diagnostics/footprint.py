"""Whether the ground that was fished shifts between years, from positions or from a column of areas."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpue_core.base.levels import Floats, Levels, Mask
from cpue_core.base.steps import year_listing
from cpue_core.base.text import fold_name, listing
from cpue_core.review.diagnostics import measures
from cpue_core.survey.places import area_columns, north_and_east
from cpue_core.survey.sample import Sample
from cpue_core.survey.summaries import factor_levels

_FINE = ("",) * 12
_BOTH = np.ones(2, bool)
MOST_LEFT = 0.5


@dataclass(frozen=True)
class Footprint:
    finding: str
    """Empty if the footprint holds still."""
    column: str = ""
    """A column of areas that would account for most of the shift, as a factor."""
    apart: bool = False
    """Whether some years share no ground with the others, so that no factor can tell area from year."""
    allowed_for: bool = False
    """Whether the areas among the model's factors account for most of the shift."""


def footprint(sample: Sample, kept: Collection[str] = ()) -> Footprint | None:
    """None if there are neither positions nor areas. `kept` are the model's terms."""
    year = sample.data.year
    areas = area_columns(sample.pool, sample.recipe)
    coarse = [name for name in areas if len(sample.pool.table[name].texts) <= 30][:3]
    by_name = {name: factor_levels(sample, name) for name in coarse}
    axes = _axes(sample)
    if not axes and not by_name:
        return None
    halves = measures.halves(year)
    groupings = [("", _cut(along, _quarters(*ends))) for ends, along in axes.items()] + list(by_name.items())
    shown = ~sample.data.hidden_years
    shifts = [(name, own, shown * measures.imbalance(year, own, 0.25, len(groupings))) for name, own in groupings]
    drifts = [(name, own) for name, own in groupings if measures.imbalance(halves, own, 0.15, len(groupings)).any()]
    moved = [(name, levels, shift) for name, levels, shift in shifts if shift.any()]
    if not moved and not drifts:
        return Footprint("")
    changes = [(year, own, shift > 0) for _, own, shift in moved] or [(halves, own, _BOTH) for _, own in drifts]
    left = {name: _share_left(changes, [levels]) for name, levels in by_name.items()}
    column = min((name for name in left if left[name] < MOST_LEFT), key=lambda name: left[name], default="")
    factors = [levels for name, levels in sample.data.factors.items() if name in kept and _among(name, areas)]
    allowed_for = bool(factors) and _share_left(changes, factors) < MOST_LEFT
    if not moved:
        mix = next((name for name, _ in drifts if name), "places")
        text = f"The survey's footprint drifts: the later years have another mix of {mix} than the earlier."
        return Footprint(text, column, allowed_for=allowed_for)
    name, levels, shift = max(moved, key=lambda item: (item[2] > 0).sum())
    worst = int(np.argmax(shift))
    shares = year.crossed(levels) / year.counts()[:, None]
    overall = levels.counts() / len(levels.codes)
    lacking = [f"{name} {label}".strip() for label in levels.named((shares[worst] < overall / 4) & (overall > 0.05))]
    text = f"The survey's footprint shifts in {year_listing(year.named(shift > 0))}"
    if lacking:
        text += f": {year.labels[worst]} has few or no stations in {listing(lacking, 3)}"
    apart = any(
        _falls_apart(year, levels) for levels in (*by_name.values(), *(_cut(along, _FINE) for along in axes.values()))
    )
    return Footprint(
        f"{text}." + (" Some years share almost no ground with others." if apart else ""), column, apart, allowed_for
    )


def _among(name: str, names: list[str]) -> bool:
    return fold_name(name) in map(fold_name, names)


def _share_left(changes: list[tuple[Levels, Levels, Mask]], factors: list[Levels]) -> float:
    """How much of the shift is left within these factors' levels, beyond chance.

    Each change is a period, a division of the ground, and the periods in which the mix of ground is unusual.
    """
    codes = np.zeros(len(factors[0].codes), np.intp)
    for factor in factors:
        codes = pd.factorize(codes * len(factor.labels) + factor.codes)[0]
    cells, before, after = Levels(codes, ("",) * (codes.max() + 1)), 0.0, 0.0
    for period, ground, unusual in changes:
        n, within = period.counts()[:, None], cells.crossed(ground) / cells.counts()[:, None]
        shares, mix = period.crossed(ground) / n, period.crossed(cells) / n
        by_chance = np.sqrt(2 * mix @ (within * (1 - within)) / (np.pi * n))
        before += np.abs(shares - ground.counts() / n.sum())[unusual].sum()
        after += (np.abs(shares - mix @ within) - by_chance)[unusual].sum()
    return after / before


def _axes(sample: Sample) -> dict[tuple[str, str], Floats]:
    """How far north and east each station lies, by the words for the two ends."""
    axes = north_and_east(sample.pool, sample.recipe, sample.rows)
    return {("southern", "northern"): axes[0], ("western", "eastern"): axes[1]} if axes else {}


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
