"""Catch rows that were pasted in twice."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.base.steps import year_listing
from cpue_core.base.text import count
from cpue_core.intake.guess import looks_like, words
from cpue_core.intake.stack import SOURCE
from cpue_core.intake.table import Column, Table
from cpue_core.survey.joining.records import Records

LEAST_ANIMALS = 10
"""So many different animals, each standing twice, are no accident."""


def split_by(group: Ints, columns: Sequence[Column], rows: Ints) -> Ints:
    """The groups of these rows, split by the columns' values and numbered from 0. A blank is a value too."""
    group = pd.factorize(group)[0]
    for column in columns:
        group = pd.factorize(group * (len(column.texts) + 1) + column.spread(column.groups(), -1, rows) + 1)[0]
    return np.asarray(group, np.intp)


def row_codes(table: Table, rows: Ints) -> Ints:
    """One number for rows that are alike in every cell, whatever their file or row number."""

    def tells(column: Column) -> bool:
        stacked = bool(table.origin.parts) and column.ordered and column.name.startswith(SOURCE)
        numbering = words(column.name) in ("column 1", "x", "row", "unnamed 0") and len(column.texts) > len(table) / 3
        return not (column.made or stacked or numbering)

    return split_by(np.zeros(len(rows), np.intp), list(filter(tells, table.columns)), rows)


def duplicate_rows(records: Records, amount: str | None, year: Floats) -> Mask:
    """The later copies of a row. Where a row is one animal, twins are usual, and only whole stations are judged."""
    table, groups, found = records.table, records.groups(), np.zeros(len(records.table), bool)
    values = np.ones(len(table)) if amount is None else table[amount].spread(table[amount].values, np.nan)
    rows = np.flatnonzero(records.kept & (groups >= 0) & (values > 0))
    if len(pd.unique(groups[rows])) == len(rows):
        return found
    copy = row_codes(table, rows)
    times, turn = np.bincount(copy), pd.Series(copy).groupby(copy).cumcount().to_numpy()
    first = rows[turn == 0]
    one_row_each = len(pd.unique(groups[first])) > 0.9 * len(first) and (values[first] != 1).mean() > 0.1
    per_length = any(looks_like(name, "length") for name in table.names) and (values[first] != 1).mean() > 0.1
    if one_row_each or (per_length and (values[first] % 1 == 0).all() and (times > 1).mean() < 0.02):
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
    when = f", in {year_listing(years[~np.isnan(years)])}" * bool((~np.isnan(years)).any())
    text = (
        f"{records.table.name} has {count(copies.sum(), 'duplicate row')}{when}, alike in every cell to an earlier "
        f"one: {records.table.origin.describe(copies)}."
    )
    if dropped:
        return Note("duplicates-dropped", f"{text} They were left out.")
    cure = "If they were pasted in twice, count them once on the Data page"
    cure += ' (in a recipe: [catch] duplicates = "once", or "keep").'
    return Note("duplicates", f"{text} They add to the catch.", cure, warning=True)
