"""A total that stands on each of several rows, as a haul's weight does on each of its length rows."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.base.steps import year_listing
from cpue_core.base.text import count, listing, number_text
from cpue_core.intake.table import Column, Table
from cpue_core.recipe import Catch
from cpue_core.survey.checks.companions import correlation
from cpue_core.survey.checks.duplicates import copy_codes, split_by
from cpue_core.survey.joining.records import Records

NEARLY_ALL = 0.9
SURPRISE = 12.0
"""Minus the log of the chance that so many amounts agree by accident, above which they do not."""
MOST_SPLITS = 8
FEW_CLASSES, MOST_CLASSES = 5, 30


@dataclass(frozen=True)
class Repeat:
    """The sign of a repeated total: `within` are the columns that have one total, beside station and species."""

    within: tuple[str, ...]
    groups: int
    example: Ints
    years: tuple[int, ...] = ()
    """The years that show it, where the others do not."""

    @property
    def setting(self) -> bool | tuple[str, ...]:
        return self.within or True


def find_repeat(records: Records, amount: str, year: Floats) -> Repeat | None:
    """Whether the amount is constant over the rows of a station and species, or of a part of them such as one sex."""
    table, groups = records.table, records.groups()
    column = table[amount]
    values = column.spread(column.values, np.nan)
    rows = np.flatnonzero((groups >= 0) & (values > 0))
    group = pd.factorize(groups[rows])[0]
    several = np.bincount(group)[group] > 1
    if not (values[rows[several]] != 1).any():
        return None
    value = pd.factorize(values[rows])[0]
    surprise = -np.log(np.bincount(value) / len(value))[value][several]
    rows, group = rows[several], group[several]
    # Rows that are alike in every cell are duplicates, unless there are too many ways of being so.
    copy = copy_codes(records, rows)
    if len(np.unique(np.bincount(copy))) < 4:
        first = np.unique(copy, return_index=True)[1]
        rows, group, surprise = rows[first], group[first], surprise[first]
    logs, station = np.log(values[rows]), records.station[rows]
    splits = [c for c in table.columns if c is not column and _may_split(c, rows, group, station, logs)]
    splits = sorted(splits, key=lambda c: c.is_number and len(c.texts) > FEW_CLASSES)[:MOST_SPLITS]
    judged = []
    for within in [(), *combinations(splits, 1), *combinations(splits, 2)]:
        part = split_by(group, within, rows)
        same, telling = _constant(part, values[rows])
        if found := _judge(same, telling, part, surprise, year[records.station[rows]]):
            example = rows[part == part[np.argmax((same & telling)[part])]]
            repeat = Repeat(tuple(c.name for c in within), int((same & telling).sum()), example, found[1])
            if found[0] == 1:
                return repeat
            judged.append((found[0] - 0.005 * len(within), repeat))
    return max(judged, key=lambda entry: entry[0])[1] if judged else None


def _may_split(column: Column, rows: Ints, group: Ints, station: Ints, logs: Floats) -> bool:
    """A sex, a size category or a sample's id may have a total of its own. A measurement does not."""
    if column.doubt or (column.is_number and not column.as_written and (column.values % 1 > 0).any()):
        return False
    parts, groups = split_by(group, (column,), rows).max() + 1, len(pd.unique(group))
    if parts == groups or not column.is_number or column.as_written:
        return bool(parts > groups)
    if len(column.texts) > MOST_CLASSES:  # An id belongs to one station.
        return bool(split_by(station, (column,), rows).max() + 1 <= 1.05 * column.level_count(rows))
    # An animal's weight follows its length or its count, and a station has many lengths.
    numbers = np.nan_to_num(column.spread(column.values, np.nan, rows))
    size = np.maximum(np.bincount(group), 1)
    follows = abs(correlation(*(own - (np.bincount(group, own) / size)[group] for own in (numbers, logs))))
    return follows < 0.9 if len(column.texts) <= FEW_CLASSES else follows < 0.5 and parts <= 3 * groups


def _constant(group: Ints, values: Floats) -> tuple[Mask, Mask]:
    """For each group: whether it has one amount, and whether it has several rows that are not all a count of 1."""
    low, high = np.full(group.max() + 1, np.inf), np.zeros(group.max() + 1)
    np.minimum.at(low, group, values)
    np.maximum.at(high, group, values)
    return low == high, (np.bincount(group) > 1) & ~((low == 1) & (high == 1))


