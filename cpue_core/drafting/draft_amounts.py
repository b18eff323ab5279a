"""Guesses at the column that holds the catch, and at whether it repeats a total."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from cpue_core.base.errors import InputError
from cpue_core.intake.guess import find, is_rate, looks_like, words
from cpue_core.intake.table import Table
from cpue_core.recipe import Catch
from cpue_core.survey.catch import datras
from cpue_core.survey.joining.records import Records, join_records
from cpue_core.survey.joining.totals import Repeat, counted_once, find_repeat


def amount_columns(table: Table, key: tuple[str, ...], measure: str | None) -> list[str]:
    """The columns that could hold the catch in this measure, best first."""
    found: list[str] = []
    for role in {"number": ("number", "catch"), "weight": ("weight",), None: ("number", "catch", "weight")}[measure]:
        while name := find(table, role, number=True, but=[*key, *found]):
            found.append(name)
    found = [name for name in found if not looks_like(name, "id", "hooks") or looks_like(name, "weight")]
    found += [c.name for c in table.columns if c.name not in found and datras.counts_once(table, c.name)]
    if find(table, "length", number=True) and not any(looks_like(name, "number", "catch") for name in found):
        found += filter(None, [find(table, "raising", number=True)])  # How many animals a measured one stands for.
    fitting = [name for name in found if measure is None or looks_like(name, "weight") == (measure == "weight")]
    return sorted(fitting, key=lambda name: (not datras.counts_once(table, name), looks_like(name, "weight")))


def own_records(roles: Catch, table: Table, key: tuple[str, ...]) -> Records | None:
    """The table joined to itself, which is enough to see how its rows repeat."""
    with suppress(InputError):
        return join_records(replace(roles, id=(), filters=(), computed=()), table, table, roles.id or key, [])
    return None


def repeat_in(records: Records | None, amount: str | None) -> Repeat | None:
    if records is None or amount is None or amount not in records.table or datras.counts_once(records.table, amount):
        return None
    with suppress(InputError):
        return find_repeat(records, amount, np.zeros(len(records.table)))
    return None


def with_amount(roles: Catch, table: Table, key: tuple[str, ...], amount: str | None) -> Catch:
    """These roles with another amount column, counted once if it is a repeated total."""
    roles = replace(roles, amount=amount, repeated=None)
    repeat = repeat_in(own_records(roles, table, key), amount)
    return replace(roles, repeated=repeat.setting) if repeat else roles


def best_amount(roles: Catch, table: Table, key: tuple[str, ...], measure: str | None) -> Catch:
    """A repeated total is preferred to the numbers at length where it is larger, for those are then a subsample."""
    names = amount_columns(table, key, measure)
    if measure == "weight" and not names:
        raise InputError(f"No column of {table.name} is named like a weight. Choose the amount column yourself.")
    if not measure and names and (weights := _fuller_weights(table, names)):
        names = weights
    records = own_records(roles, table, key)
    repeats = {name: repeat_in(records, name) for name in names[:5]}
    if not measure and find(table, "length", number=True):  # A weight beside each length is one animal's.
        names = [name for name in names if looks_like(name, "number", "raising") or repeats.get(name)]
    if not names or records is None:
        return replace(roles, amount=next(iter(names), None), repeated=None)

    def total(option: Catch) -> float:
        with suppress(InputError):
            rows = counted_once(records, option, np.zeros(len(table)), []) if option.repeated else records.kept
            return float(np.nansum(table[option.amount or ""].numbers(rows)))
        return 0.0

    options = [
        replace(roles, amount=name, repeated=repeat.setting if (repeat := repeats.get(name)) else None)
        for name in names
        if looks_like(name, "weight") == looks_like(names[0], "weight") and is_rate(name) == is_rate(names[0])
    ]
    totals = [option for option in options[1:] if option.repeated and "tot" in words(option.amount or "")]
    if datras.counts_once(table, names[0]):
        return options[0]
    return next((option for option in totals if total(option) > 1.01 * total(options[0])), options[0])


def _fuller_weights(table: Table, names: list[str]) -> list[str]:
    """Some surveys weigh every catch and count only the small ones."""
    blank = table[names[0]].missing().mean()
    weights = [name for name in names if looks_like(name, "weight") and table[name].missing().mean() < blank - 0.2]
    return [] if find(table, "length", number=True) else weights
