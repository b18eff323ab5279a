"""Charts of the evidence for core vessels and for the Stephens-MacCall subset."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from cpue_core.figures.axes import whole_ticks
from cpue_core.figures.chart import Bars, Chart, Layer, Line, Panels, Points, Rule, Whiskers
from cpue_core.figures.charts.models import level_ticks
from cpue_core.figures.charts.review import scenario_chart
from cpue_core.figures.charts.series import SCALED, by_year
from cpue_core.recipe import Core
from cpue_core.survey.logbook.evidence import Evidence
from cpue_core.survey.logbook.habitat import Subset

MOST_ROWS = 40
"""Of vessels or of species, in one chart."""


def vessels_per_row(activity: pd.DataFrame) -> int:
    return math.ceil(activity["number"].max() / MOST_ROWS)


def _circles(activity: pd.DataFrame, rule: Core) -> pd.DataFrame:
    """In a large fleet, neighbours share the row of the first of them."""
    together = vessels_per_row(activity)
    cells = activity.groupby([(activity["number"] - 1) // together * together + 1, "year"])
    circles = cells.agg(counted=(rule.count_column, "sum"), vessel=("vessel", "first")).reset_index()
    return circles[circles["counted"] > 0].reset_index(drop=True)


def busiest(activity: pd.DataFrame, rule: Core) -> int:
    """The count in the largest circle."""
    return int(_circles(activity, rule)["counted"].max())


def activity_chart(activity: pd.DataFrame, rule: Core) -> Chart:
    """From `Fleet.activity`. Only the hover text names a vessel."""
    vessels, together = int(activity["number"].max()), vessels_per_row(activity)
    cells = _circles(activity, rule)
    who = cells["vessel"] if together == 1 else [f"{at} to {min(at + together - 1, vessels)}" for at in cells["number"]]
    labels = [
        f"{name}, {year}: {rule.amount(counted)}"
        for name, year, counted in zip(who, cells["year"], cells["counted"], strict=True)
    ]
    largest = min(1.0, 18 / max(vessels / together, cells["year"].nunique() / 2))
    points = Points(cells["year"], cells["number"], size=cells["counted"], labels=labels, largest=largest)
    title = f"Core vessels by year: the largest circle is {rule.amount(cells['counted'].max())}"
    y_label = "Vessel, in order of entry" + (f" ({together} to a row)" if together > 1 else "")
    return Chart(title, "Year", y_label, (points,), whole_x=True, y_ticks=whole_ticks((1, vessels), 9))


def fleet_panels(counts: pd.DataFrame, rule: Core) -> Panels:
    """From `Fleet.by_year`."""
    year, charts = counts["year"], []
    for name, title in (("vessels", "Vessels"), (rule.count_column, rule.units.capitalize())):
        core = counts[f"core_{name}"]
        layers = Bars(year, core, "Core vessels"), Bars(year, counts[name] - core, "Other vessels", -1)
        charts.append(by_year(title, "Number", *layers))
    return Panels("The fleet by year", tuple(charts))


def threshold_panels(thresholds: pd.DataFrame, rule: Core) -> Panels:
    """From `Fleet.thresholds`: a line for each least number of stations, or trips."""
    chosen = thresholds[(thresholds["min_stations"] == rule.min_stations) & (thresholds["min_years"] == rule.min_years)]
    charts = []
    for title, column in (("Catch", "catch_share"), ("Vessels", "vessel_share")):
        lines = [
            Line(own["min_years"], 100 * own[column], f"{least}+ {rule.unit}s", colour, markers=False)
            for colour, (least, own) in enumerate(thresholds.groupby("min_stations"))
        ]
        layers: tuple[Layer, ...] = *lines, Points(chosen["min_years"], 100 * chosen[column], "Chosen", 6)
        x_label = f"Least number of years with that many {rule.units}"
        charts.append(Chart(title, x_label, "Share kept (%)", layers, whole_x=True, from_zero=True, y_max=100))
    return Panels("What other thresholds would keep", tuple(charts), stretch=1.3)


def coefficient_chart(limits: pd.DataFrame) -> Chart:
    """From `Subset.limits`. Of many species, those at the two ends."""
    title, half = "Species that come with the target, and that do not", MOST_ROWS // 2
    if len(limits) > MOST_ROWS:
        title += f": the {half} at each end of {len(limits)}"
        limits = pd.concat([limits.head(half), limits.tail(half)])
    at, ticks = np.arange(len(limits)), level_ticks(list(limits["species"]))
    layers = Rule(y=0), Whiskers(at, limits["lcl"], limits["ucl"]), Points(at, limits["coefficient"])
    return Chart(title, "", "Coefficient (log odds of catching the target)", layers, ticks, horizontal=True)


def subset_threshold_chart(subset: Subset) -> Chart:
    table = subset.by_threshold
    layers = (
        Rule(x=subset.threshold),
        Line(table["threshold"], table["observed"], "Observed", 1, dashed=True, markers=False),
        Line(table["threshold"], table["predicted"], "Predicted", markers=False),
    )
    return Chart(
        "The subset by threshold", "Threshold of probability", "Stations with the target", layers, from_zero=True
    )


def subset_year_chart(subset: Subset) -> Chart:
    table = subset.by_year
    observed, predicted = (table[name].where(table["stations"] > 0) for name in ("observed", "predicted"))
    layers = Line(table["year"], observed, "Observed", 1, dashed=True), Line(table["year"], predicted, "Predicted")
    return by_year("The subset by year", "Stations with the target", *layers)


def with_and_without_chart(title: str, indices: pd.DataFrame, limits: Mapping[str, pd.DataFrame]) -> Chart:
    chart = scenario_chart(indices, {name: colour for colour, name in enumerate(limits)}, limits)
    return replace(chart, title=title, y_label=SCALED)


def evidence_figures(evidence: Evidence, z: float) -> dict[str, Chart | Panels]:
    """By file name."""
    figures: dict[str, Chart | Panels] = {}
    if fleet := evidence.fleet:
        if fleet.gate.shows_records:
            figures["core_vessels"] = activity_chart(fleet.activity(), fleet.rule)
        figures["core_by_year"] = fleet_panels(fleet.by_year(), fleet.rule)
        figures["core_thresholds"] = threshold_panels(fleet.thresholds, fleet.rule)
    if subset := evidence.subset:
        figures["habitat"] = coefficient_chart(subset.limits(z))
        figures |= {
            "habitat_by_threshold": subset_threshold_chart(subset),
            "habitat_by_year": subset_year_chart(subset),
        }
    return figures
