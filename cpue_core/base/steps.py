"""The steps of a series: years, or quarters of years.

A step is one integer, so that a series of either kind runs over a `range`. A year is itself. A quarter is a code that
no year can be, and is decoded where it leaves the program: here for words and files, and in `figures.axes` for ticks.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cpue_core.base.text import listing

_QUARTERS_FROM = 1_000_000
_QUARTERS_TO = _QUARTERS_FROM + 4 * 10_000
_STEP_COLUMNS = {"year": "quarter", "in_year": "in_quarter"}
ANNUAL_MEANS = (
    "A quarterly index is compared with a yearly one by its mean over each year's quarters. That mean has no limits, "
    "and a year that lacks one of the usual quarters has none."
)


def quarter_step(year: Any, quarter: Any) -> Any:
    """Of numbers or arrays. Quarters count from 1."""
    return _QUARTERS_FROM + 4 * year + quarter - 1


def is_quarter(step: float) -> bool:
    return bool(_QUARTERS_FROM <= step < _QUARTERS_TO)


def are_quarters(steps: Any) -> bool:
    values = np.asarray(steps, float)
    values = values[~np.isnan(values)]
    return bool(values.size) and is_quarter(values.min()) and is_quarter(values.max())


def in_years(steps: Any) -> Any:
    """As decimal years, for trends."""
    return (steps - _QUARTERS_FROM) / 4 if are_quarters(steps) else steps


def year_of(steps: Any) -> Any:
    return (steps - _QUARTERS_FROM) // 4 if are_quarters(steps) else steps


def quarter_of(steps: Any) -> Any:
    return (steps - _QUARTERS_FROM) % 4 + 1


def mid_year(years: Any) -> Any:
    """Where years stand on an axis of quarters."""
    return quarter_step(years, 2.5)


def step_name(step: float) -> str:
    """ "2001", or "2001 Q3"."""
    if not is_quarter(step):
        return str(int(step)) if step % 1 == 0 else str(step)
    return str(int(year_of(step))) + (f" Q{int(quarter_of(step))}" if step % 1 == 0 else "")


def step_of(name: str | int) -> int:
    year, _, quarter = str(name).partition(" Q")
    return int(quarter_step(int(year), int(quarter))) if quarter else int(year)


def steps_of(names: Iterable[str]) -> list[int]:
    return list(map(step_of, names))


def year_listing(years: Iterable[int | str]) -> str:
    """ "1999, 2001 to 2005 and 2010", or the same of quarters."""
    runs: list[list[int]] = []
    for year in sorted({step_of(year) if isinstance(year, str) else int(year) for year in years}):
        if runs and year == runs[-1][-1] + 1:
            runs[-1].append(year)
        else:
            runs.append([year])
    named = [list(map(step_name, run)) for run in runs]
    return listing([word for run in named for word in ([f"{run[0]} to {run[-1]}"] if len(run) > 2 else run)], 20)


def off_steps(steps: Any, surveyed: Any) -> Any:
    """Marks the steps that a survey skips by design, as one of every second year does. `steps` are consecutive.

    A survey that was due and was not made is not marked, so a true gap stays one.
    """
    steps, surveyed = np.asarray(steps, float), np.asarray(surveyed, bool)
    off, made = np.zeros(len(steps), bool), np.flatnonzero(surveyed)
    if len(made) < 3 or (np.diff(steps) != 1).any():
        return off
    gaps = np.diff(made)
    usual = np.sort(gaps)[(len(gaps) - 1) // 2]
    due = np.full(len(gaps), usual if (gaps == usual).sum() > 1 else 1)
    for at in range(len(gaps) - 2):  # A survey may change its rhythm. Three like gaps in a row are one.
        if gaps[at] == gaps[at + 1] == gaps[at + 2] > 1:
            due[at : at + 3] = gaps[at]
    for start, gap, every in zip(made, gaps, due, strict=False):
        off[start + 1 : start + gap] = True
        off[start + every : start + gap - every + 1 : every] = False
    return off


def step_noun(steps: Any) -> str:
    return "quarter" if are_quarters(steps) else "year"


def with_quarters(table: pd.DataFrame) -> pd.DataFrame:
    """For files: a column of quarters becomes `year` and `quarter`. A table of years is returned as it is."""
    for at, name in reversed([pair for pair in enumerate(table.columns.tolist()) if pair[1] in _STEP_COLUMNS]):
        column = table.iloc[:, at]
        if pd.api.types.is_numeric_dtype(column) and are_quarters(column):
            table = table.copy(deep=False)
            table.isetitem(at, year_of(column))
            table.insert(at + 1, _STEP_COLUMNS[name], quarter_of(column), allow_duplicates=True)
    return table


def with_steps(index: pd.DataFrame) -> pd.DataFrame:
    """The way back, for an index table."""
    if "quarter" not in index:
        return index
    return index.assign(year=quarter_step(index["year"], index["quarter"])).drop(columns="quarter")


def annual_means(series: pd.DataFrame) -> pd.DataFrame:
    """The usual quarters are those that half of the years have. Without one of them a year's mean would be biased."""
    year, quarter = year_of(series["year"]).rename("year"), quarter_of(series["year"]).rename("quarter")
    cells = series["index"].set_axis(pd.MultiIndex.from_arrays([year, quarter])).unstack()
    had = cells.notna().sum()
    index = cells.loc[:, had >= had.max() / 2].mean(axis=1, skipna=False)
    columns = {"index": index, "scaled": index / index.mean(), "cv": np.nan, "lcl": np.nan, "ucl": np.nan}
    return pd.DataFrame(columns).reset_index()


def are_mixed(series: Sequence[pd.DataFrame]) -> bool:
    return len({are_quarters(own["year"]) for own in series}) > 1


def on_one_step(series: Sequence[pd.DataFrame]) -> list[pd.DataFrame]:
    """As they are, unless some are by year and some by quarter."""
    mixed = are_mixed(series)
    return [annual_means(own) if mixed and are_quarters(own["year"]) else own for own in series]
