"""The residuals that lie beyond a box plot's whiskers."""

import numpy as np
import pandas as pd

from cpue_core.analysis import Result
from cpue_core.base.levels import Floats, Ints
from cpue_core.review.diagnostics.residuals import BINS, BOX, grouped

MOST_A_SIDE = 100


def beyond_whiskers(values: Floats, *, every: bool = False) -> Ints:
    """Their places among the values. Of very many, unless `every`, those that would not be drawn on each other."""
    (low, high), order = np.quantile(values, [BOX["low"], BOX["high"]]), np.argsort(values, kind="stable")
    sides = [order[values[order] < low], order[values[order] > high]]
    return np.concatenate(
        [side if every or len(side) <= MOST_A_SIDE else side[_spread_out(values[side])] for side in sides]
    )


def _spread_out(ordered: Floats) -> Ints:
    return np.unique(np.searchsorted(ordered, np.linspace(ordered[0], ordered[-1], MOST_A_SIDE)))


def outliers(result: Result, name: str, values: Floats, *, every: bool = False) -> pd.DataFrame:
    """`place` counts a term's levels as `residuals_by_level` lists them. Under the rule of three there are none."""
    fitted = result.estimate.fits()[name].design.rows
    data = fitted.data
    rows = [
        (term, place, values[at], fitted.index[at])
        for term in (*data.factors, *data.continuous)
        if data.gate.shows_records
        for place, own in pd.Series(values).groupby(grouped(data, term, BINS).codes)
        for at in own.index[beyond_whiskers(own.to_numpy(), every=every)]
    ]
    return pd.DataFrame(rows, columns=["term", "place", "residual", "station"])
