"""Spans longer than a day: months, a year with its month (2021-05), and fishing years (2019/20)."""

import calendar
import re

import numpy as np

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats
from cpue_core.intake.table import Column

CENTURY_PIVOT = 40
"""A two-digit year below this is in the 2000s."""
_MONTH_NAMES = (
    "jan ene", "feb fév fev", "mar mär mrz", "apr abr avr", "may mai mei", "jun juin",
    "jul juil", "aug ago aoû aou", "sep set", "oct okt out", "nov", "dec dic déc dez",
)  # fmt: skip
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_YEAR, _MONTH, _NAME = r"(?P<year>(?:18|19|20)\d\d)", r"(?P<month>\d\d?)", r"(?P<month>[^\W\d_]{3,10})\.?"
_YEAR_MONTHS = [
    re.compile(form)
    for form in (
        rf"{_YEAR}(?:[-/]|[- ]?[Mm]){_MONTH}",
        rf"{_YEAR}(?P<month>\d\d)",
        rf"{_MONTH}[-/]{_YEAR}",
        rf"{_NAME},?[-/ ]*{_YEAR}",
        rf"{_YEAR}[-/ ]*{_NAME}",
        rf"{_NAME}(?:[-/]| ?')(?P<year>\d\d)",
    )
]
_FISHING_YEAR = re.compile(r"((?:18|19|20)?\d\d) ?[-/–_] ?(\d\d|\d{4})", re.ASCII)
_LABELLED_YEAR = re.compile(rf"([^\W\d_]+)[ _]?{_YEAR}")
_SAMPLE = 500


def full_year(year: str | int) -> int:
    return int(year) + (0 if len(str(year)) > 2 else 2000 if int(year) < CENTURY_PIVOT else 1900)


def month_number(name: str) -> int | None:
    return _MONTHS.get(name[:4].lower()) or _MONTHS.get(name[:3].lower())


def year_month(text: str) -> tuple[int, int] | None:
    for form in _YEAR_MONTHS:
        if found := form.fullmatch(text):
            month = int(found["month"]) if found["month"].isdecimal() else month_number(found["month"])
            return (full_year(found["year"]), month) if month and month <= 12 else None
    return None


def first_year(text: str) -> int | None:
    """2019 for 2019/20. The second year must follow the first."""
    found = _FISHING_YEAR.fullmatch(text)
    if found and (full_year(found[1]) + 1) % 10 ** len(found[2]) == int(found[2]):
        return full_year(found[1])
    return None


def holds_fishing_years(column: Column) -> bool:
    """2011-12 may be either; a column holds fishing years unless more of it reads as years and months."""
    texts = column.texts.filter(np.isnan(column.values))[:_SAMPLE].to_pylist()
    fitting = sum(first_year(text) is not None for text in texts)
    return fitting >= max(len(texts) / 2, 1) and fitting >= sum(year_month(text) is not None for text in texts)


def first_years(column: Column, notes: list[Note]) -> Floats:
    """For each text of a column of fishing years, the year of its start."""
    texts = column.texts.to_pylist()
    example = next(text for text in texts if first_year(text))
    said = (
        f"{column.name} holds fishing years, each named for the year of its start: {example} is {first_year(example)}."
    )
    cure = ""
    if all(map(year_month, texts)):
        said += " They could also be years and months."
        cure = "If so, write them like 2011M12."
    notes.append(Note("fishing-year", said, cure))
    return np.where(np.isnan(column.values), np.array([first_year(text) for text in texts], float), column.values)


def labelled_years(column: Column) -> Floats | None:
    """For each text its year, if all are one word and a year, as in "Cycle 2003"."""
    if column.is_number or column.is_date or not 1 < len(column.texts) <= _SAMPLE:
        return None
    found = [match for text in column.texts.to_pylist() if (match := _LABELLED_YEAR.fullmatch(text))]
    alike = len(found) == len(column.texts) and len({match[1].lower() for match in found}) == 1
    return np.array([match["year"] for match in found], float) if alike else None


def holds_year_months(column: Column, insist: bool) -> bool:
    """Codes such as 202105 and 2021-5 are common, so nearly all must fit, and numbers need `insist`."""
    if column.is_number and not insist:
        return False
    texts = column.texts[:_SAMPLE].to_pylist()
    # "Set" is September in Portuguese, but Set-12 is more likely a set, and 2021-1 a haul.
    counted = re.compile(r"set\W*\d+|\d{4}-\d", re.IGNORECASE)
    if not insist and texts and all(map(counted.fullmatch, texts[:9])):
        return False
    fitting = sum(year_month(text) is not None for text in texts)
    least = 0.5 if insist and not column.is_number else 0.9
    return fitting > least * len(texts) and not holds_fishing_years(column)


def year_month_note(column: Column) -> Note:
    text, (year, month) = next((text, found) for text in column.texts.to_pylist() if (found := year_month(text)))
    return Note("year-month", f"{column.name} holds years and months: {text} is {calendar.month_name[month]} {year}.")


def month_values(column: Column) -> Floats:
    """Each row's month from a column of numbers or names; NaN where it is missing."""
    named = [month_number(text) if text.rstrip(".").isalpha() else None for text in column.texts.to_pylist()]
    values = np.where(np.isnan(column.values), np.array(named, float), column.values)
    cure = "Correct it, declare it a missing-value code, or choose another month column."
    column.refuse(~np.isin(values, np.arange(1, 13)), "is not a month", cure=cure)
    return column.spread(values, np.nan)
