"""A typed table. Each column keeps its distinct cell texts once, so that work on text never touches every row."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats, Ints, Levels, Mask
from cpue_core.base.text import count, fold, fold_name, listing, natural_order, number_text, shorten, suggest

Selection = Ints | Mask | slice
EVERY = slice(None)


@dataclass(frozen=True, eq=False)
class Origin:
    """Where rows came from, in the row numbers that a spreadsheet would show."""

    name: str
    lines: Ints
    parts: tuple[tuple[str, int], ...] = ()
    """In a stacked table, each part's name and number of rows."""
    rows: Ints | None = None
    """Where only some rows of the stack are left, their places in it."""

    def take(self, rows: Ints) -> "Origin":
        return replace(self, lines=self.lines[rows], rows=rows if self.rows is None else self.rows[rows])

    def part_of(self, rows: Ints) -> Ints:
        """The place in `parts` of the part that each of these rows came from."""
        ends = np.cumsum([size for _, size in self.parts])
        return np.searchsorted(ends, rows if self.rows is None else self.rows[rows], side="right")

    def describe(self, rows: Ints | Mask) -> str:
        """ "rows 4, 7 and 12 of sets.csv"."""
        places, name = np.arange(len(self.lines))[rows], self.name
        first = places[:5]
        if self.parts and len(first):
            part = self.part_of(first)
            first, name = first[part == part[0]], self.parts[part[0]][0]
        more = f", and {len(places) - len(first):,} more" if len(places) > len(first) else ""
        return f"row{'s' if len(first) > 1 else ''} {listing(self.lines[first])} of {name}{more}"


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    origin: Origin
    codes: np.ndarray
    """Each row's place in `texts`; -1 is a missing value."""
    texts: pa.Array
    values: Floats
    """The number that each text stands for; NaN if it is none."""
    is_number: bool
    """Whether this is a column of numbers, perhaps with a few stray words."""
    ordered: bool = False
    """Whether `texts` stand in the order that levels should have."""
    doubt: str = ""
    """Why the column cannot be used until the user has settled something."""
    remarks: tuple[Note, ...] = ()
    """What the user should hear if the column is used."""
    hours: Floats | None = None
    """For each text of a column of times, or of dates with times, its hours since midnight; NaN for a plain number."""
    days: Floats | None = None
    """For each text of a column of dates, its day number."""
    is_date: bool = False
    made: bool = False
    """Whether the column was made from another, and is not in the file."""
    as_written: bool = False
    """Whether its numbers are ids or codes, so that 1.1 and 1.10, or 1 and 01, are two where it has both."""
    adds_up: bool = False
    """Whether an adapter made this amount so that its rows may simply be summed, however alike they look."""
    other_names: tuple[tuple[str, str], ...] = ()
    """Where an adapter made this column of species: each code and name that one goes by, folded, with its label."""
    is_quantity: bool = False
    """Whether the recipe says that they are not, even in a key."""
    user_order: bool = False
    """As `ordered`, for a column of the file: it was a pandas categorical."""

    def notes(self, *, as_factor: bool = False) -> list[Note]:
        """Its remarks, and for a factor the spellings that are merged."""
        groups = self.groups() if as_factor else np.zeros(0, np.intp)
        merged = []
        for group in np.flatnonzero(np.bincount(groups) > 1)[:200] if self.hours is None else ():
            if len(spellings := sorted(set(self.texts.filter(groups == group).to_pylist()))) > 1:
                merged.append(" = ".join(f'"{text}"' for text in spellings))
        text = f"Spellings merged in {self.name}: {listing(merged)}."
        return [*self.remarks, *([Note("spellings", text)] if merged else [])]

    def missing(self, rows: Selection = EVERY) -> Mask:
        return np.asarray(self.codes[rows] < 0)

    def spread(self, per_text: np.ndarray, missing: object, rows: Selection = EVERY) -> np.ndarray:
        """From a value for each distinct text to a value for each row."""
        return np.asarray(np.append(per_text, np.array(missing, per_text.dtype))[self.codes[rows]])

    def numbers(self, rows: Selection = EVERY) -> Floats:
        """NaN where missing. A word among these rows is an error."""
        if np.isnan(self.values).any():
            self.refuse(np.isnan(self.values), "is not a date" if self.made else "is not a number", rows)
        return self.spread(self.values, np.nan, rows)

    def refuse(self, bad_text: Mask, fault: str, rows: Selection = EVERY, cure: str = "") -> None:
        """Raise an error that quotes the first bad cell among these rows, if there is one."""
        if not bad_text.any():
            return
        bad = np.arange(len(self.codes))[rows][self.spread(bad_text, False, rows)]
        if len(bad):
            quoted = shorten(self.texts[self.codes[bad[0]]].as_py(), 40)
            like = " (or the like)" if len(np.unique(self.codes[bad])) > 1 else ""
            cure = cure or "Correct it, or declare it a missing-value code."
            raise InputError(f'{self.name} holds "{quoted}"{like}, which {fault}: {self.origin.describe(bad)}. {cure}')

    def spellings(self) -> pa.Array:
        """Each number as it is written, but with a decimal point, and 18.0 as 18."""
        plain = pc.replace_substring_regex(pc.utf8_lower(self.texts), r'^="|"$|[.,]0*$', "")
        return pc.replace_substring(plain, ",", ".")

    def twins(self) -> Floats:
        """The numbers that are written in more than one way."""
        shared = np.flatnonzero(pd.Index(self.values).duplicated(keep=False) & ~np.isnan(self.values))
        if not len(shared):
            return np.zeros(0)
        ways = pd.DataFrame({"value": self.values[shared], "text": self.spellings().take(shared).to_pandas()})
        values = ways.drop_duplicates()["value"]
        return np.asarray(values[values.duplicated()].unique())

    def keys(self, apart: Floats | None = None) -> pa.Array:
        """Each text as it is matched: whatever its case, and 18.0 as 18. The numbers in `apart`, by default the twins
        of a column of ids, go by their spelling.
        """
        apart = self.twins() if apart is None and self.as_written else apart
        words = pc.utf8_lower(self.texts)
        if self.days is not None and self.hours is not None:  # One date, however it is written.
            stamps = np.round(self.days * 86400 + np.nan_to_num(self.hours) * 3600)
            return pc.if_else(np.isnan(stamps), words, pc.cast(pa.array(stamps), pa.string()))
        numeric = ~np.isnan(self.values)
        keys = pc.if_else(numeric, pc.cast(pa.array(self.values + 0.0), pa.string()), words) if numeric.any() else words
        if apart is None or not len(apart):
            return keys
        return pc.if_else(np.isin(self.values, apart), self.spellings(), keys)

    def isin(self, wanted: Iterable[str | float]) -> Mask:
        """Which distinct texts are among `wanted`."""
        wanted = list(wanted)
        folded = [fold(value) for value in wanted]
        numbers = [float(value) for value in folded if natural_order(value)[0] == 0]
        texts = pc.utf8_lower(self.texts)
        if self.as_written:
            folded = [value.strip().lower() if isinstance(value, str) else fold(value) for value in wanted]
            twins = self.twins()
            numbers = np.setdiff1d(numbers, twins).tolist()
            texts = pc.if_else(np.isin(self.values, twins), self.spellings(), texts)
        by_text = pc.is_in(texts, value_set=pa.array(folded, pa.string()))
        return np.asarray(by_text.to_numpy(zero_copy_only=False) | np.isin(self.values, numbers))

    def groups(self) -> Ints:
        """For each distinct text, a number that it shares with its other spellings."""
        if not (self.as_written or np.isnan(self.values).any()):
            return np.unique(self.values, return_inverse=True)[1]
        return np.asarray(self.keys().dictionary_encode().indices.to_numpy(), np.intp)

    def level_count(self, rows: Selection = EVERY) -> int:
        return int(np.count_nonzero(np.bincount(self.spread(self.groups(), -1, rows) + 1, minlength=1)[1:]))

    def levels(self, rows: Selection = EVERY) -> Levels:
        """These rows as a factor. Spellings are merged under the commonest."""
        groups = self.groups()
        row_groups = self.spread(groups, -1, rows)
        used = np.bincount(row_groups + 1, minlength=len(groups) + 1)[1:] > 0
        chosen = np.flatnonzero(used[groups])
        shown = pc.if_else(np.isnan(self.values), self.texts, self.spellings()) if self.as_written else self.texts
        texts = shown.take(chosen).to_pylist()
        order = list(range(len(chosen)))
        if len(chosen) > used.sum():
            times = np.bincount(self.codes + 1, minlength=len(groups) + 1)[1:][chosen]
            order.sort(key=lambda at: (-times[at], texts[at]))
        labels: dict[int, str] = {}
        for at in order:
            value = self.values[chosen[at]]
            labels.setdefault(
                groups[chosen[at]], texts[at] if self.as_written or np.isnan(value) else number_text(value)
            )
        in_order = self.ordered or self.user_order
        ranked = list(labels) if in_order else sorted(labels, key=lambda group: natural_order(labels[group]))
        recode = np.full(len(groups) + 1, -1, np.intp)
        recode[ranked] = np.arange(len(ranked))
        return Levels(recode[row_groups], tuple(labels[group] for group in ranked))

    def series(self, rows: Selection = EVERY) -> pd.Series:
        """For showing and saving: numbers if every cell is one, else text."""
        if np.isnan(self.values).any() or self.is_date or self.as_written:
            codes = self.codes[rows]
            return pd.Series(self.texts.take(pa.array(codes, mask=codes < 0)), dtype="str", name=self.name)
        values = self.spread(self.values, np.nan, rows)
        whole = bool(((values == np.round(values)) & (np.abs(values) < 1e16)).all())
        return pd.Series(values.astype(np.int64) if whole else values, name=self.name)


