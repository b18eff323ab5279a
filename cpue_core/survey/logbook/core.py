"""Core vessels: those that fished often enough, in enough years."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError
from cpue_core.base.levels import Floats, Ints, Levels, Mask
from cpue_core.base.text import count
from cpue_core.recipe import Core

USUAL_STATIONS = (1, 3, 5, 10, 20)


@dataclass(frozen=True, eq=False)
class Fleet:
    """Every vessel that the filters leave."""

    rule: Core
    vessels: tuple[str, ...]
    years: range
    stations: Ints
    """By vessel and year."""

    @classmethod
    def of(cls, rule: Core, vessel: Levels, year: Ints) -> "Fleet":
        named, years = vessel.codes >= 0, range(year.min(), year.max() + 1)
        cells = vessel.codes[named] * len(years) + year[named] - years.start
        stations = np.bincount(cells, minlength=len(vessel.labels) * len(years)).reshape(-1, len(years))
        return cls(rule, vessel.labels, years, stations)

    def qualifying(self, min_stations: int, min_years: int) -> Mask:
        return np.asarray((self.stations >= min_stations).sum(axis=1) >= min_years)

    @property
    def core(self) -> Mask:
        return self.qualifying(self.rule.min_stations, self.rule.min_years)

    def require_some(self) -> None:
        if not self.core.any():
            most = int((self.stations >= self.rule.min_stations).sum(axis=1).max(initial=0))
            raise InputError(
                f"No {self.rule.vessel} has {count(self.rule.min_stations, 'station')} or more in each of "
                f"{count(self.rule.min_years, 'year')}: the most such years is {most}. Lower the thresholds, or check "
                "that the column names vessels."
            )

    def thresholds(self, catch: Floats) -> pd.DataFrame:
        """What each pair of thresholds would keep. `catch` is each vessel's."""
        total, rows = self.stations.sum(axis=1), []
        for stations in sorted({*USUAL_STATIONS, self.rule.min_stations}):
            for years in range(1, max(min(len(self.years), 15), self.rule.min_years) + 1):
                kept = self.qualifying(stations, years)
                shares = kept.mean(), total @ kept / total.sum(), catch @ kept / catch.sum() if catch.any() else np.nan
                rows.append((stations, years, int(kept.sum()), *shares))
        columns = ["min_stations", "min_years", "vessels", "vessel_share", "station_share", "catch_share"]
        return pd.DataFrame(rows, columns=columns)

    def by_year(self) -> pd.DataFrame:
        core = self.stations[self.core]
        counts = {"vessels": (self.stations > 0).sum(axis=0), "core_vessels": (core > 0).sum(axis=0)}
        counts |= {"stations": self.stations.sum(axis=0), "core_stations": core.sum(axis=0)}
        return pd.DataFrame({"year": self.years, **counts})
