"""The recipe's sections that say what each table's columns are for. docs/recipe.md describes each key."""

import datetime
import math
import re
from contextlib import suppress
from dataclasses import dataclass

from cpue_core.base.errors import InputError
from cpue_core.base.text import fold, number_text, shorten
from cpue_core.recipe import formula
from cpue_core.recipe.base import Section, Value, require, require_choice, require_distinct
from cpue_core.recipe.source import Source, listed

EMPTY_STATIONS = ("zero", "leave-out-gaps", "leave-out")
DUPLICATES = ("keep", "once")


@dataclass(frozen=True)
class Filter(Section):
    name: str
    keep: tuple[Value, ...] | None = None
    drop: tuple[Value, ...] | None = None
    min: datetime.date | str | float | None = None
    max: datetime.date | str | float | None = None
    """Text is a date, and is kept as one."""

    def check(self) -> None:
        for end in ("min", "max"):
            if isinstance(text := getattr(self, end), str):
                object.__setattr__(self, end, self._date(end, text))
        require(
            any(rule is not None for rule in (self.keep, self.drop, self.min, self.max)),
            f"The filter on {self.name} has no rule. Give values or a bound (in a recipe: keep, drop, min or max).",
        )
        require(
            len({isinstance(end, datetime.date) for end in (self.min, self.max) if end is not None}) < 2,
            f"The filter on {self.name} has a date for one bound and a number for the other. Give two of a kind.",
        )
        low, high = self.bounds
        if self.min is not None and self.max is not None and low > high:
            raise InputError(
                f"The filter on {self.name} has min {bound_text(self.min)} above max {bound_text(self.max)}. Swap them."
            )

    def _date(self, end: str, text: str) -> datetime.date:
        with suppress(ValueError):
            if re.fullmatch(r"\d{4}-\d\d-\d\d", text.strip()):
                return datetime.date.fromisoformat(text.strip())
        raise InputError(
            f"The {end} of the filter on {self.name} must be a number, or a date such as 2019-06-15, "
            f'not "{shorten(text, 40)}".'
        )

    @property
    def by_date(self) -> bool:
        return any(isinstance(end, datetime.date) for end in (self.min, self.max))

    @property
    def bounds(self) -> tuple[float, float]:
        """As numbers: a date is its day number, and an open end is infinite."""
        low, high = (
            end.toordinal() if isinstance(end, datetime.date) else open_end if end is None else float(end)
            for end, open_end in ((self.min, -math.inf), (self.max, math.inf))
        )
        return low, high


def bound_text(bound: datetime.date | Value) -> str:
    return str(bound) if isinstance(bound, datetime.date | str) else number_text(bound)


@dataclass(frozen=True, kw_only=True)
class Computing(Source):
    """A table that may gain columns by arithmetic."""

    computed: tuple[tuple[str, str], ...] = ()

    def check(self) -> None:
        super().check()
        require_distinct((name for name, _ in self.computed), "the computed columns")
        for name, text in self.computed:
            require(bool(name.strip()), "A computed column needs a name. Give it one.")
            formula.parse(name, text)


@dataclass(frozen=True, kw_only=True)
class Stations(Computing):
    year: str
    year_starts: int = 1
    month: str | None = None
    quarter: str | None = None
    latitude: str | None = None
    longitude: str | None = None
    positions: str | None = None
    west: bool | None = None
    species_columns: tuple[str, ...] = ()
    disagreements: str = "refuse"
    overlap: str | None = None
    x: str | None = None
    y: str | None = None
    """Positions on a plane, in km."""
    step: str = "year"
    added: tuple[str, ...] = ()
    """Where a station has several rows, the columns that add up over them."""

    def check(self) -> None:
        super().check()
        require(
            1 <= self.year_starts <= 12,
            f"A year cannot start in month {self.year_starts}. Give 1 to 12 (in a recipe: year_starts).",
        )
        require_choice(self.step, ("year", "quarter"), "The step of the series")
        require_choice(self.positions or "degrees", ("degrees", "ddmm"), "The form of the positions")
        require_choice(self.disagreements, ("refuse", "missing"), "The rule for disagreements")
        require_choice(self.overlap or DUPLICATES[0], DUPLICATES, "The rule for overlapping tables")
        require_distinct(self.id, "the station id")


