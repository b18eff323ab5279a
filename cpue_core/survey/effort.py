"""The factors whose product is a station's effort."""

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats, Ints
from cpue_core.base.text import count
from cpue_core.intake.table import Table
from cpue_core.intake.values.times import hours_between
from cpue_core.recipe import Effort


def effort_factors(table: Table, effort: Effort, rows: Ints, notes: list[Note]) -> list[tuple[str, Floats]]:
    factors = []
    for name in effort.columns:
        column = table[name]
        notes += column.remarks
        values = column.numbers(rows)
        if column.hours is not None and not column.is_date:
            fault = "is a plain number among times such as 1:30, so its unit is unclear"
            column.refuse(np.isnan(column.hours) & (column.values != 0), fault, rows, "Write them all one way.")
            values = column.spread(np.nan_to_num(column.hours), np.nan, rows)
            notes.append(Note("duration", f"{name} holds times such as 1:30, and counts in effort as hours (1.5)."))
        factors.append((name, values))
    if (effort.start is None) != (effort.end is None):
        raise InputError("A soak time needs both a start and an end. Name both columns, or neither.")
    if effort.start is not None and effort.end is not None:
        start, end = table[effort.start], table[effort.end]
        notes += [*start.remarks, *end.remarks]
        hours = hours_between(start, end, rows)
        if all(column.hours is None and not (column.values > 24).any() for column in (start, end)):
            text = f"{start.name} and {end.name} were read as HHMM, so that 14 is 00:14, but never pass 24."
            cure = "If they are hours, say so on the Data page, under Reading (in a recipe: times)."
            notes.append(Note("times", text, cure, warning=True))
        if (start.days is None or end.days is None) and (long := int((hours > 18).sum())):
            text = f"The soak from {start.name} to {end.name} is over 18 hours at {count(long, 'station')}."
            notes.append(Note("long-soak", text, "Check that start and end are not swapped there.", warning=True))
        factors.append((f"hours from {effort.start} to {effort.end}", hours))
    return factors
