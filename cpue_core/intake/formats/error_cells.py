"""Errors such as #DIV/0! as words, as they stand in a CSV file. calamine would give empty cells."""

import io
import re
import struct
import zipfile
from collections.abc import Callable

import xlrd

from cpue_core.intake.formats.unpack import Archive, archive_errors

_ODS_ERROR = re.compile(rb'<table:table-cell [^>]*?value-type="error"[^>]*>')
_ODS_VALUE = re.compile(rb' (?:office|calcext):(?:[a-z]+-)?value(?:-type)?="[^"]*"')
_XLSB_ERRORS, _XLSB_TEXT = (3, 11), 6
"""The records BrtCellError and BrtFmlaError, and BrtCellSt, of [MS-XLSB]."""


def with_errors_as_text(archive: Archive, content: bytes, xlsx_has_errors: bool) -> bytes:
    """An .xlsx, .xlsb or .ods workbook, saved again if it has any."""
    changed = {}
    for member in archive.every_member:
        mend: Callable[[bytes], bytes]
        if member == "content.xml":
            mend = _ods
        elif re.fullmatch(r"xl/worksheets/[^/]*\.bin", member) and "binaryIndex" not in member:
            mend = _xlsb
        elif member.startswith("xl/worksheets/") and xlsx_has_errors:
            mend = _xlsx
        else:
            continue
        if (mended := mend(old := archive.read(member))) != old:
            changed[member] = mended
    if not changed:
        return content
    saved = io.BytesIO()
    with archive_errors(archive.name), zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        for member in archive.every_member:
            book.writestr(member, changed.get(member) or archive.read(member))
    return saved.getvalue()


def _xlsx(sheet: bytes) -> bytes:
    return sheet.replace(b' t="e"', b' t="str"')


def _ods(content: bytes) -> bytes:
    """With no stored value, a cell is read by the text that it shows."""
    if b'value-type="error"' not in content:
        return content
    start = b"<table:table-cell"
    return _ODS_ERROR.sub(
        lambda cell: start + b' office:value-type="string"' + _ODS_VALUE.sub(b"", cell[0][len(start) :]), content
    )


def _xlsb(sheet: bytes) -> bytes:
    pieces, copied, at = [], 0, 0
    while at < len(sheet):
        kind, body = _varint(sheet, at)
        size, body = _varint(sheet, body)
        if kind in _XLSB_ERRORS and size > 8 and body + size <= len(sheet):
            word = _word(sheet[body + 8])
            record = sheet[body : body + 8] + struct.pack("<I", len(word)) + word.encode("utf-16-le")
            pieces += [sheet[copied:at], bytes([_XLSB_TEXT, len(record)]), record]
            copied = body + size
        at = body + size
    return b"".join([*pieces, sheet[copied:]])


def _varint(content: bytes, at: int) -> tuple[int, int]:
    """A number of up to four bytes with seven bits each, and where it ends."""
    value = 0
    for place, byte in enumerate(content[at : at + 4]):
        value |= (byte & 127) << 7 * place
        if byte < 128:
            return value, at + place + 1
    return value, at + 4


def _word(code: int) -> str:
    return str(xlrd.error_text_from_code.get(code, "#ERROR!"))


def xls_errors(content: bytes, sheet_name: str) -> dict[int, dict[int, str]] | None:
    """The errors in a sheet of an .xls workbook, by row and column. None if they cannot be looked for."""
    try:
        with xlrd.open_workbook(
            file_contents=content, logfile=io.StringIO(), on_demand=True, ragged_rows=True,
            ignore_workbook_corruption=True,
        ) as book:  # fmt: skip
            sheet = book.sheet_by_name(sheet_name)
            return {
                row: {at: _word(c.value) for at, c in enumerate(sheet.row(row)) if c.ctype == xlrd.XL_CELL_ERROR}
                for row in range(sheet.nrows)
                if xlrd.XL_CELL_ERROR in sheet.row_types(row)
            }
    except Exception:  # xlrd raises almost anything on a file that it does not know.
        return None
