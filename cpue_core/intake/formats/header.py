"""The search for a table's header, and the names that a recipe gives to a table with none."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.text import count, fold_name, listing, shorten
from cpue_core.intake.grid import DATA, NoHeaderError, TextGrid, is_units
from cpue_core.recipe.source import Reading

Rows = Sequence[Sequence[str]]
_GAP = re.compile(r"n/?a|nan|null|<na>|\\n|[-.–—?]|#[a-z/0]+[!?]|#n/a|[<>~] ?[\d.,]+", re.IGNORECASE)
"""What may stand among numbers, and is no column's name."""
_WHERE = "on the Data page, under Reading (in a recipe: header)"


@dataclass
class Header:
    names: list[str]
    above: int
    """How many rows stand above the data."""
    notes: list[Note] = field(default_factory=list)
    guessed: dict[str, int] = field(default_factory=dict)

    def tell(self, grid: TextGrid) -> None:
        grid.notes += self.notes
        grid.guessed |= self.guessed


def read_header(name: str, head: Rows, reading: Reading) -> Header:
    """From a table's first rows."""
    rows = [[cell.strip() for cell in row] for row in head]
    if not any(map(any, rows)) and reading.header_row is None:
        raise InputError(f"{name} is empty. Check that it is the right file, or sheet.")
    if reading.header:
        return _given(name, rows, reading.header)
    at = _find(name, rows, reading.header_row)
    header = Header(list(head[at]), at + 1, guessed={"header_row": at + 1} if at else {})
    if titles := [row for row in rows[:at] if any(row)]:
        text = f'The header of {name} is in row {at + 1}. The rows above it were passed over ("{_quoted(titles[0])}").'
        header.notes.append(Note("header", text))
    if reading.header_row is None:
        names, numbers, values = _evidence(rows, at)
        if numbers + values > names and (values or not names):
            raise _no_header(name, rows)
        if numbers:
            text = f'Row {at + 1} of {name} was taken as its header, though it holds numbers ("{_quoted(rows[at])}").'
            header.notes.append(Note("header-numbers", text, f"If it is data, name the columns {_WHERE}."))
    return header


def _quoted(row: Sequence[str]) -> str:
    return shorten(" ".join(filter(None, row)), 60)


