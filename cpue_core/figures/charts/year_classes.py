"""Bubble plots and ridgelines: compositions laid out so that a year class can be followed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpue_core.base.steps import are_quarters, step_name, step_noun, year_of
from cpue_core.base.text import number_text
from cpue_core.figures import axes
from cpue_core.figures.chart import Bubbles, Chart, Layer, Line, Panels, Ridges, Ticks

SEXES = {"female": ("Females", 1), "male": ("Males", 0), "unsexed": ("Unsexed", 2), "all": ("All animals", 0)}
"""The name and colour of each."""
_WIDTH, _HEIGHT = 860, 250
"""About the pixels of a panel of bubbles."""


def _widths(bins: Sequence[float]) -> np.ndarray:
    """The open last bin is taken to be as wide as the one before it."""
    gaps = np.diff(np.asarray(bins, float))
    return np.append(gaps, gaps[-1] if gaps.size else 1.0)


def _centres(bins: Sequence[float], kind: str) -> pd.Series:
    """By lower edge. Ages are whole years, so the bin from 4 up to 6 holds 4 and 5, and its centre is 4.5."""
    edges, wide = np.asarray(bins, float), _widths(bins)
    return pd.Series(edges + (np.maximum(wide - 1, 0) if kind == "age" else wide) / 2, edges)


@dataclass(frozen=True)
class BinAxis:
    """The bins of lengths or of ages, as an axis."""

    kind: str
    label: str
    bins: Sequence[float]

    def at(self, edges: pd.Series | Sequence[float]) -> np.ndarray:
        return np.asarray(_centres(self.bins, self.kind).loc[np.asarray(edges, float)])

    def names(self, edges: pd.Series | Sequence[float]) -> list[str]:
        def name(edge: float, width: float) -> str:
            if edge == self.bins[-1]:
                return f"{self.kind} {number_text(edge)}+"
            if self.kind == "age" and width == 1:
                return f"age {number_text(edge)}"
            return f"{self.kind} {number_text(edge)} to under {number_text(edge + width)}"

        known = {edge: name(edge, width) for edge, width in zip(self.bins, _widths(self.bins), strict=True)}
        return [known[edge] for edge in edges]

    @property
    def reach(self) -> tuple[float, float]:
        first, last = self.at([self.bins[0], self.bins[-1]])
        return float(first), float(last)

    @property
    def ticks(self) -> Ticks:
        first, last = self.reach
        if self.kind == "age":
            return axes.whole_ticks((first, last), 8)
        return axes.round_ticks((self.bins[0], last), 7)


def by_sex(table: pd.DataFrame) -> list[tuple[str, int, pd.DataFrame]]:
    """The name, colour and rows of each sex that has any."""
    return [(name, colour, rows) for sex, (name, colour) in SEXES.items() if len(rows := table[table["sex"] == sex])]


def _fullest(table: pd.DataFrame, rows: pd.DataFrame) -> float:
    """Females and males share a scale. The unsexed sum to 1 alone, often in one bin, and would dwarf them."""
    alike = (table["sex"] == "unsexed") == (rows["sex"].iloc[0] == "unsexed")
    return float(table.loc[alike, "proportion"].max())


def _tips(rows: pd.DataFrame, scale: BinAxis) -> list[str]:
    cells = zip(rows["year"].tolist(), scale.names(rows["bin"]), rows["proportion"].tolist(), strict=True)
    return [
        f"{step_name(year)}, {name}: {'hidden' if math.isnan(share) else f'{share:.1%}'}" for year, name, share in cells
    ]


def _key(fullest: float, across: axes.Range, y: float, diameter: float, width: float) -> Bubbles:
    """Three round shares in a row, for a panel `width` pixels wide."""
    rounds = [digit * 10.0**power for power in range(0, -9, -1) for digit in (5, 2, 1)]
    shares = np.array([share for share in rounds if share <= fullest][:5:2][::-1])
    x = across[0] + (across[1] - across[0]) * (15 + 75 * np.arange(shares.size)) / width
    labels = [f"{100 * share:g}%" for share in shares]
    return Bubbles(x, np.full(shares.size, y), shares / fullest, labels, diameter, colour=-1, key=True)


def _diagonals(years: pd.Series, scale: BinAxis) -> Line:
    """A line along each year class, or every fifth where they would crowd."""
    a_year = 4 if are_quarters(years) else 1
    (first, last), (young, old) = (int(years.min()), int(years.max())), scale.reach
    every = 1 if (last - first) / a_year + old - young <= 35 else 5
    oldest = int(year_of(first)) - math.ceil(old)
    start = first - first % a_year - a_year * math.ceil(old)
    points: list[tuple[float, float, str]] = []
    for born, step in enumerate(range(start, last + 1, a_year), oldest):
        ages = [age for age in range(math.ceil(young), math.floor(old) + 1) if first <= step + a_year * age <= last]
        if born % every == 0 and len(ages) > 1:
            points += [(step + a_year * age, age, f"Year class of {born}") for age in ages] + [(np.nan, np.nan, "")]
    x, y, words = ([point[part] for point in points] for part in range(3))
    return Line(x, y, colour=-1, markers=False, faint=True, details=words)


def bubble_plot(composition: pd.DataFrame, scale: BinAxis) -> Panels:
    years, (low, high) = composition["year"], scale.reach
    across = float(years.min()) - 0.5, float(years.max()) + 0.5
    cell = min(_WIDTH / (across[1] - across[0]), _HEIGHT / len(scale.bins))
    diameter, rise = float(np.clip(2 * cell, 20, 30)), (high - low) or 1.0
    charts = []
    for name, colour, rows in by_sex(composition[composition["proportion"] > 0]):
        fullest, tips = _fullest(composition, rows), _tips(rows, scale)
        layers: list[Layer] = [_diagonals(years, scale)] if scale.kind == "age" else []
        layers.append(
            Bubbles(rows["year"], scale.at(rows["bin"]), rows["proportion"] / fullest, tips, diameter, "", colour)
        )
        layers.append(_key(fullest, across, high + 0.14 * rise, diameter, _WIDTH))
        # An empty line holds the axis open for a single year.
        layers.append(Line(across, [np.nan, np.nan]))
        time, reach = step_noun(years).capitalize(), (low - 0.02 * rise, high + 0.17 * rise)
        charts.append(Chart(name, time, scale.label, tuple(layers), whole_x=True, y_ticks=scale.ticks, y_reach=reach))
    title = f"{scale.kind.capitalize()} composition by {step_noun(years)}"
    return Panels(title, tuple(charts), columns=1, share_y=True, stretch=1.4 if len(charts) < 3 else 2.0)


def ridgelines(composition: pd.DataFrame, scale: BinAxis) -> Panels:
    """Time runs down the page, and a year with no survey leaves its gap."""
    years = np.unique(composition["year"])
    gap = float(np.median(np.diff(years))) if years.size > 1 else 1.0
    span = int(years[-1] - years[0])
    marked = years if years.size <= 24 else np.array([at for at, _ in axes.whole_ticks((years[0], years[-1]), 14)])
    ticks = tuple((-float(year), step_name(year)) for year in marked)
    charts = []
    for name, colour, rows in by_sex(composition):
        rows = rows.assign(tip=_tips(rows, scale))
        shares, tips = (rows.pivot(index="year", columns="bin", values=part) for part in ("proportion", "tip"))
        # One year that lies all in a bin must not flatten the rest, so the scale is that of the usual peak.
        alike = composition[(composition["sex"] == "unsexed") == (rows["sex"].iloc[0] == "unsexed")]
        peaks = alike.groupby("year")["proportion"].max().fillna(0)
        tall = gap / (max(peaks.median() / 1.3, peaks.max() / 3.5) or 1.0)
        ridges = Ridges(
            scale.at(shares.columns.tolist()), -shares.index.to_numpy(), tall * shares.fillna(0), tips, colour=colour
        )
        time = step_noun(years).capitalize()
        charts.append(Chart(name, scale.label, time, (ridges,), whole_x=scale.kind == "age", y_ticks=ticks))
    title = f"{scale.kind.capitalize()} composition, {step_noun(years)} by {step_noun(years)}"
    stretch = float(np.clip(1 + span / gap / 12, 1.2, 4.5))
    return Panels(title, tuple(charts), columns=len(charts), share_y=True, stretch=stretch)


def key_plot(key: pd.DataFrame, lengths: BinAxis, ages: BinAxis) -> Panels:
    sexes, (low, high), (young, old) = by_sex(key), lengths.reach, ages.reach
    width, rise, across = _WIDTH / len(sexes) - 40, (high - low) or 1.0, (young - 0.5, old + 0.5)
    diameter = float(np.clip(1.4 * min(width / len(ages.bins), 340 / len(lengths.bins)), 10, 26))
    charts = []
    for name, colour, rows in sexes:
        cells = zip(lengths.names(rows["length_bin"]), ages.names(rows["age_bin"]), rows["count"], strict=True)
        tips = [f"{length}, {age}: {count:,.0f} aged" for length, age, count in cells]
        x, y = ages.at(rows["age_bin"]), lengths.at(rows["length_bin"])
        layers = (
            Bubbles(x, y, rows["proportion"], tips, diameter, colour=colour),
            _key(1.0, across, high + 0.1 * rise, diameter, width),
            Line(across, [np.nan, np.nan]),
        )
        charts.append(Chart(name, ages.label, lengths.label, layers, whole_x=True, y_ticks=lengths.ticks))
    return Panels("Age-length key of all years", tuple(charts), columns=len(charts), share_y=True, stretch=2.1)
