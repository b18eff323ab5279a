"""The units of catch, effort and area, as far as the columns' names state them."""

import re
from contextlib import suppress
from dataclasses import replace

from cpue_core.base.errors import InputError
from cpue_core.drafting.vocabulary import words
from cpue_core.recipe import Effort, Recipe, Units
from cpue_core.recipe.answers import answered
from cpue_core.recipe.questions import Question
from cpue_core.recipe.units import KG

_LENGTHS = {
    "km": r"km|kms|kilomet(?:er|re)s?",
    "nmi": r"nmi?|nautical miles?|naut mi",
    "mi": r"mi|miles?",
    "m": r"m|met(?:er|re)s?",
}
_AREAS = {
    **{f"{unit}2": rf"(?:{word}) ?(?:2|sq|squared)|(?:sq|square) ?(?:{word})" for unit, word in _LENGTHS.items()},
    "ha": r"ha|hectares?",
    "acre": r"acres?",
}
_AMOUNTS = {
    "kg": r"kgs?|kilos?|kilogram(?:me)?s?",
    "t": r"(?<= )t|mt|tonnes?|toneladas|metric tons?",
    "g": r"(?<= )g|gr|gram(?:me)?s?",
    "lb": r"lbs?|pounds?",
    "thousands": r"thousands",
    "number": r"n|no|nb|num|numbers?|count|ind|individuals",
}
_MULTIPLE = r"\d|\b(hundreds?|thousands?|millions?|k|log|ln|sqrt)\b"
_RATE = r"\b(per|h|hr|hour|min|day|tow|haul|set|hooks?|km|nmi?|density)\b|cpue|cpua"
_PRODUCTS = {("km", "km"): "km2", ("m", "m"): "m2", ("nmi", "nmi"): "nmi2", ("km", "m"): "km*m", ("m", "nmi"): "nmi*m"}


def with_units(recipe: Recipe) -> Recipe:
    """Fills the units that the recipe lacks. A catch that is a density already is not divided by an effort again."""
    named, stated = _named(recipe), recipe.units
    catch, area = stated.catch or named["catch"], stated.area or named["area"]
    if "/" in catch:
        recipe = replace(recipe, effort=Effort(), units=Units(catch, "", area))
    else:
        recipe = replace(recipe, units=Units(catch, stated.effort or named["effort"], area))
    return replace(recipe, questions=tuple(_with_units_in_answers(recipe, own) for own in recipe.questions))


def _with_units_in_answers(recipe: Recipe, question: Question) -> Question:
    """An answer that chooses another column sets its unit too, since its keys may be copied by hand."""
    answers = []
    for label, text in question.answers:
        lines = [text]
        with suppress(InputError):
            other = answered(recipe, question.name, label)
            for key, unit in vars(following_columns(recipe, other).units).items():
                if unit != getattr(other.units, key) and f"units.{key} =" not in text:
                    lines.append(f'units.{key} = "{unit}"')
        answers.append((label, "\n".join(lines)))
    return replace(question, answers=tuple(answers))


def following_columns(before: Recipe, after: Recipe) -> Recipe:
    """`after`, where a unit that was stated for other columns gives way to what the new ones' names say."""
    old, new = _columns(before), _columns(after)
    changed = [key for key in new if old[key] != new[key] and getattr(before.units, key) == getattr(after.units, key)]
    if after.domain and "area" in changed and (not before.domain or before.domain.parts != after.domain.parts):
        changed.remove("area")  # A new table's unit was drafted with it.
    if not changed:
        return after
    named = _named(after)
    same_table = before.catch is None and after.catch is None and before.target.measure == after.target.measure
    if same_table and not named["catch"] and not _named(before)["catch"]:
        named["catch"] = after.units.catch  # The columns of species share the unit that the user gave for one.
    units = vars(after.units) | {key: named[key] for key in changed}
    return replace(after, units=Units(**(units | {"effort": ""} if "/" in units["catch"] else units)))


def _columns(recipe: Recipe) -> dict[str, object]:
    """What each unit describes."""
    formulas = [dict(table.computed) for table in (recipe.stations, recipe.catch or recipe.stations)]
    return {
        "catch": ([(name, formulas[1].get(name)) for name in _catch_names(recipe)], recipe.target.measure),
        "effort": ([(name, formulas[0].get(name)) for name in recipe.effort.columns], recipe.effort.start),
        "area": recipe.domain and recipe.domain.area,
    }


def _catch_names(recipe: Recipe) -> list[str]:
    if recipe.catch is None:
        return [str(name) for name in recipe.target.species]
    return [recipe.catch.amount] if recipe.catch.amount else []


def _named(recipe: Recipe) -> dict[str, str]:
    catches = {_catch_unit(name, recipe.target.measure) for name in _catch_names(recipe)}
    return {
        "catch": catches.pop() if len(catches) == 1 else "",
        "effort": "" if recipe.effort.start else _effort_unit(recipe.effort.columns),
        "area": _unit(recipe.domain.area or "", _AREAS) if recipe.domain else "",
    }


def _unit(name: str, units: dict[str, str]) -> str:
    """The one unit in a name. With a multiple beside it, as in area_1000km2, or a second unit, it is left unknown."""
    rest, found = words(name), []
    for unit, pattern in units.items():
        rest, times = re.subn(rf"\b(?:{pattern})\b", "", rest)
        if times:
            found.append(unit)
    return found[0] if len(found) == 1 and not re.search(_MULTIPLE, rest) else ""


def _effort_unit(columns: tuple[str, ...]) -> str:
    if len(columns) == 2:
        first, second = sorted(_unit(name, _LENGTHS) for name in columns)
        return _PRODUCTS.get((first, second), "")
    return _unit(columns[0], _AREAS) if len(columns) == 1 else ""


def _catch_unit(name: str, measure: str) -> str:
    # CPUE_KGKM2 and cpue_noha run their units together.
    text = re.sub(r"\b(kg|no|num|n|t|mt)(?:per)?(km2|ha|nmi?2)\b", r"\1 \2", words(name))
    if area := next((unit for unit, pattern in _AREAS.items() if re.search(rf"\b(?:{pattern})\b", text)), ""):
        text = re.sub(rf"\b(?:{_AREAS[area]})\b", "", text)
        # A lone letter that opens a name is more often a genus, unless an area follows it.
        text = re.sub(r"^([tg]) (per )?$", r"catch \1", text)
    elif re.search(_RATE, text):
        return ""
    amount = _unit(text, _AMOUNTS)
    if area:
        return f"{amount}/{area}" if amount else ""
    # A plain count needs no unit, and a name cannot overrule the measure.
    return amount if amount != "number" and (amount in KG) == (measure == "weight") else ""
