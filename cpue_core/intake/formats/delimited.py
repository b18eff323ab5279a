"""CSV and other delimited text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from cpue_core.base.encoding import to_utf8, unix_lines
from cpue_core.base.errors import InputError, Note
from cpue_core.base.text import count
from cpue_core.intake import limits
from cpue_core.intake.formats.header import read_header
from cpue_core.intake.grid import DATA, HEAD_ROWS, Cells, TextGrid
from cpue_core.recipe.source import Reading

SEPARATORS = ("\t", ";", "|", ",", " ")
_PREAMBLE = re.compile(rb"(?:#(?:[ \t#][^\n]*)?\n|\n){20,900}")
_TEXT = pa.dictionary(pa.int32(), pa.string())


def read_delimited(name: str, content: bytes, reading: Reading) -> TextGrid:
    notes: list[Note] = []
    content, encoding = to_utf8(name, content, reading.encoding, notes)
    content = unix_lines(content)
    if content[-1:] in (b"\x1a", b"\0"):
        content = content.rstrip(b"\x1a\0")
    limits.check_shape(name, rows=content.count(b"\n") - 1000)
    if content[:200].lstrip().lower().startswith((b"<!doctype", b"<html", b"<?xml", b"%pdf", b"{\\rtf")):
        raise InputError(
            f"{name} is a document or web page, not a table. Save the table as CSV, or as an Excel workbook."
        )
    content = _without_preamble(content, reading.header_row)
    start = content[: 2**21].decode("utf-8", "ignore")
    limits.check_shape(name, columns=max(start.partition("\n")[0].count(mark) for mark in SEPARATORS[:4]) + 1)
    declared = re.match(r'"?sep=([^\w"\n])', start, re.IGNORECASE)
    try:
        separator = reading.separator or (declared[1] if declared and declared[1].isascii() else _separator(start))
        grid = _grid(name, content, start, separator, reading)
    except csv.Error:
        raise _open_quote(name, "") from None
    grid.notes[:0] = notes
    grid.guessed |= {"encoding": encoding} if encoding else {}
    grid.guessed |= {"separator": separator} if separator != "," else {}
    return grid


def _without_preamble(content: bytes, header_row: int | None) -> bytes:
    """Blanks a long run of "# " comments at the top, but for the last two, so that they cannot outvote the table."""
    found = _PREAMBLE.match(content)
    if not found or content.count(b"\n", found.end(), found.end() + 2**21) < 3:
        return content
    blanked = min(found[0].count(b"\n") - 2, (header_row or 1000) - 1)
    return b"\n" * blanked + content.split(b"\n", blanked)[-1]


def _rows(lines: Iterator[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _separator(start: str) -> str:
    """The one that cuts the most rows, a row of words among them, into the same number of cells."""

    def merit(separator: str) -> tuple[float, int]:
        try:
            rows = [row for row in islice(_rows(io.StringIO(start.lstrip("\n")), separator), HEAD_ROWS) if any(row)]
        except csv.Error:
            return 0, 0
        width, times = max(Counter(map(len, rows)).items(), key=lambda item: (item[0] > 1, item[1]), default=(0, 0))
        if width < 2:
            return 0, 0
        headed = any(
            len(row) >= max(width - 1, 2) and sum(bool(re.search(r"[^\W\d]", c)) for c in row) > width / 2
            for row in rows
        )
        # With no header, the comma in "1;Cod, Atlantic;6;4" must not pass for one between names.
        if separator in ", " and any(all("".join(row).count(mark) >= width for row in rows) for mark in SEPARATORS[:3]):
            headed = False
        share = sum(len(row) > 1 for row in rows) / len(rows) + times / len(rows) / 4
        return round((share + headed / 2) * (0.6 if separator == " " else 1), 2), width

    best = max(SEPARATORS, key=merit)
    return best if merit(best)[0] else ","


def _grid(name: str, content: bytes, start: str, separator: str, reading: Reading) -> TextGrid:
    source, head, ends = io.StringIO(start), [], []
    blank = min(len(start) - len(start.lstrip("\n")), 900)
    wanted = max(blank + HEAD_ROWS, (reading.header_row or 0) + 5)
    for row in islice(_rows(iter(source.readline, ""), separator), wanted):
        head.append([] if len(row) <= 2 and row[:1] and row[0].lower().startswith("sep=") else row)
        ends.append(source.tell())
    found = read_header(name, head, reading)
    header, above = found.names, found.above
    begins = [0, *ends][above]
    body = memoryview(content)[len(start[:begins].encode()) :]
    limits.check_shape(name, columns=len(header))
    below = [row for row in head[above:] if any(row)]
    one_more = len(below) > 1 and all(len(row) == len(header) + 1 and row[0] for row in below)
    named_rows = one_more and any(row[-1] for row in below) and len({row[0] for row in below}) == len(below)
    if named_rows and not reading.header and (separator in " \t" or start[begins:].startswith('"')):
        header = ["", *header]  # R's write.table gives its row names no heading.
    notes: list[Note] = []
    spaced = separator == " " or f'{separator} "' in start
    columns = None if spaced else _parse_quickly(body, separator, len(header))
    if columns is None:
        columns = _parse_patiently(name, body, separator, len(header), above + 1, notes)
    grid = TextGrid(name, header, columns, np.arange(len(columns[0].codes)) + above + 1, notes=notes)
    _check_quotes(grid, separator)
    found.tell(grid)
    return grid


def _parse_quickly(body: memoryview, separator: str, width: int) -> list[Cells] | None:
    names = [str(at) for at in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(body)),
            arrow_csv.ReadOptions(column_names=names, block_size=2**23),
            arrow_csv.ParseOptions(delimiter=separator, newlines_in_values=True, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, _TEXT)),
        )
    except pa.ArrowException:
        return None
    return [Cells.of(column) for column in table.columns]


def _parse_patiently(
    name: str, body: memoryview, separator: str, width: int, first: int, notes: list[Note]
) -> list[Cells]:
    """For rows of unequal length, and for spaces before quotation marks."""
    rows = _rows(io.TextIOWrapper(io.BytesIO(body), "utf-8", newline=""), separator)
    chunks: list[list[pa.Array]] = [[pa.array([], _TEXT)] for _ in range(width)]
    short, line = [], first
    while batch := list(islice(rows, max(1, 200_000 // width))):
        for row in batch:
            if len(row) != width:
                filled = sum(bool(cell.strip()) for cell in row)
                if any(cell.strip() for cell in row[width:]) or (
                    separator == " " and filled > 1 and row[0][-1:] != ":"
                ):
                    raise InputError(
                        f"Row {line} of {name} has {len(row)} cells, and its header has {width}. Put quotation marks "
                        "round any value that holds the separator, and give each column a name and each row its cells."
                    )
                if filled > 1 and len(row) < width:
                    short += [line]
                row[:] = (row + [""] * width)[:width]
            line += 1
        for chunk, cells in zip(chunks, zip(*batch, strict=True), strict=True):
            chunk.append(pa.array(cells, pa.string()).dictionary_encode())
    if short:
        text = f"{name} has {count(len(short), 'row')} with fewer cells than the header, first row {short[0]}."
        notes.append(Note("short-rows", f"{text} The cells lacking at the end were taken as empty.", warning=True))
    return [Cells.of(pa.chunked_array(chunk)) for chunk in chunks]


def _check_quotes(grid: TextGrid, separator: str) -> None:
    """A quotation mark that is never closed swallows the rows after it into one cell."""
    marks = max(len(grid.columns) - 1, 1)
    numeric = [at for at, cells in enumerate(grid.columns) if any(map(DATA.fullmatch, cells.texts[:5].to_pylist()))]

    def is_row(line: str) -> bool:
        """A remark may have as many commas as a row, but not numbers where the table has them."""
        cells = line.split(separator)
        return len(cells) > marks and (not numeric or any(DATA.fullmatch(cells[at].strip(' "')) for at in numeric))

    for cells in grid.columns:
        for code in np.flatnonzero(pc.match_substring(cells.texts, "\n").to_numpy(zero_copy_only=False)):
            if any(map(is_row, cells.texts[code].as_py().split("\n")[1:])):
                raise _open_quote(grid.name, f" in row {grid.lines[np.argmax(cells.codes == code)]}")


def _open_quote(name: str, where: str) -> InputError:
    return InputError(
        f'{name} has a quotation mark (") that is not closed{where}, which swallows the rows after it. Remove it.'
    )
