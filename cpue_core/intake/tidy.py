"""Rows and columns that are no part of the data: empty ones, repeated headers, units, totals and footnotes."""

import re

import numpy as np
import pyarrow.compute as pc

from cpue_core.base.errors import InputError, Note
from cpue_core.base.text import fold_name, listing, shorten
from cpue_core.intake.grid import TextGrid, is_units
from cpue_core.intake.values.numbers import matches

_TOTAL = re.compile(
    r"(grand |sub)?(totals?|totale?s|totaal|totalt|sum|suma|summe|somme|gesamt|mean|average)\b.{0,25}", re.IGNORECASE
)
FOOT_ROWS = 8


def tidy(grid: TextGrid, totals_row: bool | None) -> None:
    kept = [at for at, cells in enumerate(grid.columns) if grid.header[at].strip() or len(cells.texts)]
    if not kept:
        raise InputError(f"{grid.name} is empty. Check that it is the right file, or sheet.")
    grid.header = [" ".join(grid.header[at].strip("\ufeff").split()) or f"column {at + 1}" for at in kept]
    grid.columns = [grid.columns[at] for at in kept]
    filled = np.zeros(len(grid.lines), np.int16)
    for cells in grid.columns:
        filled += cells.codes >= 0
    gone = _repeated_headers(grid)
    rows = np.flatnonzero((filled > 0) & ~gone)
    if len(rows) > 1 and all(re.fullmatch(r"[-=]{2,}|", cells.at(rows[0])) for cells in grid.columns):
        _note(grid, rows[:1], "underlines the header")
        gone[rows[0]], rows = True, rows[1:]
    if len(rows) > 2 and _gives_units(grid, rows[0], rows[1]):
        _note(grid, rows[:1], "gives units")
        gone[rows[0]], rows = True, rows[1:]
    if totals_row is not False:
        gone[_foot(grid, rows, filled, insist=bool(totals_row))] = True
    grid.keep_rows((filled > 0) & ~gone)
    if totals_row is not False:
        _point_out_subtotals(grid)


def _note(grid: TextGrid, rows: np.ndarray, what: str, warning: bool = False) -> None:
    quoted = shorten(" ".join(filter(None, (cells.at(rows[0]) for cells in grid.columns))), 50)
    text = f'Row {listing(grid.lines[rows], 5)} of {grid.name} {what} and was passed over ("{quoted}").'
    grid.notes.append(Note("row-skipped", text, warning=warning))


def _number(text: str) -> bool:
    return bool(re.fullmatch(r"[+-]?[\d.,]*\d", text))


def _gives_units(grid: TextGrid, row: int, below: int) -> bool:
    words_over_numbers = any(c.at(row) and not _number(c.at(row)) and _number(c.at(below)) for c in grid.columns)
    return words_over_numbers and is_units([text for cells in grid.columns if (text := cells.at(row))])


def _repeated_headers(grid: TextGrid) -> np.ndarray:
    same = np.full(len(grid.lines), len(grid.columns) > 1)
    for name, cells in zip(grid.header, grid.columns, strict=True):
        if not name.startswith("column "):
            code = pc.index(pc.utf8_lower(cells.texts), fold_name(name)).as_py()
            if code < 0:
                return np.zeros(len(same), bool)
            same &= cells.codes == code
    if same.all():
        return ~same
    if same.any():
        _note(grid, np.flatnonzero(same), "repeats the header")
    return same


def _foot(grid: TextGrid, rows: np.ndarray, filled: np.ndarray, *, insist: bool) -> list[int]:
    """The totals and footnotes among the last rows."""
    gone: list[int] = []
    while len(rows) > 1 and len(gone) < FOOT_ROWS:
        row, above = rows[-1], rows[:-1]
        cells = [column.at(row) for column in grid.columns]
        labels = [at for at, cell in enumerate(cells) if _TOTAL.fullmatch(cell)]
        labelled = any((grid.columns[at].codes[above] == grid.columns[at].codes[row]).sum() == 0 for at in labels)
        blank = [
            at for at, cell in enumerate(cells) if not cell and (grid.columns[at].codes[above[:-FOOT_ROWS]] >= 0).all()
        ]
        prose = filled[row] == 1 and len(cells) > 2 and bool(re.search(r"[^\W\d]{3}.* ", max(cells, key=len) + " "))
        if labelled and (
            (blank and not any(cells[: labels[0]]))
            or _sums(grid, cells, above)
            or (not _number(grid.columns[labels[0]].at(row)) and _number(grid.columns[labels[0]].at(above[0])))
        ):
            _note(grid, rows[-1:], "holds totals")
        elif prose and np.median(filled[rows]) > 2:
            _note(grid, rows[-1:], "is a footnote")
        elif blank and len(above) > 2 and _is_mostly_sums(grid, cells, above):
            _note(grid, rows[-1:], "holds totals")
        elif insist and not gone:
            _note(grid, rows[-1:], "does not look like totals, but was declared to be,", warning=True)
        else:
            break
        gone.append(row)
        rows = above
    if gone:
        grid.guessed["totals_row"] = True
    return gone


def _is_mostly_sums(grid: TextGrid, cells: list[str], above: np.ndarray) -> bool:
    """One sum is not enough for a row with no label: a rare species' last catch may equal all the others."""
    if not all(_number(cell) for cell in cells if cell):
        return False
    return _sums(grid, cells, above) > sum(bool(cell.strip("0.,")) for cell in cells) / 2


def _sums(grid: TextGrid, cells: list[str], above: np.ndarray) -> int:
    """How many cells of a row are the sum of the column above; 0 unless one is larger than any one cell there."""
    sums, telling = 0, False
    for cell, column in zip(cells, grid.columns, strict=True):
        if _number(cell):
            texts = pc.replace_substring(column.texts, ",", ".")
            plain = pc.if_else(pc.match_substring_regex(texts, r"^[+-]?\d{1,15}(\.\d+)?$"), texts, None)
            values = np.append(plain.cast("float64").to_numpy(zero_copy_only=False), np.nan)[column.codes]
            total, parts = values[above[-1] + 1 :][~np.isnan(values[above[-1] + 1 :])], np.nan_to_num(values[above])
            if len(total) and total[0] and np.isclose(total[0], parts.sum(), rtol=1e-6):
                sums, telling = sums + 1, telling or total[0] > parts.max()
    return sums if telling else 0


def _point_out_subtotals(grid: TextGrid) -> None:
    for name, cells in zip(grid.header, grid.columns, strict=True):
        labels = matches(cells.texts, r"(?i)^(grand |sub-?)?totals?:?$")
        if labels.any():
            rows = listing(grid.lines[np.append(labels, False)[cells.codes]][:6], 6)
            text = f"{name} of {grid.name} says that some rows are totals, first {rows}, but they are read as data."
            grid.notes.append(
                Note("subtotals", text, "If they sum other rows, remove them or filter them out.", warning=True)
            )
            return
