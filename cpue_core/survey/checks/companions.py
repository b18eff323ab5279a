"""A count and a weight of the same animals, known by their values: they are present together, and grow together."""

from collections.abc import Container, Iterator

import numpy as np

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats, Ints
from cpue_core.base.steps import year_listing
from cpue_core.base.text import count, fold_name
from cpue_core.intake.table import Column, Table

MOST_JUDGED = 20_000


def spaced(rows: Ints, most: int = MOST_JUDGED) -> Ints:
    """Enough of these rows to judge a column by."""
    return rows[:: len(rows) // most + 1]


def quantities(table: Table, but: Container[str]) -> Iterator[Column]:
    """The file's columns that could hold an amount. `but` holds folded names."""
    for column in table.columns:
        if not column.is_number or column.doubt or column.made or column.as_written or column.is_date:
            continue
        if fold_name(column.name) not in but and len(column.texts) > 2 and not (column.values < 0).any():
            yield column


def amounts_at(column: Column, rows: Ints) -> Floats:
    """With a blank as 0."""
    return np.nan_to_num(column.spread(column.values, np.nan, rows))


def has_fractions(values: Floats) -> bool:
    """Whether most of the different amounts have, as weights do, and raised counts."""
    distinct = np.unique(values[values > 0])
    return bool(np.count_nonzero(distinct % 1) > len(distinct) / 2)


def correlation(first: Floats, second: Floats) -> float:
    first, second = first - first.mean(), second - second.mean()
    size = np.sqrt((first @ first) * (second @ second))
    return float(first @ second / size) if size > 1e-9 else 0.0


def kinship(own: Floats, other: Floats, *, wide: bool) -> float:
    """The correlation of two amounts' logs, if they could measure the same animals; else 0.

    In a wide table the other could be any species, or an effort, so more is asked: one is whole and the other is not,
    and where the other is absent, so is this one.
    """
    both = (own > 0) & (other > 0)
    if both.sum() < max(8, min((own > 0).sum(), (other > 0).sum()) / 2):
        return 0.0
    found = correlation(np.log(own[both]), np.log(other[both]))
    if found < 0.5 or found * np.sqrt(both.sum() - 2) < 4 * np.sqrt(max(1 - found**2, 0)):
        return 0.0
    if not wide:
        return found
    neither = ((own == 0) & (other == 0)).sum()
    together = both.sum() >= 0.9 * (own > 0).sum() and neither >= max(3, ((own == 0) & (other > 0)).sum() / 2)
    if found < 0.7 and neither < 5 * ((own > 0) != (other > 0)).sum():
        return 0.0
    return found if together and has_fractions(own) != has_fractions(other) else 0.0


def companion(table: Table, amount: Column, rows: Ints, but: Container[str], *, wide: bool) -> Column | None:
    """The column that best follows the amount over these rows, if any does."""
    rows = spaced(rows)
    own, others = amounts_at(amount, rows), [c for c in quantities(table, but) if c.name != amount.name]
    scores = [kinship(own, amounts_at(column, rows), wide=wide) for column in others]
    return others[int(np.argmax(scores))] if any(scores) else None


def _count_of_the_row(table: Table, weight: Column, rows: Ints, station: Ints, but: Container[str]) -> Column | None:
    """Whole numbers, some small, that differ between a station's rows and stand beside most weights."""
    rows, beside = spaced(rows), spaced(np.flatnonzero((np.diff(station) == 0) & (station[1:] >= 0)))
    weighed = amounts_at(weight, rows) > 0
    for column in quantities(table, but) if len(beside) and weighed.any() else ():
        values = amounts_at(column, rows)
        distinct = np.unique(values[values > 0])
        if column.name == weight.name or len(distinct) < 8 or (distinct % 1).any() or distinct[0] > 10:
            continue
        is_own = (column.codes[beside] != column.codes[beside + 1]).mean() > 0.5
        if is_own and len(distinct) < 0.8 * (values > 0).sum() and (values[weighed] > 0).mean() > 0.5:
            return column
    return None


def missing_amounts(
    table: Table, amount: Column, rows: Ints, year: Floats, but: Container[str], station: Ints | None, *, weighed: bool
) -> list[Note]:
    """The rows with animals counted but not weighed, or the reverse.

    `year` runs over `rows`. `station` is that of every row of a catch table, and None for a wide table.
    """
    lacking = amount.spread(amount.values == 0, True, rows)
    if not lacking.any():
        return []
    other = companion(table, amount, rows, but, wide=station is None)
    if other is None and weighed and station is not None:
        other = _count_of_the_row(table, amount, rows, station, but)
    if other is None:
        return []
    odd = lacking & other.spread(other.values > 0, False, rows)
    if not odd.any():
        return []
    years = np.unique(year[odd & ~np.isnan(year)]).astype(int).tolist()
    when = f" of {year_listing(years)}" if years else ""
    text = (
        f"{other.name} seems to measure the same animals as {amount.name}, but is above 0 where that is 0 or blank, in "
        f"{count(odd.sum(), 'row')}{when}: {table.origin.describe(rows[odd])}. The "
        f"{'weight' if weighed else 'number'} caught there is too low or unknown, and a 0 counts as no catch."
    )
    if weighed:
        return [Note("count-without-weight", text, "Fill in the weights, or use the numbers.", warning=True)]
    return [Note("weight-without-count", text, "Fill in the numbers, or use the weights.", warning=True)]
