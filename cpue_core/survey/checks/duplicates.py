"""Catch rows that were pasted in twice."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.base.steps import year_listing
from cpue_core.base.text import count
from cpue_core.intake.stack import SOURCE
from cpue_core.intake.table import Column, Selection, Table
from cpue_core.survey.joining.records import Records

LEAST_ANIMALS = 10
"""So many different animals, each standing twice, are no accident."""


def split_by(group: Ints, columns: Sequence[Column], rows: Selection) -> Ints:
    """The groups of these rows, split by the columns' values and numbered from 0. A blank is a value too."""
    group = pd.factorize(group)[0]
    for column in columns:
        group = pd.factorize(group * (len(column.texts) + 1) + column.spread(column.groups(), -1, rows) + 1)[0]
    return np.asarray(group, np.intp)


def row_codes(table: Table, rows: Ints) -> Ints:
    """One number for rows that are alike in every cell, whatever their file or row number."""

    def tells(column: Column) -> bool:
        stacked = bool(table.origin.parts) and column.ordered and column.name.startswith(SOURCE)
        return not (column.made or stacked)

    columns = list(filter(tells, table.columns))
    if columns and _numbers_the_rows(columns[0]):
        columns = columns[1:]
    return split_by(np.zeros(len(rows), np.intp), columns, rows)


def _numbers_the_rows(column: Column) -> bool:
    """As R and pandas write them: whole, and rising from row to row, but for where files were put together."""
    if not column.is_number or len(column.texts) <= max(len(column.codes) / 3, 1) or (column.values % 1 > 0).any():
        return False
    return bool((np.diff(column.spread(column.values, np.nan)) > 0).mean() >= 0.98)


def copy_codes(records: Records, rows: Ints) -> Ints:
    """As `row_codes`. The rising number may be the station's id, so the station counts too."""
    station = pd.factorize(records.station[rows])[0]
    return np.asarray(pd.factorize(row_codes(records.table, rows) * len(rows) + station)[0])


def _has_measurement(table: Table, amount: str | None, rows: Ints, group: Ints) -> bool:
    """Whether a number with many values, such as a length, tells the rows of a station and species apart."""
    groups = len(pd.unique(group))
    return any(
        split_by(group, (column,), rows).max() + 1 > 1.1 * groups
        for column in table.columns
        if column.is_number and len(column.texts) > 5 and column is not table.get(amount or "")
        if not _numbers_the_rows(column)
    )


def duplicate_rows(records: Records, amount: str | None, year: Floats) -> Mask:
    """The later copies of a row. Where a row is one animal, twins are usual, and only whole stations are judged."""
    table, groups, found = records.table, records.groups(), np.zeros(len(records.table), bool)
    values = np.ones(len(table)) if amount is None else table[amount].spread(table[amount].values, np.nan)
    rows = np.flatnonzero(records.kept & (groups >= 0) & (values > 0))
    if len(pd.unique(groups[rows])) == len(rows):
        return found
    copy = copy_codes(records, rows)
    times, turn = np.bincount(copy), pd.Series(copy).groupby(copy).cumcount().to_numpy()
    first = rows[turn == 0]
    one_row_each = len(pd.unique(groups[first])) > 0.9 * len(first) and (values[first] != 1).mean() > 0.1
    few_twins = (values[first] != 1).mean() > 0.1 and (values[first] % 1 == 0).all() and 0 < (times > 1).mean() < 0.02
    if one_row_each or (few_twins and _has_measurement(table, amount, rows, groups[rows])):
        found[rows[turn > 0]] = True
        return found
    station, size = records.station[first], len(year)
    factor = np.zeros(size, np.intp)
    np.gcd.at(factor, station, times[copy[turn == 0]])
    different = np.bincount(station, minlength=size)
    years = pd.factorize(year, use_na_sentinel=False)[0]
    doubled, every = np.bincount(years, different * (factor > 1)), np.bincount(years, different)
    whole_year = ((doubled >= LEAST_ANIMALS) & (doubled > 0.7 * every))[years]
    factor = np.where((factor > 1) & (whole_year | (different >= LEAST_ANIMALS)), factor, 1)
    found[rows[turn >= times[copy] // factor[records.station[rows]]]] = True
    return found


def duplicates_note(records: Records, copies: Mask, year: Floats, dropped: bool) -> Note:
    years = year[records.station[copies]]
    when = f", in {year_listing(years[~np.isnan(years)])}" if (~np.isnan(years)).any() else ""
    text = (
        f"{records.table.name} has {count(copies.sum(), 'duplicate row')}{when}, alike in every cell to an earlier "
        f"one: {records.table.origin.describe(copies)}."
    )
    if dropped:
        return Note("duplicates-dropped", f"{text} They were left out.")
    cure = "If they were pasted in twice, count them once on the Data page"
    cure += ' (in a recipe: [catch] duplicates = "once", or "keep").'
    return Note("duplicates", f"{text} They add to the catch.", cure, warning=True)