def _judge(
    same: Mask, telling: Mask, group: Ints, surprise: Floats, year: Floats
) -> tuple[float, tuple[int, ...]] | None:
    """The share of groups with one amount, and the years concerned if only some are; None if it is not the rule."""
    size = np.bincount(group)
    evidence = np.bincount(group, surprise) * (size - 1) / size * (same & telling)
    share = float((same & telling).sum() / max(telling.sum(), 1))
    if share >= NEARLY_ALL:
        return (share, ()) if evidence.sum() > SURPRISE else None
    of_group = np.zeros(len(size))
    of_group[group] = year
    by_year = pd.DataFrame({"same": same, "evidence": evidence})[telling].groupby(of_group[telling])
    found = (by_year["same"].mean() >= NEARLY_ALL) & (by_year["evidence"].sum() > 3 * SURPRISE)
    found &= by_year.size() >= 5
    return (share, tuple(int(one) for one in found.index[found])) if found.any() else None


def describe_repeat(table: Table, amount: str, repeat: Repeat) -> str:
    value = number_text(table[amount].numbers(repeat.example[:1])[0])
    years = f" in {year_listing(repeat.years)}" if repeat.years else ""
    return (
        f"{amount} looks like a total that is repeated: it is the same on every row of a "
        f"{listing(['station', 'species', *repeat.within])} in {count(repeat.groups, 'case')}{years}, such as {value} "
        f"on {table.origin.describe(repeat.example)}."
    )


def ask_about_repeat(table: Table, amount: str, repeat: Repeat) -> InputError:
    names = ", ".join(f'"{name}"' for name in repeat.within)
    setting = f"[{names}]" if names else "true"
    return InputError(
        f"{describe_repeat(table, amount, repeat)} To add those rows would multiply the catch. On the Data page, "
        f"choose to count the total once, or to add every row (in a recipe: [catch] repeated = {setting}, or "
        "repeated = false)."
    )


def counted_once(records: Records, roles: Catch, year: Floats, notes: list[Note]) -> Mask:
    """The rows that stand for their totals: the first with each amount, and a blank only where all are blank."""
    table, amount, within = records.table, roles.amount, roles.repeated_within
    assert amount is not None and within is not None
    groups = records.groups()
    rows = np.flatnonzero(groups >= 0)
    group = split_by(groups[rows], [table[name] for name in within], rows)
    kept, values = records.kept[rows], table[amount].spread(table[amount].values, np.nan, rows)
    cut = (np.bincount(group, kept) > 0) & (np.bincount(group, ~kept) > 0)
    if cut.any():
        raise InputError(
            f"{amount} is one total for rows that the filter on {listing(rule.name for rule in roles.filters)} tells "
            f"apart, such as {table.origin.describe(rows[group == np.argmax(cut)])}, so the part that passes is "
            "unknown. Use an amount that belongs to each row, or remove that filter."
        )
    blank = table[amount].missing(rows)
    first = ~pd.DataFrame({"group": group, "value": values}).duplicated().to_numpy()
    first &= ~blank | (np.bincount(group, ~blank) == 0)[group]
    differing = np.bincount(group, first & kept & (values > 0)) > 1
    if differing.any():
        example = table.origin.describe(rows[group == np.argmax(differing)])
        text = (
            f"{amount} is said to be one total for each {listing(['station', 'species', *within])}, but differs "
            f"between its rows in {count(differing.sum(), 'case')}, such as {example}."
        )
        if differing.sum() > (1 - NEARLY_ALL) * (np.bincount(group, kept) > 1).sum():
            better = find_repeat(records, amount, year)
            which = f"Count it once for each {listing(better.within)}" if better and better.within else ""
            which = which or "Name the column that has a total of its own, such as sex"
            raise InputError(f"{text} {which}, or add every row (in a recipe: [catch] repeated).")
        notes.append(Note("totals-differ", f"{text} There, each different value was counted once.", warning=True))
    counted = np.zeros(len(groups), bool)
    counted[rows[first & kept]] = True
    return counted
