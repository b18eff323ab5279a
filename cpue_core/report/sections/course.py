"""How an index runs over the years, in words."""

import numpy as np
import pandas as pd

from cpue_core.base.steps import are_quarters, in_years, step_name, step_noun, year_listing, year_of

RECENT_YEARS = 3
FEWEST_FOR_A_TREND = 6
LINE_EXPLAINS = 0.7


def trend(scaled: pd.Series) -> float | None:
    """The relative change a year, where a straight line describes the logarithm of the series, indexed by year."""
    if len(set(year_of(scaled.index))) < FEWEST_FOR_A_TREND:
        return None
    time = in_years(scaled.index.to_numpy(float))
    year, logs = time - time[0], np.log(scaled.to_numpy(float))
    fits = [np.polyfit(year, logs, degree) for degree in (0, 1, 2)]
    total, line, curve = (float(np.sum((logs - np.polyval(fit, year)) ** 2)) for fit in fits)
    # A fall that levels off or turns can leave a line with most of the variance, and still not be one.
    bends = line - curve > 0.1 * total
    return None if total < 1e-6 or bends or line > (1 - LINE_EXPLAINS) * total else float(np.expm1(fits[1][0]))


def course(index: pd.DataFrame) -> str:
    """The high, the low and the recent level, the trend if there is one, and the precision."""
    caught = index[index["index"] > 0].set_index("year")
    scaled, cv = caught["scaled"], caught["cv"].dropna()
    empty = index.query("n > 0 and positives == 0")["year"].tolist()
    said = _levels(scaled)
    if not empty and (change := trend(scaled)) is not None:
        way = "rises" if change > 0 else "falls"
        said.append(f"Over the whole series it {way} by about {abs(change):.1%} a year (a line through its logarithm).")
    if len(cv):
        low, high = f"{cv.min():.2f}", f"{cv.max():.2f}"
        spread = f"is {low}" if low == high else f"runs from {low} to {high}, with a mean of {cv.mean():.2f}"
        said.append(f"Its coefficient of variation (CV) {spread}.")
    if empty:
        said.append(f"These values leave out {year_listing(empty)}, when nothing was caught.")
    return " ".join(said)


def _levels(scaled: pd.Series) -> list[str]:
    if len(scaled) < 2:
        return [f"Only {step_name(year)} has an index above zero." for year in scaled.index]
    if scaled.max() - scaled.min() < 0.005:
        return [f"The index is the same in every {step_noun(scaled.index)}."]
    high, low, last = scaled.idxmax(), scaled.idxmin(), scaled.index[-1]
    text = f"Scaled to a mean of 1, the index is highest in {step_name(high)} ({scaled[high]:.2f}) "
    text += f"and lowest in {step_name(low)} ({scaled[low]:.2f})"
    if last not in (high, low):
        text += f", and stands at {scaled[last]:.2f} in {step_name(last)}"
    recent = scaled.loc[last - 4 * RECENT_YEARS + 1 :] if are_quarters(scaled.index) else scaled.iloc[-RECENT_YEARS:]
    level = f"Its mean over {year_listing(recent.index)} is {recent.mean():.2f}."
    return [f"{text}.", *([level] if len(scaled) >= 2 * len(recent) else [])]
