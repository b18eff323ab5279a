"""The stock's and the catchability's own yearly noise: a series' scatter about a smooth trend, beyond its CVs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtri, ndtr

from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.base.steps import are_quarters, quarter_of, year_of
from cpue_core.models.fitting.curves import make_curve

FEWEST_YEARS = 5
YEARS_A_BEND = 7
"""The trend is a natural spline with a degree of freedom for each so many years: up to 10 years, a line."""


@dataclass(frozen=True)
class ProcessNoise:
    sd: float
    """On the log scale."""
    low: float
    high: float
    """Its 90% limits."""
    years: int
    in_runs: float
    """The one-sided p-value of Durbin and Watson's test that a year's departure carries over to the next."""


def yearly_logs(series: pd.DataFrame) -> pd.DataFrame:
    """By year: the `log` of the index, and its sampling `variance`.

    A quarterly series has the mean of the logs of its usual quarters, in the years that have them all.
    """
    steps = series["year"].to_numpy()
    usual, size = _usual(steps)
    each = pd.DataFrame({"year": year_of(steps), "log": np.log(series["index"].to_numpy())})
    each["variance"] = np.log1p(series["cv"].to_numpy() ** 2)
    by_year = each[usual].groupby("year")
    means = by_year.mean()[by_year.size() == size]
    return means.assign(variance=means["variance"] / size)


def steps_a_year(series: pd.DataFrame) -> int:
    """The usual quarters of a quarterly series, and otherwise 1."""
    return _usual(series["year"].to_numpy())[1]


def _usual(steps: Ints) -> tuple[Mask, int]:
    """The steps in a quarter that at least half of the years have, and the number of such quarters."""
    quarter = quarter_of(steps) if are_quarters(steps) else np.ones(len(steps), int)
    had = np.bincount(quarter)
    usual = had >= had.max() / 2
    return usual[quarter], int(usual.sum())


def process_noise(series: pd.DataFrame) -> ProcessNoise | None:
    """By moments: the residuals' sum of squares, less what sampling should give, over their degrees of freedom.

    The years have equal weights, as in the line whose power is asked. So where the CVs are too low, this makes up
    for it at today's effort. None if the years are too few.
    """
    logs = yearly_logs(series)
    if len(logs) < FEWEST_YEARS:
        return None
    years = logs.index.to_numpy(float)
    bends = max(1, min(round((np.ptp(years) + 1) / YEARS_A_BEND), len(years) // 4))
    trend = np.linalg.qr(np.column_stack([np.ones(len(years)), make_curve(years, "spline", bends)(years)]))[0]
    off_trend = np.eye(len(years)) - trend @ trend.T
    residuals, df = off_trend @ logs["log"].to_numpy(), len(years) - trend.shape[1]
    squares, sampling = residuals @ residuals, np.diag(off_trend) @ logs["variance"].to_numpy() / df
    sd, low, high = np.sqrt(np.maximum(squares / np.array([df, chdtri(df, 0.05), chdtri(df, 0.95)]) - sampling, 0))
    return ProcessNoise(float(sd), float(low), float(high), len(years), _durbin_watson(residuals, off_trend, df))


def _durbin_watson(residuals: Floats, off_trend: Floats, df: int) -> float:
    """By the statistic's exact mean and variance under this trend (Durbin and Watson 1971)."""
    if not residuals.any():
        return 1.0
    differences = np.diff(off_trend, axis=0)
    form = differences.T @ differences
    variance = 2 * (df * (form**2).sum() - np.trace(form) ** 2) / (df**2 * (df + 2))
    statistic = (np.diff(residuals) ** 2).sum() / (residuals @ residuals)
    return float(ndtr((statistic - np.trace(form) / df) / np.sqrt(variance)))
