"""A table's cells as text, before any is taken for a number."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Ints

HEAD_ROWS = 100
DATA = re.compile(r"[+\-−]?[\d.,'\s\xa0]*\d([eE][+-]?\d+)?|\d+[-/.:]\w+([-/.:]\d+.*)?")
_UNIT = re.compile(
    r"[(\[].*[)\]]|[cmk]?m2?|k?g|ha|nmi?|h|hrs?|hours|min|°.*|deg.*|%|ppt|psu|mg/l|n|no\.?|#", re.IGNORECASE
)


class NoHeaderError(InputError):
    """A table with no row of names. `columns` is how many names it needs."""

    def __init__(self, message: str, columns: int = 0) -> None:
        super().__init__(message)
        self.columns = columns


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
class TextGrid:
    name: str
    header: list[str]
    columns: list[Cells]
    lines: Ints
    typed: bool = False
    """Whether the file stores numbers as numbers, so that their point is always a decimal point."""
    stored_as_text: set[str] = field(default_factory=set)
    """In such a file, the cells like 1.234 that are text, whose point may be a thousands mark."""
    levels_in_order: set[str] = field(default_factory=set)
    """The columns whose texts stand in an order that the user chose."""
    notes: list[Note] = field(default_factory=list)
    guessed: dict[str, Any] = field(default_factory=dict)
    """The reading keys that were worked out and are not the usual."""

    def keep_rows(self, kept: np.ndarray) -> None:
        if not kept.all():
            self.columns, self.lines = [cells.take(kept) for cells in self.columns], self.lines[kept]


def is_units(cells: Sequence[str]) -> bool:
    """Whether the filled cells of a row are units such as "m" and "(°C)"."""
    return (
        bool(cells)
        and not any(map(DATA.fullmatch, cells))
        and sum(bool(_UNIT.fullmatch(c)) for c in cells) > len(cells) / 2
    )
