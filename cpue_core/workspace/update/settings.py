"""The way from one recipe to another, a setting at a time."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import fields, replace
from functools import partial
from typing import Any

from cpue_core.base.errors import InputError
from cpue_core.recipe import Model, Recipe, analysis_only
from cpue_core.recipe.parts import PARTS

Move = Callable[[Recipe], Recipe]
_TERMS = ("factors", "continuous", "curves", "forced", "interactions", "random")
_DATA = ("stations", "catch", "lengths", "covariates", "effort", "derived", "size_classes", "species_groups")
"""These go first, since other settings name what they make."""


def between(start: Recipe, end: Recipe) -> list[Recipe]:
    """Each is the one before with one more change, and the last is `end`. Changes that need each other go together."""
    now, end = analysis_only(start), analysis_only(end)
    found, waiting = [], list(_moves(now, end))
    for _ in range(2):  # A change that the recipe refuses may pass once the others are made.
        for move in list(waiting):
            with suppress(InputError):
                if (moved := move(now)) != now:
                    found.append(now := moved)
                waiting.remove(move)
    return found if now == end else [*found, end]


def _moves(start: Recipe, end: Recipe) -> Iterator[Move]:
    names = [item.name for item in fields(Recipe) if item.compare and item.name not in ("model", "spatial")]
    for name in sorted(names, key=lambda name: name not in _DATA):
        if name == "filters":
            yield from (partial(_filter, end, rule.name) for rule in (*start.filters, *end.filters))
        elif name != "units":
            yield partial(_take, end, (name, "units") if name == "domain" else (name,))
    yield partial(_model, end, _TERMS)
    for item in fields(Model):
        if item.name not in (*_TERMS, *PARTS) and getattr(start.model, item.name) != getattr(end.model, item.name):
            yield partial(_model, end, (item.name,))
    for keys in (("mesh", "spacing_km"), *((item.name,) for item in fields(end.spatial))):
        yield partial(_spatial, end, keys)
    yield partial(_take, end, ("model", "filters"))


def _of(section: object, keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: getattr(section, key) for key in keys}


def _take(end: Recipe, keys: tuple[str, ...], recipe: Recipe) -> Recipe:
    return replace(recipe, **_of(end, keys))


def _spatial(end: Recipe, keys: tuple[str, ...], recipe: Recipe) -> Recipe:
    return replace(recipe, spatial=replace(recipe.spatial, **_of(end.spatial, keys)))


def _filter(end: Recipe, name: str, recipe: Recipe) -> Recipe:
    rules = [rule for rule in recipe.filters if rule.name != name] + [rule for rule in end.filters if rule.name == name]
    if set(rules) == set(recipe.filters):
        return recipe
    order = [rule.name for rule in (*end.filters, *recipe.filters)]
    return replace(recipe, filters=tuple(sorted(rules, key=lambda rule: order.index(rule.name))))


def _model(end: Recipe, keys: tuple[str, ...], recipe: Recipe) -> Recipe:
    model, values = recipe.model, _of(end.model, keys)
    if values == _of(model, keys):
        return recipe
    return replace(recipe, model=model.edited(**values) if keys in (_TERMS, ("family",)) else replace(model, **values))
