"""A published index, from a table of years, values and perhaps CVs."""

import re

import numpy as np

from cpue_core.base.errors import InputError
from cpue_core.base.levels import Floats, Mask
from cpue_core.base.steps import quarter_step, step_name, year_listing
from cpue_core.base.text import listing
from cpue_core.intake.table import Column, Table
from cpue_core.recipe.published import Published

YEARS = ("year", "yr", "years", "fishing year", "survey year")
VALUES = (
    *("value", "index", "scaled", "scaled index", "standardized index", "standardised index", "relative index"),
    *("published", "published index", "standardized", "standardised", "standardized cpue", "estimate", "cpue"),
)
CVS = ("cv", "c v", "cv index", "index cv", "coefficient of variation")
QUARTERS = ("quarter", "qtr")
BESIDE = (
    *QUARTERS,
    *("series", "n", "positives", "frequency", "nominal", "nominal sd", "nominal cv", "nominal scaled"),
    *("lcl", "ucl", "lower", "upper", "se", "sd"),
)
"""The other columns of an index table, which are not used."""
MOST_USUAL_CV = 3
"""A median above this is taken for a percentage."""


def _words(column: Column) -> str:
    return " ".join(re.findall(r"[^\W_]+", column.name.lower()))


def _own_columns(table: Table) -> list[Column]:
    return [column for column in table.columns if not column.made]


def named(table: Table, names: tuple[str, ...]) -> Column | None:
    return next((column for name in names for column in _own_columns(table) if _words(column) == name), None)


def is_published(table: Table) -> bool:
    """Whether it has an index table's columns and no others. Without CVs, it could also be stations or a covariate."""
    year, value = named(table, YEARS), named(table, VALUES)
    known = (*YEARS, *VALUES, *CVS, *BESIDE)
    if year is None or value is None or any(_words(column) not in known for column in _own_columns(table)):
        return False
    return has_cvs(table) or (len(year.texts) == len(table) and not (value.values < 0).any())


def has_cvs(table: Table) -> bool:
    return named(table, CVS) is not None


def value_column(table: Table) -> Column:
    """The one with a value's name, or else the only one that can be it."""
    others = [column for column in _own_columns(table) if _words(column) not in (*YEARS, *CVS, *BESIDE)]
    if found := named(table, VALUES) or (others[0] if len(others) == 1 else None):
        return found
    raise InputError(
        f"It is not clear which column of {table.name} is the index: it has {listing(table.names)}. "
        'Name that column "value".'
    )


def read_published(table: Table) -> Published:
    """A year with a blank value has no index."""
    if (year := named(table, YEARS)) is None:
        raise InputError(f'{table.name} has no column of years: it has {listing(table.names)}. Name one "year".')
    values = _numbers(table, value_column(table))
    given = ~np.isnan(values)
    years, cvs = _years(table, year, given), _cvs(table)[given]
    return Published(
        values=tuple(sorted(zip(years, values[given].tolist(), strict=True))),
        cvs=tuple(sorted((at, cv) for at, cv in zip(years, cvs.tolist(), strict=True) if not np.isnan(cv))),
    )


def _numbers(table: Table, column: Column) -> Floats:
    column.refuse(np.isnan(column.values), "is not a number", cure="Correct it, or leave the cell empty.")
    return table[column.name].numbers()


def are_years(values: Floats) -> Mask:
    return (values % 1 == 0) & (values >= 1000) & (values <= 2999)


def read_steps(table: Table, column: Column, given: Mask) -> Floats:
    """The years of these rows, or their quarters if the table has them."""
    column.refuse(
        ~are_years(column.values), "is not a year", given, "Give four digits; for 2019/20, the year of its start."
    )
    if (blank := column.missing() & given).any():
        raise InputError(f"A value has no year: {table.origin.describe(blank)}. Fill it in, or remove the row.")
    years = column.numbers(given)
    if quarter := named(table, QUARTERS):
        quarter.refuse(~np.isin(quarter.values, (1, 2, 3, 4)), "is not a quarter", given, "Give 1 to 4.")
        if (blank := quarter.missing() & given).any():
            raise InputError(f"A value has no quarter: {table.origin.describe(blank)}. Fill it in, or remove the row.")
        years = quarter_step(years, quarter.numbers(given))
    return years


def _years(table: Table, column: Column, given: Mask) -> list[str]:
    years = read_steps(table, column, given)
    distinct, times = np.unique(years, return_counts=True)
    if (times > 1).any():
        raise InputError(
            f"{table.name} has several values for {year_listing(distinct[times > 1].astype(int))}. "
            "Keep one series, with one row a year, or a quarter."
        )
    return list(map(step_name, years))


def _cvs(table: Table) -> Floats:
    column = named(table, CVS)
    if column is None or column.missing().all():
        return np.full(len(table), np.nan)
    cvs = _numbers(table, column) / (100 if "%" in column.name else 1)
    if (usual := np.nanmedian(cvs)) > MOST_USUAL_CV:
        raise InputError(
            f"The CVs in {table.name} are about {usual:.3g}, which looks like a percentage. "
            'Give 0.25 for 25%, or name the column "CV %".'
        )
    return cvs
