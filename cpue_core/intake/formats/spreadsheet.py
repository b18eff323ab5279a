"""Excel and OpenDocument workbooks, through calamine."""

import datetime
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineWorkbook, SheetTypeEnum

from cpue_core.base.errors import InputError, Note
from cpue_core.base.text import number_text
from cpue_core.intake import limits
from cpue_core.intake.formats.error_cells import xls_errors
from cpue_core.intake.formats.header import read_header
from cpue_core.intake.formats.unpack import Archive
from cpue_core.intake.grid import HEAD_ROWS, Cells, TextGrid
from cpue_core.recipe.source import Reading

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_POINTED = re.compile(r"\s*[+\-−]?\d{1,3}\.\d{3}\s*")
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>/]*>')
_UNWORKED_FORMULA = re.compile(rb"<c (?![^>]*t=\"str\")[^>]*><f[^>]*>[^<]*</f>(?:<v\s*/>|<v></v>)?</c>")


def is_workbook(archive: Archive) -> bool:
    return any(name in archive.members for name in ("xl/workbook.xml", "xl/workbook.bin", "content.xml"))


@contextmanager
def _errors(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine's Rust is no Exception.
        why = "is protected by a password" if "assword" in str(error) else "is damaged, or is no workbook"
        raise InputError(f"{name} {why}. Open it in a spreadsheet and save it again, as .xlsx or CSV.") from None


def check_workbook(archive: Archive) -> tuple[bool, bool]:
    """Refuse a sheet too large to lay out. Returns whether any formula lacks its result, and any cell is an error."""
    unworked = has_errors = False
    for member in archive.members:
        if member.startswith("xl/worksheets/") and member.endswith(".xml"):
            rows = columns = 0
            tail = b""
            for chunk in archive.chunks(member):
                text, tail = tail + chunk, chunk[-300:]
                if found := _FILLED_CELL.findall(text):
                    letters = max({letters for letters, _ in found}, key=lambda letters: (len(letters), letters))
                    columns = max(columns, sum((char - 64) * 26**at for at, char in enumerate(letters[::-1][:4])))
                    rows = max(rows, *(int(digits[:12]) for digits in {digits for _, digits in found}))
                unworked = unworked or (b"<f" in text and bool(_UNWORKED_FORMULA.search(text)))
                has_errors = has_errors or b' t="e"' in text
                limits.check_shape(archive.name, rows, columns)
                if rows * columns > limits.MAX_SHEET_CELLS:
                    raise limits.LimitError(
                        f"A sheet of {archive.name} spans {rows:,} rows by {columns:,} columns, and the limit is 50 "
                        "million cells. Delete stray cells far from the table, or save it as CSV."
                    )
    return unworked, has_errors


def sheet_names(name: str, content: bytes) -> list[str]:
    """The worksheets that are not empty."""
    with _errors(name):
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        return names if len(names) == 1 else [sheet for sheet in names if book.get_sheet_by_name(sheet).height > 1]


def read_sheet(name: str, content: bytes, sheet_name: str, unworked: bool, reading: Reading) -> TextGrid:
    with _errors(name):
        sheet = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name(sheet_name)
        limits.check_shape(name, sheet.height, sheet.width)
        rows = iter(sheet.iter_rows() if sheet.height else ())
        errors = xls_errors(content, sheet_name) if content.startswith(OLD_EXCEL) else {}
        if errors and sheet.end:
            rows = _with_errors(rows, errors, sheet.end[1])
        first = list(islice(rows, max(HEAD_ROWS, (reading.header_row or 0) + 5)))
        head = [[_text(cell) for cell in row] for row in first]
        header = read_header(name, head, reading)
        at = header.above - 1
        chunks: list[list[pa.Array]] = [[pa.array([], pa.string())] for _ in header.names]
        rows, as_text = chain(first[at + 1 :], rows), set()
        while batch := list(islice(rows, 20_000)):
            for chunk, cells in zip(chunks, zip(*batch, strict=True), strict=True):
                chunk.append(pa.array(list(map(_text, cells)), pa.string()))
                as_text |= {c.strip() for c in set(cells) if isinstance(c, str) and _POINTED.fullmatch(c)}
        merged, left = sheet.merged_cell_ranges or [], (sheet.end[1] + 1 - len(chunks) if sheet.end else 0)
    columns = [Cells.of(pa.chunked_array(chunk)) for chunk in chunks]
    grid = TextGrid(
        name, header.names, columns, np.arange(len(columns[0].codes)) + at + 2, typed=True, stored_as_text=as_text
    )
    header.tell(grid)
    if errors is None:
        text = f"Any errors such as #DIV/0! in {name} read as empty cells."
        grid.notes.append(Note("error-cells", text, "To have them found, save it as .xlsx.", warning=True))
    down = [
        (top, bottom, column - left)
        for (top, column), (bottom, right) in merged
        if at < top < bottom and column == right
    ]
    for top, bottom, column in down:
        if 0 <= column < len(columns) and top - at - 1 < len(grid.lines):
            codes = columns[column].codes = columns[column].codes.copy()
            codes[top - at - 1 : bottom - at] = codes[top - at - 1]
    if down:
        grid.notes.append(Note("merged-cells", f"In {name}, a cell merged over several rows counts for each of them."))
    if unworked:
        text = f"{name} has formulas with no stored result, which read as empty."
        grid.notes.append(Note("formulas", text, "Open and save it in a spreadsheet.", warning=True))
    return grid


def _with_errors(rows: Iterator[list[Any]], errors: dict[int, dict[int, str]], last: int) -> Iterator[list[Any]]:
    """calamine's rows start at the top of the sheet, and end at its `last` column."""
    for at, row in enumerate(rows):
        for column, word in errors.get(at, {}).items():
            row[column - last - 1] = word
        yield row


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float):
        return number_text(cell)
    if isinstance(cell, datetime.timedelta):
        seconds = round(cell.total_seconds())
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if isinstance(cell, datetime.datetime):
        return (cell + datetime.timedelta(milliseconds=500)).isoformat(" ", "seconds")
    return cell.isoformat("seconds") if isinstance(cell, datetime.time) else str(cell)
