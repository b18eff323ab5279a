"""From a file to a typed table."""

import gzip
import io
import zlib

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from cpue_core.errors import InputError
from cpue_core.intake.files import DataFile
from cpue_core.intake.table import Column, Origin, Table

_NUMBER = r"^[+-]?(\d{1,15}(\.\d*)?|\.\d+)([eE][+-]\d{1,2})?$"


def read_table(file: DataFile) -> Table:
    try:
        content = gzip.decompress(file.content) if file.content.startswith(b"\x1f\x8b") else file.content
        names = csv.open_csv(io.BytesIO(content)).schema.names
        as_text = csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()))
        cells = csv.read_csv(io.BytesIO(content), convert_options=as_text)
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise InputError(f"{file.name} cannot be read as CSV ({error}). Save it as CSV in UTF-8.") from None
    origin = Origin(file.name, np.arange(len(cells)) + 2)
    return Table(origin, tuple(_column(name, origin, cells.column(at)) for at, name in enumerate(names)))


def _column(name: str, origin: Origin, cells: pa.ChunkedArray) -> Column:
    texts = pc.utf8_trim_whitespace(cells.combine_chunks())
    encoded = pc.if_else(pc.is_in(texts, value_set=pa.array(["", "NA"])), None, texts).dictionary_encode()
    texts, codes = encoded.dictionary, encoded.indices.fill_null(-1).to_numpy()
    numbers = pc.cast(pc.if_else(pc.match_substring_regex(texts, _NUMBER), texts, None), pa.float64())
    values = numbers.to_numpy(zero_copy_only=False)
    return Column(name.strip(), origin, codes, texts, values, bool(len(values) and np.isnan(values).mean() < 0.1))
