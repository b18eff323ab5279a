"""A table's cells as text, before any is taken for a number, and the search for its header."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cpue_core.errors import InputError, Note
from cpue_core.levels import Ints

HEAD_ROWS = 100
_DATA = re.compile(r"[+\-−]?[\d.,'\s\xa0]*\d([eE][+-]?\d+)?|\d+[-/.:]\w+([-/.:]\d+.*)?")
_UNIT = re.compile(
    r"[(\[].*[)\]]|[cmk]?m2?|k?g|ha|nmi?|h|hrs?|hours|min|°.*|deg.*|%|ppt|psu|mg/l|n|no\.?|#", re.IGNORECASE
)


@dataclass
class Cells:
    """One column: its distinct texts, trimmed, and each row's place among them (-1 for an empty cell)."""

    codes: np.ndarray
    texts: pa.Array
    trimmed: bool = False

    @classmethod
    def of(cls, values: pa.Array | pa.ChunkedArray) -> "Cells":
        if not pa.types.is_dictionary(values.type):
            values = values.dictionary_encode()
        if isinstance(values, pa.ChunkedArray):
            values = values.unify_dictionaries().combine_chunks()
        raw = values.dictionary.cast(pa.string())
        texts = pc.utf8_trim(pc.utf8_trim_whitespace(raw), "\ufeff\u200b\x1a\0")
        if not pc.all(pc.string_is_ascii(texts), min_count=0).as_py():
            texts = pc.replace_substring(texts, "\xa0", " ")
            texts = pa.array([text and unicodedata.normalize("NFC", text) for text in texts.to_pylist()], pa.string())
        cells = cls(values.indices.cast(pa.int32()).fill_null(-1).to_numpy(), texts, not texts.equals(raw))
        empty = pc.equal(texts, "").fill_null(True).to_numpy(zero_copy_only=False)
        return cells.merged(empty) if cells.trimmed else cells.without(empty)

    def merged(self, gone: np.ndarray) -> "Cells":
        encoded = pc.if_else(gone, None, self.texts).dictionary_encode()
        recode = np.append(encoded.indices.fill_null(-1).to_numpy(), np.int32(-1))
        return Cells(recode[self.codes], encoded.dictionary, self.trimmed)

    def without(self, gone: np.ndarray) -> "Cells":
        """With the cells of these texts emptied."""
        if not gone.any():
            return self
        recode = np.append(np.where(gone, -1, np.cumsum(~gone) - 1), -1).astype(np.int32)
        return Cells(recode[self.codes], self.texts.filter(~gone), self.trimmed)

    def take(self, rows: np.ndarray) -> "Cells":
        codes = self.codes[rows]
        return Cells(codes, self.texts, self.trimmed).without(
            np.bincount(codes + 1, minlength=len(self.texts) + 1)[1:] == 0
        )

    def at(self, row: int) -> str:
        return "" if self.codes[row] < 0 else str(self.texts[self.codes[row]].as_py())


@dataclass
class Grid:
    name: str
    header: list[str]
    columns: list[Cells]
    lines: Ints
    typed: bool = False
    """Whether the file stores numbers as numbers, so that their point is always a decimal point."""
    stored_as_text: set[str] = field(default_factory=set)
    """In such a file, the cells like 1.234 that are text, whose point may be a thousands mark."""
    notes: list[Note] = field(default_factory=list)
    guessed: dict[str, Any] = field(default_factory=dict)
    """The reading keys that were worked out and are not the usual."""

    def keep_rows(self, kept: np.ndarray) -> None:
        if not kept.all():
            self.columns, self.lines = [cells.take(kept) for cells in self.columns], self.lines[kept]


def find_header(name: str, head: Sequence[Sequence[str]], wanted: int | None) -> int:
    """The header's place among a table's first rows: the fullest row above the data, passing over titles and units."""
    rows = [[cell.strip() for cell in row if cell.strip()] for row in head]
    if wanted is not None:
        if wanted > len(rows) or not rows[wanted - 1]:
            raise InputError(f"Row {wanted} of {name} is empty, so it cannot be the header. Choose another row.")
        return wanted - 1
    used = [at for at, row in enumerate(rows) if row]
    if not used:
        raise InputError(f"{name} is empty. Check that it is the right file, or sheet.")
    typical = float(np.median([len(rows[at]) for at in used[len(used) // 2 :]]))
    numbers = {at: sum(bool(_DATA.fullmatch(cell)) for cell in rows[at]) for at in used}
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
        widest = max(len(set(rows[at])) for at in named)
        return [at for at in named if len(set(rows[at])) == widest][-1]
    below = head[following[start]]
    if any(
        cell.strip() and not _DATA.fullmatch(cell.strip()) and _DATA.fullmatch(under.strip())
        for cell, under in zip(head[start], below, strict=False)
    ):
        return start  # Some of the names are numbers, such as species codes.
    if one_short:
        return one_short[0]
    raise InputError(
        f"{name} has no row of column names above its data, which start in row {start + 1}. "
        "Add one, or say which row it is (in a recipe: header_row)."
    )


def is_units(cells: Sequence[str]) -> bool:
    """Whether the filled cells of a row are units such as "m" and "(°C)"."""
    return (
        bool(cells)
        and not any(map(_DATA.fullmatch, cells))
        and sum(bool(_UNIT.fullmatch(c)) for c in cells) > len(cells) / 2
    )


def note_titles(grid: Grid, head: Sequence[Sequence[str]], at: int) -> None:
    if at:
        grid.guessed["header_row"] = at + 1
    if titles := [" ".join(filter(None, map(str.strip, row))) for row in head[:at] if any(map(str.strip, row))]:
        text = f'The header of {grid.name} is in row {at + 1}. The rows above it were passed over ("{titles[0][:60]}").'
        grid.notes.append(Note("header", text))
