"""Which column of a table of indices is what, by its heading."""

import re
from dataclasses import dataclass

import numpy as np

from cpue_core.base.errors import InputError
from cpue_core.base.text import listing
from cpue_core.intake.table import Column, Table
from cpue_core.survey.published import BESIDE, CVS, QUARTERS, VALUES, YEARS, are_years, named

_ERRORS = {
    "log-se": (
        *("log se", "se log", "logse", "selog", "se of log", "se ln", "ln se", "log sd", "sd log", "sdlog", "logsd"),
        *("log scale se", "se log scale", "log standard error", "se of ln", "lnse"),
    ),
    "cv": (*CVS, "cvs", "rse", "pse"),
    "se": ("standard error", "std error", "std err", "stderr", "se", "s e", "sd", "standard deviation", "error"),
}
_SERIES = ("series", "name", "fleet", "survey", "index name", "index")
_UNUSED = (
    *("n", "nominal", "observed", "lcl", "ucl", "lci", "uci", "lower", "upper", "lwr", "upr", "ci", "limit"),
    *("positives", "frequency", "proportion positive", "ppos", "month", "effort", "stations", "hauls", "trips"),
)
"""Words of the columns that stand beside an index."""
PHRASES = (*YEARS, *VALUES, *BESIDE, *_UNUSED, *(word for words in _ERRORS.values() for word in words), "nominal cpue")


@dataclass(frozen=True, eq=False)
class Pair:
    name: str
    """What its heading has besides a word such as "index"."""
    value: Column
    error: Column | None = None
    kind: str = ""
    """As the error's heading states it."""


@dataclass(frozen=True, eq=False)
class IndexColumns:
    year: Column
    series: Column | None
    pairs: list[Pair]
    unused: list[str]


def _take(heading: str, phrases: tuple[str, ...]) -> str | None:
    """The rest of the heading, if it has one of these phrases as whole words."""
    for phrase in sorted(phrases, key=len, reverse=True):
        pattern = r"(?<![^\W_])" + r"[\W_]+".join(phrase.split()) + r"(?![^\W_])"
        if found := re.search(pattern, heading, re.IGNORECASE):
            return f"{heading[: found.start()]} {heading[found.end() :]}"
    return None


def _stem(heading: str) -> str:
    heading = re.sub(r" #\d+$|\(\s*%?\s*\)|%|\bpercent\b", "", heading)
    while (rest := _take(heading, VALUES)) is not None:
        heading = rest
    return " ".join(re.sub(r"\(\s*\)|^\s*of( the)?\b", "", heading).split()).strip(" ._-:,")


def _key(stem: str) -> list[str]:
    return re.findall(r"[^\W_]+", stem.lower())


def error_in(heading: str) -> tuple[str, str] | None:
    """The kind of error that it names, and the series."""
    for kind, phrases in _ERRORS.items():
        if (rest := _take(heading, phrases)) is not None:
            return kind, _stem(rest)
    return None


def _is_error(column: Column, columns: list[Column]) -> bool:
    """In "SE Atlantic" the letters are a place's, unless there is a column "Atlantic" too."""
    found = error_in(column.name)
    if found is None or not found[1] or found[0] != "se":
        return found is not None
    return _names_another(found[1], column, columns)


def _names_another(stem: str, column: Column, columns: list[Column]) -> bool:
    return any(_key(_stem(other.name)) == _key(stem) for other in columns if other is not column)


def _is_beside(column: Column, columns: list[Column]) -> bool:
    """ "Lower 95% CI" and "Trawl lower" are no indices, but "Lower Bay" is one."""
    rest = column.name
    while (shorter := _take(rest, _UNUSED)) is not None:
        rest = shorter
    stem = _stem(rest)
    return rest != column.name and (not re.search(r"[^\W\d_]", stem) or _names_another(stem, column, columns))


def layout(table: Table) -> IndexColumns:
    year = named(table, YEARS) or next((own for own in table.columns[:2] if _holds_years(own)), None)
    if year is None:
        raise InputError(
            f'{table.name} has no column of years: it has {listing(table.names)}. Put the years in one, named "year".'
        )
    rest = [column for column in table.columns if column not in (year, named(table, QUARTERS))]
    series = _series_column(table, year, rest)
    columns = [own for own in rest if own is not series and not _is_row_count(own, table)]
    errors = [own for own in columns if _is_error(own, columns)]
    numbers = [own for own in columns if own not in errors and not np.isnan(own.values).all()]
    values = _values(numbers)
    if not values:
        taken = f" By its heading, {errors[0].name} holds errors." if errors else ""
        raise InputError(
            f"There is no column of values in {table.name}: it has {listing(table.names)}.{taken} "
            'Put the values in one, named "index".'
        )
    pairs = [_pair(value, errors, numbers, columns, alone=len(values) == 1) for value in values]
    used = [year, series, *(own for pair in pairs for own in (pair.value, pair.error))]
    return IndexColumns(year, series, pairs, [own.name for own in rest if own not in used])


def _holds_years(column: Column) -> bool:
    return column.is_number and bool(are_years(column.values).all())


def _is_row_count(column: Column, table: Table) -> bool:
    """R and pandas write their row numbers as a first column."""
    counts = column is table.columns[0] and len(column.values) == len(table) > 1
    return counts and column.values[0] in (0, 1) and bool((np.diff(column.values) == 1).all())


def _series_column(table: Table, year: Column, rest: list[Column]) -> Column | None:
    words = [own for own in rest if not own.is_number and len(own.texts) and np.isnan(own.values).mean() > 0.5]
    repeated = len(year.texts) < len(table) and named(table, QUARTERS) is None
    for name in _SERIES:
        own = named(table, (name,))
        if own and (own in words or (name in ("series", "fleet") and (repeated or len(own.texts) == 1))):
            return own
    filled = [own for own in words if not own.missing().any() and len(own.texts) <= len(table) / 2]
    return filled[0] if repeated and len(filled) == 1 else None


def _values(numbers: list[Column]) -> list[Column]:
    possible = [own for own in numbers if not _is_beside(own, numbers)] or numbers[: len(numbers) == 1]
    plain = [own for own in possible if not _stem(own.name)]
    if not plain:
        return possible
    # One index is often printed both as it is and scaled. Only a repeated heading is a second series.
    spelled = [" ".join(_key(own.name.split(" #")[0])) for own in plain]
    best = next((name for name in VALUES if name in spelled), spelled[0])
    return [own for own, name in zip(plain, spelled, strict=True) if name == best]


def _pair(value: Column, errors: list[Column], numbers: list[Column], columns: list[Column], *, alone: bool) -> Pair:
    """An error that names no series belongs to the last column of numbers before it."""
    stem, found = _stem(value.name), []
    for error in errors:
        kind, own = error_in(error.name) or ("", "")
        before = [other for other in columns[: columns.index(error)] if other in numbers]
        follows = bool(before) and before[-1] is value
        if (own and _key(own) == _key(stem)) or (not own and (follows or alone)):
            # An SE goes with the column that it follows: it may be that of the scaled index.
            scale = before[-1] if kind == "se" and before and not own and not _stem(before[-1].name) else value
            found.append((not (follows or own), kind != "cv", kind == "se", Pair(stem, scale, error, kind)))
    return min(found, key=lambda item: item[:3])[3] if found else Pair(stem, value)
