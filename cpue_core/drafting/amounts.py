"""Which column of a catch table holds the catch, and whether it repeats a total."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from cpue_core.base.errors import InputError
from cpue_core.base.levels import Floats
from cpue_core.drafting.columns import (
    AMOUNTS,
    best,
    candidates,
    could_be_catch,
    has_fractions,
    numbers_rows,
    sampled,
    says_nothing,
)
from cpue_core.drafting.rows import columns_of, groups_of, is_constant_in, size
from cpue_core.drafting.vocabulary import looks_like
from cpue_core.intake.table import Table
from cpue_core.recipe import Catch
from cpue_core.survey.joining.records import Records, join_records
from cpue_core.survey.joining.totals import Repeat, counted_once, find_repeat


def measure_of(table: Table, amount: str | None) -> str:
    """By its name; where that says neither, by whether it has fractions."""
    if amount is None or (looks_like(amount, "number") and not looks_like(amount, "weight")):
        return "number"
    unnamed = [c for c in columns_of(table, [amount]) if says_nothing(amount) or looks_like(amount, "catch")]
    weighed = any(map(has_fractions, unnamed)) and not looks_like(amount, "rate")
    return "weight" if weighed or looks_like(amount, "weight") else "number"


def amount_columns(table: Table, key: tuple[str, ...], measure: str | None, species: tuple[str, ...] = ()) -> list[str]:
    """The columns that could hold the catch in this measure: counts before weights, and whole catches before parts."""
    scores: dict[str, float] = {}
    for role in AMOUNTS:
        for own in candidates(table, role, [*key, *species]):
            if (
                not looks_like(own.name, "hooks", "label", "haul", "length", "raising", "gear count")
                or role == "weight"
            ):
                scores.setdefault(own.name, own.score - (role == "catch") / 4 + ("tot" in own.name.lower()) / 20)
    if not scores:
        unnamed = [c for c in table.columns if c.name not in (*key, *species) and says_nothing(c.name)]
        scores = {c.name: 1 + (not has_fractions(c)) / 2 for c in unnamed if could_be_catch(c)}
        if best(table, "length"):  # Numbers at length are small; an animal's weight need not be.
            scores = {c.name: scores[c.name] for c in unnamed if c.name in scores and np.median(sampled(c)) < 10}
        elif key and not scores:
            scores = {c.name: 0 for c in unnamed if c.is_number and not numbers_rows(c) and c.values.min() >= 0}
    scores |= {name: 9 for name in table.names if table.adds_up(name)}
    # What is the same for every species of a station describes the station, and the reverse the species.
    many_species = size(groups_of(table, species)) > 1
    for groups in (groups_of(table, names) for names in (key, species if many_species else ()) if names):
        if len(table) - size(groups) > min(20, size(groups) / 5):
            same = [c.name for c in columns_of(table, list(scores)) if len(c.texts) > 1 and is_constant_in(groups, c)]
            # One species' total may stand on each of its rows, but then its name has to say so.
            spared = not many_species or len(same) == len(scores)
            scores = {n: score for n, score in scores.items() if n not in same or (spared and not says_nothing(n))}
    found = [name for name in scores if measure in (None, measure_of(table, name))]
    return sorted(
        found,
        key=lambda name: (measure_of(table, name), looks_like(name, "rate"), looks_like(name, "part"), -scores[name]),
    )


def own_records(roles: Catch, table: Table, key: tuple[str, ...]) -> Records | None:
    """The table joined to itself, which is enough to see how its rows repeat."""
    with suppress(InputError):
        return join_records(replace(roles, id=(), filters=(), computed=()), table, table, roles.id or key, [])
    return None


def repeat_in(records: Records | None, amount: str | None) -> Repeat | None:
    if records is None or amount is None or amount not in records.table or records.table.adds_up(amount):
        return None
    with suppress(InputError):
        return find_repeat(records, amount, np.zeros(int(records.station.max()) + 1))
    return None


def with_amount(roles: Catch, table: Table, key: tuple[str, ...], amount: str | None) -> Catch:
    """These roles with another amount column, counted once if it is a repeated total."""
    roles = replace(roles, amount=amount, repeated=None)
    if amount and looks_like(amount, "raising"):  # The animals of a subsample share it, and each stands for that many.
        return replace(roles, repeated=False)
    repeat = repeat_in(own_records(roles, table, key), amount)
    return replace(roles, repeated=repeat.setting) if repeat else roles


def row_amounts(records: Records, roles: Catch) -> Floats:
    """What each row adds to the catch."""
    values = np.ones(len(records.table))
    for column in columns_of(records.table, [roles.amount]):
        values = np.nan_to_num(column.spread(column.values, np.nan)).clip(0)
    if roles.repeated:
        with suppress(InputError):
            return values * counted_once(records, roles, np.zeros(int(records.station.max()) + 1), [])
    return values


def best_amount(roles: Catch, table: Table, key: tuple[str, ...], measure: str | None) -> Catch:
    """Of counts, the one with the most animals: the others are of a subsample, or of the fish that were kept."""
    names = amount_columns(table, roles.id or key, measure, roles.species_key)
    if measure == "weight" and not names:
        raise InputError(f"No column of {table.name} is named like a weight. Choose the amount column yourself.")
    options = [with_amount(roles, table, key, name) for name in names[:5]]
    if best(table, "length") and measure != "weight":  # A weight beside each length is one animal's.
        options = [own for own in options if own.repeated or measure_of(table, own.amount) == "number"]
        if not any(measure_of(table, own.amount) == "number" for own in options):
            return with_amount(roles, table, key, best(table, "raising")) if not options else options[0]
    if not options or (records := own_records(roles, table, key)) is None or table.adds_up(names[0]):
        return options[0] if options else replace(roles, amount=None, repeated=None)
    blank = {own: 1 - float((row_amounts(records, replace(own, repeated=None)) > 0).mean()) for own in options}
    # Some surveys weigh every catch and count only the small ones.
    first = next(own for own in options if blank[own] < min(blank.values()) + 0.2 or best(table, "length"))
    if first.repeated:
        first = next((own for own in options if is_like(table, own, first) and not own.repeated), first)
    totals = {own: row_amounts(records, own).sum() for own in options if is_like(table, own, first)}
    wholes = [own for own in totals if "tot" in (own.amount or "").lower() and totals[own] > 1.01 * totals[first]]
    return next(iter(wholes), first)


def is_like(table: Table, one: Catch, other: Catch) -> bool:
    kinds = {(measure_of(table, own.amount), looks_like(own.amount or "", "rate")) for own in (one, other)}
    return len(kinds) == 1
