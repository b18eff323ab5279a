"""What the choice of records leaves for a reviewer to look at."""

from dataclasses import dataclass

import pandas as pd

from cpue_core.base.text import count
from cpue_core.survey.logbook.core import CoreFleet
from cpue_core.survey.logbook.habitat import Subset

NOTE_CODES = (
    "no-vessel",
    "no-trip",
    "vessel-placeholder",
    "vessel-spellings",
    "subset-empties",
    "habitat-aliased",
    "habitat-firth",
    "habitat-columns",
)


@dataclass(frozen=True, eq=False)
class Evidence:
    fleet: CoreFleet | None = None
    subset: Subset | None = None

    def core_summary(self) -> str:
        assert self.fleet is not None
        rule = self.fleet.rule
        kept = self.fleet.thresholds.set_index(["min_stations", "min_years"]).loc[rule.min_stations, rule.min_years]
        catch = f" and {kept['catch_share']:.1%} of the catch" if pd.notna(kept["catch_share"]) else ""
        shares = f", with {kept['station_share']:.1%} of the stations{catch}" if pd.notna(kept["station_share"]) else ""
        return f"The core is {kept['vessels']:,.0f} of {count(len(self.fleet.vessels), 'vessel')}{shares}."

    def tables(self) -> dict[str, pd.DataFrame]:
        """By file name."""
        tables: dict[str, pd.DataFrame] = {}
        if self.fleet is not None:
            tables |= {"core_thresholds": self.fleet.thresholds, "core_by_year": self.fleet.by_year()}
        if (subset := self.subset) is not None:
            tables |= {"habitat": subset.coefficients, "habitat_by_threshold": subset.by_threshold}
            tables["habitat_by_year"] = subset.by_year
        return tables
