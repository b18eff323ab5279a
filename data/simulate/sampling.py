"""Draws that every survey needs: dates, times, counts, and the index that they imply."""

import numpy as np
import pandas as pd
from numpy.random import RandomState


def dates(rng: RandomState, years: np.ndarray, first_day: int | np.ndarray, days: int) -> pd.DatetimeIndex:
    """A date in each year, within `days` of day number `first_day`."""
    offset = first_day - 1 + rng.randint(0, days, len(years))
    return pd.to_datetime(years.astype(str), format="%Y") + pd.to_timedelta(offset, unit="D")


def clock(hours: np.ndarray) -> np.ndarray:
    """Decimal hours as HHMM."""
    minutes = np.floor(hours * 60).astype(int) % 1440
    return minutes // 60 * 100 + minutes % 60


def in_order(stations: pd.DataFrame, id_column: str) -> pd.DataFrame:
    """Sort by time, and number the stations within each year."""
    stations = stations.sort_values(["date", "start_time"], kind="stable", ignore_index=True)
    number = stations.groupby("year").cumcount() + 1
    stations.insert(0, id_column, stations["year"].astype(str) + "-" + number.astype(str).str.zfill(3))
    return stations


def dome(depth: pd.Series, peak: float, width: float) -> pd.Series:
    """1 at the preferred depth, falling on both sides as a bell in log depth."""
    return np.exp(-0.5 * (np.log(depth / peak) / width) ** 2)


def counts(rng: RandomState, mean: pd.Series, shape: float) -> np.ndarray:
    """Negative binomial counts. The smaller the shape, the more the animals school."""
    return rng.poisson(mean.to_numpy() * rng.gamma(shape, 1 / shape, len(mean)))


def true_index(abundance: dict[int, float], rate: pd.Series) -> pd.DataFrame:
    """Each year's expected CPUE had it fished every station; `rate` is theirs at an abundance of 1."""
    index = np.array(list(abundance.values())) * rate.mean()
    return pd.DataFrame({"year": list(abundance), "index": index, "scaled": index / index.mean()}).round(6)
