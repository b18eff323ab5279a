"""Stations that stand in more than one of the stacked tables, where no id would show it."""

import numpy as np
import pandas as pd

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.base.steps import year_listing
from cpue_core.base.text import count, fold_name, listing
from cpue_core.intake.stack import SOURCE
from cpue_core.intake.table import Column, Table
from cpue_core.recipe import Stations

_LEAST_ROWS = 3
_DIGITS = 7
"""A table that was saved again, as text or in single precision, keeps about so many."""


def stacked_twice(table: Table, roles: Stations, year: Floats, kept: Mask, notes: list[Note]) -> Mask:
    """Among the rows kept, the later copies that are not to count."""
    gone = np.zeros(len(table), bool)
    labels = [column for column in table.columns if column.ordered and column.name.startswith(SOURCE)]
    by_label = any(fold_name(column.name) in map(fold_name, roles.id) for column in labels)
    if not table.origin.parts or roles.overlap == "keep" or (roles.id and not by_label):
        return gone
    rows = np.flatnonzero(kept)
    part, years = table.origin.part_of(rows), pd.factorize(year[rows], use_na_sentinel=False)[0]
    if not len(rows) or (pd.Series(part).groupby(years).nunique() < 2).all():
        return gone
    alike = years
    for column in table.columns:
        if not column.made and column not in labels and _is_shared(column, rows, part):
            codes = column.spread(_groups(column), -1, rows)
            alike = pd.factorize(alike * (len(column.texts) + 1) + codes + 1)[0]
    doubtful = gone.copy()
    for at in np.unique(part)[1:]:
        own, earlier = part == at, (part < at) & ~gone[rows]
        copies, certain = _copies(alike, years, own, earlier)
        (gone if certain or roles.overlap == "once" else doubtful)[rows[own][copies]] = True
    notes += [_note(table, roles, year, found, dropped=found is gone) for found in (gone, doubtful) if found.any()]
    return gone


def _is_shared(column: Column, rows: Ints, part: Ints) -> bool:
    """Whether every table fills it, and with more than the numbers of its own rows."""
    if not np.bincount(part, ~column.missing(rows))[np.unique(part)].all():
        return False
    counts_rows = np.diff(column.spread(column.values, np.nan)) == 1
    return not (counts_rows | (np.diff(column.origin.part_of(np.arange(len(column.codes)))) > 0)).all()


def _groups(column: Column) -> Ints:
    if np.isnan(column.values).any() or column.as_written or column.is_date or not (column.values % 1).any():
        return column.groups()
    scale = 10.0 ** (_DIGITS - np.ceil(np.log10(np.abs(column.values).max())))
    return np.asarray(pd.factorize(np.round(column.values * scale))[0])


def _copies(alike: Ints, years: Ints, own: Mask, earlier: Mask) -> tuple[Mask, bool]:
    """Which of one table's rows repeat those before it, beyond chance, and whether that leaves no doubt.

    Rows with few columns are often alike by chance. How often shows in the twins within each table.
    """
    here, before = (np.bincount(alike[side], minlength=alike.max() + 1) for side in (own, earlier))
    n_here, n_before = (np.bincount(years[side], minlength=years.max() + 1) for side in (own, earlier))
    copies = pd.Series(alike[own]).groupby(alike[own]).cumcount().to_numpy() < before[alike[own]]
    shared = (n_here > 0) & (n_before > 0)
    singles = int(((here == 1) & (before == 1)).sum())
    same_rows = copies.sum() == n_here[shared].sum() == n_before[shared].sum()
    nearly_all = copies.sum() >= 0.95 * np.minimum(n_here, n_before).sum() and singles > 0.8 * copies.sum()
    if (same_rows or nearly_all) and ((here > 0) & (before > 0)).sum() >= _LEAST_ROWS:
        return copies, True

    def pairs(sizes: Ints) -> float:
        return float((sizes * (sizes - 1) / 2).sum())

    twin_chance = (pairs(here) + pairs(before) + 1) / max(pairs(n_here) + pairs(n_before), 1)
    expected = twin_chance * (n_here * n_before).sum()
    return copies & (singles > expected + 5 * np.sqrt(expected) and singles >= _LEAST_ROWS), False


def _note(table: Table, roles: Stations, year: Floats, copies: Mask, *, dropped: bool) -> Note:
    part = table.origin.part_of(np.arange(len(table)))
    names = [table.origin.parts[at][0] for at in np.unique(part[copies])]
    years = year[copies & ~np.isnan(year)]
    text = (
        f"The stacked tables overlap: {listing(names, 3)} repeat{'s' if len(names) == 1 else ''} "
        f"{count(copies.sum(), 'station')} of an earlier table, alike in every column that the tables share "
        f"({year_listing(years) or 'no year'}; {table.origin.describe(copies)}). "
        f"They count {'once' if dropped else 'twice'}."
    )
    if others := int((np.isin(part, part[copies]) & np.isin(year, years) & ~copies).sum()):
        text += f" {count(others, 'other station')} there, in the same years, had no such twin."
    if roles.overlap == "once":
        return Note("overlap-dropped", text)
    cure = (
        "Take out the table that repeats them, or say whether they are the same stations "
        '(in a recipe: [stations] overlap = "once" or "keep").'
    )
    return Note("overlap", text, cure, warning=True)
