"""Dates in their usual forms. Each date column gains columns for its year, its month and any time of day."""

import datetime
import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats
from cpue_core.intake.table import Column
from cpue_core.intake.values import periods
from cpue_core.intake.values.periods import CENTURY_PIVOT
from cpue_core.intake.values.times import CLOCK, clock_hours, hhmm
from cpue_core.recipe.source import DATE_ORDERS

_TIME = rf"[ T:]{CLOCK}\s*(?:Z|UTC|[+-]\d\d:?\d*)?$"
_DIGITS = re.compile(r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})", re.ASCII)
_NAMED = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?:(\d{1,4})(?:st|nd|rd|th)?)?[-/. ]*([^\W\d_]{3,10})\.?,?[-/ ]*"
    r"(\d{1,4})(?:(?:st|nd|rd|th)?,?[-/ ]+(\d{2,4}))?",
    re.IGNORECASE,
)
_EXCEL_EPOCH = datetime.date(1899, 12, 30).toordinal()


def _day(year: str | int, month: str | int, day: str | int) -> datetime.date | None:
    try:
        number = periods.full_year(year)
        return datetime.date(number, int(month), int(day)) if 1700 <= number <= 2200 else None
    except ValueError:
        return None


def _parse(text: str, order: str) -> datetime.date | None:
    if found := _DIGITS.fullmatch(text):
        first, _, second, third = found.groups()
        if len(first) == 4 or order == "year-first":
            return _day(first, second, third) if len(third) <= 2 else None
        return _day(third, second, first) if order == "day-first" else _day(third, first, second)
    if found := _NAMED.fullmatch(text):
        before, name, after, last = found.groups()
        month = periods.month_number(name)
        if month and bool(before) != bool(last):
            return (
                _day(last, month, after)
                if last
                else _day(before, month, after)
                if len(before) == 4
                else _day(after, month, before)
            )
    if re.fullmatch(r"\d{7,8}", text):
        # As a number, 06152019 has lost its first digit. No month is 17 to 22, so no date can be read both ways.
        full = text.zfill(8)
        mm, dd = (full[2:4], full[:2]) if order == "day-first" else (full[:2], full[2:4])
        return _day(full[:4], full[4:6], full[6:]) or _day(full[4:], mm, dd)
    if re.fullmatch(r"\d{5}([.,]\d*)?", text) and int(text[:5]) < 80000:
        return datetime.date.fromordinal(_EXCEL_EPOCH + int(text[:5]))
    return None


def _is_dates(column: Column, insist: bool) -> bool:
    if column.is_number and not insist:
        return False
    some = pc.replace_substring_regex(column.texts[:30], _TIME, "").to_pylist()
    some = [text for text in some if insist or not text.isdecimal()]
    return sum(any(_parse(text, order) for order in DATE_ORDERS) for text in some) > len(column.texts[:30]) / 2


def may_be_dates(column: Column) -> bool:
    """Whether `date_columns` would find any, if it were told to insist."""
    timed = column.hours is not None and not column.is_date
    return not timed and (column.is_date or _is_dates(column, True) or periods.holds_year_months(column, True))


