"""Numbers, weights and lengths from DATRAS length rows, made so that their sum over a haul is its catch."""

import numpy as np

from cpue_core.base.errors import InputError
from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.intake.datras.fields import HAUL_KEY, TRIP, among, find, firsts, groups, numbers, sums
from cpue_core.intake.table import Table


def _catches(table: Table) -> Ints:
    return groups(table, (*HAUL_KEY, "SpecCodeType", "SpecCode", "ValidAphiaID"))


def categories(table: Table) -> Ints:
    """The rows that share one TotalNo."""
    return groups(table, ("Sex", "DevStage", "CatIdentifier", "TotalNo"), _catches(table))


def raised_numbers(table: Table) -> Floats:
    """HLNoAtLngt × SubFactor. A category without lengths has its TotalNo, on its first row."""
    at_length, factor, total = (numbers(table, field) for field in ("HLNoAtLngt", "SubFactor", "TotalNo"))
    category = categories(table)
    measured = sums(category, np.nan_to_num(at_length))
    implied = np.divide(total, measured, out=np.ones(len(table)), where=(measured > 0) & (total > 0))
    raised = np.nan_to_num(at_length) * np.where(factor > 0, factor, implied)
    unmeasured = np.where(np.isnan(total), at_length, total * firsts(category))
    return np.where(measured != 0, raised, unmeasured)


def weighings(table: Table) -> tuple[Mask, Mask]:
    """The rows on which a weight counts, and those where it is taken to repeat that of another sex or category."""
    grams, catch = numbers(table, "CatCatchWgt"), _catches(table)
    once = (grams > 0) & firsts(groups(table, ("Sex", "DevStage", "CatIdentifier"), catch, grams))
    counted, trip = once.copy(), groups(table, TRIP)
    # Categories 11, 12 and so on are parts of category 1, and each carries the weight of the whole.
    column = find(table, "CatIdentifier")
    number = np.zeros(len(table)) if column is None else column.spread(column.values, np.nan)
    rows = np.flatnonzero(counted & (number > 10))
    counted[rows] = firsts(groups(table, ("Sex",), catch, number // 10, grams)[rows])
    # Some ships write one weight for all sexes, or all categories. On the others, equal weights are chance.
    for within in (groups(table, ("CatIdentifier",), catch), catch):
        rows = np.flatnonzero(counted)
        later, repeat = ~firsts(within[rows]), ~firsts(groups(table, (), within, grams)[rows])
        habit = sums(trip[rows], repeat) > sums(trip[rows], later) / 2
        counted[rows[repeat & habit]] = False
    return counted, once & ~counted


def weights(table: Table) -> Floats:
    """CatCatchWgt in kg, on one row of its category. Unknown where there were fish and the weight is blank or 0."""
    grams = numbers(table, "CatCatchWgt")
    category = groups(table, ("Sex", "DevStage", "CatIdentifier"), _catches(table))
    known = (sums(category, grams > 0) > 0) | (sums(category, raised_numbers(table)) == 0)
    return np.where(weighings(table)[0], grams / 1000, np.where(known, 0.0, np.nan))


def has_no_unit(table: Table) -> Mask:
    return among(table, "LngtCode", [-9])


def lengths(table: Table) -> Floats:
    """In cm. LngtClass is in mm under the codes "." and 0, and "." has been read as a missing value."""
    if find(table, "LngtCode") is None:
        raise InputError(f"{table.name} has no LngtCode, which says whether a length is in mm or cm. Add that column.")
    length = np.where(np.isnan(numbers(table, "HLNoAtLngt")) | has_no_unit(table), np.nan, numbers(table, "LngtClass"))
    return np.where(among(table, "LngtCode", [0], blank=True), length / 10, length)
