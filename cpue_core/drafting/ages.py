"""The length table's column of ages."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cpue_core.drafting.columns import candidates
from cpue_core.drafting.rows import groups_of
from cpue_core.intake.table import Table

WEAKEST_GROWTH = 0.2
"""A rank correlation of age with length. It is low in old rockfish, which have stopped growing, but not this low."""


def age_column(table: Table, length: str, species: Sequence[str], but: Sequence[str | None]) -> str | None:
    """Of those whose name and values could be ages, the likeliest that rises with length within a species."""
    found = (own.name for own in candidates(table, "age", [length, *but]))
    return next((name for name in found if _rises_with_length(table, name, length, species)), None)


def _rises_with_length(table: Table, age: str, length: str, species: Sequence[str]) -> bool:
    ages, lengths = (column.spread(column.values, np.nan) for column in map(table.get, (age, length)) if column)
    rows = np.flatnonzero((ages >= 0) & (lengths > 0))
    rows = rows[:: 1 + len(rows) // 20_000]
    group = groups_of(table, species)[rows] if species else np.zeros(len(rows))
    ranks = pd.DataFrame({"age": ages[rows], "length": lengths[rows]}).groupby(group).rank(pct=True)
    x, y = (ranks - ranks.groupby(group).transform("mean")).to_numpy().T
    return bool(x @ y > WEAKEST_GROWTH * np.sqrt((x @ x) * (y @ y)))
