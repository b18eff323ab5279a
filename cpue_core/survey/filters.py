"""Which rows a filter lets through, and the filter in words."""

from collections.abc import Callable, Sequence

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats, Mask
from cpue_core.base.text import fold, listing, suggest
from cpue_core.intake.table import Column, Table
from cpue_core.recipe import Filter
from cpue_core.recipe.base import value_text
from cpue_core.recipe.tables import bound_text


def passes(table: Table, rule: Filter, notes: list[Note], noun: str = "station") -> Mask:
    """Which rows a filter lets through. A missing value fails keep, min and max, and passes drop."""
    column, good = table[rule.name], np.ones(len(table), bool)
    if rule.keep is not None:
        good &= column.spread(column.isin(rule.keep), False)
    if rule.drop is not None:
        good &= ~column.spread(column.isin(rule.drop), False)
    if rule.min is not None or rule.max is not None:
        values, (low, high) = _days(column) if rule.by_date else _numbers(column), rule.bounds
        good &= (values >= low) & (values <= high)
    named = (*(rule.keep or ()), *(rule.drop or ()))
    found = column.isin(named)
    seen = {*map(fold, column.texts.filter(found).to_pylist()), *map(fold, column.values[found].tolist())}
    if absent := [value for value in named if fold(value) not in seen]:
        hint = suggest(str(absent[0]), column.texts[:2000].to_pylist(), "values")
        text = f"The filter on {rule.name} names {listing(absent)}, which no {noun} has."
        notes.append(Note("filter-value", text, hint, warning=True))
    return good


def _numbers(column: Column) -> Floats:
    if column.is_date:
        column.refuse(np.isnan(column.values), "is not a number", cure="Give the filter dates, such as 2019-06-15.")
    return column.numbers()


def _days(column: Column) -> Floats:
    if not column.is_date:
        raise InputError(f"The filter on {column.name} gives a date, but that column holds none. Give it numbers.")
    if column.days is None and column.hours is None:
        raise InputError(f"{column.name} holds months, and no days. Filter on {column.name}_year or _month.")
    if column.days is None:
        raise InputError(
            f"The order of day and month in {column.name} is unclear, so it cannot be filtered by date. Choose the "
            "order on the Data page, under Reading (in a recipe: date_order), or write all its dates one way."
        )
    column.refuse(np.isnan(column.days), "is not a date")
    return column.spread(column.days, np.nan)


def value_listing(items: Sequence[str | float]) -> str:
    return ", ".join(map(value_text, items)) or "nothing"


def describe_filter(rule: Filter, shown: Callable[[str], str] = str) -> str:
    """What a station must be to stay: "Depth_m is at most 400"."""
    parts = []
    if rule.keep is not None:
        parts.append(f"{'one of ' if len(rule.keep) > 1 else ''}{value_listing(rule.keep)}")
    if rule.drop is not None:
        parts.append(f"not {'one of ' if len(rule.drop) > 1 else ''}{value_listing(rule.drop)}")
    if rule.min is not None:
        parts.append(f"{'on or after' if rule.by_date else 'at least'} {bound_text(rule.min)}")
    if rule.max is not None:
        parts.append(f"{'on or before' if rule.by_date else 'at most'} {bound_text(rule.max)}")
    return f"{shown(rule.name)} is {' and '.join(parts)}"


def describe_failure(rule: Filter, some_missing: bool) -> str:
    """Why a station went out: "Depth_m is over 400". `some_missing` is whether any of them had no value."""
    parts = []
    if rule.keep is not None:
        parts.append(
            f"{'not' if len(rule.keep) == 1 else 'none of'} {value_listing(rule.keep)}" if rule.keep else "anything"
        )
    if rule.drop:
        parts.append(f"{'one of ' if len(rule.drop) > 1 else ''}{value_listing(rule.drop)}")
    if rule.min is not None:
        parts.append(f"{'before' if rule.by_date else 'under'} {bound_text(rule.min)}")
    if rule.max is not None:
        parts.append(f"{'after' if rule.by_date else 'over'} {bound_text(rule.max)}")
    return f"{rule.name} is {' or is '.join(parts + (['missing'] if some_missing else []))}"