def date_columns(column: Column, wanted: str | None, *, insist: bool = False) -> tuple[list[Column], str | None]:
    """The column itself and then its year, month and time, or nothing if it holds no dates; and any order worked out.

    With `insist`, numbers may be dates too.
    """
    if column.hours is not None:
        return [], None
    if not _is_dates(column, insist):
        return _year_month_columns(column) if periods.holds_year_months(column, insist) else [], None
    encoded = pc.replace_substring_regex(column.texts, _TIME, "").dictionary_encode()
    texts, place = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
    # Only with hyphens, as in 21-05-30, is a two-digit year likely to come first.
    short = any(re.fullmatch(r"\d\d-\d\d-\d\d", text) for text in texts[:30])
    tried = {
        order: [_parse(text, order) for text in texts] for order in ([wanted] if wanted else DATE_ORDERS[: 2 + short])
    }
    failures = {order: days.count(None) for order, days in tried.items()}
    best = [order for order in tried if failures[order] == min(failures.values())]
    mixed = any(day is None and any(days[at] for days in tried.values()) for at, day in enumerate(tried[best[0]]))

    def part(name: str) -> Column:
        options = [np.array([getattr(day, name, np.nan) for day in tried[order]], float)[place] for order in best]
        differs = np.any([np.abs(option - options[0]) > 0 for option in options], axis=0)
        values, doubt = options[0], ""
        if name == "year" and mixed and len(tried) == 2:
            values = np.array(
                [next((d.year for d in days if d), np.nan) for days in zip(*tried.values(), strict=True)]
            )[place]
        elif differs.any() or mixed:
            example = column.texts[int(np.argmax(differs))].as_py()
            doubt = (
                f'The dates in {column.name}, such as "{example}", may be {" or ".join(tried if mixed else best)}, '
                f"and the {name} depends on it. "
                + ("Some fit only one order and some only another: write them all one way." if mixed else _ASK_ORDER)
            )
        return _part_column(column, name, values, doubt)

    year, month = part("year"), part("month")
    days = np.array([day.toordinal() if day else np.nan for day in tried[best[0]]], float)[place]
    hours = clock_hours(column.texts, _TIME)
    if column.is_number:
        hours = np.where(column.values < 80000, column.values % 1 * 24, hours)
    made = [
        replace(column, days=None if month.doubt else days, hours=hours, is_date=True, as_written=False),
        year,
        month,
    ]
    if (hours > 0).any():
        made.append(replace(_part_column(column, "time", hhmm(hours), ""), hours=None))
    settled = best[0] if len(best) == 1 and not wanted and not mixed else None
    if settled:
        remark = Note("date-order", f"The dates in {column.name} were read as {settled}.")
        made[1:3] = [replace(item, remarks=(remark,)) for item in made[1:3]]
    return made, settled


def _year_month_columns(column: Column) -> list[Column]:
    found = np.array([periods.year_month(text) or (np.nan, np.nan) for text in column.texts.to_pylist()], float)
    parts = [_part_column(column, name, values, "") for name, values in zip(("year", "month"), found.T, strict=True)]
    remarks = (periods.year_month_note(column),)
    return [replace(column, is_date=True), *(replace(part, remarks=remarks) for part in parts)]


_ASK_ORDER = (
    'Choose the order on the Data page, under Reading (in a recipe: date_order = "day-first" or "month-first").'
)


def _part_column(column: Column, name: str, values: Floats, doubt: str) -> Column:
    """Texts that are no date stay as they are, so that they can be quoted. A date with no time has a missing time."""
    known = ~np.isnan(values)
    numbers = pc.cast(np.nan_to_num(values).astype(np.int64), "string")
    encoded = pc.if_else(known, numbers, None if name == "time" else column.texts).dictionary_encode()
    place = encoded.indices.fill_null(-1).to_numpy()
    distinct = np.full(len(encoded.dictionary), np.nan)
    distinct[place[known]] = values[known]
    codes = column.spread(place, -1)
    return Column(
        f"{column.name}_{name}", column.origin, codes, encoded.dictionary, distinct, True, doubt=doubt, made=True
    )


def year_values(column: Column, notes: list[Note]) -> Floats:
    """Each row's year from a column of years; NaN where it is missing."""
    values = periods.first_years(column, notes) if periods.holds_fishing_years(column) else column.values
    if (labelled := periods.labelled_years(column)) is not None:
        notes.append(Note("labelled-years", f"In {column.name}, {column.texts[0]} was read as {labelled[0]:.0f}."))
        values = labelled
    cure = "Correct it, or choose another year column."
    column.refuse(
        ~((values == np.round(values)) & (values >= 0) & (values <= 9999)), "is not a year or a date", cure=cure
    )
    short = len(values) > 0 and values.min() < CENTURY_PIVOT and 55 <= values.max() < 100
    if short and not ((values >= CENTURY_PIVOT) & (values < 55)).any():
        notes.append(Note("two-digit-years", f"The two-digit years in {column.name} were taken to run across 2000."))
        values = values + np.where(values < CENTURY_PIVOT, 2000, 1900)
    return column.spread(values, np.nan)


def fishing_years(year: Floats, month: Floats, starts: int) -> Floats:
    """Years that start in the month `starts`, each named for the calendar year of its start."""
    return year if starts == 1 else np.where(np.isnan(month), np.nan, year - (month < starts))
