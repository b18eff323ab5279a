"""What the choice of records leaves for a reviewer to look at."""

from dataclasses import dataclass

import pandas as pd

from cpue_core.survey.logbook.core import Fleet
from cpue_core.survey.logbook.habitat import Subset


@dataclass(frozen=True, eq=False)
class Evidence:
    fleet: Fleet | None = None
    thresholds: pd.DataFrame | None = None
    subset: Subset | None = None

    def tables(self) -> dict[str, pd.DataFrame]:
        """By file name."""
        tables: dict[str, pd.DataFrame] = {}
        if self.fleet is not None:
            tables |= {"core_thresholds": self.thresholds, "core_by_year": self.fleet.by_year()}
        if (subset := self.subset) is not None:
            tables |= {"habitat": subset.coefficients, "habitat_by_threshold": subset.by_threshold}
            tables["habitat_by_year"] = subset.by_year
        return tables
