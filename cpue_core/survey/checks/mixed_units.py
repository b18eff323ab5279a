"""A column that says that the catch, or the effort, is in one unit on some rows and in another on others."""

import re

import numpy as np

from cpue_core.base.errors import Note
from cpue_core.base.levels import Ints
from cpue_core.base.text import listing
from cpue_core.intake.guess import words
from cpue_core.intake.table import Column, Table

MOST_UNITS = 30
_OF_UNITS = re.compile(r"units?\b|\b(uom|unidad(es)?|unite|einheit|measure(ment)?|variable|metric)\b|type$")
_ANY = {"of", "code", "name", "data", "value"}
_ABOUT_CATCH = _ANY | {"catch", "response", "amount", "quantity", "qty", "weight", "wt", "observation", "obs"}
_ABOUT_EFFORT = _ANY | {"effort", "eff"}
_EFFORT = {
    "hooks": r"hooks?",
    "days": r"days?|^d (fish|at)\w*",
    "hours": r"hours?|hrs?|^h$",
    "minutes": r"minutes?|mins?",
    "seconds": r"seconds?|secs?",
    "sets": r"sets|^set$",
    "trips": r"trips?",
    "traps": r"traps|pots",
    "km²": r"km ?2",
    "m²": r"m ?2",
    "hectares": r"hectares?|ha",
    "km": r"km|kilomet\w+",
    "miles": r"nmi?|miles?",
    "metres": r"met(re|er)s?|^m$",
}
_WEIGHT = {
    "kg": r"kgs?|kilo(gram)?s?",
    "grams": r"grams?|^g$",
    "pounds": r"lbs?|pounds?",
    "tonnes": r"tonnes?|tons?|mt|^t$",
}
_COUNT = {
    "presence": r"presence|encounters?|occurrence",
    "number": r"(counts?|numbers?|num|nr)(?! (of )?(hooks|sets|trips|traps|pots|days|hours))|individuals|^(n|no|ind)$",
}
_CATCH = _WEIGHT | {"weight": r"weight|biomass"} | _COUNT


def mixed_catch_units(table: Table, amount: Column, rows: Ints, *, of_stations: bool) -> list[Note]:
    """Where the amount's own name says what it is, only a column that parts it further counts."""
    said = _unit(amount.name, _CATCH)
    if amount.made or said in _WEIGHT:
        return []
    units = {"number": _COUNT, "weight": _WEIGHT}.get(said or "", _CATCH)
    return _mixed(table, amount.name, rows, units, of_stations=of_stations)


def mixed_effort_units(table: Table, name: str, rows: Ints) -> list[Note]:
    if (column := table.get(name)) is None or column.made or _unit(name, _EFFORT):
        return []
    return _mixed(table, column.name, rows, _EFFORT, of_stations=True)


def is_weight(unit: str) -> bool:
    return _unit(unit, _CATCH) in (*_WEIGHT, "weight")


def _unit(text: str, units: dict[str, str]) -> str | None:
    return next((unit for unit, pattern in units.items() if re.search(rf"\b({pattern})\b", words(text))), None)


def _mixed(table: Table, name: str, rows: Ints, units: dict[str, str], *, of_stations: bool) -> list[Note]:
    about = (_ABOUT_EFFORT if units is _EFFORT else _ABOUT_CATCH) | set(words(name).split())
    for column in table.columns:
        rest, is_named = _OF_UNITS.subn("", words(column.name))
        if not is_named or not about.issuperset(rest.split()) or column.is_number or len(column.texts) > MOST_UNITS:
            continue
        levels = column.levels(rows)
        if len({_unit(label, units) for label in levels.labels} - {None}) < 2:
            continue
        sizes = levels.counts()
        order = np.argsort(-sizes, kind="stable")
        shares = listing([f"{levels.labels[at]} ({sizes[at]:,.0f})" for at in order], 6)
        text = (
            f"{name} seems to mix units, and is used as if it had one: by {column.name}, its "
            f"{'stations' if of_stations else 'rows'} are {shares}."
        )
        if of_stations:
            cure = f"Filter on {column.name} to keep one unit, or convert the others."
            return [Note("mixed-units", text, cure, warning=True, about=column.name, value=levels.labels[order[0]])]
        cure = f"If every station has rows in one unit, filter the catch rows on {column.name}. If not, convert them."
        return [Note("mixed-units", text, cure, warning=True)]
    return []
