"""Files that store typed columns: Parquet, SAS and R. They are parsed as data; no code in them is ever run."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from cpue_core.errors import InputError, Note
from cpue_core.intake import limits
from cpue_core.intake.grid import Cells, Grid

PARQUET = b"PAR1"
SAS = bytes(12) + b"\xc2\xea\x81\x60"
R_OBJECT = (b"X\n\0\0", b"A\n2\n", b"A\n3\n", b"A\r\n", b"B\n\x02\0", b"B\n\x03\0")
R_WORKSPACE = tuple(b"RD%s%d" % (kind, version) for kind in (b"X", b"A", b"B") for version in (2, 3))


@contextmanager
def _errors(name: str, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception:  # These parsers raise almost anything on a damaged file.
        raise InputError(f"{name} cannot be read as {kind}: it may be damaged. Export the table as CSV.") from None


def _grid(name: str, columns: list[tuple[str, Any]], rows: int) -> Grid:
    grid = Grid(name, [], [], np.arange(rows) + 1, typed=True)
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


def read_parquet(name: str, content: bytes) -> Grid:
    from pyarrow import parquet

    with _errors(name, "Parquet"):
        about = parquet.read_metadata(pa.BufferReader(content))
        limits.check_shape(name, about.num_rows, about.num_columns)
        limits.check_unpacked(name, sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups)))
        texts = [about.schema.column(at).path for at in range(about.num_columns)]
        table = parquet.ParquetFile(pa.BufferReader(content), read_dictionary=texts).read()
        return _grid(name, list(zip(table.column_names, table.columns, strict=True)), len(table))


def read_sas(name: str, content: bytes, encoding: str | None) -> Grid:
    with _errors(name, "a SAS data set"), pd.read_sas(io.BytesIO(content), format="sas7bdat", iterator=True) as reader:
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
                values = _clock(values)
            columns.append((str(column.name), values))
        return _grid(name, columns, len(frame))


def _clock(seconds: pd.Series) -> pd.Series:
    return seconds.round().map(lambda s: f"{s // 3600:.0f}:{s // 60 % 60:02.0f}:{s % 60:02.0f}", na_action="ignore")


def r_frames(name: str, content: bytes) -> dict[str, pd.DataFrame]:
    """The data frames in an .rds or .rda file, by name; one that stands alone has the name ""."""
    import rdata

    def numbers(values: Any) -> pd.Series:
        return pd.Series(np.ma.filled(np.ma.asarray(values, float), np.nan))

    def instants(values: Any, attributes: Any) -> Any:
        zone = str(next(iter(attributes.get("tzone", [])), "") or "UTC")
        return pd.to_datetime(numbers(values), unit="s", utc=True).dt.tz_convert(zone).dt.tz_localize(None).to_numpy()

    classes = dict(rdata.conversion.DEFAULT_CLASS_MAP) | {
        "Date": lambda values, _: pd.to_datetime(numbers(values), unit="D").to_numpy(),
        "POSIXct": instants,
        "hms": lambda values, _: _clock(numbers(values)).to_numpy(object),
    }
    with _errors(name, "R data"):
        parsed = rdata.parser.parse_data(content, extension=".rda" if content.startswith(R_WORKSPACE) else ".rds")
        found = rdata.conversion.convert(parsed, classes, default_encoding="utf-8")
    frames = _frames_in(found, "")
    if not frames:
        raise InputError(f"{name} holds no data frame. In R, save the table itself, or write it as CSV.")
    return frames


def _frames_in(found: Any, path: str) -> dict[str, pd.DataFrame]:
    if isinstance(found, pd.DataFrame):
        return {path: found}
    inner = found.items() if isinstance(found, dict) and path.count("/") < 2 else ()
    return {key: frame for name, item in inner for key, frame in _frames_in(item, f"{path}/{name}".lstrip("/")).items()}


def read_frame(name: str, frame: pd.DataFrame) -> Grid:
    limits.check_shape(name, *frame.shape)
    with _errors(name, "R data"):
        return _grid(name, [(str(heading), values) for heading, values in frame.items()], len(frame))
