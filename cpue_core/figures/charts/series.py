"""Charts of the index and of the catch, by year, alone or in a batch's sheets."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cpue_core.base.levels import Floats
from cpue_core.base.steps import with_steps
from cpue_core.figures.chart import Band, Bars, Chart, Layer, Line, Panels, Points, Whiskers
from cpue_core.figures.marks import floats, number
from cpue_core.recipe import Recipe
from cpue_core.recipe.names import Names
from cpue_core.survey.catch.species import target_name

SCALED = "Index, scaled to a mean of 1"
PER_SHEET = 24
MOST_LEVELS = 8
ALL_SIZES = "all"
"""In a batch's `size_class` column."""


def by_year(title: str, y_label: str, *layers: Layer, y_max: float | None = None) -> Chart:
    return Chart(title, "Year", y_label, layers, whole_x=True, from_zero=True, y_max=y_max)


def limits_name(z: float) -> str:
    return "95% limits" if z in (2, 1.96) else f"Limits (z = {z:g})"


def index_chart(index: pd.DataFrame, recipe: Recipe, label: str, *behind: Layer) -> Chart:
    """The scaled index with its limits, against the nominal series on the same scale."""
    year = index["year"]
    layers: list[Layer] = [Band(year, index["lcl"], index["ucl"], limits_name(recipe.model.z)), *behind]
    if label != "Nominal":
        layers.append(Line(year, index["nominal_scaled"], "Nominal", colour=1, dashed=True))
    layers.append(Line(year, index["scaled"], label, details=_details(index, recipe.model.z)))
    if len(unsampled := index[(index["n"] == 0) & index["scaled"].notna()]):
        layers.append(Points(unsampled["year"], unsampled["scaled"], "No stations (n = 0)", colour=2))
    return by_year(f"{target_name(recipe)}: index of abundance", SCALED, *layers)


def _details(index: pd.DataFrame, z: float) -> list[str]:
    """What a year's hover adds to its value. It leaves out what the table lacks, as for a hidden year."""
    told = []
    for low, high, cv, n in zip(*(floats(index[name]).tolist() for name in ("lcl", "ucl", "cv", "n")), strict=True):
        lines = {f"{limits_name(z)}: {number(low)} to {number(high)}": low + high, f"CV: {cv:.3f}": cv}
        lines[f"N: {n:,.0f}"] = n
        told.append("\n".join(line for line, value in lines.items() if np.isfinite(value)))
    return told


def off_log_axis(chart: Chart) -> list[int]:
    """The years in which a line is at 0, which a logarithmic axis cannot show."""
    lines = (layer for layer in chart.layers if isinstance(layer, Line))
    return sorted({int(year) for line in lines for year in floats(line.x)[floats(line.y) <= 0]})


def run_chart(now: pd.DataFrame, before: pd.DataFrame | None, run: int, *, final: bool = False) -> Chart:
    """The index at one run of the selection, over that of the run before."""
    year = with_steps(now)["year"]
    layers: list[Layer] = [Band(year, now["lcl"], now["ucl"]), Line(year, now["nominal_scaled"], "Nominal", 1, True)]
    if before is not None:
        layers.append(Line(year, before["scaled"], f"Run {run - 1}", colour=-1, markers=False))
    title, name = ("The final model's index", "Final model") if final else (f"The index at run {run}", f"Run {run}")
    return by_year(title, "Scaled index", *layers, Line(year, now["scaled"], name))


def nominal_chart(nominal: pd.DataFrame, recipe: Recipe, *, with_sd: bool = False) -> Chart:
    """Mean CPUE with one standard error, or one standard deviation, either side."""
    mean = nominal["nominal"]
    spread = nominal["nominal_sd"] if with_sd else mean * nominal["nominal_cv"]
    bars = Whiskers(nominal["year"], np.maximum(mean - spread, 0), mean + spread, "± 1 SD" if with_sd else "± 1 SE", 1)
    return by_year("Nominal CPUE", f"CPUE ({recipe.rate_unit})", bars, Line(nominal["year"], mean, "Mean", 1))


def total_chart(years: range, total: Floats, low: Floats, high: Floats, unit: str, recipe: Recipe) -> Chart:
    layers = Band(years, low, high, limits_name(recipe.model.z)), Line(years, total, "Total")
    return by_year(f"{target_name(recipe)}: total over the domain", f"Total ({unit})", *layers)


def frequency_chart(nominal: pd.DataFrame) -> Chart:
    return by_year("Proportion positive", "Share of stations with catch", Line(nominal["year"], nominal["frequency"]))


def stations_chart(counts: pd.DataFrame, factor: str) -> Chart:
    """Stations by year, stacked by level. Of many levels, the smaller ones are pooled."""
    levels = counts.drop(columns=["year", "total"])
    shown = levels if levels.shape[1] <= MOST_LEVELS else levels[levels.sum().nlargest(MOST_LEVELS - 1).index]
    layers = [Bars(counts["year"], shown[level], str(level), colour) for colour, level in enumerate(shown)]
    if (rest := levels.shape[1] - shown.shape[1]) > 0:
        layers.append(Bars(counts["year"], counts["total"] - shown.sum(axis=1), f"{rest} other levels", -1))
    return replace(by_year(f"Stations by year and {factor}", "Stations", *layers), levels_of=factor)


def positive_catch_chart(frequency: pd.DataFrame, measure: str) -> Chart:
    """From `survey.positives.positive_frequency`."""
    low, width = frequency["from"], frequency["from"].diff().max() if len(frequency) > 1 else 1.0
    whole = width == 1 and low.iloc[0] == 1
    label = f"Catch at a station ({measure})" + (f"; the last bar is {low.iloc[-1]:g} and over" if len(low) > 1 else "")
    bars = Bars(low if whole else low + width / 2, frequency["stations"], width=0.85 if whole else width)
    return Chart("Frequency of positive catches", label, "Stations", (bars,), whole_x=bool(whole), from_zero=True)


def batch_sheets(indices: pd.DataFrame, summary: pd.DataFrame, names: Names) -> list[Panels]:
    thin = {(row.species, row.size_class) for row in summary.itertuples() if row.status == "thin"}
    charts = []
    for (species, size), index in indices.groupby(["species", "size_class"], sort=False):
        colour, name = int((species, size) in thin), names(species) + (f", {names(size)}" if size != ALL_SIZES else "")
        line = Line(index["year"], index["scaled"], "Few positives" if colour else "Index", colour, markers=False)
        # Wide limits must not flatten the index itself.
        top = 1.6 * index["scaled"].max() if index["ucl"].max() > 1.6 * index["scaled"].max() else None
        charts.append(
            by_year(
                name, "Scaled index", Band(index["year"], index["lcl"], index["ucl"], colour=colour), line, y_max=top
            )
        )
    sheets = [tuple(charts[at : at + PER_SHEET]) for at in range(0, len(charts), PER_SHEET)]
    return [
        Panels("Indices with their limits" + (f", sheet {at} of {len(sheets)}" if len(sheets) > 1 else ""), sheet, 4)
        for at, sheet in enumerate(sheets, 1)
    ]
