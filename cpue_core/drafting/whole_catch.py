"""The question whether the amount that was chosen is the whole catch."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.base.text import listing
from cpue_core.drafting.amounts import amount_columns, is_like, measure_of, repeat_in, row_amounts, with_amount
from cpue_core.drafting.columns import best, sampled, says_nothing
from cpue_core.drafting.effort import MATERIAL, shift
from cpue_core.drafting.rows import is_constant_in
from cpue_core.drafting.vocabulary import looks_like
from cpue_core.recipe import Catch, Recipe
from cpue_core.recipe.answers import asked
from cpue_core.survey.joining.records import Records
from cpue_core.survey.joining.totals import describe_repeat

ONE_ANIMAL = "one animal a row"


@dataclass(frozen=True)
class CatchOption:
    """Another way to take the catch: its words, its roles, what each row then adds, and the column behind it."""

    label: str
    roles: Catch
    amounts: Floats
    column: str


def ask_about_amount(recipe: Recipe, records: Records, year: Ints, wanted: Mask) -> Recipe:
    """A question where another reading gives another series. `wanted` marks the rows to judge by."""
    roles, table = recipe.catch, records.table
    if roles is None or (roles.amount and table.adds_up(roles.amount)):
        return recipe
    wanted, own = wanted & records.kept, row_amounts(records, roles)

    def yearly(amounts: Floats) -> Floats:
        return np.asarray(np.bincount(year[records.station[wanted]], amounts[wanted], year.max() + 1), float)

    def matters(reading: CatchOption) -> bool:
        # A raised count matters to a total even where it leaves the trend alone.
        grows = reading.amounts[wanted].sum() > 1.5 * own[wanted].sum()
        return grows or reading.label == ONE_ANIMAL or shift(yearly(own), yearly(reading.amounts)) > MATERIAL

    rivals = amount_columns(table, records.key, roles.amount and recipe.target.measure, roles.species_key)
    others = [*_other_columns(roles, records, rivals, own, wanted), *_raised(recipe, roles, records, rivals, own)]
    if not (moving := list(filter(matters, others))[:4]):
        return recipe
    taken = f"the sum of {roles.amount}" if roles.amount else ONE_ANIMAL
    if roles.amount and roles.repeated and (repeat := repeat_in(records, roles.amount)):
        taken = f"{roles.amount}, counted once. {describe_repeat(table, roles.amount, repeat).removesuffix('.')}"
    most = max(shift(yearly(own), yearly(reading.amounts)) for reading in moving)
    asks = (
        f"The catch is taken to be {taken}. With {listing(reading.label for reading in moving)} a year's share of it "
        f"moves by up to {most:.0%}. Which is the whole catch?"
    )
    answers = {roles.amount or ONE_ANIMAL: recipe} | {own.label: replace(recipe, catch=own.roles) for own in moving}
    return asked(recipe, "amount", asks, moving[0].column, answers)


def _computed(roles: Catch, name: str, formula: str) -> Catch:
    return replace(roles, amount=name, computed=(*roles.computed, (name, formula)))


def _other_columns(
    roles: Catch, records: Records, rivals: list[str], own: Floats, wanted: Mask
) -> Iterator[CatchOption]:
    """A larger amount, or one that adds to this one. One that is never larger is a part of it."""
    table = records.table
    for name in (name for name in rivals[:4] if name != roles.amount):
        if roles.amount is None and best(table, "length") and measure_of(table, name) == "weight":
            continue
        rival = with_amount(roles, table, records.key, name)
        amounts, alike = row_amounts(records, rival), is_like(table, rival, roles)
        larger = alike and amounts[wanted].sum() > own[wanted].sum()
        if roles.amount is None or larger or (says_nothing(name) and (amounts > own).any()):
            yield CatchOption(name, rival, amounts, name)
        elif alike and (amounts > own)[wanted].mean() > 0.02 and not (roles.repeated or rival.repeated):
            total = _computed(roles, "whole catch", f"coalesce(`{roles.amount}`, 0) + coalesce(`{name}`, 0)")
            yield CatchOption(f"{roles.amount} + {name}", total, own + amounts, name)
    if roles.amount and says_nothing(roles.amount) and len(np.unique(records.groups())) < 0.8 * len(table):
        # A species comes again and again at a station, so the column may be each animal's length.
        yield CatchOption(ONE_ANIMAL, replace(roles, amount=None, repeated=None), np.ones(len(table)), roles.amount)


def _raised(recipe: Recipe, roles: Catch, records: Records, rivals: list[str], own: Floats) -> Iterator[CatchOption]:
    """A factor that raises a subsample is 1 wherever all were counted, and on one side of 1 elsewhere."""
    taken = (roles.amount, *records.key, *roles.species_key, *rivals)
    for column in records.table.columns:
        if not column.is_number or column.made or column.name in taken or len(np.unique(sampled(column))) < 2:
            continue
        values = sampled(column)
        shaped = (values == 1).mean() > 0.3 and values.min() > 0 and 1 in (values.min(), values.max())
        shaped = shaped and says_nothing(column.name) and not column.missing().any()
        if shaped and recipe.stations.parts == roles.parts:
            shaped = not is_constant_in(records.station, column)
        if shaped or looks_like(column.name, "raising"):
            sign, word, power = ("/", "÷", -1) if values.max() <= 1 else ("*", "×", 1)
            factor = column.spread(np.where(column.values > 0, column.values, 1), 1) ** power
            amount = f"`{roles.amount}`" if roles.amount else "1"
            raised = _computed(roles, "raised catch", f"{amount} {sign} coalesce(`{column.name}`, 1)")
            yield CatchOption(f"{roles.amount or 'each row'} {word} {column.name}", raised, own * factor, column.name)
