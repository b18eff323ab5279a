"""The data frames in an R file, and their columns by class. No code in the file is ever run."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from cpue_core.base.errors import InputError, Note
from cpue_core.base.text import listing
from cpue_core.intake import limits
from cpue_core.intake.formats import r_objects
from cpue_core.intake.formats.r_objects import INTEGER, LIST, LOGICAL, NA_INTEGER, PAIRLIST, REAL, STRINGS, RObject
from cpue_core.intake.formats.typed_files import clock_texts, parser_errors, typed_grid
from cpue_core.intake.grid import TextGrid

R_OBJECT = (b"X\n\0\0", b"A\n2\n", b"A\n3\n", b"A\r\n", b"B\n\x02\0", b"B\n\x03\0")
R_WORKSPACE = tuple(b"RD%s%d" % (kind, version) for kind in (b"X", b"A", b"B") for version in (2, 3))
_MODEL_PARTS = {"call", "terms", "formula", "coefficients", "modelInfo"}
_NESTING = 3


@dataclass(frozen=True)
class RDataFrame:
    table: RObject
    notes: tuple[Note, ...]
    """About the rest of its file."""


def r_frames(name: str, content: bytes) -> dict[str, RDataFrame]:
    """The data frames in an .rds or .rda file, by name; one that stands alone has the name ""."""
    with parser_errors(name, "R data"):
        found = list(_objects(r_objects.parse(content), "", 0))
    tables = {path: item for path, item in found if "data.frame" in item.classes}
    others = listing(f"{path} ({_what(item)})" if path else _what(item) for path, item in found if path not in tables)
    if not tables:
        only = f", only {others}" if others else ""
        raise InputError(f"{name} holds no data frame{only}. In R, save the table itself, or write it as CSV.")
    note = Note("object-skipped", f"In {name}, all but the data frames was passed over: {others}.")
    return {path: RDataFrame(table, (note,) if others else ()) for path, table in tables.items()}


def _is_model(item: RObject) -> bool:
    return item.kind == LIST and bool(item.classes) and bool(_MODEL_PARTS & set(item.strings("names")))


def _objects(item: RObject, path: str, depth: int) -> Iterator[tuple[str, RObject]]:
    """Lists are opened if they hold a table. Models are not: their frames have only the rows and columns fitted."""
    if item.kind in (LIST, PAIRLIST) and depth < _NESTING and "data.frame" not in item.classes and not _is_model(item):
        inner = [
            pair for key, member in item.items() for pair in _objects(member, f"{path}/{key}".lstrip("/"), depth + 1)
        ]
        if not depth or any("data.frame" in member.classes for _, member in inner):
            yield from inner
            return
    yield path, item


def _what(item: RObject) -> str:
    if _is_model(item):
        return "a fitted model"
    if item.kind in (LOGICAL, INTEGER, REAL, STRINGS):
        return "a matrix" if "dim" in item.attributes else "a vector"
    kinds = {r_objects.CLOSURE: "a function", r_objects.ENVIRONMENT: "an environment", LIST: "a list"}
    return kinds.get(item.kind, "an R object")


def read_frame(name: str, frame: RDataFrame) -> TextGrid:
    notes = list(frame.notes)
    with parser_errors(name, "R data"):
        rows = _height(frame.table)
        limits.check_shape(name, rows, len(frame.table.value))
        columns = [pair for key, item in frame.table.items() for pair in _columns(name, key, item, rows, notes)]
        labels = frame.table.strings("row.names")
        if not all(label.replace(".", "").isdecimal() for label in labels):
            columns.append(("row names", pa.array(labels)))
        if not columns:
            raise InputError(f"{name} has no column of numbers or text. In R, save a table with plain columns.")
        grid = typed_grid(name, columns, rows)
    grid.notes[:0] = notes
    return grid


def _height(table: RObject) -> int:
    labels = table.attributes["row.names"]
    is_short_form = labels.kind == INTEGER and len(labels.value) == 2 and labels.value[0] == NA_INTEGER
    return abs(int(labels.value[1])) if is_short_form else len(labels.value)


def _columns(file: str, name: str, item: RObject, rows: int, notes: list[Note]) -> list[tuple[str, Any]]:
    """One column, or several for a matrix or a table within the table, named as write.csv names them."""
    if "data.frame" in item.classes:
        return [pair for key, inner in item.items() for pair in _columns(file, f"{name}.{key}", inner, rows, notes)]
    try:
        values = _values(f"{name} in {file}", item, notes)
    except (ValueError, KeyError, TypeError, OverflowError, pa.ArrowException):
        values = None
    if values is not None and len(values) == rows:
        return [(name, values)]
    shape = item.attributes["dim"].value if "dim" in item.attributes else []
    if values is not None and len(shape) == 2 and shape[0] == rows:
        limits.check_shape(file, rows, shape[1])
        labels = item.attributes["dimnames"].value[1].value if "dimnames" in item.attributes else None
        names = [f"{name}.{label}" for label in labels or range(1, shape[1] + 1)]
        notes.append(Note("matrix-column", f"{name} in {file} is a matrix, and was read as {listing(names)}."))
        return [(heading, values[at * rows : (at + 1) * rows]) for at, heading in enumerate(names)]
    text, cure = f"{name} in {file} does not hold one number or text for each row, and was passed over.", ""
    if "sfc" in item.classes:
        text = f"{name} in {file} is a geometry, and was passed over."
        cure = "For positions, add sf::st_coordinates() in R."
    notes.append(Note("column-skipped", text, cure))
    return []


def _numbers(item: RObject) -> np.ndarray:
    return np.asarray(item.value if item.kind == REAL else np.where(item.value == NA_INTEGER, np.nan, item.value))


def _values(where: str, item: RObject, notes: list[Note]) -> pa.Array | None:
    classes = item.classes
    if "POSIXlt" in classes:
        return _clock_readings(item)
    if item.kind == STRINGS:
        return pa.array(item.value, pa.string())
    if item.kind not in (LOGICAL, INTEGER, REAL):
        return None
    if "integer64" in classes:  # bit64 keeps each in the bits of a double, and the least one is NA.
        whole = item.value.view(np.int64)
        return pa.array(whole, mask=whole == np.iinfo(np.int64).min)
    numbers = _numbers(item)
    if "factor" in classes:
        codes = pa.array(numbers - 1, from_pandas=True).cast(pa.int32())
        return pa.array(item.attributes["levels"].value, pa.string()).take(codes)
    if "Date" in classes:
        return _instants(np.floor(numbers) * 86400).cast(pa.date32())
    if "POSIXct" in classes:
        return _local_times(where, numbers, next(iter(item.strings("tzone")), ""), notes)
    if "hms" in classes or "ITime" in classes:
        return pa.array(clock_texts(pd.Series(numbers)).astype(object), pa.string(), from_pandas=True)
    if "yearmon" in classes:
        months = np.round(numbers * 12)
        return pa.array([None if np.isnan(m) else f"{m // 12:.0f}M{m % 12 + 1:02.0f}" for m in months], pa.string())
    if "difftime" in classes:
        notes.append(Note("r-unit", f"{where} is a time difference in {listing(item.strings('units'))}."))
    if "scaled:center" in item.attributes or "scaled:scale" in item.attributes:
        notes.append(Note("r-unit", f"{where} was made by scale(), so it is not in its original unit."))
    if "labels" in item.attributes:
        notes.append(Note("r-labels", f"{where} has labelled codes. The codes were read, and not their labels."))
    values = pa.array(numbers, from_pandas=True)
    return values.cast({LOGICAL: pa.bool_(), INTEGER: pa.int32(), REAL: pa.float64()}[item.kind])


def _instants(seconds: np.ndarray) -> pa.Array:
    known = np.isfinite(seconds)
    return pa.array(np.round(np.where(known, seconds, 0)).astype(np.int64), mask=~known).cast(pa.timestamp("s"))


def _local_times(where: str, seconds: np.ndarray, zone: str, notes: list[Note]) -> pa.Array:
    instants = _instants(seconds)
    if zone:
        try:
            return pa.array(instants.to_pandas().dt.tz_localize("UTC").dt.tz_convert(zone).dt.tz_localize(None))
        except (KeyError, ValueError, OSError):
            pass
    text = (
        f"{where} has {f'the unknown time zone {zone}' if zone else 'no time zone'}, and was read as UTC, so its hours "
        "and days may differ from those that R showed."
    )
    cure = 'For local times, set attr(x, "tzone") in R and save it again.'
    notes.append(Note("time-zone", text, cure))
    return instants


def _clock_readings(item: RObject) -> pa.Array:
    """A POSIXlt holds the local date and time, field by field."""
    fields = dict(item.items())
    year, month, day, hour, minute, second = (
        _numbers(fields[key]) for key in ("year", "mon", "mday", "hour", "min", "sec")
    )
    months = (year - 70) * 12 + month
    first = np.nan_to_num(months).astype(np.int64).astype("datetime64[M]").astype("datetime64[s]").astype(np.int64)
    return _instants(np.where(np.isnan(months), np.nan, first) + (day - 1) * 86400 + hour * 3600 + minute * 60 + second)
