"""Times of day, which become HHMM whatever form they came in, and the hours between two of them."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.intake.table import Column

CLOCK = r"(?P<h>\d{1,3})[:h](?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:\.\d+)?))?\s*(?P<half>[AaPp])?\.?[Mm]?\.?"
_HOURS_IN = {"seconds": 1 / 3600, "hours": 1.0, "day-fraction": 24.0}


def clock_hours(texts: pa.Array, pattern: str = f"^{CLOCK}$") -> Floats:
    """ "9:05" and "9:05:30 PM" as hours; NaN for any other text."""
    found = pc.extract_regex(texts, pattern)

    def part(name: str) -> Floats:
        digits = pc.struct_field(found, name)
        return np.asarray(
            pc.if_else(pc.equal(digits, ""), "0", digits).cast(pa.float64()).to_numpy(zero_copy_only=False)
        )

    half = pc.utf8_lower(pc.struct_field(found, "half")).fill_null("")
    morning, afternoon = (pc.equal(half, letter).to_numpy(zero_copy_only=False) for letter in "ap")
    hours = np.where(morning | afternoon, part("h") % 12 + 12 * afternoon, part("h"))
    return hours + part("m") / 60 + part("s") / 3600


def hhmm(hours: Floats) -> Floats:
    minutes = np.floor(hours * 60 + 1e-3)
    return minutes // 60 * 100 + minutes % 60


def hhmm_hours(values: Floats) -> Floats:
    """NaN where a number is no time."""
    valid = (values >= 0) & (values <= 2400) & (values % 100 < 60) & (values % 1 == 0)
    return np.where(valid, values // 100 + values % 100 / 60, np.nan)


def as_time(column: Column, form: str | None) -> Column:
    """The column with HHMM values if it holds times: texts such as 9:05, or numbers of this form."""
    if form == "number" or not len(column.texts):
        return column
    if np.isnan(column.values).any() and (~np.isnan(clock_hours(column.texts[:50]))).any():
        hours = clock_hours(column.texts)
        values = hhmm(np.where(np.isnan(hours), hhmm_hours(column.values), hours))
        if np.isnan(values).mean() < 0.5:
            return replace(column, values=values, hours=hours, is_number=True, as_written=False)
    if form is None or form == "hhmm":
        return column
    return _converted(column, np.ones(len(column.texts), bool), form)


def as_time_by_values(column: Column) -> Column:
    """A column known to hold times. Each file of a stack may write them in its own way."""
    if not column.is_number or column.is_date:
        return column
    part = np.zeros(len(column.texts), np.intp)
    if column.origin.parts:
        rows = np.flatnonzero(column.codes >= 0)
        part[column.codes[rows]] = column.origin.part_of(rows)
    for at in np.unique(part):
        own = part == at
        if (column.hours is None or np.isnan(column.hours[own]).all()) and (form := _form(column.values[own])):
            column = _converted(column, own, form)
    return column


def _converted(column: Column, chosen: Mask, form: str) -> Column:
    hours = np.where(chosen, column.values * _HOURS_IN[form], np.nan if column.hours is None else column.hours)
    how = {"seconds": "seconds after midnight", "hours": "decimal hours", "day-fraction": "fractions of a day"}[form]
    remarks = dict.fromkeys((*column.remarks, Note("times", f"{column.name} was read as {how}, and stands as HHMM.")))
    values = np.where(chosen, hhmm(hours), column.values)
    return replace(column, values=values, hours=hours, remarks=tuple(remarks), as_written=False)


def _form(values: Floats) -> str | None:
    values = values[~np.isnan(values)]
    if not values.any() or values.min() < 0:
        return None
    if np.median(values) > 2400 and values.max() <= 86400:
        return "seconds"
    minutes = values * 1440
    return "day-fraction" if values.max() < 1 and np.allclose(minutes, np.round(minutes), atol=0.01) else None


def hours_between(start: Column, end: Column, rows: Ints) -> Floats:
    """Hours from start to end. With times alone, an end before its start is on the next day."""
    if start.name == end.name:
        raise InputError(f"The start and the end of the soak are both {start.name}. Choose two different columns.")
    dated, moments = start.days is not None and end.days is not None, []
    if start.is_date and end.is_date and not dated:
        raise InputError(
            f"The order of day and month in {start.name} is unclear. Choose it under Reading (in a recipe: date_order)."
        )
    for column in (start, end):
        hours = hhmm_hours(column.values)
        hours = hours if column.hours is None else np.where(np.isnan(column.hours), hours, column.hours)
        hours = hours + 24 * (column.days - 700_000) if dated and column.days is not None else hours
        cure = "Correct it, or say what form the times have on the Data page, under Reading (in a recipe: times)."
        column.refuse(np.isnan(hours), "is not a time of day", rows, cure)
        moments.append(column.spread(hours, np.nan, rows))
    elapsed = np.round((moments[1] - moments[0]) * 3600) / 3600
    return np.asarray(elapsed if dated else elapsed % 24)
