"""Bins of length and age."""

import numpy as np

from cpue_core.base.levels import Floats, Ints
from cpue_core.recipe import EvenBins
from cpue_core.survey.confidential import Gate
from cpue_core.survey.lengths import round_width

MOST_SUGGESTED = 40
TAIL = 0.005


def bin_of(values: Floats, edges: tuple[float, ...]) -> Ints:
    """The first and last bins take all that lies beyond them. A missing value has -1."""
    # The margin keeps a computed 0.29999999999999993 in the bin from 0.3.
    place = np.maximum(np.searchsorted(edges, values + 1e-9, side="right") - 1, 0)
    return np.where(np.isnan(values), -1, place)


def suggested_bins(values: Floats, counts: Floats, gate: Gate | None = None) -> EvenBins:
    """At most some 40 bins of a round width, with 0.5% of the animals or fewer beyond either end."""
    order = np.argsort(values)
    reached = np.cumsum(counts[order])
    low, high = values[order][np.searchsorted(reached, np.array([TAIL, 1 - TAIL]) * reached[-1])]
    rough = (high - low or high or 1.0) / MOST_SUGGESTED
    # Bins narrower than the steps of the measuring board would be empty in turn.
    if len(gaps := np.diff(np.unique(values))):
        rough = max(rough, float(np.median(gaps)) * (1 - 1e-9))
    width = round_width(rough)
    first, last = (float(round(np.floor(end / width + 1e-9) * width, 9)) for end in (low, high))
    bins = EvenBins(first, max(last, round(first + width, 9)), width)
    if gate is None or gate.shows_every_cell:
        return bins
    # The ends would otherwise tell the size of one vessel's animals.
    place = bin_of(values, bins.edges)
    shown = ~gate.too_few(place, len(bins.edges))[place]
    return suggested_bins(values[shown], counts[shown]) if shown.any() else bins


def suggested_age_bins(ages: Floats, counts: Floats, gate: Gate | None = None) -> EvenBins:
    """Every year of age up to the last bin, as an assessment takes them, unless the ages run to hundreds."""
    bins = suggested_bins(ages, counts, gate)
    if bins.last > 150:
        return bins
    first = float(min(np.floor(bins.first), 1))
    return EvenBins(first, max(float(np.floor(bins.last)), first + 1), 1.0)
