"""What a report card flags. Each test is at 5% for the whole series, however long that is."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtr

from cpue_core.base.steps import year_of
from cpue_core.estimators.table import log_se
from cpue_core.stock.agreement import correlations
from cpue_core.stock.series import Series
from cpue_core.survey.sample import Sample

FASTEST_CHANGE = 2.0
"""A stock of several ages hardly doubles or halves in a year. Without this, any precise series would be flagged."""
FALSE_ALARMS = 0.05


def jumps(table: pd.DataFrame) -> pd.DataFrame:
    """`start`, `end` and `ratio` of the changes that pass the fastest by more than sampling error can explain."""
    year, se = table["year"].to_numpy(), log_se(table["cv"].to_numpy(float))
    change = np.diff(np.log(table["index"].to_numpy(float)))
    excess = np.abs(change) - np.diff(year) * np.log(FASTEST_CHANGE)
    limit = ndtri(1 - FALSE_ALARMS / (2 * max(len(change), 1)))  # Bonferroni's, over the rises and the falls.
    found = pd.DataFrame({"start": year[:-1], "end": year[1:], "ratio": np.exp(change)})
    return found[excess > limit * np.hypot(se[:-1], se[1:])]


def correlations_with(own: Series, others: Sequence[Series]) -> pd.DataFrame:
    """`name`, shared `years` and `correlation`, for the others that share enough years with it."""
    pairs = correlations(pd.DataFrame({one.name: one.table.set_index("year")["index"] for one in (own, *others)}))
    pairs = pairs[pairs["first"] == own.name].dropna()
    return pairs.rename(columns={"second": "name"})[["name", "years", "correlation"]]


def conflicts(pairs: pd.DataFrame) -> pd.DataFrame:
    """Those whose correlation is below 0 by a one-sided t test, with Bonferroni's limit."""
    r, df = pairs["correlation"].clip(-1 + 1e-12, 1 - 1e-12), pairs["years"] - 2
    return pairs[stdtr(df, r * np.sqrt(df / (1 - r**2))) < FALSE_ALARMS / len(pairs)]


def count_twice(one: Series, other: Series) -> bool:
    """Whether two analyses share most of the smaller one's stations, and are not of separate regions or sizes."""
    if one.review is None or other.review is None:
        return False
    first, second = one.review.result.sample, other.review.result.sample
    sizes = first.recipe.target.size_class, second.recipe.target.size_class
    if any(all(pair) and pair[0] != pair[1] for pair in ((one.region, other.region), sizes)):
        return False
    if _station_table(first) != _station_table(second):
        return False
    rows = [
        sample.rows[np.isin(year_of(sample.pool.year[sample.kept]), own.table["year"])]
        for own, sample in ((one, first), (other, second))
    ]
    return 2 * len(np.intersect1d(rows[0], rows[1])) > min(map(len, rows))


def _station_table(sample: Sample) -> tuple[list[tuple[str, str]], int]:
    """Where this is the same, a row's number means the same station."""
    survey = sample.pool.survey
    parts = [(survey.files[part.file].sha256, part.sheet) for part in survey.recipe.stations.parts]
    return parts, len(sample.pool.table)