@dataclass(frozen=True, kw_only=True)
class Joined(Computing):
    """A table with any number of rows for a station."""

    species: str | tuple[str, ...] | None = None
    filters: tuple[Filter, ...] = ()

    def check(self) -> None:
        super().check()
        require(self.species != (), "The list of species columns is empty. Name a column, or leave the key out.")
        require_distinct(self.species_key, "the species columns")
        require_distinct((rule.name for rule in self.filters), "the filters on rows")

    @property
    def species_key(self) -> tuple[str, ...]:
        """The columns that together name a species."""
        return listed(self.species)


@dataclass(frozen=True, kw_only=True)
class Catch(Joined):
    amount: str | None = None
    repeated: bool | tuple[str, ...] | None = None
    duplicates: str | None = None
    empty_stations: str | None = None

    def check(self) -> None:
        super().check()
        require_choice(self.duplicates or DUPLICATES[0], DUPLICATES, "The rule for duplicates")
        require_choice(self.empty_stations or EMPTY_STATIONS[0], EMPTY_STATIONS, "The rule for empty stations")
        require(
            self.amount is not None or self.repeated_within is None,
            "A repeated total needs an amount column. Name one, or say that nothing is repeated.",
        )

    @property
    def repeated_within(self) -> tuple[str, ...] | None:
        """The columns that, with station and species, have one total; None if every row's amount is its own."""
        return self.repeated if isinstance(self.repeated, tuple) else () if self.repeated else None


@dataclass(frozen=True, kw_only=True)
class Lengths(Joined):
    length: str
    unit: str = ""
    count: str | None = None
    sex: str | None = None
    male: tuple[Value, ...] = ()
    female: tuple[Value, ...] = ()
    kind: str | None = None
    """The column that tells measured lengths from estimated ones."""
    estimated: tuple[Value, ...] = ()
    """Its values that mean estimated, where they are not the usual ones."""
    use_estimated: bool = True
    label: str = ""
    """The kind of length, such as "fork length"."""
    bin_width: float | None = None
    age: str | None = None
    measured: str | None = None
    """Where `count` was raised to the catch: the column of how many animals were measured at that length."""

    def check(self) -> None:
        super().check()
        both = set(map(fold, self.male)) & set(map(fold, self.female))
        require(not both, f"The sex code {min(both, default='')} is both male and female. Keep it in one list.")
        if self.bin_width is not None and not 1e-6 <= self.bin_width < math.inf:
            raise InputError(f"The bin width is {self.bin_width:g}. Give a length above 0, such as 10, or none.")


@dataclass(frozen=True, kw_only=True)
class Covariates(Source):
    """A further table of covariates. `id` is its key, and `on` the same key in the station table."""

    name: str
    on: tuple[str, ...] = ()
    years: str | None = None

    def check(self) -> None:
        super().check()
        require_choice(self.years or "fishing", ("fishing", "calendar"), f"The years of {self.name}")
        require(bool(self.id), f"The covariate table {self.name} needs id: the columns that it is joined by.")
        require(len(self.on) in (0, len(self.id)), f"In the covariate table {self.name}, on must be as long as id.")


@dataclass(frozen=True)
class Effort(Section):
    columns: tuple[str, ...] = ()
    per: float = 1.0
    unit: str = ""
    start: str | None = None
    end: str | None = None

    def check(self) -> None:
        require(0 < self.per < math.inf, f"The effort is divided by {self.per:g}. Give a number above 0, such as 100.")

    @property
    def divisor(self) -> float:
        """`per`, which may be left standing when the effort's columns are taken out, and then divides nothing."""
        return self.per if self.columns or self.start else 1.0

    @property
    def words(self) -> str:
        """Its factors in a sentence; empty if it has none."""
        return " × ".join([*self.columns, *([f"the hours from {self.start} to {self.end}"] if self.start else [])])

    @property
    def label(self) -> str:
        """The user's own unit, or else one made of the columns' names, which cannot go out of date."""
        factors = " × ".join([*self.columns, *(["hours"] if self.start else [])])
        if self.unit or not factors:
            return self.unit or "station"
        if self.per != 1:
            return f"{number_text(self.per)} {factors}"
        return factors[:-1].lower() if factors.lower() in ("days", "hours", "minutes", "hooks") else factors
