"""When in its year a survey is made, as Stock Synthesis counts months: 1 is the year's first day, and 7.5 mid-July."""

import calendar
import datetime
from contextlib import suppress
from dataclasses import replace

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats, Ints
from cpue_core.intake.table import Column, Table
from cpue_core.intake.values.dates import date_columns
from cpue_core.intake.values.periods import month_values
from cpue_core.recipe import Stations
from cpue_core.survey.joining.years import month_columns
from cpue_core.survey.sample import Sample

MID_YEAR = 7.0
_LAST = 12.9
_HALF_YEAR = 2 / np.pi
"""The mean resultant length of dates that are spread evenly over half a year."""
_CURE = "To set it yourself, give the Month on the Report page (in a recipe: [report] month)."


def survey_month(sample: Sample) -> tuple[float, Note]:
    """The mean time of the modelled stations, from the start of each one's year, and a note of where it came from."""
    roles, years = sample.recipe.stations, sample.pool.year[sample.kept]
    found = _from_dates(sample.pool.table, roles, sample.rows, years) or _from_months(sample)
    if found is None:
        text = f"The month is {MID_YEAR:g}, the middle of the year, since the stations have no dates that can be read."
        cure = f"If a column holds their months, name it (in a recipe: [stations] month). {_CURE}"
        return MID_YEAR, Note("export-month", text, cure)
    name, elapsed = found[0], found[1][~np.isnan(found[1])]
    start, mean = f"1 {calendar.month_name[roles.year_starts]}", float(elapsed.mean())
    cure = "Let the year start in a month between surveys (in a recipe: [stations] year_starts)."
    if split := _is_split(elapsed):
        mean = float(np.where(elapsed > 6, elapsed - 12, elapsed).mean() % 12)
    month = float(np.clip(round(1 + mean, 1), 1, _LAST))
    text = f"The month is {month:g}, the stations' mean by {name}, where 1 is {start}."
    if split:
        text += f" They lie on both sides of {start}, so one year may hold parts of two surveys."
    elif outside := not -0.5 < mean < 12.5:
        text = f"The month is {month:g}, the nearest that there is: by {name}, most stations lie outside their year."
    if split or outside:
        return month, Note("export-month", text, f"{cure} {_CURE}", warning=True)
    return month, Note("export-month", text)


def _is_split(elapsed: Floats) -> bool:
    """Whether they are one season, which the turn of the year cuts in two. Its plain mean would be the off season."""
    turn = np.exp(2j * np.pi * elapsed / 12).mean()
    inside = elapsed[(elapsed >= 0) & (elapsed < 12)]  # A year that keeps its survey whole reaches beyond that.
    on_both_sides = len(inside) > 0.95 * len(elapsed) and inside.min() < 1.5 and inside.max() > 10.5
    return bool(on_both_sides and abs(turn) > _HALF_YEAR and turn.real > 0)


def _from_dates(table: Table, roles: Stations, rows: Ints, years: Ints) -> tuple[str, Floats] | None:
    """Of several columns of dates, the year's own comes first, then the one that best fits the years."""
    named = table.get(roles.month.removesuffix("_month")) if roles.month else None
    others = [column for column in table.columns if column.is_date] if not roles.month else [named] if named else []
    found: dict[str, Floats] = {}
    for column in (table[roles.year], *others):
        elapsed = _since_year_0(column, table, roles, rows) - 12 * years - (roles.year_starts - 1)
        near = np.abs(elapsed - 6) < 18  # Further off, it is a slip or the date of something else.
        if near.mean() >= 0.5:
            found[column.name] = np.where(near, elapsed, np.nan)
            if column.name == table[roles.year].name:
                break
    return max(found.items(), key=lambda pair: int((np.abs(pair[1] - 6) <= 6).sum()), default=None)


def _since_year_0(column: Column, table: Table, roles: Stations, rows: Ints) -> Floats:
    """In months. A month with no day counts from its middle, and a date whose month is in doubt is NaN."""
    if column.days is not None:
        day = column.spread(column.days, np.nan, rows) - datetime.date(1970, 1, 1).toordinal()
        date = np.nan_to_num(day).astype(np.int64).astype("datetime64[D]")
        month = date.astype("datetime64[M]")
        first, after = ((month + later).astype("datetime64[D]").astype(float) for later in (0, 1))
        return np.asarray(12 * 1970 + month.astype(float) + (day + 0.5 - first) / (after - first))
    parts = [table.get(f"{column.name}_{part}") for part in ("year", "month")]
    if column.name == table[roles.year].name and (read := date_columns(column, roles.date_order, insist=True)[0]):
        if read[0].days is not None:
            return _since_year_0(read[0], table, roles, rows)
        parts = [*read[1:3]]
    year, months = parts
    if year is None or months is None or not months.made or year.doubt or months.doubt:
        return np.full(len(rows), np.nan)
    return np.asarray(12 * year.numbers(rows) + months.numbers(rows) - 0.5)


def _from_months(sample: Sample) -> tuple[str, Floats] | None:
    """From the column that a series by quarter would take its months from."""
    table, recipe, rows = sample.pool.table, sample.recipe, sample.rows
    by_quarter = replace(recipe, stations=replace(recipe.stations, step="quarter"))
    roles = sample.pool.survey.completed(by_quarter, []).stations
    named = table.get(roles.month or "")
    columns = [named] if named else [own for own in month_columns(table, roles) if not own.made]
    if len(columns) == 1 and not columns[0].doubt:
        with suppress(InputError):
            elapsed = (month_values(columns[0])[rows] - roles.year_starts) % 12 + 0.5
            if not np.isnan(elapsed).all():
                return columns[0].name, elapsed
    return None