@dataclass(frozen=True, eq=False)
class Table:
    origin: Origin
    columns: tuple[Column, ...]
    notes: tuple[Note, ...] = ()
    guessed: dict[str, Any] = field(default_factory=dict)
    """The recipe's reading keys that were worked out, where they are not the usual."""
    _by_name: dict[str, Column] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_by_name", {fold_name(column.name): column for column in self.columns})

    def __len__(self) -> int:
        return len(self.origin.lines)

    def __contains__(self, name: str) -> bool:
        return fold_name(name) in self._by_name

    def __getitem__(self, name: str) -> Column:
        if name not in self:
            raise InputError(f'{self.name} has no column "{name}". {suggest(name, self.names, "columns")}')
        column = self._by_name[fold_name(name)]
        if column.doubt:
            raise InputError(column.doubt)
        return column

    def get(self, name: str) -> Column | None:
        """A column even if it is in doubt: for looking at, not for computing with."""
        return self._by_name.get(fold_name(name))

    def spelling(self, name: str) -> str:
        """As the table has it, or as given if there is no such column."""
        column = self.get(name)
        return column.name if column else name

    def adds_up(self, name: str) -> bool:
        return (column := self.get(name)) is not None and column.adds_up

    @property
    def name(self) -> str:
        return self.origin.name

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def with_column(self, column: Column) -> "Table":
        """With this column added, or put in the place of one of the same name."""
        return replace(self, columns=tuple((self._by_name | {fold_name(column.name): column}).values()))

    def frame(self, rows: Selection = EVERY) -> pd.DataFrame:
        return pd.DataFrame({column.name: column.series(rows) for column in self.columns})

    def describe(self) -> str:
        columns = sum(not column.made for column in self.columns)
        return f"{self.name}: {count(len(self), 'row')}, {count(columns, 'column')}"


def labelled_column(name: str, origin: Origin, levels: Levels) -> Column:
    """A factor as a column, with its levels kept in their order."""
    texts = pa.array(levels.labels, pa.string())
    return Column(name, origin, levels.codes, texts, np.full(len(texts), np.nan), is_number=False, ordered=True)


def number_column(name: str, origin: Origin, values: Floats) -> Column:
    codes, distinct = pd.factorize(values)
    return Column(name, origin, codes, pa.array(distinct).cast(pa.string()), distinct, is_number=True, made=True)
