"""The keys that say where a table comes from and how to read it. Each one left unset is worked out from the file."""

import codecs
from dataclasses import dataclass, fields
from typing import NamedTuple

from cpue_core.base.errors import InputError
from cpue_core.recipe.base import Section, Value, require, require_choice, require_distinct

DATE_ORDERS = ("day-first", "month-first", "year-first")
TIME_FORMS = ("hhmm", "seconds", "hours", "day-fraction", "number")
KINDS = ("code", "number", "date", "time")
_NOT_FOR_FILES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined")


class SourceTable(NamedTuple):
    """A file, or one of the tables in it."""

    file: str
    sheet: str = ""

    def __str__(self) -> str:
        return f"{self.file} › {self.sheet}" if self.sheet else self.file


@dataclass(frozen=True, kw_only=True)
class Reading(Section):
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    header: tuple[str, ...] = ()
    """Names for the columns of a file that has no header row."""
    totals_row: bool | None = None
    date_order: str | None = None
    na_is_missing: bool | None = None
    missing: tuple[Value, ...] = ()
    missing_in: tuple[tuple[str, tuple[Value, ...]], ...] = ()
    times: tuple[tuple[str, str], ...] = ()

    def check(self) -> None:
        if self.encoding is not None:
            try:
                codec = codecs.lookup(self.encoding)
                usable = getattr(codec, "_is_text_encoding", True) and codec.name not in _NOT_FOR_FILES
            except (LookupError, ValueError):
                usable = False
            if not usable:
                raise InputError(f'There is no encoding "{self.encoding}". Try "utf-8", "utf-16" or "cp1252".')
        require(
            self.separator is None
            or (len(self.separator) == 1 and self.separator.isascii() and self.separator not in '"\r\n\0'),
            'The separator must be one character, such as "," or ";" or "\\t"; " " stands for any run of spaces.',
        )
        require(self.decimal in (None, ".", ","), 'The decimal mark must be "." or ",".')
        require(
            self.header_row is None or 1 <= self.header_row <= 1000,
            "The header must be in a row from 1 to 1,000 (in a recipe: header_row).",
        )
        require(all(name.strip() for name in self.header), "A name in header is empty. Give each column a name.")
        require_distinct(self.header, "header")
        require(
            not self.header or self.header_row is None,
            "The file is given both column names and a header row. Keep one (in a recipe: header, header_row).",
        )
        require_choice(self.date_order or DATE_ORDERS[0], DATE_ORDERS, "The order of dates")
        for name, form in self.times:
            require_choice(form, TIME_FORMS, f"The form of the times in {name}")


@dataclass(frozen=True)
class Source(Reading):
    """Several files or sheets are stacked, with a column `source` that tells them apart."""

    file: str | tuple[str, ...]
    id: tuple[str, ...] = ()
    sheet: str | tuple[str, ...] = ()
    sources: tuple[str, ...] = ()
    read_as: tuple[tuple[str, str], ...] = ()
    """For a column of numbers, which of `KINDS` they are."""

    def check(self) -> None:
        super().check()
        files, sheets = listed(self.file), listed(self.sheet)
        require(bool(files) and all(files), "A table needs a file. Give its name.")
        require(
            len(files) == 1 or len(sheets) in (0, 1, len(files)),
            "With several files, give one sheet for all of them, or one for each.",
        )
        require(
            len(set(self.parts)) == len(self.parts), "The same table is stacked twice. List each file or sheet once."
        )
        require(len(self.sources) in (0, len(self.parts)), "Give one name in sources for each file or sheet.")
        require_distinct((name for name, _ in self.read_as), "read_as")
        for name, kind in self.read_as:
            require_choice(kind, KINDS, f"The reading of {name}")

    @property
    def parts(self) -> tuple[SourceTable, ...]:
        files, sheets = listed(self.file), listed(self.sheet) or ("",)
        size = max(len(files), len(sheets))
        return tuple(SourceTable(files[at % len(files)], sheets[at % len(sheets)]) for at in range(size))

    @property
    def reading(self) -> Reading:
        return Reading(**{item.name: getattr(self, item.name) for item in fields(Reading)})


def listed(names: str | tuple[str, ...] | None) -> tuple[str, ...]:
    """Of a key that takes one name or several."""
    return (names,) if isinstance(names, str) else names or ()


def part_keys(parts: list[SourceTable]) -> dict[str, str | tuple[str, ...]]:
    """The `file` and `sheet` that name these parts."""
    files, sheets = tuple(part.file for part in parts), tuple(part.sheet for part in parts)
    sheet = () if not any(sheets) else sheets[0] if len(sheets) == 1 else sheets
    return {"file": files[0] if len(set(files)) == 1 else files, "sheet": sheet}