def _find(name: str, head: Rows, wanted: int | None) -> int:
    """The header's place: the fullest row above the data, passing over titles and units."""
    rows = [[cell for cell in row if cell] for row in head]
    if wanted is not None:
        if wanted > len(rows) or not rows[wanted - 1]:
            raise InputError(f"Row {wanted} of {name} is empty, so it cannot be the header. Choose another row.")
        return wanted - 1
    used = [at for at, row in enumerate(rows) if row]
    typical = float(np.median([len(rows[at]) for at in used[len(used) // 2 :]]))
    numbers = {at: sum(bool(DATA.fullmatch(cell)) for cell in rows[at]) for at in used}
    full = [at for at in used if len(rows[at]) >= 0.6 * typical]
    following = dict(zip(used, [*used[1:], used[-1]], strict=True))
    start = next((at for at in full if numbers[at] and numbers[following[at]]), None)
    if start is None:
        return max(used, key=lambda at: len(rows[at]))
    above = [at for at in used if at < start and (at in full or len(rows[at]) > 1)]
    # R and pandas give their row names no heading.
    one_short = [at for at in above if at == start - 1 and not numbers[at] and len(rows[at]) == len(rows[start]) - 1]
    above = [at for at in above if len(rows[at]) >= 0.8 * len(rows[start])]
    if above:
        named = [at for at in above if not is_units(rows[at])] or above
        # A first row of data has no number if its only one is a gap. Na may be sodium.
        named = [at for at in named if not any(_GAP.fullmatch(cell) and cell != "Na" for cell in rows[at])] or named
        widest = max(len(set(rows[at])) for at in named)
        return [at for at in named if len(set(rows[at])) == widest][-1]
    if any(
        cell and not DATA.fullmatch(cell) and not _GAP.fullmatch(cell) and DATA.fullmatch(under)
        for cell, under in zip(head[start], head[following[start]], strict=False)
    ):
        return start  # Some of the names are numbers, such as species codes.
    if one_short:
        return one_short[0]
    raise _no_header(name, head)


def _evidence(rows: Rows, at: int) -> tuple[int, int, int]:
    """How many cells of a row are words above numbers, numbers above numbers, and values like those below them."""
    names = numbers = values = 0
    below = [row for row in rows[at + 1 :] if row != rows[at]]
    for place, cell in enumerate(rows[at]):
        under = [row[place] for row in below if place < len(row) and row[place] and not _GAP.fullmatch(row[place])]
        if not cell or not under:
            continue
        is_numeric = sum(bool(DATA.fullmatch(text)) for text in under) > len(under) / 2
        if DATA.fullmatch(cell) and not cell.startswith("..."):  # readr calls a nameless column ...1.
            numbers += is_numeric
        elif is_numeric:
            # Na may be sodium, so a gap counts for neither side unless it is R's.
            values += cell == "NA"
            names += not _GAP.fullmatch(cell)
        else:
            shape = re.sub(r"\d+", "0", cell)
            values += any(re.sub(r"\d+", "0", text) == shape for text in under)
    return names, numbers, values


def _extent(rows: Rows) -> tuple[int, int, int]:
    """Of a table with no header: the rows above its data, its cells in a row, and how many of them are in use."""
    used = [row for row in rows if any(row)]
    width = Counter(map(len, used[len(used) // 2 :])).most_common(1)[0][0]
    filled = min(width, max(place + 1 for row in used for place, cell in enumerate(row) if cell))

    def is_title(row: Sequence[str]) -> bool:
        alone = filled > 2 and not any(row[1:]) and bool(re.search(r"[^\W\d]{3}", row[0]))
        return alone or row[0] == "#" or row[0].startswith(("# ", "##"))

    return next((at for at, row in enumerate(rows) if any(row) and not is_title(row)), 0), width, filled


def _no_header(name: str, rows: Rows) -> NoHeaderError:
    start, _, columns = _extent(rows)
    return NoHeaderError(
        f"{name} has no row of column names above its data, which start in row {start + 1}. Name its "
        f"{count(columns, 'column')} {_WHERE}, or if a row does hold the names, say which (in a recipe: header_row).",
        columns,
    )


def _given(name: str, rows: Rows, names: Sequence[str]) -> Header:
    start, width, filled = _extent(rows)
    first = rows[start]
    if not filled <= len(names) <= max(map(len, rows[start:])):
        raise InputError(
            f'{name} has {count(filled, "column")} ("{_quoted(first)}"), and header gives {count(len(names), "name")}: '
            f"{listing(names)}. Give one name for each column, in order, {_WHERE}."
        )
    header = Header([*names, *[""] * (width - len(names))], start)
    if titles := [row for row in rows[:start] if any(row)]:
        text = f'The data of {name} start in row {start + 1}. The rows above were passed over ("{_quoted(titles[0])}").'
        header.notes.append(Note("header", text))
    own, given = [fold_name(cell) for cell in first if cell], list(map(fold_name, names))
    words, numbers, values = _evidence(rows, start)
    if own == given:
        header.above += 1
        text = f"Row {start + 1} of {name} already holds the names given for its columns, and was not read as data."
        header.notes.append(Note("header", text))
    elif sorted(own) == sorted(given):
        raise InputError(
            f'Row {start + 1} of {name} holds the names given in header, in another order ("{_quoted(first)}"). '
            f"Remove the names {_WHERE}."
        )
    elif words > numbers + values or len(set(own) & set(given)) > len(given) / 2:
        text = f'Row {start + 1} of {name} looks like a header ("{_quoted(first)}"), but is read as data.'
        header.notes.append(Note("header-as-data", text, f"If it is one, remove the names {_WHERE}.", warning=True))
    return header
