"""ICES DATRAS tables: hauls (HH), lengths (HL) and ages (CA), apart or in one exchange file with a header each."""

import codecs
import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from cpue_core.base.encoding import to_utf8, unix_lines
from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats
from cpue_core.base.text import fold_name
from cpue_core.intake.datras import amounts
from cpue_core.intake.datras.fields import (
    HAUL_KEY,
    LENGTH_CM,
    RAISED,
    SPECIES,
    WEIGHT_KG,
    find,
    is_ages,
    is_hauls,
    is_lengths,
    named_alike,
    spelling,
)
from cpue_core.intake.datras.species import with_species
from cpue_core.intake.formats.delimited import read_delimited
from cpue_core.intake.grid import TextGrid
from cpue_core.intake.stack import stack
from cpue_core.intake.table import Column, Table, number_column
from cpue_core.recipe.source import Reading

_HEADER = re.compile(
    rb'^("?Record(?:Type|Header)"?[,;\t][^\n]*)(?:\n+"?(HH|HL|CA) *"?[,;\t])?', re.IGNORECASE | re.MULTILINE
)
_MINUS_NINE = re.compile(r"-9([.,]0*)?")


def sections(name: str, content: bytes) -> dict[str, tuple[bytes, int]]:
    """Each record type's lines, header included, and the number of lines above them. Empty if this is another file."""
    if not re.match(rb"\W*Record(Type|Header)", content[:200].replace(b"\0", b""), re.IGNORECASE):
        return {}
    if b"\0" in content[:200]:
        content = to_utf8(name, content, None, [])[0]
    content = unix_lines(content.removeprefix(codecs.BOM_UTF8))
    found = list(_HEADER.finditer(content))
    parts: dict[str, list[bytes]] = {}
    above: dict[str, int] = {}
    headers: dict[str, bytes] = {}
    for header, end in zip(found, [*(match.start() for match in found[1:]), len(content)], strict=False):
        if header[2] is None and not content[header.end() : end].strip():
            continue
        kind = (header[2] or b"other").decode().upper()
        if kind not in above:
            above[kind], headers[kind] = content.count(b"\n", 0, header.start()), header[1].lower()
        elif header[2] and header[1].lower() != headers[kind]:
            raise InputError(
                f"{name} holds two {kind} tables with different columns. Give each download as a file of its own."
            )
        parts.setdefault(kind, []).append(content[header.start() : end])
    kinds = [kind for kind in ("HH", "HL", "CA", "OTHER") if kind in parts]
    return {} if kinds == ["OTHER"] else {kind: (b"".join(parts[kind]), above[kind]) for kind in kinds}


def read_section(name: str, lines: bytes, above: int, reading: Reading) -> TextGrid:
    grid = read_delimited(name, lines, replace(reading, header_row=1))
    grid.lines = grid.lines + above
    return grid


class _Header:
    def __init__(self, names: Sequence[str]) -> None:
        self._names = set(map(fold_name, names))

    def __contains__(self, name: str) -> bool:
        return fold_name(name) in self._names


def clear_codes(grid: TextGrid) -> None:
    """In a DATRAS table, of whatever file format, empty the cells that hold -9.

    LngtCode keeps them, since its code "." (mm) is read as empty too, and the two must be told apart.
    """
    header = _Header(grid.header)
    if is_hauls(header) or is_lengths(header) or is_ages(header):
        for at, cells in enumerate(grid.columns):
            if spelling(_Header(grid.header[at : at + 1]), "LngtCode"):
                continue
            grid.columns[at] = cells.without(
                np.array([bool(_MINUS_NINE.fullmatch(text)) for text in cells.texts.to_pylist()], bool)
            )
        grid.notes.append(Note("datras", f"{grid.name} is a DATRAS table, where -9 is a missing value."))


def prepared(table: Table) -> Table:
    """A DATRAS table with whole haul keys, and HL with the columns that an index needs. Any other as it is."""
    if not (is_hauls(table) or is_lengths(table)):
        return table
    for field in HAUL_KEY:
        if field != "Year" and (column := find(table, field)) and column.missing().any():
            table = table.with_column(_filled(column))
    if not is_lengths(table):
        return table
    table = with_species(table)
    table = table.with_column(replace(_made(table, RAISED, amounts.raised_numbers), adds_up=True))
    lengths = _made(table, LENGTH_CM, amounts.lengths)
    table = table.with_column(replace(lengths, remarks=_unknown_unit(table)))
    if find(table, "CatCatchWgt"):
        table = table.with_column(replace(_made(table, WEIGHT_KG, amounts.weights), adds_up=True))
    weight = f"{WEIGHT_KG} (once for each category), " if WEIGHT_KG in table else ""
    text = (
        f"The DATRAS lengths gained the columns {SPECIES} (by the valid AphiaID), {RAISED} (the number at length × the "
        f"subsampling factor), {weight}and {LENGTH_CM}. As a "
        "catch, an amount made here is turned into one per haul where the haul's DataType is C (per hour)."
    )
    return replace(table, notes=tuple(dict.fromkeys((*table.notes, Note("datras", text)))))


def _unknown_unit(table: Table) -> tuple[Note, ...]:
    column = find(table, "LngtClass")
    if column is None or not (rows := amounts.has_no_unit(table) & ~column.missing()).any():
        return ()
    text = f"LngtCode is -9 beside a length in {table.origin.describe(rows)}, so its unit is unknown. "
    text += "Those fish count as caught, but not as measured."
    return (Note("datras-lengths", text, "Fill in the code to use their lengths.", warning=True),)


def stacked(tables: Sequence[Table], labels: Sequence[str]) -> Table:
    """As `stack`. DATRAS tables are matched field by field, and their species are labelled as one list."""
    if not (all(map(is_hauls, tables)) or all(map(is_lengths, tables))):
        return stack(tables, labels)
    return prepared(stack(named_alike(tables), labels))


def _filled(column: Column) -> Column:
    """A part of the haul key, with -9 as a label where it is blank, so that those hauls still join."""
    return replace(
        column,
        codes=np.where(column.codes < 0, len(column.texts), column.codes),
        texts=pa.concat_arrays([column.texts, pa.array(["-9"], column.texts.type)]),
        values=np.append(column.values, np.nan),
        is_number=False,
        hours=None,
        days=None,
        is_date=False,
    )


def _made(table: Table, name: str, make: Callable[[Table], Floats]) -> Column:
    """A fault in the fields stops only the analyses that use this column."""
    try:
        return number_column(name, table.origin, make(table))
    except InputError as error:
        return replace(number_column(name, table.origin, np.full(len(table), np.nan)), doubt=str(error))
