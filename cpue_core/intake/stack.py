"""Several tables as one, with a column that tells them apart."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats, Levels
from cpue_core.base.text import fold_name, listing
from cpue_core.intake import limits
from cpue_core.intake.table import Column, Origin, Table, labelled_column

SOURCE = "source"


def stack(tables: Sequence[Table], labels: Sequence[str]) -> Table:
    sizes = [len(table) for table in tables]
    name = f"{tables[0].name} and {len(tables) - 1} more"
    origin = Origin(
        name, np.concatenate([table.origin.lines for table in tables]), tuple((t.name, len(t)) for t in tables)
    )
    names = {fold_name(name): name for table in reversed(tables) for name in table.names}
    order = list(dict.fromkeys(fold_name(name) for table in tables for name in table.names))
    limits.check_shape(name, sum(sizes), len(order))
    for table in tables[1:]:
        if not any(name in table for name in tables[0].names):
            raise InputError(f"{table.name} shares no column with {tables[0].name}, so the two cannot be stacked.")
    columns = [_stacked(names[key], tables, origin) for key in order]
    distinct = list(dict.fromkeys(labels))
    source = Levels(np.repeat([distinct.index(label) for label in labels], sizes), tuple(distinct))
    columns.append(labelled_column(f"{SOURCE} table" if SOURCE in names else SOURCE, origin, source))
    notes = _condensed([note for table in tables for note in table.notes])
    notes.append(Note("stacked", f"Stacked into one table, told apart by {columns[-1].name}: {listing(distinct, 5)}."))
    agreed = {
        key: value for key, value in tables[0].guessed.items() if all(t.guessed.get(key) == value for t in tables)
    }
    return Table(origin, tuple(columns), tuple(notes), agreed)


def _condensed(notes: list[Note]) -> list[Note]:
    """Of many notes, every warning and skipped row is told, and one of each other kind."""
    if len(notes) <= 6:
        return notes
    told = [note for note in notes if note.warning or note.code == "row-skipped"]
    first = {note.code: note for note in reversed(notes)}
    times = Counter(note.code for note in notes)
    return told + [
        replace(note, finding=f"{note.finding} Likewise in {times[code] - 1} more.") if times[code] > 1 else note
        for code, note in first.items()
        if note not in told
    ]


def _stacked(name: str, tables: Sequence[Table], origin: Origin) -> Column:
    parts = [table.get(name) for table in tables]
    present = [part for part in parts if part is not None]
    starts = np.cumsum([0, *(len(part.texts) if part else 0 for part in parts)])
    codes = [
        np.full(len(table), -1) if part is None else np.where(part.codes < 0, -1, part.codes + start)
        for table, part, start in zip(tables, parts, starts, strict=False)
    ]

    def joined(field: str) -> Floats | None:
        """NaN for the texts of a part that holds no times, or no dates."""
        arrays = [getattr(part, field) for part in present]
        in_doubt = any(part.is_date and array is None for part, array in zip(present, arrays, strict=True))
        if in_doubt or all(array is None for array in arrays):
            return None
        pairs = zip(present, arrays, strict=True)
        return np.concatenate([np.full(len(part.texts), np.nan) if array is None else array for part, array in pairs])

    remarks = list(dict.fromkeys(remark for part in present for remark in part.remarks))
    if lacking := [table.name for table, part in zip(tables, parts, strict=True) if part is None]:
        remarks.append(
            Note("stack-gap", f"{name} is not a column of {listing(lacking, 3)}, so it is missing there.", warning=True)
        )
    return Column(
        name,
        origin,
        np.concatenate(codes).astype(np.int32),
        pa.concat_arrays([part.texts for part in present]),
        np.concatenate([part.values for part in present]),
        any(part.is_number for part in present),
        doubt=next((part.doubt for part in present if part.doubt), ""),
        remarks=tuple(remarks),
        hours=joined("hours"),
        days=joined("days"),
        is_date=any(part.is_date for part in present),
        made=all(part.made for part in present),
        as_written=any(part.as_written for part in present),
    )
