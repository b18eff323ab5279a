"""One long table, with the station repeated for each species or length, as a table of stations."""

from dataclasses import replace

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Ints
from cpue_core.base.text import count
from cpue_core.intake.table import Column, Origin, Table, number_column
from cpue_core.recipe import Stations
from cpue_core.survey.joining.join import first_rows, key_codes, key_texts, with_ids


def station_values(column: Column, station: Ints, size: int) -> tuple[np.ndarray, Ints]:
    """Each station's first code that is not missing, and the stations whose rows disagree."""
    filled = np.flatnonzero((column.codes >= 0) & (station >= 0))
    codes = np.full(size, -1, column.codes.dtype)
    codes[station[filled[::-1]]] = column.codes[filled[::-1]]
    groups = column.groups()
    return codes, np.unique(station[filled][groups[column.codes[filled]] != groups[codes[station[filled]]]])


def one_row_each(table: Table, roles: Stations, notes: list[Note]) -> Table:
    """A column whose rows disagree within a station cannot be used for stations, unless the recipe says how."""
    if not roles.id:
        raise InputError(f"{table.name} repeats its stations, so it needs a station id. Name the id column or columns.")
    table = with_ids(table, roles.id, notes)
    station = key_codes([table[name] for name in roles.id])[0]
    if (station < 0).any():
        raise InputError(
            f"The station id ({', '.join(roles.id)}) is blank in {table.origin.describe(station < 0)}. In a table that "
            "repeats its stations every row needs one: fill it in, or choose other id columns."
        )
    first = first_rows(station)
    origin, columns = table.origin.take(first), []
    added = [table[name] for name in roles.added]
    for column in table.columns:
        if column in added:
            columns.append(_added(column, station, origin))
            continue
        codes, clashing = station_values(column, station, len(first))
        column = replace(column, origin=origin, codes=codes)
        if len(clashing):
            column = _disagreeing(column, clashing, table, station, roles, origin)
        columns.append(column)
    if len(first) < len(table):
        notes.append(Note("repeats", f"The {len(table):,} rows of {table.name} make {count(len(first), 'station')}."))
    return replace(table, origin=origin, columns=tuple(columns))


def _added(column: Column, station: Ints, origin: Origin) -> Column:
    """Blank only where all of a station's rows are."""
    values = column.numbers()
    sums = np.where(np.bincount(station, ~np.isnan(values)) > 0, np.bincount(station, np.nan_to_num(values)), np.nan)
    return replace(number_column(column.name, origin, sums), made=False, remarks=column.remarks)


def _disagreeing(
    column: Column, clashing: Ints, table: Table, station: Ints, roles: Stations, origin: Origin
) -> Column:
    rows = np.flatnonzero(station == clashing[0])
    text = (
        f"Rows of one station id ({', '.join(roles.id)}) disagree on {column.name} at {len(clashing):,} of "
        f"{len(origin.lines):,} stations, such as {key_texts(table, roles.id, rows[:1])[0]} "
        f"({table.origin.describe(rows)})."
    )
    if roles.disagreements == "refuse":
        cure = (
            " The id may not tell stations apart: add a column such as the date to it. Or treat such values as missing "
            '(in a recipe: disagreements = "missing").'
        )
        return replace(column, doubt=column.doubt or text + cure)
    column.codes[clashing] = -1
    return replace(column, remarks=(*column.remarks, Note("disagree", f"{text} It is missing there.", warning=True)))
