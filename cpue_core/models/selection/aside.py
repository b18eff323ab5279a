"""Levels that carry no information, found by counting: a fit would run off to infinity on them in silence."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from cpue_core.base.levels import Ints
from cpue_core.recipe import YEAR
from cpue_core.survey.data import ModelData


@dataclass(frozen=True, eq=False)
class Aside:
    """The stations that stay in a fit, and by factor the levels whose stations do not."""

    index: Ints
    no_catch: dict[str, list[str]] = field(default_factory=dict)
    no_zeros: dict[str, list[str]] = field(default_factory=dict)
    stations: dict[tuple[str, str], int] = field(default_factory=dict)
    """By factor and level, the stations that were still in when the level went."""

    def levels(self, name: str) -> list[str]:
        return self.no_catch.get(name, []) + self.no_zeros.get(name, [])


def set_aside(data: ModelData, factors: Sequence[str], *, certain_too: bool) -> Aside:
    """Set aside the levels with no catch, and with `certain_too` those with no zeros, until nothing changes."""
    index = np.arange(len(data))
    no_catch: dict[str, list[str]] = {}
    no_zeros: dict[str, list[str]] = {}
    taken: dict[tuple[str, str], int] = {}
    present, codes = data.present, {name: data.factors[name].codes for name in factors}
    while True:
        leaving = np.zeros(len(index), bool)
        for name in factors:
            levels = data.factors[name]
            stations = np.bincount(codes[name], minlength=len(levels.labels))
            positives = np.bincount(codes[name], present, len(levels.labels))
            empty = (stations > 0) & (positives == 0)
            certain = (stations > 0) & (positives == stations) & certain_too
            for found, record in ((empty, no_catch), (certain, no_zeros)):
                if found.any():
                    record.setdefault(name, []).extend(levels.named(found))
                    taken |= {(name, levels.labels[at]): int(stations[at]) for at in np.flatnonzero(found)}
                    leaving |= found[codes[name]]
        if not leaving.any():
            return Aside(index, no_catch, no_zeros, taken)
        index, present = index[~leaving], present[~leaving]
        codes = {name: values[~leaving] for name, values in codes.items()}


def certain_share(data: ModelData, factors: Sequence[str], margins: str) -> float:
    """The weight, s, of the levels that always have catch, which a binomial fit does not see."""
    uncertain = 1.0
    for name in factors:
        if name != YEAR:
            stations, positives = data.factors[name].counts(), data.factors[name].counts(data.present)
            weights = stations if margins == "observed" else np.ones(len(stations))
            uncertain *= 1 - weights[positives == stations].sum() / weights[positives > 0].sum()
    return 1 - uncertain
