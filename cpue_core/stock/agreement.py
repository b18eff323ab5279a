"""How well series agree. Each function takes a table with a row for each year and a column for each series."""

from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtr

FEWEST_TO_CORRELATE = 5
FEWEST_TO_SCALE = 3
FEWEST_FOR_RUNS = 4


def linked_groups(index: pd.DataFrame) -> list[list[str]]:
    """The sets of series that chains of shared years link, the largest first."""
    seen = index.notna().to_numpy(float)
    count, group = connected_components(seen.T @ seen)
    return sorted((list(index.columns[group == at]) for at in range(count)), key=len, reverse=True)


def on_one_scale(index: pd.DataFrame, combined: "pd.Series[float]") -> tuple[pd.DataFrame, str]:
    """The series on the combined index's scale, and the rule that put them there."""
    shared = index.dropna()
    if len(shared) >= FEWEST_TO_SCALE:
        rule = f"Each series is scaled to the combined index's mean over the {len(shared)} years that all share."
        return index / shared.mean() * combined[shared.index].mean(), rule
    why = "No year is shared by all" if shared.empty else f"Fewer than {FEWEST_TO_SCALE} years are shared by all"
    rule = f"{why}, so each series is scaled to the combined index's mean over its own years."
    return index / index.mean() * index.notna().mul(combined, axis=0).sum() / index.count(), rule


def correlations(index: pd.DataFrame) -> pd.DataFrame:
    """Pearson's, of the logs, for each pair."""
    seen = index.notna().to_numpy(int)
    shared, names = seen.T @ seen, index.columns
    found = index.apply(np.log).corr(min_periods=FEWEST_TO_CORRELATE).to_numpy()
    rows = [(names[i], names[j], shared[i, j], found[i, j]) for i, j in combinations(range(len(names)), 2)]
    table = pd.DataFrame(rows, columns=["first", "second", "years", "correlation"])
    return table.astype({"years": int, "correlation": float})


def log_residuals(index: pd.DataFrame, combined: "pd.Series[float]") -> pd.DataFrame:
    """ln(observed / expected), with each series' catchability set so that its residuals have a mean of 0."""
    ratios = index.div(combined, axis=0).apply(np.log)
    # Rounded, since the runs test would read a sign into the last bit of an exact fit.
    return (ratios - ratios.mean()).round(12)


def runs_table(residuals: pd.DataFrame) -> pd.DataFrame:
    """A series that shares too few years is not tested: its residuals would only be the pull of the priors."""
    rows, shared = [], residuals[residuals.count(axis=1) > 1].count()
    for (name, column), company in zip(residuals.items(), shared, strict=True):
        values = column.dropna().to_numpy()
        runs, p_value = runs_test(values)
        if company < FEWEST_FOR_RUNS:
            p_value = np.nan
        tested = not np.isnan(p_value)
        passed, limit = (p_value >= 0.05, three_sigma(values)) if tested else (None, np.nan)
        rows.append((name, len(values), np.sqrt(np.mean(values**2)), runs, p_value, passed, limit))
    table = pd.DataFrame(rows, columns=["name", "years", "rmse", "runs", "p_value", "passed", "limit"])
    return table.astype({"passed": object})


def runs_test(residuals: NDArray[np.float64]) -> tuple[int, float]:
    """The runs of one sign, and the chance of so few (Wald and Wolfowitz's normal approximation).

    As in JABBA, p has three decimals, is 0.001 where all have one sign, and is not given for three years or fewer.
    """
    above = residuals[residuals != 0] > 0
    count = len(above)
    runs = int(np.count_nonzero(np.diff(above))) + min(count, 1)
    if len(residuals) < FEWEST_FOR_RUNS or count < 3:
        return runs, np.nan
    mixed = 2 * int(above.sum()) * int((~above).sum()) / count
    if not mixed:
        return runs, 0.001
    return runs, round(float(ndtr((runs - 1 - mixed) / np.sqrt(mixed * (mixed - 1) / (count - 1)))), 3)


def three_sigma(residuals: NDArray[np.float64]) -> float:
    """The limit of an individuals chart: σ from the mean moving range, without the outlying ranges (Nelson 1982)."""
    ranges = np.abs(np.diff(residuals))
    usual = ranges[ranges < 3.267 * ranges.mean()]
    return float(3 * usual.mean() / 1.128) if usual.size else np.nan
