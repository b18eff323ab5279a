"""A summer and fall groundfish trawl survey, one column a species, whose target is rarely caught."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import RandomState

from simulate import shelf
from simulate.sampling import clock, counts, dates, dome, in_order, true_index


class Species(NamedTuple):
    per_hour: float
    peak_depth_m: float
    # Relative density in each of AREA_SHARES.
    by_area: tuple[float, float, float]
    fall_ratio: float
    night_ratio: float
    shape: float


TARGET = "lesser_electric_ray"
SPECIES = {
    TARGET: Species(0.14, 14, (1.4, 0.5, 1.2), 1.5, 1.6, 0.08),
    "bonnethead": Species(0.35, 20, (1.5, 0.7, 0.7), 1.8, 0.9, 0.25),
    "red_snapper": Species(14, 32, (1.5, 0.7, 1.0), 2.6, 1.1, 0.5),
    "atlantic_croaker": Species(260, 18, (0.6, 1.6, 0.9), 1.3, 1.0, 0.3),
    "brown_shrimp": Species(90, 34, (1.5, 0.9, 0.5), 0.45, 2.8, 0.45),
}
AREA_SHARES = {"Texas": 0.42, "Louisiana": 0.42, "Mississippi-Alabama": 0.16}
YEARS = np.arange(1990, 2023)
TREND = np.interp(YEARS, (1990, 1995, 2000, 2002, 2005, 2012, 2022), (2.3, 1.5, 0.2, 0.02, 0.03, 0.9, 1.6))


def make_tows(rng: RandomState) -> pd.DataFrame:
    years = np.repeat(YEARS, rng.randint(270, 336, len(YEARS)))
    n = len(years)
    summer = rng.uniform(0, 1, n) < 0.5
    when = pd.DataFrame(
        {
            "date": dates(rng, years, first_day=np.where(summer, 158, 282), days=42),
            "year": years,
            "season": np.where(summer, "Summer", "Fall"),
            "start_time": clock(rng.uniform(0, 24, n)),
            # Tows of varying length gave way to a standard half hour.
            "tow_minutes": np.where(years < 2009, rng.triangular(10, 28, 55, n), rng.normal(30.5, 0.7, n)).astype(int),
        }
    )
    area = rng.choice(list(AREA_SHARES), n, p=list(AREA_SHARES.values()))
    where = shelf.place(rng, area, 9 * (110 / 9) ** rng.beta(1.3, 1.4, n))
    return in_order(pd.concat([when, where, shelf.bottom_water(rng, where, summer)], axis=1), "tow_id")


def catch_rate(tows: pd.DataFrame, species: Species) -> pd.Series:
    density = tows["area"].map(dict(zip(AREA_SHARES, species.by_area, strict=True)))
    season = np.where(tows["season"] == "Fall", species.fall_ratio, 1)
    light = np.where(tows["start_time"].between(600, 1859), 1, species.night_ratio)
    return species.per_hour * density * season * light * dome(tows["depth_m"], species.peak_depth_m, width=0.7)


def simulate(rng: RandomState) -> dict[str, pd.DataFrame]:
    tows = make_tows(rng)
    abundance = {}
    for name, species in SPECIES.items():
        trend = TREND if name == TARGET else np.exp(rng.normal(0, 0.13, len(YEARS)).cumsum())
        by_year = trend / trend.mean() * rng.lognormal(0, 0.15, len(YEARS))
        abundance[name] = dict(zip(YEARS.tolist(), by_year, strict=True))
        mean = tows["year"].map(abundance[name]) * catch_rate(tows, species) * tows["tow_minutes"] / 60
        tows[name] = counts(rng, mean, species.shape)
    return {"tows.csv.gz": tows, "true_index.csv": true_index(abundance[TARGET], catch_rate(tows, SPECIES[TARGET]))}
