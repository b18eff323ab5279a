"""What a station keeps when its table is revised, which tells a revision from another survey."""

import numpy as np
import pandas as pd
from pandas.util import hash_array, hash_pandas_object

from cpue_core.base.levels import Ints
from cpue_core.intake.table import Column
from cpue_core.survey.load import Survey

Marks = dict[str, Ints]
BY_CHANCE = 0.1
"""The share of stations that two surveys of one ground may seem to have in common."""


def _hashed(column: Column, rows: Ints) -> Ints:
    distinct = column.values if column.is_number else column.texts.to_numpy(zero_copy_only=False)
    return column.spread(hash_array(distinct, categorize=False), 0, rows)


def station_marks(survey: Survey, rows: Ints | None = None) -> Marks:
    """A hash of each station's year with its id, and another with its position to about 100 m, where it has those."""
    rows = np.arange(len(survey.stations)) if rows is None else rows
    ways = {}
    if key := survey.recipe.stations.id:
        ways["id"] = pd.DataFrame({name: _hashed(survey.stations[name], rows) for name in key})
    if survey.latitude is not None and survey.longitude is not None:
        ways["place"] = pd.DataFrame({"north": survey.latitude[rows], "east": survey.longitude[rows]}).round(3)
    dated = {kind: own.assign(year=survey.year[rows]).dropna() for kind, own in ways.items()}
    hashes = {kind: hash_pandas_object(own, index=False) for kind, own in dated.items() if len(own)}
    return {kind: own.to_numpy().view(np.int64) for kind, own in hashes.items()}


def are_apart(one: Marks, other: Marks) -> bool:
    """Whether both their ids and their positions agree no more than by chance, as far as they have those."""
    pairs = [(one[kind], other[kind]) for kind in one.keys() & other.keys()]
    return bool(pairs) and all(max(np.isin(a, b).mean(), np.isin(b, a).mean()) < BY_CHANCE for a, b in pairs)
