"""Core vessels: those that fished often enough, in enough years."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError
from cpue_core.base.levels import Floats, Ints, Levels, Mask
from cpue_core.base.text import count
from cpue_core.recipe import Core
from cpue_core.survey.confidential import FEWEST

USUAL_STATIONS = (1, 3, 5, 10, 20)


@dataclass(frozen=True, eq=False)
class Fleet:
    """Every vessel that the filters leave."""

    rule: Core
    vessels: tuple[str, ...]
    years: range
    stations: Ints
    """By vessel and year."""
    catch: Floats
    """Of the target, by vessel."""
    confidential: bool = False
    """Whether the rule of three applies."""

    @classmethod
    def of(cls, rule: Core, vessel: Levels, year: Ints, catch: Floats, *, confidential: bool = False) -> "Fleet":
        named, years = vessel.codes >= 0, range(year.min(), year.max() + 1)
        cells = vessel.codes[named] * len(years) + year[named] - years.start
        stations = np.bincount(cells, minlength=len(vessel.labels) * len(years)).reshape(-1, len(years))
        return cls(rule, vessel.labels, years, stations, vessel.counts(np.nan_to_num(catch)), confidential)

    def years_with(self, min_stations: int) -> Ints:
        """For each vessel, the years in which it has that many stations."""
        return np.asarray((self.stations >= min_stations).sum(axis=1))

    @property
    def core(self) -> Mask:
        return self.years_with(self.rule.min_stations) >= self.rule.min_years

    def require_some(self) -> None:
        if not self.core.any():
            most = int(self.years_with(self.rule.min_stations).max(initial=0))
            raise InputError(
                f"No {self.rule.vessel} has {count(self.rule.min_stations, 'station')} or more in each of "
                f"{count(self.rule.min_years, 'year')}: the most such years is {most}. Lower the thresholds, or check "
                "that the column names vessels."
            )

    def _too_few(self, vessels: Any) -> Any:
        return (vessels > 0) & (vessels < FEWEST) & self.confidential

    @cached_property
    def thresholds(self) -> pd.DataFrame:
        """What each pair of thresholds would keep."""
        total, most = self.stations.sum(axis=1), max(min(len(self.years), 15), self.rule.min_years)
        busy = {least: self.years_with(least) for least in sorted({*USUAL_STATIONS, self.rule.min_stations})}
        kept = {(least, years): own >= years for least, own in busy.items() for years in range(1, most + 1)}
        table = pd.DataFrame(list(kept), columns=["min_stations", "min_years"])
        cores = np.array(list(kept.values()))
        shown = self._apart(cores, list(kept).index((self.rule.min_stations, self.rule.min_years)))
        table["vessels"], table["vessel_share"] = cores.sum(axis=1), cores.mean(axis=1)
        table["station_share"] = np.where(shown, cores @ total / total.sum(), np.nan)
        table["catch_share"] = np.where(shown, cores @ self.catch / (self.catch.sum() or np.nan), np.nan)
        return table

    def _apart(self, cores: Mask, chosen: int) -> Mask:
        """The cores whose shares may be shown. Two that differ by a vessel or two would give those vessels' away."""
        shown, told = np.ones(len(cores), bool), [np.zeros(cores.shape[1], bool), np.ones(cores.shape[1], bool)]
        for at in (chosen, *range(len(cores))) if self.confidential else ():
            shown[at] = not self._too_few((cores[at] != told).sum(axis=1)).any()
            if shown[at]:
                told += [cores[at]]
        return shown

    def by_year(self) -> pd.DataFrame:
        core = self.stations[self.core]
        counts = {"vessels": (self.stations > 0).sum(axis=0), "core_vessels": (core > 0).sum(axis=0)}
        counts |= {"stations": self.stations.sum(axis=0), "core_stations": core.sum(axis=0)}
        table = pd.DataFrame({"year": self.years, **counts})
        parts = table["core_vessels"], table["vessels"] - table["core_vessels"]
        table["core_stations"] = table["core_stations"].mask(self._too_few(parts[0]))
        return table.assign(stations=table["stations"].mask(self._too_few(parts[0]) | self._too_few(parts[1])))

    def activity(self) -> pd.DataFrame:
        """A row for each core vessel and year that it fished. They are numbered by first year, and then by last."""
        core = np.flatnonzero(self.core)
        fished = self.stations[core] > 0
        core = core[np.lexsort((-fished[:, ::-1].argmax(axis=1), fished.argmax(axis=1)))]
        row, year = np.nonzero(self.stations[core])
        columns = {"number": row + 1, "vessel": np.array(self.vessels, object)[core[row]]}
        return pd.DataFrame(columns | {"year": np.array(self.years)[year], "stations": self.stations[core[row], year]})
