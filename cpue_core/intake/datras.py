"""The ICES DATRAS exchange file: hauls (HH), lengths (HL) and ages (CA), stacked in one CSV with a header each."""

import codecs
import re
from dataclasses import replace

import numpy as np

from cpue_core.encoding import to_utf8, unix_lines
from cpue_core.errors import Note
from cpue_core.intake.delimited import read_delimited
from cpue_core.intake.grid import Grid
from cpue_core.intake.table import Table, number_column
from cpue_core.levels import Floats
from cpue_core.recipe.source import Reading

HAUL_KEY = ("Survey", "Year", "Quarter", "Country", "Ship", "Gear", "StNo", "HaulNo")
RAISED, LENGTH_CM = "NumberRaised", "Length_cm"
_HEADER = re.compile(rb'^"?RecordType"?[,;\t][^\n]*\n+"?(HH|HL|CA)"?[,;\t]', re.IGNORECASE | re.MULTILINE)


def sections(name: str, content: bytes) -> dict[str, tuple[bytes, int]]:
    """Each record type's lines, header included, and the number of lines above them. Empty if this is another file."""
    if not re.match(rb"\W*RecordType", content[:200].replace(b"\0", b""), re.IGNORECASE):
        return {}
    if b"\0" in content[:200]:
        content = to_utf8(name, content, None, [])[0]
    content = unix_lines(content.removeprefix(codecs.BOM_UTF8))
    found = list(_HEADER.finditer(content))
    parts: dict[str, list[bytes]] = {}
    above: dict[str, int] = {}
    for header, end in zip(found, [*(match.start() for match in found[1:]), len(content)], strict=False):
        kind = header[1].decode().upper()
        if kind not in above:
            above[kind] = content.count(b"\n", 0, header.start())
        parts.setdefault(kind, []).append(content[header.start() : end])
    return {kind: (b"".join(parts[kind]), above[kind]) for kind in ("HH", "HL", "CA") if kind in parts}


def read_section(name: str, lines: bytes, above: int, reading: Reading) -> Grid:
    grid = read_delimited(name, lines, replace(reading, header_row=1))
    grid.lines = grid.lines + above
    for at, cells in enumerate(grid.columns):
        grid.columns[at] = cells.without(
            np.array([bool(re.fullmatch(r"-9(\.0*)?", t)) for t in cells.texts.to_pylist()], bool)
        )
    grid.notes.append(Note("datras", f"{name} is from a DATRAS exchange file, where -9 is a missing value."))
    return grid


def is_lengths(table: Table) -> bool:
    return all(name in table for name in ("RecordType", "HLNoAtLngt", "SubFactor", "LngtCode", "LngtClass", "TotalNo"))


def is_ages(table: Table) -> bool:
    return "RecordType" in table and "IndWgt" in table


def with_raised_numbers(table: Table) -> Table:
    """HL with the two columns that an index needs. TotalNo will not do: it repeats on every length row."""
    at_length, factor, total, length = (table[n].numbers() for n in ("HLNoAtLngt", "SubFactor", "TotalNo", "LngtClass"))
    number = np.where(
        np.isnan(at_length), np.where(np.isnan(length), total, np.nan), at_length * np.nan_to_num(factor, nan=1)
    )
    code = table["LngtCode"]
    # The code "." (classes of 1 mm) has been read as a missing value.
    length = np.where(code.spread(code.isin([0]), True), length / 10, length)
    text = f"{table.name} gained the columns {RAISED} (HLNoAtLngt × SubFactor) and {LENGTH_CM}."
    text += f" As a catch, {RAISED} is turned into numbers per haul where a haul's DataType is C (per hour)."
    for name, values in ((RAISED, number), (LENGTH_CM, length)):
        table = table.with_column(number_column(name, table.origin, values))
    return replace(table, notes=(*table.notes, Note("datras", text)))


def hours_per_record(hauls: Table) -> Floats | None:
    """What each haul's raised numbers must be multiplied by: DataType C gives them per hour, the others per haul."""
    if not all(name in hauls for name in ("RecordType", "DataType", "HaulDur")):
        return None
    kind = hauls["DataType"]
    return np.where(kind.spread(kind.isin(["C"]), False), hauls["HaulDur"].numbers() / 60, 1.0)
