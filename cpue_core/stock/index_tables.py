"""Tables of indices as reports print them: under two rows of headings or none, in percent, or copied from a PDF."""

import re
from contextlib import suppress

import numpy as np
import pyarrow.compute as pc

from cpue_core.base.errors import InputError, Note
from cpue_core.base.text import fold_name, free_name, listing
from cpue_core.intake.files import DataFile
from cpue_core.intake.formats.detect import Opener
from cpue_core.intake.grid import DATA, Cells, NoHeaderError, TextGrid
from cpue_core.intake.table import Table
from cpue_core.intake.tidy import tidy
from cpue_core.intake.values.columns import MISSING, typed_table
from cpue_core.recipe.source import Reading
from cpue_core.stock.index_columns import PHRASES

ASSUMED_HEADER = "assumed-header"
PASTED = "the pasted text"
_USUAL_COLUMNS = ("year", "index", "cv")
_YEAR = re.compile(r"[12]\d{3}")


def index_table(opener: Opener, name: str) -> Table:
    grid = _grid(opener, name)
    _join_headings(grid, opener)
    tidy(grid, None)
    for at, cells in enumerate(grid.columns):
        heading = grid.header[at]
        if pc.any(pc.ends_with(cells.texts, "%")).as_py():
            bare = Cells(cells.codes, pc.utf8_rtrim(cells.texts, "% "))
            grid.columns[at], heading = bare.merged(np.zeros(len(bare.texts), bool)), f"{heading.rstrip('% ')} %"
        # "CV" may well stand after each of several indices.
        grid.header[at] = free_name(heading, grid.header[:at], " #")
    return typed_table(grid, Reading())


def _grid(opener: Opener, name: str) -> TextGrid:
    try:
        return opener(name, Reading())
    except NoHeaderError as error:
        if error.columns not in (2, 3):
            raise InputError(f"{name} has no headings. Put a row above it, such as: year, index, cv.") from None
        names = _USUAL_COLUMNS[: error.columns]
    grid = opener(name, Reading(header=names))
    text = f"There are no headings in {name}, so its columns were taken as {listing(names)}."
    grid.notes.append(Note(ASSUMED_HEADER, text, "If they are not, put a row of headings above them."))
    return grid


def _join_headings(grid: TextGrid, opener: Opener) -> None:
    """Where a series' name spans its "Index" and "CV" in the row below, each heading gets both."""
    first = [cells.at(0) for cells in grid.columns] if len(grid.lines) else []
    upper, lower = list[str](), grid.header
    if _repeats(first) and not any(map(DATA.fullmatch, first)):
        upper, lower = grid.header, first
        grid.keep_rows(np.arange(len(grid.lines)) > 0)
    elif _repeats(lower) and (row := grid.guessed.get("header_row", 1)) > 1:
        with suppress(InputError):
            upper = opener(grid.name, Reading(header_row=row - 1)).header
            grid.notes = [note for note in grid.notes if note.code != "header"]
    if not upper:
        return
    spanning, joined = "", []
    for at, own in enumerate(lower):
        above = upper[at].strip() if at < len(upper) else ""
        spanning = (above or spanning) if at else ""
        joined.append(f"{spanning} {own}".strip() if own.strip() else above)
    grid.header = joined


def _repeats(cells: list[str]) -> bool:
    filled = [fold_name(cell) for cell in cells if cell.strip() and cell.lower() not in (*MISSING, "na")]
    return len(set(filled)) < len(filled)


def pasted(text: str) -> DataFile:
    """Text from a spreadsheet has tabs. That from a PDF has spaces, within its headings too, and gets tabs here."""
    lines = [line for line in text.replace("\xa0", " ").splitlines() if line.strip()]
    if not lines:
        raise InputError("Nothing was pasted. Copy a table with its headings, such as year, index and CV.")
    if all(len(line.split()) == 1 for line in lines) and sum(map(bool, map(_YEAR.fullmatch, lines))) > 1:
        lines = _refolded(lines)
    starts = [at for at, line in enumerate(lines) if _YEAR.fullmatch(line.split()[0])]
    if not starts or re.search(r"[\t;|]", lines[starts[0]]):
        return DataFile(PASTED, text.encode(errors="replace"))
    rows = [re.sub(r"[()±]", " ", line).replace(" %", "%").split() for line in lines[starts[0] : starts[-1] + 1]]
    if len({len(row) for row in rows if len(row) > 1 and _YEAR.fullmatch(row[0])}) > 1:
        raise InputError(
            "The pasted rows have different numbers of cells, so the spaces do not say which column a number is in. "
            "Put a dash in each empty cell, or paste from a spreadsheet."
        )
    width = max(len(row) for row in rows if _YEAR.fullmatch(row[0]))
    if starts[0]:
        rows = [_headings(lines[starts[0] - 1], width), *rows]
        heading = lines[starts[0] - 1].split()
        rows = [rows[0] if row == heading else row for row in rows]
    return DataFile(PASTED, "\n".join("\t".join(row) for row in rows).encode(errors="replace"))


def _refolded(cells: list[str]) -> list[str]:
    """Some PDF readers give one cell to a line."""
    width = next(at for at, cell in enumerate(cells) if _YEAR.fullmatch(cell))
    return [" ".join(cells[at : at + width]) for at in range(0, len(cells), width)] if width > 1 else cells


def _headings(line: str, width: int) -> list[str]:
    phrases = "|".join(re.escape(phrase) for phrase in sorted(PHRASES, key=len, reverse=True) if " " in phrase)
    known = rf"(?i)(?:(?:{phrases})(?!\S)|\S+)"
    with_unit = rf"{known}(?: \([^()]*\)| %)?"
    ways = re.split(r"\s{2,}", line.strip()), line.split(), re.findall(known, line), re.findall(with_unit, line)
    if found := next((way for way in ways if len(way) == width), None):
        return found
    raise InputError(
        f"The pasted rows have {width} cells, and it is not clear how their headings divide among them. "
        "Put two spaces between headings, or make each one word."
    )
