"""Matching rows of one table to rows of another by key columns."""

from collections.abc import Container, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats, Ints
from cpue_core.base.text import count, fold, listing
from cpue_core.intake.table import Column, Selection, Table
from cpue_core.intake.values.numbers import matches


def as_ids(columns: Sequence[Column]) -> list[Column]:
    """Key columns, each taken as written if a number would lose its decimals, or if some rows differ only in how it
    spells a number.
    """
    columns = list(columns)
    for at, column in enumerate(columns):
        if column.made or column.is_date or column.hours is not None or column.is_quantity:
            continue
        if matches(column.texts.filter(column.values % 1 > 0), r"0$|\d{10}$").any():
            columns[at] = replace(column, as_written=True)
        elif len(column.twins()):
            merged, apart = (
                [*columns[:at], replace(column, as_written=written), *columns[at + 1 :]] for written in (False, True)
            )
            columns = apart if _codes(apart)[0].max() > _codes(merged)[0].max() else merged
    return columns


def with_ids(table: Table, key: Sequence[str], notes: list[Note]) -> Table:
    """The table with its id columns marked, so that filters, factors and saved tables tell ids apart as joins do."""
    for column in as_ids([table[name] for name in key]):
        table = table.with_column(column)
        if column.as_written and len(twins := column.twins()):
            text = f"In {column.name} of {table.name}, ids such as {_ways(column, twins[0])} are taken as different."
            notes.append(Note("ids-as-written", text))
    return table


def _ways(column: Column, number: float) -> str:
    return listing(f'"{text}"' for text in column.spellings().filter(column.values == number).unique().to_pylist())


def _apart(own: Column, other: Column | None) -> Floats:
    """The numbers that go by their spelling. Leading zeros alone, in `other`, do not make a second id."""
    apart = own.twins() if own.as_written else np.zeros(0)
    if other is None or not other.as_written:
        return apart
    theirs = other.twins()
    apart = np.union1d(apart, theirs[theirs % 1 != 0])
    if own.as_written and len(apart) and _keeps_zeros(own) and _keeps_zeros(other):
        apart = np.union1d(apart, own.values[own.values % 1 > 0])
    return apart


def _keeps_zeros(column: Column) -> bool:
    """Whether it writes both x.1 and x.10, so that its decimals are neither trimmed nor padded."""
    return bool(matches(column.texts, r"[.,][1-9]$").any() and matches(column.texts, r"[.,]\d*[1-9]0+$").any())


def known_as(name: str | float, known: Container[str]) -> str:
    """A name as it is matched: as written, in lower case, if `known` has it so; else with 18.0 as 18."""
    return name.strip().lower() if isinstance(name, str) and name.strip().lower() in known else fold(name)


def key_codes(own: Sequence[Column], other: Sequence[Column] = ()) -> tuple[Ints, Ints]:
    """A number for each distinct key of `own`, by first appearance, at its rows and at the rows of `other`.

    -1 marks a key with a missing part, and in `other` one that `own` does not have.
    """
    return _codes(as_ids(own), as_ids(other))


def _codes(own: Sequence[Column], other: Sequence[Column] = ()) -> tuple[Ints, Ints]:
    left = np.zeros(len(own[0].codes), np.intp)
    right = np.zeros(len(other[0].codes) if other else 0, np.intp)
    for at, column in enumerate(own):
        apart = _apart(column, other[at] if other else None)
        encoded = column.keys(apart).dictionary_encode()
        size, part = len(encoded.dictionary), column.spread(encoded.indices.to_numpy(), -1)
        known = (left >= 0) & (part >= 0)
        codes, distinct = pd.factorize(left[known] * size + part[known])
        left = np.full(len(left), -1, np.intp)
        left[known] = codes
        if other:
            found = pc.index_in(other[at].keys(apart), value_set=encoded.dictionary).fill_null(-1).to_numpy()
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
    parts = [column.levels(rows) for column in as_ids([table[name] for name in key])]
    labels = [np.array([*part.labels, ""], object)[part.codes] for part in parts]
    return [between.join(words) for words in zip(*labels, strict=True)]


def require_unique(table: Table, key: Sequence[str], what: str, cure: str) -> None:
    codes = key_codes([table[name] for name in key])[0]
    times = np.bincount(codes[codes >= 0])
    if (times > 1).any():
        rows = np.flatnonzero(codes == np.argmax(times > 1))
        first = table[key[-1]]
        if not first.as_written and matches(first.texts.take(first.codes[rows[:1]]), r"^\d+[.,]\d$|E\+").any():
            cure += " A spreadsheet may have turned ids into numbers, as 1.10 into 1.1: if so, save them again as text."
        raise InputError(
            f"The {what} ({', '.join(key)}) is repeated: {key_texts(table, key, rows[:1])[0]} is in "
            f"{table.origin.describe(rows)}, and {int((times > 1).sum()):,} in all are not unique. {cure}"
        )


def respelled_keys(own: Column, other: Column) -> list[Note]:
    """Notes on the keys of `other` that match only in another spelling, or may have lost the one that matters."""
    # Only a column with no repeats is surely a whole key; `with_ids` has marked the parts of a longer one.
    own = as_ids([own])[0] if len(own.texts) == len(own.codes) else own
    other = as_ids([other])[0]
    return [*_lost_spellings(own, other), *_respelled(own, other)]


def _lost_spellings(own: Column, other: Column) -> list[Note]:
    """A warning where `own` has 1.1 and 1.10, and `other` never has two such ids, as after a spreadsheet."""
    twins = own.twins() if own.as_written else np.zeros(0)
    doubtful = np.isin(other.values, twins)
    if not doubtful.any() or np.isin(other.twins(), twins).any():
        return []
    rows = other.spread(doubtful, False)
    text = (
        f"{own.name} of {own.origin.name} has ids that differ only in how a number is written, such as "
        f"{_ways(own, other.values[doubtful][0])}, but {other.name} of {other.origin.name} has only one of each such "
        f"pair. If a spreadsheet turned its ids into numbers, up to {count(rows.sum(), 'row')} went to the wrong id or "
        f"to none: {other.origin.describe(rows)}."
    )
    return [Note("ids-lost", text, "Save that table again from its source, with the ids as text.", warning=True)]


def _respelled(own: Column, other: Column) -> list[Note]:
    inexact = np.flatnonzero(~pc.is_in(other.texts, value_set=own.texts).to_numpy(zero_copy_only=False))
    if not len(inexact):
        return []
    apart = _apart(own, other)
    found = pc.index_in(other.keys(apart).take(inexact), value_set=own.keys(apart)).fill_null(-1).to_numpy()
    pairs = list(zip(inexact[found >= 0][:3], found[found >= 0], strict=False))
    shown = ", ".join(f'"{other.texts[theirs].as_py()}" as "{own.texts[ours].as_py()}"' for theirs, ours in pairs)
    keys = count((found >= 0).sum(), "key")
    text = f"In {other.name} of {other.origin.name}, {keys} matched in another spelling: {shown}."
    # Where decimals are part of the ids, 1.10 may be a haul that `own` lacks, and not its 1.1.
    risky = (own.as_written or other.as_written) and bool((other.values[inexact[found >= 0]] % 1 > 0).any())
    return [Note("spellings", text, "Check that these are the same." if risky else "", warning=risky)] if pairs else []
