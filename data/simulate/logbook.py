"""A hook-and-line logbook, one column a species, whose raw catch rate falls while the stock recovers.

The fleet turns from the reef to the slope and to trolling, and a trip does not say which it was. In the later years
casual vessels join for a season or two, and catch less than the regulars.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import RandomState

from simulate import shelf
from simulate.sampling import counts, dates, true_index

REEF, SLOPE, TROLLING = range(3)
TARGET = "red_grouper"
# Fish a day on the reef, on the slope and when trolling.
SPECIES = {
    TARGET: (7.0, 0.05, 0.02),
    "gag": (2.0, 0.06, 0.01),
    "scamp": (1.0, 0.15, 0.0),
    "gray_snapper": (1.6, 0.01, 0.03),
    "white_grunt": (2.5, 0.0, 0.02),
    "vermilion_snapper": (1.0, 0.8, 0.01),
    "yellowedge_grouper": (0.01, 3.0, 0.0),
    "golden_tilefish": (0.0, 2.0, 0.0),
    "greater_amberjack": (0.2, 0.3, 0.2),
    "king_mackerel": (0.04, 0.02, 5.0),
    "little_tunny": (0.05, 0.05, 1.2),
    "cobia": (0.015, 0.0, 0.02),
}
YEARS = np.arange(2007, 2023)
TREND = np.interp(YEARS, (2007, 2011, 2017, 2022), (1.0, 0.7, 1.1, 1.35))
REEF_SHARE = np.interp(YEARS, (2007, 2010, 2020, 2022), (0.75, 0.72, 0.38, 0.35))
REGULARS = 36
GEARS = {"Handline": 1.0, "Electric reel": 1.35}
AREAS = {"North": 0.8, "Middle": 1.25, "South": 1.0}


class Vessel(NamedTuple):
    years: np.ndarray
    trips_a_year: float
    skill: float


def make_fleet(rng: RandomState) -> list[Vessel]:
    firsts = rng.randint(YEARS[0] - 8, YEARS[-1] - 3, REGULARS)
    fleet = [
        Vessel(YEARS[(first <= YEARS) & (first + rng.randint(13, 22) > YEARS)], rng.uniform(12, 30), skill)
        for first, skill in zip(firsts, rng.lognormal(0, 0.12, REGULARS), strict=True)
    ]
    joining = rng.poisson(np.interp(YEARS, (2007, 2012, 2019, 2022), (2, 3, 36, 40)))
    for first in np.repeat(YEARS, joining):
        years = YEARS[(first <= YEARS) & (first + rng.randint(1, 3) > YEARS)]
        fleet.append(Vessel(years, rng.uniform(3, 11), 0.4 * rng.lognormal(0, 0.2)))
    return fleet


def make_trips(rng: RandomState) -> pd.DataFrame:
    """With each trip's `ground` and `skill`, which a logbook does not record."""
    fleet = make_fleet(rng)
    numbers = 1000 + rng.permutation(9000)[: len(fleet)]
    rows = [
        (f"FL-{number}", year, vessel.skill)
        for number, vessel in zip(numbers, fleet, strict=True)
        for year in np.repeat(vessel.years, rng.poisson(vessel.trips_a_year, len(vessel.years)))
    ]
    trips, n = pd.DataFrame(rows, columns=["vessel", "year", "skill"]), len(rows)
    trips.insert(0, "date", dates(rng, trips["year"].to_numpy(), first_day=1, days=365))
    on_reef = rng.uniform(0, 1, n) < REEF_SHARE[trips["year"] - YEARS[0]]
    trips["ground"] = np.where(on_reef, REEF, rng.choice([SLOPE, TROLLING], n))
    depths = np.where(trips["ground"] == SLOPE, rng.uniform(70, 180, n), rng.uniform(15, 90, n))
    where = shelf.place(rng, np.full(n, "Florida"), depths)[["latitude", "longitude"]].round(2)
    trips = pd.concat([trips, where], axis=1)
    trips["area"] = np.array(list(AREAS))[np.digitize(trips["latitude"], (29, 27))]
    trips["gear"] = rng.choice(list(GEARS), n)
    trips["crew"] = rng.randint(1, 5, n)
    trips["days"] = 1 + rng.binomial(4, 0.3, n)
    trips = trips.sort_values("date", kind="stable", ignore_index=True)
    trips.insert(0, "trip_id", np.arange(n) + 1)
    return trips


def catch_rate(trips: pd.DataFrame, species: str) -> pd.Series:
    rate = np.array(SPECIES[species])[trips["ground"]] * trips["gear"].map(GEARS)
    season = 1 + 0.2 * np.sin(2 * np.pi * (trips["date"].dt.day_of_year - 120) / 365)
    return rate * season * trips["area"].map(AREAS) * trips["skill"] if species == TARGET else rate


def simulate(rng: RandomState) -> dict[str, pd.DataFrame]:
    trips, abundance = make_trips(rng), {}
    for name in SPECIES:
        trend = TREND if name == TARGET else np.ones(len(YEARS))
        by_year = trend / trend.mean() * rng.lognormal(0, 0.08, len(YEARS))
        abundance[name] = dict(zip(YEARS.tolist(), by_year, strict=True))
        trips[name] = counts(rng, trips["year"].map(abundance[name]) * catch_rate(trips, name) * trips["days"], 1.5)
    truth = true_index(abundance[TARGET], catch_rate(trips[trips["ground"] == REEF], TARGET))
    return {"trips.csv.gz": trips.drop(columns=["year", "ground", "skill"]), "true_index.csv": truth}
