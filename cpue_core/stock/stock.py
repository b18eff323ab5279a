"""What the user holds of a stock: named series, each with the group's verdict."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import pandas as pd

from cpue_core.base.errors import InputError
from cpue_core.base.text import fold_name, free_name, suggest
from cpue_core.intake.files import DataFile
from cpue_core.recipe import Recipe

Row = tuple[int, float | None, float | None]
"""A step, its index and its CV. None marks a blank, so that equal tables compare equal."""


@dataclass(frozen=True)
class Entry:
    """An analysis (a `recipe` with its `files` as they were), or else the `rows` of an index made elsewhere."""

    name: str
    recipe: Recipe | None = None
    files: tuple[DataFile, ...] = ()
    awaited: tuple[tuple[str, str], ...] = ()
    """The name and checksum of each file that a bundle left out."""
    region: str = ""
    """If the series is the total of one of the analysis's regions."""
    rows: tuple[Row, ...] = ()
    cv: float | None = None
    """For the years that have none of their own."""
    source: str = ""
    """Where the rows came from, and which column was taken for what."""
    doubt: str = ""
    """What had to be assumed in reading them."""
    problem: str = ""
    """Why it could not be read."""
    used: bool = True
    verdict: str = ""
    reasons: str = ""
    fleet: int | None = None
    month: float | None = None
    is_biomass: bool | None = None
    """None leaves it to the analysis."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", " ".join(self.name.split()))
        if not self.name:
            raise InputError("A series needs a name. Type one.")
        if self.cv is not None and not 0 < self.cv <= 3:
            raise InputError(f"The CV of {self.name} is {self.cv:g}. Give one above 0 and up to 3: 0.25 for 25%.")
        if self.fleet is not None and self.fleet < 1:
            raise InputError(f"The fleet of {self.name} is {self.fleet}. Give 1 or more.")
        if self.month is not None and not 1 <= self.month < 13:
            raise InputError(f"The month of {self.name} is {self.month:g}. Give one from 1 to under 13.")

    @classmethod
    def of_table(cls, name: str, table: pd.DataFrame, **others: Any) -> Self:
        """From the columns `year` (the steps), `index` and `cv`."""
        cells = zip(table["year"], table["index"], table["cv"], strict=True)
        return cls(name, rows=tuple((int(year), _cell(index), _cell(cv)) for year, index, cv in cells), **others)

    @property
    def table(self) -> pd.DataFrame:
        """The rows, as they were given."""
        return pd.DataFrame(self.rows, columns=["year", "index", "cv"], dtype=float).astype({"year": int})


def _cell(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


@dataclass(frozen=True)
class Stock:
    title: str = ""
    entries: tuple[Entry, ...] = ()
    authors: str = ""
    first_year: int | None = None
    last_year: int | None = None
    """With `first_year`, the span of the assessment's catches."""

    def __post_init__(self) -> None:
        seen = set()
        for name in self.names:
            if fold_name(name) in seen:
                raise InputError(f'There is already a series named "{name}". Choose another name, or remove that one.')
            seen.add(fold_name(name))

    @property
    def names(self) -> list[str]:
        return [entry.name for entry in self.entries]

    def entry(self, name: str) -> Entry:
        if name not in self.names:
            raise InputError(f'The stock has no series "{name}". {suggest(name, self.names, "series")}')
        return self.entries[self.names.index(name)]

    def free_name(self, name: str) -> str:
        """The name, with a number after it if it is taken."""
        return free_name(" ".join(name.split()), self.names)

    def with_entry(self, entry: Entry) -> Self:
        return replace(self, entries=(*self.entries, entry))

    def without(self, name: str) -> Self:
        return replace(self, entries=tuple(entry for entry in self.entries if entry.name != name))

    def changed(self, name: str, /, **changes: Any) -> Self:
        old = self.entry(name)
        return replace(self, entries=tuple(replace(old, **changes) if own is old else own for own in self.entries))

    def renamed(self, name: str, new: str) -> Self:
        return self.changed(name, name=new)
