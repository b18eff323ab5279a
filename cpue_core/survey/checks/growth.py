"""A catch grows with its effort, and a count with its weight. Where it does not, one of them is not what it seems."""

from collections.abc import Container

import numpy as np

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.base.steps import year_listing
from cpue_core.base.text import count, number_text
from cpue_core.intake.table import Origin, Table
from cpue_core.survey.checks.companions import amounts_at, correlation, quantities, spaced

FAR, NEAR = 6, 2.5
"""An effort is odd beyond FAR times the usual, if few lie between NEAR and FAR times it."""
LEAST_CAP, LEAST_AT_CAP = 10, 8
_COUNT_CURE = "If it is the number measured, choose the whole catch, or raise it by weight in a computed column."


def idle_effort(name: str, effort: Floats, catch: Floats, year: Ints, rows: Ints, origin: Origin) -> list[Note]:
    """Stations whose effort stands far apart from the rest, while their catch does not. Arrays run over `rows`."""
    known = (effort > 0) & np.isfinite(effort + catch)
    effort, catch, year, rows = effort[known], catch[known], year[known], rows[known]
    if not catch.any():
        return []
    usual, notes = float(np.quantile(effort, 0.5, method="lower")), []
    for side in (1, -1):
        times = (effort / usual) ** side
        odd, between = times > FAR, (times > NEAR) & (times <= FAR)
        # A logbook's efforts have a long tail, which thins out gradually.
        if odd.sum() <= 2 * between.sum() or not _catch_stays(effort, catch, odd):
            continue
        typical = float(np.median(effort[odd]))
        text = (
            f"{name} is about {_rounded(typical)} at {count(odd.sum(), 'station')} of {year_listing(year[odd])}, but "
            f"about {_rounded(usual)} elsewhere, and the catch does not follow it: their mean catch is "
            f"{_rounded(catch[odd].mean())}, against {_rounded(catch[~odd].mean())}. It is used as it stands: "
            f"{origin.describe(rows[odd])}."
        )
        cure = f"Check {name} in those rows. Correct it in the file, or leave them out with a filter."
        notes.append(Note("effort-unit", text, cure, warning=True))
    return notes


def _catch_stays(effort: Floats, catch: Floats, odd: Mask) -> bool:
    """Whether the mean catch moves under half as far as the mean effort, on the log scale, and not by chance."""
    mean = catch[~odd].mean()
    if not mean:
        return False
    expected = np.log(effort[odd].mean() / effort[~odd].mean())
    # Half a usual station keeps the log finite.
    found = np.log((catch[odd].sum() / mean + 0.5) / (odd.sum() + 0.5)) * np.sign(expected)
    error = catch[~odd].std() / mean * np.sqrt(1 / odd.sum() + 1 / (~odd).sum())
    return bool(found < abs(expected) / 2 and found + 2.5 * error < abs(expected))


def _rounded(value: float) -> str:
    return number_text(float(f"{value:.2g}"))


def capped_count(name: str, caught: Floats) -> list[Note]:
    """Counts that pile up at one value and hardly pass it. Round estimates pile up too, but at several values."""
    values, times = np.unique(caught[caught > 0], return_counts=True)
    above = times.sum() - np.cumsum(times)
    piled = (values >= LEAST_CAP) & (times >= max(LEAST_AT_CAP, 0.02 * times.sum())) & (above <= times / 2)
    for at in np.flatnonzero(piled & (values % 1 == 0)):
        below = times[(values >= values[at] / 2) & (values < values[at])]
        if len(below) >= 3 and times[at] >= 3 * below.max():
            text = (
                f"{name} is just {number_text(values[at])} at {times[at]:,} of the {count(times.sum(), 'station')} "
                f"with catch, and {'seldom' if above[at] else 'never'} more. It may be the number measured, or a bag "
                "limit. Large catches are then cut short, and the index moves less than the stock."
            )
            return [Note("capped-count", text, _COUNT_CURE, warning=True)]
    return []


def outgrown_count(name: str, caught: Floats, table: Table, rows: Ints, place: Ints, but: Container[str]) -> list[Note]:
    """A count that follows another amount in small catches, and stands still in large ones.

    `place` is the place in `caught` of each of the table's `rows`.
    """
    judged = spaced(np.flatnonzero(caught > 0), 5000)
    if len(judged) < 40:
        return []
    among = np.full(len(caught), -1, np.intp)
    among[judged] = np.arange(len(judged))
    place = among[place]
    caught, rows, place = caught[judged], rows[place >= 0], place[place >= 0]
    for column in quantities(table, but):
        # The largest, since a station's total may be repeated on its rows.
        other = np.zeros(len(caught))
        np.maximum.at(other, place, amounts_at(column, rows))
        both = other > 0
        if both.mean() >= 0.8 and (level := _plateau(np.log(other[both]), np.log(caught[both]))):
            text = (
                f"{name} grows with {column.name} in small catches, but stays at about {level:,.0f} in large ones "
                f"while {column.name} goes on growing. It may be the number measured. Large catches are then cut "
                "short, and the index moves less than the stock."
            )
            return [Note("capped-count", text, _COUNT_CURE, warning=True)]
    return []


def _plateau(weight: Floats, number: Floats) -> float | None:
    """The level at which the counts stay, from logs. Heavy catches of a few large fish scatter, and make no plateau."""
    low, high = weight <= np.quantile(weight, 0.5), weight >= np.quantile(weight, 0.85)
    if high.sum() < LEAST_AT_CAP or correlation(weight[low], number[low]) < 0.6:
        return None
    level, spread = float(np.exp(np.median(number[high]))), weight[high].std()
    if level < LEAST_CAP or spread < 0.25 or number[high].std() > 0.5 * spread:
        return None
    slope = correlation(weight[high], number[high]) * number[high].std() / spread
    return level if slope < 0.25 else None
