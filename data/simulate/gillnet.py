"""A shark gillnet survey of Mississippi Sound: few sets, many candidates, one row an animal."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import RandomState

from simulate.sampling import clock, counts, dates, in_order, true_index


class Shark(NamedTuple):
    per_net_hour: float
    salinity_slope: float
    # Mean fork length in mm and share of the catch, for newborns, juveniles and adults.
    lengths: tuple[int, int, int]
    shares: tuple[float, float, float]


TARGET = "Atlantic sharpnose shark"
SHARKS = {
    TARGET: Shark(1.25, 0.09, (400, 570, 750), (0.28, 0.42, 0.30)),
    "Blacktip shark": Shark(0.55, 0.02, (530, 790, 1180), (0.52, 0.44, 0.04)),
    "Finetooth shark": Shark(0.35, -0.02, (490, 740, 1040), (0.32, 0.54, 0.14)),
    "Bull shark": Shark(0.09, -0.12, (680, 980, 1350), (0.35, 0.60, 0.05)),
    "Bonnethead": Shark(0.07, 0.14, (380, 560, 780), (0.20, 0.50, 0.30)),
    "Spinner shark": Shark(0.05, 0.10, (590, 800, 1200), (0.65, 0.33, 0.02)),
}
YEARS = [year for year in range(2008, 2023) if year != 2020]
ABUNDANCE = dict(zip(YEARS, (1.9, 1.6, 1.0, 1.25, 0.7, 0.5, 0.42, 0.6, 0.55, 0.9, 1.2, 0.75, 1.5, 1.85), strict=True))

# The open water between the mainland and the barrier islands: longitude, northern and southern latitude.
SOUND = np.array(
    [
        (-89.32, 30.285, 30.200),
        (-89.18, 30.315, 30.245),
        (-89.07, 30.340, 30.262),
        (-88.97, 30.372, 30.230),
        (-88.88, 30.365, 30.256),
        (-88.80, 30.342, 30.258),
        (-88.72, 30.327, 30.265),
        (-88.63, 30.330, 30.245),
        (-88.58, 30.278, 30.238),
        (-88.50, 30.295, 30.232),
        (-88.40, 30.315, 30.222),
    ]
)


def make_sets(rng: RandomState) -> pd.DataFrame:
    years = np.repeat(YEARS, rng.randint(17, 24, len(YEARS)))
    n = len(years)
    date = dates(rng, years, first_day=92, days=212)
    longitude = rng.uniform(SOUND[0, 0], SOUND[-1, 0], n)
    north, south = (np.interp(longitude, SOUND[:, 0], SOUND[:, side]) for side in (1, 2))
    seaward = rng.uniform(0, 1, n)
    day = date.dayofyear.to_numpy()
    temperature = 21 + 9.5 * np.cos((day - 208) * 2 * np.pi / 365) + rng.normal(0, 1.2, n)
    # Rivers freshen the west, the mainland side and the spring, and some years more than others.
    wet_year = rng.normal(0, 2, len(YEARS))[np.searchsorted(YEARS, years)]
    salinity = 18 + 6 * seaward + 7 * (longitude + 88.85) + (day - 200) / 40 - wet_year + rng.normal(0, 3, n)
    period_start = rng.choice([4, 10, 16, 22], n, p=[0.33, 0.32, 0.22, 0.13])
    sets = pd.DataFrame(
        {
            "date": date,
            "year": years,
            "month": date.month,
            "start_time": clock(period_start + rng.uniform(0, 6, n)),
            "latitude": (north + seaward * (south - north)).round(4),
            "longitude": longitude.round(4),
            "soak_hours": rng.uniform(2, 4, n).round(2),
            "region": np.array(["West", "Central", "East"])[np.digitize(longitude, (-89.02, -88.72))],
            "shore": np.where(seaward < 0.5, "Mainland", "Island"),
            "bottom_type": np.where(rng.uniform(0, 1, n) < 0.2 + 0.5 * seaward, "Sand", "Mud"),
            "tide": rng.choice(["Rising", "Falling", "Slack"], n, p=[0.4, 0.4, 0.2]),
            "moon": np.where(
                np.cos((date - pd.Timestamp("2000-01-06")).days * 2 * np.pi / 29.5306) > 0, "Dark", "Bright"
            ),
            "depth_m": (2 + 2.8 * np.sin(2.2 * seaward) + 0.9 * (longitude + 88.85) + rng.uniform(-0.5, 0.5, n)).round(
                1
            ),
            "temperature_c": temperature.round(1),
            "salinity": salinity.clip(3, 34).round(1),
            "oxygen_mg_l": (10.4 - 0.14 * temperature + rng.normal(0, 0.8, n)).round(1),
            "secchi_cm": ((75 + 70 * seaward) * rng.lognormal(0, 0.3, n)).astype(int),
            "wind_knots": rng.gamma(5, 1.6, n).astype(int),
            "chlorophyll_ug_l": rng.lognormal(2.1 - 0.6 * seaward, 0.4).round(1),
        }
    )
    # A probe that failed now and then, and an instrument that was not yet aboard in the first year.
    sets.loc[rng.choice(n, 6, replace=False), "oxygen_mg_l"] = np.nan
    sets.loc[(years == YEARS[0]) | (rng.uniform(0, 1, n) < 0.03), "chlorophyll_ug_l"] = np.nan
    return in_order(sets, "set_id")


def catch_rate(sets: pd.DataFrame, shark: Shark) -> pd.Series:
    dawn_or_dusk = sets["start_time"].between(401, 1000) | sets["start_time"].between(1601, 2200)
    warmth, salt = 0.15 * (sets["temperature_c"] - 27), shark.salinity_slope * (sets["salinity"] - 21)
    return shark.per_net_hour * np.exp(warmth + salt) * np.where(dawn_or_dusk, 1.25, 0.6)


def make_animals(rng: RandomState, set_ids: np.ndarray, species: str) -> pd.DataFrame:
    n, shark = len(set_ids), SHARKS[species]
    length = rng.choice(shark.lengths, n, p=shark.shares) * rng.lognormal(0, 0.085, n)
    animals = pd.DataFrame(
        {
            "set_id": set_ids,
            "species": species,
            "sex": rng.choice(["M", "F", "U"], n, p=[0.55, 0.43, 0.02]),
            "fork_length_mm": pd.array(length.astype(int), dtype="Int64"),
        }
    )
    fell_from_net = rng.uniform(0, 1, n) < 0.015
    animals.loc[fell_from_net, "fork_length_mm"] = pd.NA
    animals.loc[fell_from_net, "sex"] = "U"
    return animals


def simulate(rng: RandomState) -> dict[str, pd.DataFrame]:
    sets = make_sets(rng)
    animals = []
    for species, shark in SHARKS.items():
        abundance = ABUNDANCE if species == TARGET else {year: rng.lognormal(0, 0.35) for year in YEARS}
        mean = sets["year"].map(abundance) * catch_rate(sets, shark) * sets["soak_hours"]
        animals.append(make_animals(rng, sets["set_id"].to_numpy().repeat(counts(rng, mean, shape=2)), species))
    return {
        "sets.csv": sets,
        "sharks.csv": pd.concat(animals).sort_values("set_id", kind="stable"),
        "true_index.csv": true_index(ABUNDANCE, catch_rate(sets, SHARKS[TARGET])),
    }
