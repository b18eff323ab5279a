"""A quarterly index as a yearly one, so that the two kinds can be compared."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cpue_core.base.steps import are_quarters, quarter_of, year_of

ANNUAL_MEANS = (
    "A quarterly index is compared with a yearly one by its mean over each year's quarters. That mean has no limits, "
    "and a year that lacks one of the usual quarters has none."
)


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
