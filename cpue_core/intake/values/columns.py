"""From cells of text to typed columns: missing values, numbers, and doubts that must be settled before a use."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cpue_core.base.errors import Note
from cpue_core.base.levels import Mask
from cpue_core.base.text import count, fold_name, listing, number_text, suggest
from cpue_core.intake.grid import Cells, TextGrid
from cpue_core.intake.table import Column, Origin, Table
from cpue_core.intake.values.numbers import Readings, matches
from cpue_core.recipe.source import Reading

MISSING = (".", "-", "–", "—", "n/a", "null", "nan", "#n/a", "<na>", "\\n")
NA = ("na",)
SUSPECT_CODES = (-9, -99, -999, -9999, -99999, -9.9, -99.9, -999.9, -9.99, -99.99, 999, 9999, 99999)
_ASK_DECIMAL = 'Choose the decimal mark on the Data page, under Reading (in a recipe: decimal = "." or ",").'


def _among(texts: pa.Array, wanted: tuple[str, ...]) -> Mask:
    found = pc.is_in(pc.ascii_lower(texts), value_set=pa.array(wanted, pa.string()))
    return np.asarray(found.to_numpy(zero_copy_only=False), bool)


def _holds_numbers(cells: Cells, readings: Readings) -> bool:
    """Numbers with a few stray words still make a number column; codes such as 5Z1 beside 464 make a text column."""
    is_number, counted = readings.is_number, ~_among(cells.texts, NA)
    if is_number[counted].all():
        return bool(counted.any())
    rows = np.bincount(cells.codes + 1, minlength=len(counted) + 1)[1:] * counted
    strays = cells.texts.filter(~is_number & counted)
    coded = pc.sum(pc.match_substring_regex(strays, r"^(\d+[A-Z]+\d*|[A-Z]+\d+)$")).as_py() > 2
    share = rows[is_number].sum() / max(rows.sum(), 1)
    return bool(not coded and (share > 0.95 or (share > 0.5 and len(strays) <= max(3, is_number.sum() / 2))))


def typed_table(grid: TextGrid, reading: Reading) -> Table:
    origin, notes, guessed = Origin(grid.name, grid.lines), list(grid.notes), dict(grid.guessed)
    cells = [column.without(_among(column.texts, MISSING)) for column in grid.columns]
    readings = [Readings.of(column.texts) for column in cells]
    numeric = [_holds_numbers(*pair) for pair in zip(cells, readings, strict=True)]
    has_na = [_among(column.texts, NA) for column in cells]
    na_is_missing = reading.na_is_missing
    if na_is_missing is None:
        na_is_missing = any(na.any() and is_number for na, is_number in zip(has_na, numeric, strict=True))
    marks = {mark for found, is_number in zip(readings, numeric, strict=True) if is_number for mark in found.evidence}
    if marks == {","} and not grid.typed:
        guessed["decimal"] = ","
    columns: dict[str, Column] = {}
    for name, own, found, is_number, na in zip(grid.header, cells, readings, numeric, has_na, strict=True):
        remarks = []
        if na.any() and not is_number:
            remarks.append(_na_note(name, na_is_missing, reading))
            guessed["na_is_missing"] = na_is_missing
        if is_number or na_is_missing:
            own, found = own.without(na), found.take(~na)
        column = Column(name, origin, own.codes, own.texts, found.point, is_number, remarks=tuple(remarks))
        column = _with_decimal(column, found, marks, reading.decimal, grid) if is_number else column
        column = _point_out_codes(_without_codes(column, reading))
        _add(columns, replace(column, as_written=_holds_codes(column), user_order=name in grid.levels_in_order))
    notes += _absent_columns(grid, reading, columns)
    if trimmed := [name for name, column in zip(grid.header, cells, strict=True) if column.trimmed]:
        notes.append(Note("trimmed", f"Spaces around values were ignored in {listing(trimmed)} of {grid.name}."))
    if guessed.get("decimal") and reading.decimal is None:
        notes.append(Note("decimal", f"{grid.name} was read with a decimal comma."))
    return Table(origin, tuple(columns.values()), tuple(notes), guessed)


def loses_as_number(column: Column) -> bool:
    """Whether ids or codes would lose something as numbers, as 2021.10 would."""
    odd = _odd_spellings(column)
    if column.made or not len(odd):
        return False
    if matches(odd, r"[.,]\d*[1-9]").any():
        return True
    return len(column.twins()) > 0 and (len(column.texts) == len(column.codes) or bool(matches(odd, "e").any()))


def _odd_spellings(column: Column) -> pa.Array:
    return column.texts.filter(matches(column.texts, r"^0\d|[.,]\d*[1-9]0+$|\de|[.,]\d{10}") & ~np.isnan(column.values))


def _holds_codes(column: Column) -> bool:
    """Whether the values alone show that its numbers are codes: they stand among words, or count on after the point."""
    if np.isnan(column.values).all():
        return False
    if not column.is_number:
        return loses_as_number(column)
    # After the point a counter runs 1 to 9, then 10, and unlike a measurement never starts with 0.
    if matches(column.texts[:2000], r"[.,]0\d").any() or not matches(column.texts, r"[.,]10$").any():
        return False
    ends = set(pc.replace_substring_regex(column.texts, r"^[^.,]*[.,]?", "").unique().to_pylist())
    return ends >= set(map(str, range(1, 12))) and not any(end.startswith("0") for end in ends)


def _na_note(name: str, is_missing: bool, reading: Reading) -> Note:
    why = ", since no number column of the file uses it for a gap" if reading.na_is_missing is None else ""
    return Note("na", f'"NA" in {name} is taken as {"missing" if is_missing else f"a level{why}"}.')


def _absent_columns(grid: TextGrid, reading: Reading, columns: dict[str, Column]) -> list[Note]:
    return [
        Note(
            "missing-in",
            f'Codes for missing values were declared for "{name}", which {grid.name} lacks.',
            f"Correct the name (in a recipe: missing_in). {suggest(name, grid.header, 'columns')}",
            warning=True,
        )
        for name, _ in reading.missing_in
        if fold_name(name) not in columns
    ]


def _add(columns: dict[str, Column], column: Column) -> None:
    """A second column of one name is numbered, and if the two differ that name cannot be used."""
    first, name = columns.get(fold_name(column.name)), column.name
    if first is None:
        columns[fold_name(name)] = column
        return
    free = (
        f"{name} ({number})" for number in range(2, len(columns) + 3) if fold_name(f"{name} ({number})") not in columns
    )
    column = replace(column, name=next(free))
    columns[fold_name(column.name)] = column
    if not (first.texts.equals(column.texts) and np.array_equal(first.codes, column.codes)):
        columns.setdefault(fold_name(f"{name} (1)"), replace(first, name=f"{name} (1)"))
        doubt = f'{column.origin.name} has two different columns named "{name}". Use "{name} (1)" or "{column.name}".'
        columns[fold_name(name)] = replace(first, doubt=doubt)


def _with_decimal(column: Column, found: Readings, in_file: set[str], wanted: str | None, grid: TextGrid) -> Column:
    """The column's own values decide its decimal mark, then the recipe, then the file's other columns."""
    own, unclear, name = found.evidence, found.unclear, column.name
    if grid.typed:
        unclear = unclear & (matches(column.texts, ",") | _among(column.texts, tuple(grid.stored_as_text)))
        found = Readings(found.point, np.where(found.unclear & ~unclear, found.point, found.comma))
    marks = own if len(own) == 1 else {wanted} if wanted else own or in_file
    if not marks and "separator" not in grid.guessed and not grid.typed:
        marks = {"."}  # A comma-separated file has a decimal point.
    elif (
        not marks
        and grid.guessed.get("separator") != ";"
        and "," not in "".join(column.texts.filter(unclear)[:50].to_pylist())
    ):
        marks = {"."}
    column, remarks = replace(column, values=found.values(min(marks) if len(marks) == 1 else ".")), list(column.remarks)
    if len(own) == 2:
        remarks.append(
            Note("decimal", f"{name} has both decimal points and decimal commas; each was read as such.", warning=True)
        )
    if unclear.any():
        at = int(np.argmax(unclear))
        text, where = column.texts[at].as_py(), column.origin.describe(np.flatnonzero(column.codes == at)[:1])
        if len(marks) != 1:
            either = f"{number_text(found.point[at])} or {number_text(found.comma[at])}"
            return replace(column, doubt=f'{name} holds "{text}" ({where}), which may be {either}. {_ASK_DECIMAL}')
        if abs(column.values[at]) >= 1000 and not wanted:
            read = f'"{text}" in {name} was read as {number_text(column.values[at])}, with a thousands mark.'
            remarks.append(Note("thousands", read, "" if own else f"If that is wrong: {_ASK_DECIMAL}", warning=not own))
    return replace(column, remarks=tuple(remarks))


def _without_codes(column: Column, reading: Reading) -> Column:
    own = [code for name, codes in reading.missing_in if fold_name(name) == fold_name(column.name) for code in codes]
    if not own and not reading.missing:
        return column
    gone = column.isin([*reading.missing, *own])
    cells, values = Cells(column.codes, column.texts).without(gone), column.values[~gone]
    is_number = column.is_number or (len(values) > 0 and not np.isnan(values).any())
    return replace(column, codes=cells.codes, texts=cells.texts, values=values, is_number=is_number)


def suspect_codes(column: Column) -> list[float]:
    """Values such as -999 that stand well apart from the rest of a number column."""
    if not column.is_number:
        return []
    suspect = np.isin(column.values, SUSPECT_CODES)
    rest = column.values[~suspect & ~np.isnan(column.values)]
    if not suspect.any() or not len(rest):
        return []
    low, high = rest.min(), rest.max()
    below = lambda code: code < 0 and (low >= 0 or code < 2 * low)  # noqa: E731
    return [code for code in sorted(set(column.values[suspect].tolist())) if below(code) or code > max(3 * high, 0)]


def _point_out_codes(column: Column) -> Column:
    codes = suspect_codes(column)
    if not codes:
        return column
    rows = int(column.spread(np.isin(column.values, codes), False).sum())
    text = (
        f"{column.name} holds {listing(map(number_text, codes))} in {count(rows, 'row')}, which looks like a code for "
        "a missing value but is being read as a number."
    )
    cure = "If it is one, declare it on the Data page, under Reading (in a recipe: missing, or missing_in)."
    return replace(column, remarks=(*column.remarks, Note("suspect-code", text, cure, warning=True)))
