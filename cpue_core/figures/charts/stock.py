"""Charts of several series of one stock. Tables have a `name` column, and a series keeps its colour throughout."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from cpue_core.figures.chart import Band, Bars, Bubbles, Chart, Layer, Line, Panels, Points, Rule
from cpue_core.figures.charts.models import level_ticks
from cpue_core.figures.charts.series import by_year
from cpue_core.figures.palette import COLOURS

COMBINED = "Combined index"
_BLACK = 6


def _each(table: pd.DataFrame) -> Iterator[tuple[int, str, pd.DataFrame]]:
    """Each series' colour, name and rows. Black is kept for the combined index."""
    for place, (name, own) in enumerate(table.groupby("name", sort=False)):
        turn, hue = divmod(place, len(COLOURS) - 1)
        yield turn * len(COLOURS) + hue + (hue >= _BLACK), str(name), own


def _spaced(table: pd.DataFrame) -> pd.DataFrame:
    """A missing year breaks the line, unless it is the series' rhythm, as in a survey of every second year."""
    years = table["year"].to_numpy(int)
    step = int(np.gcd.reduce(np.diff(years))) or 1
    return table.set_index("year").reindex(range(years[0], years[-1] + 1, step))


def _panels(title: str, charts: list[Chart]) -> Panels:
    return Panels(title, tuple(charts), 2 if len(charts) <= 4 else 3, share_y=True)


def _limits(combined: pd.DataFrame) -> Band:
    return Band(combined.index, combined["lower"], combined["upper"], "95% limits", -1)


def combined_chart(combined: pd.DataFrame, scaled: pd.DataFrame) -> Chart:
    whole, many = _spaced(combined), scaled["name"].nunique() > 2
    layers: list[Layer] = [_limits(whole)]
    for colour, name, own in _each(scaled):
        line = _spaced(own)["index"]
        layers.append(Line(line.index, line, f"{name} (series)" if name == COMBINED else name, colour, faint=many))
    if scaled["name"].nunique() > 1:
        layers.append(Line(whole.index, whole["index"], COMBINED, _BLACK, markers=False))
    return by_year("The series and their combined index", "Index, on one scale", *layers)


def series_panels(combined: pd.DataFrame, scaled: pd.DataFrame) -> Panels:
    whole, charts = _spaced(combined), []
    behind = _limits(whole), Line(whole.index, whole["index"], COMBINED, _BLACK, markers=False, faint=True)
    for _, name, own in _each(scaled):
        line = _spaced(own)["index"]
        charts.append(by_year(name, "Index, on one scale", *behind, Line(line.index, line, "The series")))
    return _panels("Each series against the combined index", charts)


def coverage_chart(years: pd.DataFrame) -> Chart:
    """`years` has name, year and used."""
    names = list(years["name"].unique())
    layers = tuple(
        Points(own["year"], [-names.index(name) for name in own["name"]], label, colour, labels=own["name"])
        for label, colour, own in (("Used", 0, years[years["used"]]), ("Not used", 9, years[~years["used"]]))
        if len(own)
    )
    if years["used"].all():
        layers = (replace(layers[0], name=""),)
    ticks = tuple((-at, name) for at, name in level_ticks(names))
    reach = (0.5, 0.5 - len(names))
    return Chart("The years that each series covers", "Year", "", layers, whole_x=True, y_ticks=ticks, y_reach=reach)


def correlation_chart(pairs: pd.DataFrame, names: list[str]) -> Chart:
    """The lower triangle of the matrix. Columns are numbered, since names would not fit below them."""
    known = pairs.dropna(subset="correlation")
    diameter = min(44.0, 360 / len(names))
    layers: list[Layer] = []
    agree = known["correlation"] >= 0
    for label, colour, own in (("Positive", 0, known[agree]), ("Negative", 1, known[~agree])):
        tips = [f"{a} and {b}: {r:.2f} over {years} years" for a, b, years, r in own.itertuples(index=False)]
        x, y = [names.index(name) for name in own["first"]], [-names.index(name) for name in own["second"]]
        if len(own):
            layers.append(Bubbles(x, y, own["correlation"].abs(), tips, diameter, label, colour))
    key, side = [1.0, 0.5, 0.1], len(names) - 1
    heights = -1 + np.arange(3) * -max(side / 12, 0.3)
    layers.append(Bubbles([side] * 3, heights, key, [f"±{r:g}" for r in key], diameter, colour=-1, key=True))
    return Chart(
        "Correlations between the series",
        "Series, by number",
        "",
        tuple(layers),
        x_ticks=(*level_ticks([str(at) for at in range(1, len(names))]), (side + 0.6, "")),
        y_ticks=tuple((-at, f"{at + 1:.0f}. {name}") for at, name in level_ticks(names)),
        y_reach=(-side - 0.5,),
    )


def residual_panels(residuals: pd.DataFrame, runs: pd.DataFrame) -> Panels:
    tests, charts = runs.set_index("name").to_dict("index"), []
    for _, name, own in _each(residuals):
        passed, limit = tests[name]["passed"], tests[name]["limit"]
        label, colour = {True: ("Runs test passed", 0), False: ("Runs test failed", 1), None: ("Not tested", -1)}[
            passed
        ]
        ends = [own["year"].min() - 0.5, own["year"].max() + 0.5]
        layers: list[Layer] = [Rule(y=0), Bars(own["year"], own["residual"], label, colour, width=0.8)]
        if np.isfinite(limit):
            layers.insert(0, Band(ends, [-limit] * 2, [limit] * 2, "Three-sigma limits", -1))
        title = f"{name}: failed" if passed is False else name
        charts.append(Chart(title, "Year", "Log residual", tuple(layers), whole_x=True))
    return _panels("Residuals from the combined index", charts)


def process_error_chart(errors: pd.DataFrame) -> Chart:
    """`errors` has name, process_sd and sampling_sd."""
    at = np.arange(len(errors))
    layers = (
        Bars(at - 0.2, errors["process_sd"], "Process error", 0, width=0.4),
        Bars(at + 0.2, errors["sampling_sd"], "Sampling error", 4, width=0.4),
    )
    ticks = level_ticks(list(errors["name"]))
    return Chart("Each series' errors", "", "SD of the log index", layers, ticks, from_zero=True, horizontal=True)


def left_out_panels(combined: pd.DataFrame, left_out: pd.DataFrame) -> Panels:
    whole, charts = _spaced(combined), []
    behind = _limits(whole), Line(whole.index, whole["index"], "All series", _BLACK, markers=False, faint=True)
    for _, name, own in _each(left_out):
        line = _spaced(own)["index"]
        without = Line(line.index, line, "One left out", 1, markers=False)
        charts.append(by_year(f"Without {name}", "Combined index", *behind, without))
    return _panels("The combined index with each series left out", charts)
