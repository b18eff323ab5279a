"""Charts of how well the models fit."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cpue_core.base.levels import Ints
from cpue_core.base.steps import steps_of
from cpue_core.figures.chart import Bars, Boxes, Chart, Layer, Line, Panels, Points, Rule, Whiskers
from cpue_core.figures.charts.models import level_ticks
from cpue_core.figures.charts.series import by_year
from cpue_core.models.families import submodel_title
from cpue_core.recipe import YEAR


def residual_charts(
    by_level: pd.DataFrame, outliers: pd.DataFrame, submodel: str, kind: str
) -> tuple[Chart, Panels | None]:
    """One submodel's residuals by year, and by the other terms, from `residuals_by_level` and `outliers`."""
    y_label, where, charts = f"{kind} residual", submodel_title(submodel), {}
    for term, rows in by_level.groupby("term", sort=False):
        x = np.array(steps_of(rows["level"])) if term == YEAR else np.arange(len(rows))
        boxes = Boxes(x, rows["low"], rows["q1"], rows["median"], rows["q3"], rows["high"], "Middle 50% and 95%")
        own = outliers[outliers["term"] == term]
        beyond = Points(np.asarray(x)[own["place"].to_numpy(int)], own["residual"], "The other 5%", -1, fine=True)
        beyond = replace(beyond, stations=own["station"].to_numpy(int))
        layers: tuple[Layer, ...] = (
            Rule(y=0),
            *([beyond] if not outliers.empty else []),
            boxes,
            Points(x, rows["mean"], "Mean", 1),
        )
        if term == YEAR:
            charts[term] = Chart(f"Residuals of the {where}, by year", "Year", y_label, layers, whole_x=True)
        else:
            charts[term] = Chart("", str(term), y_label, layers, level_ticks(list(rows["level"])))
    yearly = charts.pop(YEAR, Chart("Every year's residuals are hidden", "Year", y_label, ()))
    title = f"Residuals of the {where}, by covariate"
    return yearly, Panels(title, tuple(charts.values()), columns=min(len(charts), 3)) if charts else None


def histogram_chart(histogram: pd.DataFrame, unit: str) -> Chart:
    middle, width = (histogram["from"] + histogram["to"]) / 2, float((histogram["to"] - histogram["from"]).iloc[0])
    layers = (
        Bars(middle, histogram["stations"], "", 0, width),
        Line(middle, histogram["normal"], "Normal curve", 1, markers=False),
    )
    return Chart("Log CPUE of the stations with catch", f"ln CPUE ({unit})", "Stations", layers, from_zero=True)


def qq_chart(qq: pd.DataFrame, submodel: str, stations: Ints | None = None) -> Chart:
    ends = qq["normal"].iloc[[0, -1]]
    layers = (
        Line(ends, ends, colour=-1, dashed=True, markers=False),
        Points(qq["normal"], qq["residual"], stations=stations),
    )
    return Chart(f"QQ plot of the {submodel_title(submodel)}", "Normal quantile", "Quantile residual", layers)


def proportion_chart(table: pd.DataFrame) -> Chart:
    year = table["year"]
    layers = [Line(year, table["predicted"], "Predicted", markers=False)]
    if "standardized" in table:
        layers.append(Line(year, table["standardized"], "Standardized", 2, dashed=True, markers=False))
    observed = Points(year, table["observed"], "Observed", 1)
    return by_year("Proportion positive, observed and predicted", "Share of stations with catch", *layers, observed)


def fitted_mean_chart(table: pd.DataFrame, unit: str) -> Chart:
    """From `fitted_means`."""
    every = table.set_index("year")["fitted"].reindex(range(table["year"].min(), table["year"].max() + 1))
    layers = Line(every.index, every, "Fitted"), Points(table["year"], table["observed"], "Observed", 1)
    return by_year("Mean CPUE at each year's stations, observed and fitted", f"CPUE ({unit})", *layers)


def one_station_chart(table: pd.DataFrame, unit: str) -> Chart:
    """From `station_table`."""
    every = table.set_index("year")["index"].reindex(range(table["year"].min(), table["year"].max() + 1))
    without = Points(table["year"], table["index_without_it"], "Without that station", 1, labels=table["station"])
    title = "Each year without the station that moves it most"
    return by_year(title, f"Index ({unit})", Line(every.index, every, "With every station"), without)


def simulated_chart(table: pd.DataFrame) -> Chart:
    """From `simulated_table`."""
    own = table[table["period"] != "all"]
    year = steps_of(own["period"])
    layers = Whiskers(year, own["lowest"], own["highest"], "Simulated, lowest to highest")
    return by_year(
        "Mean catch, observed and simulated", "Mean catch", layers, Points(year, own["observed"], "Observed", 1)
    )
