"""Derived factors: a column cut at breaks, or its values put in groups."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from cpue_core.base.levels import Levels
from cpue_core.base.text import number_text
from cpue_core.intake.table import Table, labelled_column
from cpue_core.recipe import Derived
from cpue_core.survey.filters import value_listing


def add_derived(table: Table, rules: Sequence[Derived]) -> Table:
    """In order, so that one rule can build on another."""
    for rule in rules:
        table = table.with_column(labelled_column(rule.name, table.origin, _derive(table, rule)))
    return table


def bin_labels(breaks: Sequence[float]) -> list[str]:
    edges = [number_text(edge) for edge in breaks]
    inner = [f"{low} to under {high}" for low, high in pairwise(edges)]
    return [f"under {edges[0]}", *inner, f"{edges[-1]} and over"]


def _derive(table: Table, rule: Derived) -> Levels:
    column = table[rule.source]
    if rule.breaks:
        labels = list(rule.labels) or bin_labels(rule.breaks)
        column.refuse(np.isnan(column.values), "is not a number")
        bins = np.searchsorted(rule.breaks, column.values, side="right")
    else:
        labels, bins = [label for label, _ in rule.groups], np.full(len(column.values), -1)
        for at, (_, values) in enumerate(rule.groups):
            bins[column.isin(values)] = at
    distinct = list(dict.fromkeys(labels))
    recode = np.array([*map(distinct.index, labels), -1], np.intp)
    return Levels(column.spread(recode[bins], -1), tuple(distinct))


def derived_levels(rule: Derived) -> list[str]:
    """Each with the values that it holds."""
    if rule.groups:
        return [f"{label} ({value_listing(members)})" for label, members in rule.groups]
    bins = bin_labels(rule.breaks)
    return [f"{label} ({span})" for label, span in zip(rule.labels, bins, strict=False)] or bins


def describe_derived(rule: Derived) -> str:
    return f"{rule.name}, from {rule.source}: {', '.join(derived_levels(rule))}"
