"""How the index would have looked in earlier years."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpue_core.analysis import Result
from cpue_core.base.errors import InputError
from cpue_core.base.parallel import Progress
from cpue_core.base.steps import step_name, steps_of, year_of
from cpue_core.estimators.table import in_sight
from cpue_core.models.submodel import ONE_DISPERSION

PEELS = 5


@dataclass(frozen=True, eq=False)
class Retrospective:
    indices: pd.DataFrame
    """`year`, the full index, and each shorter one, scaled to the full one's mean over the years that they share."""
    peels: pd.DataFrame
    """`difference` is relative, in the last year of the shorter series."""

    @property
    def mohns_rho(self) -> float:
        return float(self.peels["difference"].mean())

    @property
    def summary(self) -> str:
        if not self.peels["difference"].notna().any():
            return "No shorter series could be fitted: a retrospective needs an index in three years or more."
        return (
            f"Mohn's ρ is {self.mohns_rho:z.3f}, the mean relative difference in the last year of each shorter series."
        )


def retrospective(result: Result, progress: Progress | None = None) -> Retrospective:
    """Refit the final terms without the last 1 to 5 of the years that have stations and an index."""
    data, years, full = result.sample.data, result.sample.years, result.series["scaled"].to_numpy()
    year = np.array(steps_of(data.year.labels))[data.year.codes]
    indexed = np.array(years)[(full > 0) & np.isin(years, year)]
    last_of_its_year = np.diff(year_of(indexed[1:])) > 0  # A quarterly series loses whole years too.
    ends = indexed[1:-1][last_of_its_year].tolist()[::-1][:PEELS]
    refit = result.estimate.refitter()
    indices, rows = {"year": np.array(years), "All years": full}, []
    for removed, end in enumerate(ends, 1):
        if progress:
            progress(removed - 1, len(ends))
        try:
            estimate = refit(data.take(year <= end))
        except InputError as error:
            rows.append((removed, end, np.nan, str(error)))
            continue
        short = in_sight(data, years, estimate.years, estimate.index)
        shared = ~np.isnan(short + full)
        indices[f"To {step_name(end)}"] = short = short * full[shared].mean() / short[shared].mean()
        remark = " ".join(note.finding for note in estimate.notes if note.code == ONE_DISPERSION)
        rows.append((removed, end, short[end - years.start] / full[end - years.start] - 1, remark))
    if progress and ends:
        progress(len(ends), len(ends))
    peels = pd.DataFrame(rows, columns=["years_removed", "year", "difference", "remark"])
    return Retrospective(pd.DataFrame(indices), peels.astype({"difference": float}))
