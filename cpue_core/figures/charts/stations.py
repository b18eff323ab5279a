"""Plots with a point for each station."""

from dataclasses import replace

import numpy as np

from cpue_core.base.steps import step_name
from cpue_core.figures.chart import Chart, Layer, Panels, Points
from cpue_core.figures.charts.series import by_year
from cpue_core.figures.marks import floats
from cpue_core.survey.sample import Sample

_JITTER = 0.3


def station_cpue_chart(sample: Sample) -> Chart | None:
    """None under the rule of three. A year's stations are spread sideways, so that each can be seen."""
    data = sample.data
    if not data.gate.shows_records:
        return None
    x = sample.pool.year[sample.kept] + np.random.default_rng(0).uniform(-_JITTER, _JITTER, len(data))
    points = Points(x, data.catch / data.effort, stations=np.arange(len(data)))
    return by_year("CPUE at each station", f"CPUE ({sample.recipe.rate_unit})", points)


def with_station_names(figure: Chart | Panels, sample: Sample) -> Chart | Panels:
    """With each station's name, year and value as hover text, unless the rule of three applies."""
    if not sample.data.gate.shows_records:
        return figure
    if isinstance(figure, Panels):
        return replace(figure, charts=tuple(_named(chart, sample) for chart in figure.charts))
    return _named(figure, sample)


def _named(chart: Chart, sample: Sample) -> Chart:
    def named(layer: Layer) -> Layer:
        if not isinstance(layer, Points) or layer.stations is None or not np.size(layer.stations):
            return layer
        stations, years = np.asarray(layer.stations), {step: step_name(step) for step in sample.years}
        steps, values = sample.pool.year[sample.kept][stations].tolist(), floats(layer.y).tolist()
        lines = zip(sample.ids(stations), steps, values, strict=True)
        texts = [f"Station {name}\nYear: {years[step]}\n{chart.y_label}: {value:.4g}" for name, step, value in lines]
        return replace(layer, labels=np.array(texts, object))

    return replace(chart, layers=tuple(map(named, chart.layers)))
