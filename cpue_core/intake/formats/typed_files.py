"""Files that store typed columns: Parquet and SAS. They are parsed as data; no code in them is ever run."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from cpue_core.base.errors import InputError, Note
from cpue_core.intake import limits
from cpue_core.intake.grid import Cells, TextGrid

PARQUET = b"PAR1"
LEVELS_IN_ORDER = b"cpue.levels_in_order"
"""Our own mark on a Parquet column whose dictionary gives the order of its levels."""
SAS = bytes(12) + b"\xc2\xea\x81\x60"


@contextmanager
def parser_errors(name: str, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception:  # These parsers raise almost anything on a damaged file.
        raise InputError(f"{name} cannot be read as {kind}: it may be damaged. Export the table as CSV.") from None


def typed_grid(name: str, columns: list[tuple[str, Any]], rows: int) -> TextGrid:
    grid = TextGrid(name, [], [], np.arange(rows) + 1, typed=True)
    for heading, values in columns:
        try:
            grid.columns.append(
                Cells.of(pa.array(values, from_pandas=True) if isinstance(values, pd.Series) else values)
            )
            grid.header.append(heading)
        except pa.ArrowException:
            grid.notes.append(
                Note("column-skipped", f"{heading} in {name} holds neither numbers nor text and was passed over.")
            )
    return grid


def read_parquet(name: str, content: bytes) -> TextGrid:
    from pyarrow import parquet

    with parser_errors(name, "Parquet"):
        about = parquet.read_metadata(pa.BufferReader(content))
        limits.check_shape(name, about.num_rows, about.num_columns)
        limits.check_unpacked(name, sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups)))
        texts = [about.schema.column(at).path for at in range(about.num_columns)]
        table = parquet.ParquetFile(pa.BufferReader(content), read_dictionary=texts).read()
        grid = typed_grid(name, list(zip(table.column_names, table.columns, strict=True)), len(table))
        grid.levels_in_order = {field.name for field in table.schema if LEVELS_IN_ORDER in (field.metadata or {})}
        return grid


def read_sas(name: str, content: bytes, encoding: str | None) -> TextGrid:
    with (
        parser_errors(name, "a SAS data set"),
        pd.read_sas(io.BytesIO(content), format="sas7bdat", iterator=True) as reader,
    ):
        limits.check_shape(name, reader.row_count, len(reader.columns))
        limits.check_unpacked(name, reader.row_count * reader.row_length)
        declared = reader.inferred_encoding if not reader.inferred_encoding.startswith("unknown") else "cp1252"
        frame, columns = reader.read(), []
        if len(frame) < reader.row_count:
            raise ValueError("rows are missing")
        for column, (_, values) in zip(reader.columns, frame.items(), strict=True):
            if column.ctype == b"s":
                values = values.map(lambda cell: cell.decode(encoding or declared, "replace"), na_action="ignore")
            elif str(column.format).upper() in ("TIME", "HHMM", "TOD", "TIMEAMPM"):
                values = clock_texts(values)
            columns.append((str(column.name), values))
        return typed_grid(name, columns, len(frame))


def clock_texts(seconds: pd.Series) -> pd.Series:
    return seconds.round().map(lambda s: f"{s // 3600:.0f}:{s // 60 % 60:02.0f}:{s % 60:02.0f}", na_action="ignore")
