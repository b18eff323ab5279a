"""DataFrames as Parquet files in memory, so that they are read, checked and bundled as any table is."""

from __future__ import annotations

import pandas as pd
import pyarrow as pa
from pandas.api import types
from pyarrow import parquet

from cpue_core.base.errors import InputError, Note
from cpue_core.base.text import fold_name, listing, unique_name
from cpue_core.intake.files import DataFile
from cpue_core.intake.formats.typed_files import LEVELS_IN_ORDER
from cpue_core.recipe import Effort

UNNAMED_INDEX = "index"


class Frames:
    """The DataFrames of one call. One that is given in two roles is one file."""

    def __init__(self, *, keep_row_labels: bool = False) -> None:
        self.files: dict[str, DataFile] = {}
        self.notes: list[Note] = []
        self._given: dict[str, pd.DataFrame] = {}
        self._keep_row_labels = keep_row_labels

    def add(self, role: str, frame: object) -> str:
        """The name of its file."""
        if not isinstance(frame, pd.DataFrame):
            raise InputError(
                f"{role} must be a pandas DataFrame, not {type(frame).__name__}. Read or convert it with pandas first."
            )
        for name, given in self._given.items():
            if given is frame:
                return name
        if frame.empty:
            raise InputError(f"The DataFrame given as {role} is empty. Check how it was made, or leave it out.")
        name = unique_name(role, [taken.removesuffix(".parquet") for taken in self.files]) + ".parquet"
        columns = _columns(frame, keep_row_labels=self._keep_row_labels)
        if durations := [heading for heading, values in columns if types.is_timedelta64_dtype(values)]:
            self.notes.append(Note("durations", f"The durations in {listing(durations)} were taken in hours."))
        self._given[name], self.files[name] = frame, DataFile(name, _parquet(columns))
        return name

    def check_clocks(self, file: str, effort: Effort) -> None:
        """Times are read as the clock showed them, so a soak must start and end at one offset from UTC."""
        ends = {fold_name(name or "") for name in (effort.start, effort.end)}
        offsets = [
            values.dt.tz_localize(None) - values.dt.tz_convert(None)
            for heading, values in _columns(self._given[file], keep_row_labels=False)
            if fold_name(heading) in ends and isinstance(values.dtype, pd.DatetimeTZDtype)
        ]
        if len(offsets) == 2 and ((offsets[0] - offsets[1]).abs() > pd.Timedelta(0)).any():
            raise InputError(
                f"{effort.start} and {effort.end} are in different time zones, or span a change of the clocks. "
                "Add a column of the end less the start, and give that as the effort."
            )


def column_name(label: object) -> str:
    """The parts of a name from a MultiIndex are joined by spaces."""
    return " ".join(str(part) for part in (label if isinstance(label, tuple) else (label,)) if part != "")


def _columns(frame: pd.DataFrame, *, keep_row_labels: bool) -> list[tuple[str, pd.Series]]:
    """The index's levels come first. Whole numbers with no name only count the rows, unless the user says otherwise."""
    columns = [(column_name(label), values.reset_index(drop=True)) for label, values in frame.items()]
    levels = []
    for at, label in enumerate(frame.index.names):
        values = pd.Series(frame.index.get_level_values(at))
        if label is None and frame.index.nlevels == 1 and types.is_integer_dtype(values) and not keep_row_labels:
            continue
        unnamed = UNNAMED_INDEX if frame.index.nlevels == 1 else f"level_{at}"
        name = unnamed if label is None else column_name(label)
        namesakes = [own for heading, own in columns if fold_name(heading) == fold_name(name)]
        if not any(own.equals(values) for own in namesakes):
            levels.append((f"{name} (index)" if namesakes else name, values))
    return levels + columns


def _parquet(columns: list[tuple[str, pd.Series]]) -> bytes:
    arrays = [_array(values) for _, values in columns]
    fields = [
        pa.field(name, array.type, metadata={LEVELS_IN_ORDER: b"yes"} if pa.types.is_dictionary(array.type) else None)
        for (name, _), array in zip(columns, arrays, strict=True)
    ]
    sink = pa.BufferOutputStream()
    parquet.write_table(pa.Table.from_arrays(arrays, schema=pa.schema(fields)), sink)
    return bytes(sink.getvalue())


def _array(values: pd.Series) -> pa.Array:
    """A dictionary only where the user has put the levels in an order of their own."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = values.cat.remove_unused_categories()
        codes, categories = values.cat.codes.to_numpy(), values.cat.categories
        places, levels = pa.array(codes, pa.int32(), mask=codes < 0), _array(pd.Series(categories))
        if pa.types.is_string(levels.type) and (values.cat.ordered or not categories.is_monotonic_increasing):
            return pa.DictionaryArray.from_arrays(places, levels)
        return levels.take(places)
    if isinstance(values.dtype, pd.SparseDtype):
        values = values.sparse.to_dense()
    if not isinstance(values.dtype, pd.PeriodDtype | pd.IntervalDtype):
        try:
            array = pa.array(values, from_pandas=True)
            if (plain := _plain(array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array)) is not None:
                return plain
        except (pa.ArrowException, OverflowError, TypeError):
            pass  # Numbers among words, or objects of another kind: each is taken as it prints.
    return pa.array(values.astype(object).map(str, na_action="ignore"), pa.string(), from_pandas=True)


def _plain(array: pa.Array) -> pa.Array | None:
    """As a type whose text the readers understand; None if there is none."""
    kind = array.type
    if pa.types.is_duration(kind):
        return pa.array(array.to_pandas() / pd.Timedelta(hours=1), from_pandas=True)
    if pa.types.is_timestamp(kind):  # The local clock, since the year and the time of day are local.
        return pa.array(array.to_pandas().dt.tz_localize(None), from_pandas=True)
    if pa.types.is_floating(kind):  # Adding 0 turns -0.0, which would be a second spelling, into 0.0.
        return pa.array(array.to_numpy(zero_copy_only=False).astype(float) + 0.0, from_pandas=True)
    if pa.types.is_large_string(kind) or pa.types.is_null(kind):
        return array.cast(pa.string())
    readable = (pa.types.is_integer, pa.types.is_string, pa.types.is_boolean, pa.types.is_date, pa.types.is_time)
    return array if any(test(kind) for test in readable) else None
