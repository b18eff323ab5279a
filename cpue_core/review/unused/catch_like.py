"""Telling, by its values, a column that follows from the catch or is a catch itself. Neither is a covariate."""

from functools import cached_property

import numpy as np
import pandas as pd

from cpue_core.base.levels import Floats, Mask
from cpue_core.review.unused.columns import UnusedColumn
from cpue_core.survey.data import ModelData


class Catches:
    """The catch, to hold a column against."""

    def __init__(self, data: ModelData) -> None:
        self.data, self.caught = data, data.catch > 0

    @cached_property
    def _forms(self) -> tuple[Floats, Floats]:
        return self.data.catch, self.data.catch / self.data.effort

    def explain(self, column: UnusedColumn) -> bool:
        if self._only_with_catch(column):
            return not (column.blank_is_level and self._marks_failures(column))
        known, values = column.recorded, _as_numbers(column)
        if column.values is None and any(_classes_of(column, form) for form in self._forms):
            return not self._marks_failures(column)
        if values is None or len(np.unique(values[known])) < 3:
            return False
        values = values[known]
        if _is_amount(values) or _bounds(values, self.data.catch[known]):
            return True
        if _same_stations(values == values.min(), ~self.caught[known]):
            return True
        return column.values is not None and any(_tracks(values, form[known]) for form in self._forms)

    def _only_with_catch(self, column: UnusedColumn) -> bool:
        """As a mean length or a sex is: filled in at stations with catch, and hardly ever at the others."""
        filled = column.levels.codes < len(column.levels.labels) - column.blank_is_level
        filled &= column.recorded
        zeros = ~self.caught
        return bool(zeros.sum() * filled.mean() >= 1 and filled[zeros].mean() < 0.1 * filled[self.caught].mean())

    def _marks_failures(self, column: UnusedColumn) -> bool:
        """A column that marks exactly the empty stations is the presence, unless the zeros are foreign to the survey:
        most years have none, and the other catches are no smaller in the years that have.
        """
        year, codes = self.data.year, column.levels.codes
        if len(np.unique(codes[self.caught])) > 1 or self.caught.all():
            return False
        with_zeros = year.counts(1 - self.data.present) > 0
        there, rates = with_zeros[year.codes][self.caught], self._forms[1][self.caught]
        return bool(with_zeros.mean() <= 0.5 and there.any() and rates[there].mean() > 0.75 * rates[~there].mean())


def _as_numbers(column: UnusedColumn) -> Floats | None:
    if column.values is not None:
        return column.values
    numbers = pd.to_numeric(pd.Series(column.levels.labels), errors="coerce").to_numpy(float)
    return None if np.isnan(numbers).any() else numbers[column.levels.codes]


def _classes_of(column: UnusedColumn, catch: Floats) -> bool:
    """Whether the levels cut the catch into adjoining ranges. Two gears may share no catch either, but lie apart."""
    known = column.recorded
    least, most = (np.full(len(column.levels.labels), start) for start in (np.inf, -np.inf))
    np.minimum.at(least, column.levels.codes[known], catch[known])
    np.maximum.at(most, column.levels.codes[known], catch[known])
    order = np.argsort(least)[: np.isfinite(least).sum()]
    below, above = most[order[:-1]], least[order[1:]]
    adjoining = (below == 0) | (above <= 1.25 * below + (above % 1 == 0))
    return bool((below < above).all() and adjoining.any())


def _is_amount(values: Floats) -> bool:
    """Catches are never negative, and trail off to the right: from a heap at 0, or over orders of magnitude."""
    if values.min() < 0:
        return False
    spread, distinct = values.std() / values.mean(), np.unique(values)
    if len(distinct) <= 4:
        return False
    low, middle, high = np.quantile(values, [0.05, 0.5, 0.95])
    skewed = high - middle > 1.5 * (middle - low)
    return bool(skewed and ((values == 0).mean() > 0.02 or (spread > 1 and high > 20 * low)))


def _bounds(values: Floats, catch: Floats) -> bool:
    """A total is never under the catch, and a part never over it, where by chance they often would be."""
    catches, ordered = np.sort(catch), np.sort(values)
    under = (len(catch) - np.searchsorted(catches, ordered, "right")).sum() / len(catch)
    over = np.searchsorted(catches, ordered, "left").sum() / len(catch)
    pairs = ((values < catch).sum(), under), ((values > catch).sum(), over)
    return any(expected >= 5 and seen <= 0.01 * expected for seen, expected in pairs)


def _same_stations(one: Mask, other: Mask) -> bool:
    return bool(other.sum() >= 3 and (one & other).sum() >= 0.8 * (one | other).sum())


def _tracks(values: Floats, catch: Floats) -> bool:
    """Whether it is the catch on another scale, or in proportion to it, as a weight is to a number."""
    values, catch = values[catch > 0], catch[catch > 0]
    if len(values) < 5 or np.ptp(values) == 0 or np.ptp(catch) == 0:
        return False
    if abs(np.corrcoef(_ranks(values), _ranks(catch))[0, 1]) > 0.95:
        return True
    if (both := values > 0).mean() < 0.9:
        return False
    (own, shared), (_, of_catch) = np.cov(np.log(values[both]), np.log(catch[both]))
    return bool(shared**2 > 0.5 * own * of_catch and 0.7 < shared / of_catch < 1.4)


def _ranks(values: Floats) -> Floats:
    """Ties share their mean rank. It takes half the time of pandas' own."""
    _, place, ties = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(ties) - (ties - 1) / 2)[place])
