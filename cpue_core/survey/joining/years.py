"""Each station's year (a calendar year, or a fishing year that starts in some other month), and its quarter."""

import calendar
from dataclasses import replace

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats
from cpue_core.base.steps import quarter_step
from cpue_core.base.text import count, listing
from cpue_core.intake.table import Column, Table
from cpue_core.intake.values.dates import date_columns, fishing_years, year_values
from cpue_core.intake.values.periods import holds_fishing_years, month_number, month_values
from cpue_core.recipe import Stations


def station_years(stations: Table, roles: Stations, notes: list[Note]) -> tuple[Table, Floats]:
    """The table with the parts of its date, if the year comes from one, and each row's year; NaN where unknown."""
    column = stations[roles.year]
    stations, parts = _date_parts(stations, column, roles)
    source = _settled(parts[0]) if parts else column
    notes += source.remarks
    year = year_values(replace(source, name=roles.year), notes)
    if roles.year_starts == 1:
        return stations, year
    if not parts and holds_fishing_years(column):
        text = f"{column.name} already holds fishing years, so their starting month moves no station."
        notes.append(Note("fishing-year", text))
        return stations, year
    months = _settled(parts[1]) if parts else _month_column(stations, roles, year, notes)
    month = month_values(months)
    notes += months.remarks
    first, last = calendar.month_name[roles.year_starts], calendar.month_name[roles.year_starts - 1]
    notes.append(Note("fishing-year", f"A year runs from {first} to {last}, and is named for the year of its start."))
    if (lost := np.isnan(month) & ~np.isnan(year)).any():
        text = (
            f"{months.name} is missing at {count(lost.sum(), 'station')}, so the fishing year is too: "
            f"{stations.origin.describe(lost)}."
        )
        notes.append(Note("no-month", text, "Fill in the month, or accept losing them.", warning=True))
    return stations, fishing_years(year, month, roles.year_starts)


def station_months(stations: Table, roles: Stations) -> Floats:
    """The months that decide the fishing years."""
    column = stations[roles.year]
    parts = _date_parts(stations, column, roles)[1]
    return month_values(parts[1] if parts else _month_column(stations, roles, year_values(column, []), []))


def station_quarters(stations: Table, roles: Stations, year: Floats, notes: list[Note]) -> Floats:
    """Each row's quarter, as a step. Quarters count from the month in which the year starts."""
    column = stations[roles.year]
    if parts := _date_parts(stations, column, roles)[1]:
        source = _settled(parts[1])
    elif holds_fishing_years(column) and roles.year_starts == 1:
        raise InputError(
            f"{column.name} holds fishing years, so quarters need the month in which such a year starts. Choose it "
            "(in a recipe: [stations] year_starts)."
        )
    elif given := _given_quarters(stations, roles):
        given.refuse(~np.isin(given.values, (1, 2, 3, 4)), "is not a quarter", cure="Give 1 to 4.")
        notes.append(Note("quarter", f"Each station's quarter was taken from {given.name}."))
        return np.asarray(quarter_step(year, given.spread(given.values, np.nan)))
    else:
        calendar_year = year + np.nan if holds_fishing_years(column) else year_values(column, [])
        source = _month_column(stations, roles, calendar_year, notes)
    notes += source.remarks
    return np.asarray(quarter_step(year, (month_values(source) - roles.year_starts) % 12 // 3 + 1))


def _given_quarters(stations: Table, roles: Stations) -> Column | None:
    """Where no month is named. A calendar year's quarters cannot give those of a fishing year."""
    calendar_only = roles.year_starts != 1 and not holds_fishing_years(stations[roles.year])
    return stations[roles.quarter] if roles.quarter and not roles.month and not calendar_only else None


def _settled(column: Column) -> Column:
    if column.doubt:
        raise InputError(column.doubt)
    return column


def _date_parts(stations: Table, column: Column, roles: Stations) -> tuple[Table, list[Column]]:
    """The year and month of a column of dates; none if it holds no dates."""
    parts = []
    for part in date_columns(replace(column, hours=None), roles.date_order, insist=True)[0][1:]:
        own = stations.get(part.name)
        # Parts made as the files were read follow each file's own order of day and month, but a file may lack them.
        whole = own is not None and own.made and not (own.missing() & ~part.missing()).any()
        parts.append(own if own is not None and whole else part)
        if own is None or (own.made and not whole):
            stations = stations.with_column(part)
    return stations, parts[:2]


def _month_column(stations: Table, roles: Stations, year: Floats, notes: list[Note]) -> Column:
    """The months that go with a column of plain years."""
    column = stations[roles.month or _obvious_month(stations, roles, notes)]
    dates = stations.get(column.name.removesuffix("_month")) if column.made else column
    parts = _date_parts(stations, dates, roles)[1] if dates is not None else []
    if dates is None or not parts:
        return column
    quarterly = roles.step == "quarter"
    if (differs := np.abs(parts[0].spread(parts[0].values, np.nan) - year) > 0).any():
        raise InputError(
            f"{roles.year} is not the calendar year of {dates.name}: {stations.origin.describe(differs)}. "
            + ("If it is already the fishing year, let the year start in January. Else choose", "Choose")[quarterly]
            + f" {dates.name} as the year column{', and the month in which a year starts' if quarterly else ''}."
        )
    return _settled(parts[1])


def month_columns(stations: Table, roles: Stations) -> list[Column]:
    """Those whose values leave little doubt: the months of dates, months' names, or every number from 1 to 12."""

    def holds_months(column: Column) -> bool:
        if column.made:
            return column.name.endswith("_month") and column.name.removesuffix("_month") in stations
        if column.is_number:
            return column.name not in roles.id and set(column.values[:100].tolist()) == set(range(1, 13))
        months = {month_number(text) for text in column.texts[:100].to_pylist()}
        return len(months) > 1 and None not in months

    return [column for column in stations.columns if holds_months(column)]


def _obvious_month(stations: Table, roles: Stations, notes: list[Note]) -> str:
    found = month_columns(stations, roles)
    decided = "quarter" if roles.step == "quarter" else "fishing year"
    if len(found) != 1:
        why = f"it may be in {listing(c.name for c in found)}" if found else f"{roles.year} holds only years"
        asking = f"A year that starts in {calendar.month_name[roles.year_starts]}"
        raise InputError(
            f"{'A series by quarter' if roles.step == 'quarter' else asking} needs each station's month, and {why}. "
            "Choose the month column (in a recipe: [stations] month), or a column of dates as the year."
        )
    notes.append(Note("month", f"The month that decides each station's {decided} was taken from {found[0].name}."))
    return found[0].name
