"""Levels that carry no information, found by counting: a fit would run off to infinity on them in silence."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from cpue_core.base.levels import Ints, Levels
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
    staying = np.ones(len(data), bool)
    no_catch: dict[str, list[str]] = {}
    no_zeros: dict[str, list[str]] = {}
    taken: dict[tuple[str, str], int] = {}
    with_catch = np.flatnonzero(data.catch > 0)
    stations = {name: _count(data.factors[name], slice(None)) for name in factors}
    while True:
        leaving = np.zeros(len(data), bool)
        for name in factors:
            levels, held = data.factors[name], stations[name]
            positives = _count(levels, with_catch)
            empty = (held > 0) & (positives == 0)
            certain = (held > 0) & (positives == held) & certain_too
            for found, record in ((empty, no_catch), (certain, no_zeros)):
                if found.any():
                    record.setdefault(name, []).extend(levels.named(found))
                    taken |= {(name, levels.labels[at]): int(held[at]) for at in np.flatnonzero(found)}
                    leaving |= found[levels.codes]
        gone = np.flatnonzero(leaving & staying)
        if not len(gone):
            return Aside(np.flatnonzero(staying), no_catch, no_zeros, taken)
        staying[gone] = False
        with_catch = with_catch[staying[with_catch]]
        stations = {name: held - _count(data.factors[name], gone) for name, held in stations.items()}


def _count(levels: Levels, rows: Ints | slice) -> Ints:
    return np.bincount(levels.codes[rows], minlength=len(levels.labels))


def certain_share(data: ModelData, factors: Sequence[str], margins: str) -> float:
    """The weight, s, of the levels that always have catch, which a binomial fit does not see."""
    uncertain = 1.0
    for name in factors:
        if name != YEAR:
            stations, positives = data.factors[name].counts(), data.factors[name].counts(data.present)
            weights = stations if margins == "observed" else np.ones(len(stations))
            uncertain *= 1 - weights[positives == stations].sum() / weights[positives > 0].sum()
    return 1 - uncertain
