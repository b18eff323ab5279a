"""Charts of a closed ground, from its table by year."""

import numpy as np
import pandas as pd

from cpue_core.base.steps import are_quarters, quarter_step
from cpue_core.figures.chart import Band, Chart, Line, Rule, Span
from cpue_core.figures.charts.series import by_year


def _closed(table: pd.DataFrame, first_year: int) -> Span:
    first = quarter_step(first_year, 1) if are_quarters(table["year"]) else first_year
    return Span(max(first, table["year"].min()) - 0.5, np.inf, "Closed", -1)


def closure_chart(table: pd.DataFrame, first_year: int) -> Chart:
    year = table["year"]
    lines = Line(year, table["scaled"], "As it was"), Line(year, table["scaled_closed"], "Ground closed", 1, True)
    return by_year("The index with and without the closed ground", "Scaled index", _closed(table, first_year), *lines)


def closure_bias_chart(table: pd.DataFrame, first_year: int) -> Chart:
    year, noise = table["year"], 100 * table["noise"]
    layers = Band(year, -noise, noise, "Noise"), Rule(y=0), Line(year, 100 * table["bias"], "Bias", 1)
    return Chart("The bias in each year", "Year", "Bias (%)", (_closed(table, first_year), *layers), whole_x=True)


def closure_cv_chart(table: pd.DataFrame, first_year: int) -> Chart:
    year = table["year"]
    lines = (
        Line(year, table["cv"], "As it was"),
        Line(year, table["cv_closed"], "Stations lost", 1, True),
        Line(year, table["cv_moved"], "Stations moved", 2),
    )
    return by_year("The CV in each year", "CV", _closed(table, first_year), *lines)
