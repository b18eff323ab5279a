"""A bottom longline survey of the shelf, whose gear and coverage drift enough to mislead the nominal CPUE."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import RandomState

from simulate import shelf
from simulate.sampling import clock, counts, dates, dome, in_order, true_index


class Fish(NamedTuple):
    per_100_hook_hours: float
    peak_depth_m: float
    # Relative density in each of shelf.AREAS.
    by_area: tuple[float, float, float, float]
    j_hook_efficiency: float
    fork_length_mm: int
    length_spread: float


TARGET = "Sandbar shark"
FISHES = {
    TARGET: Fish(1.5, 48, (0.45, 0.6, 1.0, 1.4), 0.55, 1480, 0.11),
    "Atlantic sharpnose shark": Fish(3.8, 32, (1.3, 1.5, 1.0, 0.35), 0.6, 760, 0.09),
    "Blacknose shark": Fish(1.5, 22, (0.8, 0.8, 1.5, 1.1), 0.7, 900, 0.11),
    "Blacktip shark": Fish(1.6, 15, (1.3, 1.7, 0.8, 0.4), 0.75, 1120, 0.15),
    "Tiger shark": Fish(0.35, 40, (0.6, 0.6, 1.0, 1.5), 0.8, 1300, 0.30),
    "Red snapper": Fish(2.2, 62, (1.7, 1.2, 1.1, 0.3), 0.15, 730, 0.11),
}
YEARS = np.arange(1995, 2023)
TREND = np.interp(YEARS, (1995, 1999, 2004, 2008, 2014, 2022), (1.8, 1.2, 0.55, 0.5, 0.9, 1.35))
# The species that are aged: von Bertalanffy's asymptote in mm and his K, and the total mortality.
GROWTH = {TARGET: (1750, 0.16, 0.1), "Red snapper": (860, 0.19, 0.1)}
STRONG_YEAR_CLASSES = (1989, 2006)
VESSEL_POWER = {"Skimmer": 0.85, "Frigatebird": 1.0, "Willet": 1.25}


def make_stations(rng: RandomState) -> pd.DataFrame:
    years = np.repeat(YEARS, rng.randint(110, 156, len(YEARS)))
    n = len(years)
    # The survey starts in the shallow west, and spreads east and offshore.
    east = rng.uniform(0, 1, n) < np.interp(years, (1995, 2006, 2022), (0.15, 0.55, 0.65))
    area = np.where(
        east, rng.choice(["Mississippi-Alabama", "Florida"], n, p=[0.2, 0.8]), rng.choice(["Texas", "Louisiana"], n)
    )
    depth = 9 * (183 / 9) ** rng.beta(np.interp(years, (1995, 2003), (0.95, 1.6)), 1.4)
    # Hooks and vessels overlap in time. Without that, their effects could not be told from the years'.
    circle = rng.uniform(0, 1, n) < np.interp(years, (1995, 1997, 2002, 2004), (0.1, 0.2, 0.75, 1))
    newer_vessel = np.where(years < 2009, "Skimmer", "Willet")
    date = dates(rng, years, first_day=205, days=67)
    when = pd.DataFrame({"date": date, "year": years, "month": date.month, "start_time": clock(rng.uniform(0, 24, n))})
    where = shelf.place(rng, area, depth)
    gear = pd.DataFrame(
        {
            "vessel": np.where(rng.uniform(0, 1, n) < 0.45, "Frigatebird", newer_vessel),
            "hook_type": np.where(circle, "Circle", "J"),
            "hooks": 100 - rng.poisson(0.7, n),
            "soak_hours": (0.9 + rng.gamma(3, 0.05, n)).round(2),
        }
    )
    water = shelf.bottom_water(rng, where, summer=np.full(n, True))
    return in_order(pd.concat([when, where, gear, water], axis=1), "station_id")


def catch_rate(stations: pd.DataFrame, fish: Fish) -> pd.Series:
    density = stations["area"].map(dict(zip(shelf.AREAS, fish.by_area, strict=True)))
    power = stations["vessel"].map(VESSEL_POWER) * np.where(stations["hook_type"] == "J", fish.j_hook_efficiency, 1)
    return fish.per_100_hook_hours * density * power * dome(stations["depth_m"], fish.peak_depth_m, width=0.7)


def make_lengths(rng: RandomState, station_ids: np.ndarray, species: str) -> pd.DataFrame:
    n, fish = len(station_ids), FISHES[species]
    sex = rng.choice(["M", "F"], n)
    length = fish.fork_length_mm * np.where(sex == "F", 1.03, 0.97) * rng.lognormal(0, fish.length_spread, n)
    # Large sharks are often released in the water, unsexed, with a length judged to the half foot.
    estimated = rng.uniform(0, 1, n) < np.interp(length, (800, 1500, 2200), (0.01, 0.25, 0.8))
    judged = np.round(length * rng.lognormal(0, 0.08, n) / 152.4) * 152.4
    lengths = {
        "station_id": station_ids,
        "species": species,
        "sex": np.where(estimated, "U", sex),
        "fork_length_mm": np.where(estimated, judged, length).round().astype(int),
        "length_type": np.where(estimated, "Estimated", "Measured"),
    }
    return pd.DataFrame(lengths)[rng.uniform(0, 1, n) < 0.96]


def with_ages(rng: RandomState, lengths: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    """Four in five of the measured fish are aged. An age is drawn by its chance, given the length and the year."""
    ages, drawn = np.arange(2, 21), np.full(len(lengths), np.nan)
    years = lengths["station_id"].map(stations.set_index("station_id")["year"]).to_numpy()
    aged = (lengths["length_type"] == "Measured") & (rng.uniform(0, 1, len(lengths)) < 0.8)
    for species, (asymptote, k, mortality) in GROWTH.items():
        rows = (aged & (lengths["species"] == species)).to_numpy()
        off = np.log(lengths["fork_length_mm"].to_numpy()[rows, None] / (asymptote * (1 - np.exp(-k * (ages + 2)))))
        born = np.where(np.isin(years[rows, None] - ages, STRONG_YEAR_CLASSES), 7, 1)
        chance = (born * np.exp(-mortality * ages - (off / 0.09) ** 2 / 2)).cumsum(axis=1)
        drawn[rows] = ages[(chance < rng.uniform(0, 1, (rows.sum(), 1)) * chance[:, -1:]).sum(axis=1)]
    return lengths.assign(age=pd.array(drawn, dtype="Int64"))


def simulate(rng: RandomState) -> dict[str, pd.DataFrame]:
    stations = make_stations(rng)
    effort = stations["hooks"] * stations["soak_hours"] / 100
    abundance, catches, lengths = {}, [], []
    for species, fish in FISHES.items():
        trend = TREND if species == TARGET else np.exp(rng.normal(0, 0.12, len(YEARS)).cumsum())
        by_year = trend / trend.mean() * rng.lognormal(0, 0.08, len(YEARS))
        abundance[species] = dict(zip(YEARS.tolist(), by_year, strict=True))
        mean = stations["year"].map(abundance[species]) * catch_rate(stations, fish) * effort
        count = counts(rng, mean, shape=1.5)
        catch = pd.DataFrame({"station_id": stations["station_id"], "species": species, "count": count})
        catches.append(catch[count > 0])
        lengths.append(make_lengths(rng, stations["station_id"].to_numpy().repeat(count), species))
    return {
        "stations.csv": stations,
        "catch.csv": pd.concat(catches).sort_values("station_id", kind="stable"),
        "lengths.csv.gz": with_ages(rng, pd.concat(lengths).sort_values("station_id", kind="stable"), stations),
        "true_index.csv": true_index(abundance[TARGET], catch_rate(stations, FISHES[TARGET])),
    }
