"""Turning compositions on and off, and their bins as people type them."""

import re
from dataclasses import replace

from cpue_core.base.errors import InputError
from cpue_core.base.text import number_text
from cpue_core.recipe import Recipe
from cpue_core.recipe.compositions import CompositionRules, EvenBins
from cpue_core.recipe.typed import split_numbers

Bins = EvenBins | tuple[float, ...]
_EVEN = re.compile(r"(?:from)?\s*(-?[\d.]+)\s*(?:to|-|–)\s*([\d.]+)[\s,]*(?:by\s*(-?[\d.]+))?")


def with_rules(recipe: Recipe, rules: CompositionRules | None) -> Recipe:
    return replace(recipe, compositions=rules)


def with_bins(recipe: Recipe, text: str, kind: str) -> Recipe:
    """ "14 to 102 by 4", or a list of lower edges. An empty box goes back to the suggested bins."""
    even = _EVEN.fullmatch(text.strip().lower())
    try:
        numbers = split_numbers(" ".join(even.groups("1")) if even else text)
    except InputError:
        raise InputError(
            f'"{text}" cannot be read as {kind} bins. Write "10 to 100 by 5", or list the lower edges: 10, 20, 40.'
        ) from None
    bins = EvenBins(*numbers) if even else numbers or None
    rules = recipe.compositions or CompositionRules()
    return with_rules(recipe, replace(rules, age_bins=bins) if kind == "age" else replace(rules, length_bins=bins))


def bins_text(bins: Bins | None) -> str:
    if isinstance(bins, EvenBins):
        return f"{number_text(bins.first)} to {number_text(bins.last)} by {number_text(bins.by)}"
    return ", ".join(map(number_text, bins or ()))
