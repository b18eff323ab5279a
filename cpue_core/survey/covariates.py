"""What each covariate's gaps would cost."""

from dataclasses import dataclass

import numpy as np

from cpue_core.recipe import Model
from cpue_core.survey.ledger import years_emptied
from cpue_core.survey.pool import Pool


@dataclass(frozen=True)
class GapCost:
    """What having a covariate on costs, given the others that are on."""

    missing: int
    stations: int
    years: tuple[int, ...]
    years_missing: tuple[int, ...]
    """The years that it would cost even if no other covariate had gaps."""


def gap_costs(pool: Pool, model: Model, names: list[str]) -> dict[str, GapCost]:
    """For each of `names` that has gaps, the stations and years that it alone takes away."""
    on = [name for name in (*model.candidates, *model.random_factors) if name in pool.table]
    missing = {name: column.missing(pool.rows) for name in {*names, *on} if (column := pool.table.get(name))}
    reasons = sum((missing[name].astype(np.int16) for name in on), np.zeros(len(pool.rows), np.int16))
    costs = {}
    for name in names:
        if name in missing and missing[name].any():
            without = (reasons - missing[name] if name in on else reasons) == 0
            years = years_emptied(pool.year, without, without & ~missing[name])
            alone = years_emptied(pool.year, np.ones(len(without), bool), ~missing[name])
            lost = int((without & missing[name]).sum())
            costs[name] = GapCost(int(missing[name].sum()), lost, tuple(years), tuple(alone))
    return costs
