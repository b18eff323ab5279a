"""Further tables of covariates, joined to the stations by any of their columns, computed ones too."""

from dataclasses import replace

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats
from cpue_core.base.text import count, fold_name
from cpue_core.intake.table import Column, Table, number_column
from cpue_core.intake.values.dates import may_be_dates, year_values
from cpue_core.intake.values.periods import holds_fishing_years, labelled_years, month_number
from cpue_core.recipe import Covariates, Recipe, Stations, formula
from cpue_core.survey.joining.computed import add_computed
from cpue_core.survey.joining.join import match_rows, require_unique, respelled_keys
from cpue_core.survey.joining.years import station_months, station_years

Formulas = list[tuple[str, str]]


def join_plainly(source: Covariates, table: Table, stations: Table, notes: list[Note]) -> Table:
    """By a key that both tables have as it stands."""
    own, theirs = [stations[name] for name in source.on or source.id], [table[name] for name in source.id]
    return _joined(source, table, stations, own, theirs, notes)


def join_trips(recipe: Recipe, tables: dict[str, Table], stations: Table, notes: list[Note]) -> tuple[Table, Recipe]:
    """A table of trips or sites may hold the stations' year or position. Also returns what is left to join."""
    roles, later = recipe.stations, []
    needed = [roles.year, roles.month, roles.latitude, roles.longitude]
    needed += [name for own, text in roles.computed if own in needed for name in formula.parse(own, text).columns]
    for source in recipe.covariates:
        table = tables[f"covariates.{source.name}"]
        if any(name and name in table and name not in stations for name in needed):
            stations = join_plainly(source, table, stations, notes)
        else:
            later.append(source)
    return stations, replace(recipe, covariates=tuple(later))


def join_covariates(
    recipe: Recipe, tables: dict[str, Table], stations: Table, year: Floats, formulas: Formulas, notes: list[Note]
) -> Table:
    """The stations with every such table's columns, and with `formulas`, which may make a key or use a covariate."""
    for source in recipe.covariates:
        table, on = tables[f"covariates.{source.name}"], source.on or source.id
        first = _needed_for(on, formulas)
        stations, formulas = add_computed(stations, first, notes), [item for item in formulas if item not in first]
        own, theirs = [stations[name] for name in on], [table[name] for name in source.id]
        for at in range(len(on)):
            if _is_year(own[at], theirs[at], recipe.stations, stations):
                by_fishing_year = _by_fishing_year(
                    source, theirs[at], own[:at] + own[at + 1 :], recipe.stations, stations
                )
                own[at] = _years(own[at], by_fishing_year, table, recipe.stations, stations, year, notes)
                if holds_fishing_years(theirs[at]) or labelled_years(theirs[at]) is not None:
                    theirs[at] = number_column(theirs[at].name, table.origin, year_values(theirs[at], notes))
        stations = _joined(source, table, stations, own, theirs, notes)
    return add_computed(stations, formulas, notes)


def _needed_for(key: tuple[str, ...], formulas: Formulas) -> Formulas:
    wanted, needed = set(map(fold_name, key)), Formulas()
    for name, text in reversed(formulas):
        if fold_name(name) in wanted:
            wanted |= set(map(fold_name, formula.parse(name, text).columns))
            needed.insert(0, (name, text))
    return needed


def _is_year(own: Column, theirs: Column, roles: Stations, stations: Table) -> bool:
    """Whether this part of the key matches the stations' year with years, and not dates with dates."""
    if own is stations.get(roles.year):
        return not may_be_dates(theirs)
    return own.made and own is stations.get(f"{roles.year}_year")


def _by_fishing_year(
    source: Covariates, theirs: Column, others: list[Column], roles: Stations, stations: Table
) -> bool:
    """A year that comes with a month, a week or the like is a calendar year. Any other is the index's own."""
    spans, own = holds_fishing_years(theirs), stations[roles.year]
    if holds_fishing_years(own):
        if not spans and (source.years or ("calendar" if others else "fishing")) == "calendar":
            raise InputError(
                f"{own.name} holds fishing years, and {theirs.name} of {theirs.origin.name} may hold calendar years. "
                "Join by a column of calendar years, or write its years like 2019/20 if they are fishing years."
            )
        return True
    if roles.year_starts == 1:
        if spans and own.is_date:
            raise InputError(
                f"{theirs.name} of {theirs.origin.name} holds fishing years, and the stations have calendar years. "
                "Choose the month in which a year starts (in a recipe: [stations] year_starts)."
            )
        return True
    if source.years or spans:
        return source.years != "calendar"
    month = station_months(stations, roles)
    return not any(_runs_with(column, month) for column in others)


def _runs_with(column: Column, month: Floats) -> bool:
    named = np.array([month_number(text) for text in column.texts[:100].to_pylist()], float)
    if column.is_date or not np.isnan(named).any():
        return True
    values = column.spread(column.values, np.nan)
    known = ~np.isnan(values + month)
    varies = known.any() and np.ptp(values[known]) > 0 and np.ptp(month[known]) > 0
    return bool(varies and np.corrcoef(values[known], month[known])[0, 1] > 0.9)


def _years(
    own: Column, fishing: bool, table: Table, roles: Stations, stations: Table, year: Floats, notes: list[Note]
) -> Column:
    """The stations' side of the key."""
    if roles.year_starts == 1 or holds_fishing_years(stations[roles.year]):
        # Two-digit years are matched as they are written.
        return own if own.is_number and not own.is_date and not holds_fishing_years(own) else _column(own, year)
    kind, other = ("fishing", "calendar") if fishing else ("calendar", "fishing")
    cure = f'If it has {other} years, say so (in a recipe: years = "{other}" in its section of [covariates]).'
    notes.append(Note("covariate-years", f"{table.name} was joined by each station's {kind} year.", cure))
    calendar = station_years(stations, replace(roles, year_starts=1), [])[1]
    written = own.spread(own.values, np.nan) if own.is_number and not own.is_date else calendar
    return _column(own, written - (calendar - year) if fishing else written)


def _column(like: Column, years: Floats) -> Column:
    return number_column(like.name, like.origin, years)


def _joined(
    source: Covariates, table: Table, stations: Table, own: list[Column], theirs: list[Column], notes: list[Note]
) -> Table:
    """The station table with this table's columns added, missing where a station's key is not in it."""
    require_unique(table, source.id, f"key of {table.name}", "Add a column to the key, or remove the repeats.")
    found = match_rows(theirs, own)
    if (found < 0).all():
        raise InputError(f"No station has a row in {table.name}. Choose key columns that the two tables share.")
    if (found < 0).any():
        text = (
            f"{table.name} has no row for {count((found < 0).sum(), 'station')}, so its covariates are missing there."
        )
        notes.append(Note("unmatched", text))
    keys = [table[name] for name in source.id]
    notes += [note for pair in zip(theirs, own, strict=True) for note in respelled_keys(*pair)]
    for column in table.columns:
        if column not in keys:
            name = f"{column.name} ({source.name})" if column.name in stations else column.name
            codes = np.where(found < 0, -1, column.codes[found])
            stations = stations.with_column(replace(column, name=name, codes=codes, origin=table.origin.take(found)))
    return stations
