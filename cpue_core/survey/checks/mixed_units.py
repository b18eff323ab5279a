"""A column that says that the catch, or the effort, is in one unit on some rows and in another on others.

It is known by the words in its cells.
"""

import re

import numpy as np

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats, Ints
from cpue_core.base.text import listing
from cpue_core.intake.table import Column, Table
from cpue_core.survey.checks.companions import amounts_at, has_fractions, spaced

MOST_UNITS = 30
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


def mixed_catch_units(table: Table, amount: Column, rows: Ints, values: Floats, measure: str, noun: str) -> list[Note]:
    """`values` are the amounts of these rows, which are "stations" or "rows"."""
    if amount.made:
        return []
    for column in _unit_columns(table, _CATCH):
        unit = _units_at(column, _CATCH, rows)
        found = {list(_CATCH)[at] for at in np.unique(unit[unit >= 0])}
        if len(found) < 2 or (unit >= 0).mean() < 0.8:
            continue
        # Beside a count, kg and lb are the units of something else.
        if measure == "number" and found.isdisjoint(_COUNT) and not has_fractions(values):
            continue
        if measure == "weight" and found.issubset(_COUNT):
            continue
        if _spelt_out(column) or _contrast(values, unit) > np.log(3):
            return [_note(amount.name, column, rows, noun)]
    return []


def mixed_effort_units(table: Table, name: str, rows: Ints) -> list[Note]:
    """A table may state the units of several efforts. This one's are those by which it differs most."""
    effort, columns = table.get(name), _unit_columns(table, _EFFORT)
    if effort is None or effort.made or not columns:
        return []
    every = spaced(np.arange(len(table)))
    values = amounts_at(effort, every)
    column = min(columns, key=lambda column: _scatter(values, _units_at(column, _EFFORT, every)))
    unit = _units_at(column, _EFFORT, rows)
    if (unit >= 0).mean() < 0.8 or _contrast(amounts_at(effort, rows), unit) < np.log(
        1.5 if _spelt_out(column) else 10
    ):
        return []
    return [_note(effort.name, column, rows, "stations")]


def is_weight(unit: str) -> bool:
    return 0 <= _unit(unit, _CATCH) <= len(_WEIGHT)


def _unit(cell: str, units: dict[str, str]) -> int:
    """Its place among `units`, or -1."""
    words = " ".join(re.findall(r"[a-z0-9]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell).lower().replace("²", "2")))
    fitting = (at for at, pattern in enumerate(units.values()) if re.search(rf"\b({pattern})\b", words))
    return next(fitting, -1) if len(words.split()) <= 5 else -1


def _unit_columns(table: Table, units: dict[str, str]) -> list[Column]:
    worded = (c for c in table.columns if not c.is_number and not c.doubt and len(c.texts) <= MOST_UNITS)
    return [c for c in worded if len({_unit(text, units) for text in c.texts.to_pylist()} - {-1}) > 1]


def _units_at(column: Column, units: dict[str, str], rows: Ints) -> Ints:
    return column.spread(np.array([_unit(text, units) for text in column.texts.to_pylist()], np.intp), -1, rows)


def _spelt_out(column: Column) -> bool:
    """Single letters, such as N and T or H and M, may stand for anything."""
    return any(len(text) > 1 for text in column.texts.to_pylist())


def _contrast(values: Floats, unit: Ints) -> float:
    """The log of the ratio between the largest and the smallest of the units' typical values."""
    known = (values > 0) & (unit >= 0)
    middles = [np.log(values[known & (unit == at)]).mean() for at in np.unique(unit[known])]
    return float(np.ptp(middles)) if middles else 0.0


def _scatter(values: Floats, unit: Ints) -> float:
    """The log values' sum of squares within the units."""
    logs, unit = np.log(values[values > 0]), unit[values > 0] + 1
    return float(((logs - (np.bincount(unit, logs) / np.maximum(np.bincount(unit), 1))[unit]) ** 2).sum())


def _note(name: str, column: Column, rows: Ints, noun: str) -> Note:
    levels = column.levels(rows)
    sizes = levels.counts()
    order = np.argsort(-sizes, kind="stable")
    shares = listing([f"{levels.labels[at]} ({sizes[at]:,.0f})" for at in order], 6)
    text = f"{name} seems to mix units, and is used as if it had one: by {column.name}, its {noun} are {shares}."
    if noun == "stations":
        cure = f"Filter on {column.name} to keep one unit, or convert the others."
        return Note("mixed-units", text, cure, warning=True, about=column.name, value=levels.labels[order[0]])
    cure = f"If every station has rows in one unit, filter the catch rows on {column.name}. If not, convert them."
    return Note("mixed-units", text, cure, warning=True)
