"""Core vessels: those that fished often enough, in enough years."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError
from cpue_core.base.levels import Floats, Ints, Levels, Mask
from cpue_core.base.text import count
from cpue_core.recipe import Core
from cpue_core.survey.confidential import Gate

USUAL_STATIONS = (1, 3, 5, 10, 20)


@dataclass(frozen=True, eq=False)
class CoreFleet:
    """Every vessel that the filters leave."""

    rule: Core
    vessels: tuple[str, ...]
    years: range
    stations: Ints
    """By vessel and year."""
    catch: Floats
    """Of the target, by vessel."""
    gate: Gate
    counted: Ints
    """What `min_stations` is held against, by vessel and year: stations or trips, all or those with the target."""
    caught: Mask
    """The target, by vessel and year."""

    @classmethod
    def of(cls, rule: Core, vessel: Levels, year: Ints, catch: Floats, trip: Ints | None, gate: Gate) -> "CoreFleet":
        """`trip` is each station's trip as a code, with -1 where it is missing; or None, to count stations."""
        named, years = vessel.codes >= 0, range(year.min(), year.max() + 1)
        cell = vessel.codes * len(years) + year - years.start

        def tally(cells: Ints) -> Ints:
            return np.bincount(cells, minlength=len(vessel.labels) * len(years)).reshape(-1, len(years))

        positive = named & (catch > 0)
        counts = positive if rule.positive else named
        if trip is None:
            counted = tally(cell[counts])
        else:
            # Within a vessel and year, since many logbooks number their trips afresh for each.
            trips = pd.DataFrame({"cell": cell, "trip": trip})[counts & (trip >= 0)].drop_duplicates()
            counted = tally(trips["cell"].to_numpy())
        caught = tally(cell[positive]) > 0
        total = vessel.counts(np.nan_to_num(catch))
        return cls(rule, vessel.labels, years, tally(cell[named]), total, gate, counted, caught)

    def years_with(self, least: int) -> Ints:
        """For each vessel, the years in which its count is that high."""
        return np.asarray((self.counted >= least).sum(axis=1))

    @property
    def core(self) -> Mask:
        return self.years_with(self.rule.min_stations) >= self.rule.min_years

    def require_some(self) -> None:
        if not self.core.any():
            most = int(self.years_with(self.rule.min_stations).max(initial=0))
            columns = "the column names vessels" if self.rule.trip is None else "the columns name vessels and trips"
            raise InputError(
                f"No {self.rule.vessel} has {self.rule.amount(self.rule.min_stations)} or more in each of "
                f"{count(self.rule.min_years, 'year')}: the most such years is {most}. Lower the thresholds, or check "
                f"that {columns}."
            )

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
        counts = np.asarray(self.caught.any(axis=1))
        for at in () if self.gate.shows_every_cell else (chosen, *range(len(cores))):
            shown[at] = not self.gate.hides_groups(cores[at] != told, counts).any()
            if shown[at]:
                told += [cores[at]]
        return shown

    def by_year(self) -> pd.DataFrame:
        fished, core = self.stations > 0, self.core
        table = pd.DataFrame(
            {"year": self.years, "vessels": fished.sum(axis=0), "core_vessels": fished[core].sum(axis=0)}
        )
        thin_core, thin_rest = (self.gate.hides_groups(fished[part].T, self.caught[part].T) for part in (core, ~core))
        for name, values in {"stations": self.stations, self.rule.count_column: self.counted}.items():
            table[name] = pd.Series(values.sum(axis=0)).mask(thin_core | thin_rest)
            table[f"core_{name}"] = pd.Series(values[core].sum(axis=0)).mask(thin_core)
        return table

    def activity(self) -> pd.DataFrame:
        """A row for each core vessel and year that it fished. They are numbered by first year, and then by last."""
        core = np.flatnonzero(self.core)
        fished = self.stations[core] > 0
        core = core[np.lexsort((-fished[:, ::-1].argmax(axis=1), fished.argmax(axis=1)))]
        row, year = np.nonzero(self.stations[core])
        columns = {"number": row + 1, "vessel": np.array(self.vessels, object)[core[row]]}
        columns |= {"year": np.array(self.years)[year], "stations": self.stations[core[row], year]}
        return pd.DataFrame(columns | {self.rule.count_column: self.counted[core[row], year]})
