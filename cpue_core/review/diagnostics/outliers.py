"""The residuals that lie beyond a box plot's whiskers."""

import numpy as np
import pandas as pd

from cpue_core.analysis import Result
from cpue_core.base.levels import Floats
from cpue_core.review.diagnostics.residuals import BINS, BOX, grouped

MOST_A_SIDE = 100


def beyond_whiskers(values: Floats) -> Floats:
    """All of them; or of very many, those that would not be drawn on top of each other."""
    low, high = np.quantile(values, [BOX["low"], BOX["high"]])
    sides = [np.sort(values[values < low]), np.sort(values[values > high])]
    return np.concatenate([side if len(side) <= MOST_A_SIDE else _spread_out(side) for side in sides])


def _spread_out(ordered: Floats) -> Floats:
    places = np.searchsorted(ordered, np.linspace(ordered[0], ordered[-1], MOST_A_SIDE))
    return ordered[np.unique(places)]


def outliers(result: Result, name: str, values: Floats) -> pd.DataFrame:
    """`place` counts a term's levels as `residuals_by_level` lists them. Under the rule of three there are none."""
    data = result.estimate.fits()[name].design.rows.data
    rows = [
        (term, place, value)
        for term in (*data.factors, *data.continuous)
        if data.vessels is None
        for place, own in pd.Series(values).groupby(grouped(data, term, BINS).codes)
        for value in beyond_whiskers(own.to_numpy())
    ]
    return pd.DataFrame(rows, columns=["term", "place", "residual"])
