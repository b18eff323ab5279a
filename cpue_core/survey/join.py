"""Matching rows of one table to rows of another by key columns."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from cpue_core.errors import InputError, Note
from cpue_core.intake.table import Column, Selection, Table
from cpue_core.levels import Ints
from cpue_core.text import count


def key_codes(own: Sequence[Column], other: Sequence[Column] = ()) -> tuple[Ints, Ints]:
    """A number for each distinct key of `own`, by first appearance, at its rows and at the rows of `other`.

    -1 marks a key with a missing part, and in `other` one that `own` does not have.
    """
    left = np.zeros(len(own[0].codes), np.intp)
    right = np.zeros(len(other[0].codes) if other else 0, np.intp)
    for at, column in enumerate(own):
        encoded = column.keys().dictionary_encode()
        size, part = len(encoded.dictionary), column.spread(encoded.indices.to_numpy(), -1)
        known = (left >= 0) & (part >= 0)
        codes, distinct = pd.factorize(left[known] * size + part[known])
        left = np.full(len(left), -1, np.intp)
        left[known] = codes
        if other:
            found = pc.index_in(other[at].keys(), value_set=encoded.dictionary).fill_null(-1).to_numpy()
            part = other[at].spread(found, -1)
            right = pd.Index(distinct).get_indexer(np.where((right >= 0) & (part >= 0), right * size + part, -1))
    return left, right


def first_rows(codes: Ints) -> Ints:
    """The first row of each key, for codes from `key_codes`."""
    rows = np.flatnonzero(codes >= 0)[::-1]
    first = np.zeros(codes.max(initial=-1) + 1, np.intp)
    first[codes[rows]] = rows
    return first


def match_rows(own: Sequence[Column], other: Sequence[Column]) -> Ints:
    """For each row of `other`, the first row of `own` with its key, or -1."""
    left, right = key_codes(own, other)
    return np.asarray(np.append(first_rows(left), -1)[right])


def key_texts(table: Table, key: Sequence[str], rows: Selection, between: str = " / ") -> list[str]:
    """Keys as the user reads them. Without key columns a row goes by its number."""
    if not key:
        origin = table.origin
        part = origin.part_of(np.arange(len(origin.lines))[rows])
        names = [f" of {name}" for name, _ in origin.parts] or [""]
        return [f"row {line}{names[at]}" for line, at in zip(origin.lines[rows], part, strict=True)]
    parts = [table[name].levels(rows) for name in key]
    labels = [np.array([*part.labels, ""], object)[part.codes] for part in parts]
    return [between.join(words) for words in zip(*labels, strict=True)]


def require_unique(table: Table, key: Sequence[str], what: str, cure: str) -> None:
    codes = key_codes([table[name] for name in key])[0]
    times = np.bincount(codes[codes >= 0])
    if (times > 1).any():
        rows = np.flatnonzero(codes == np.argmax(times > 1))
        raise InputError(
            f"The {what} ({', '.join(key)}) is repeated: {key_texts(table, key, rows[:1])[0]} is in "
            f"{table.origin.describe(rows)}, and {int((times > 1).sum()):,} in all are not unique. {cure}"
        )


def respelled_keys(own: Column, other: Column) -> list[Note]:
    """A note on the keys of `other` that match only in another spelling."""
    inexact = np.flatnonzero(~pc.is_in(other.texts, value_set=own.texts).to_numpy(zero_copy_only=False))
    if not len(inexact):
        return []
    found = pc.index_in(other.keys().take(inexact), value_set=own.keys()).fill_null(-1).to_numpy()
    pairs = list(zip(inexact[found >= 0][:3], found[found >= 0], strict=False))
    shown = ", ".join(f'"{other.texts[theirs].as_py()}" as "{own.texts[ours].as_py()}"' for theirs, ours in pairs)
    keys = count((found >= 0).sum(), "key")
    text = f"In {other.name} of {other.origin.name}, {keys} matched in another spelling: {shown}."
    return [Note("spellings", text)] if pairs else []
