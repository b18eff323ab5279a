"""Length histograms."""

import numpy as np
import pandas as pd

from cpue_core.base.text import number_text
from cpue_core.figures.chart import Bars, Chart, Layer, Panels, Span, Ticks
from cpue_core.recipe import Recipe
from cpue_core.survey.lengths import length_words


def length_chart(frequency: pd.DataFrame, recipe: Recipe, width: float, by: str | None = None) -> Chart | Panels:
    """Size classes are shaded. By sex and by year there is a panel for each; measured and estimated lengths stack."""
    words = length_words(recipe) + ("" if recipe.lengths and recipe.lengths.unit else " (unit as recorded)")
    x_label = words[0].upper() + words[1:]
    groups = dict(iter(frequency.groupby("group", sort=False)))
    ticks = _ticks(frequency["from"].unique(), 4 if by == "year" else 9)
    reach = float(frequency["from"].min()), float(frequency["from"].max()) + width

    def bars(name: str, label: str, colour: int) -> Bars:
        return Bars(groups[name]["from"] + width / 2, groups[name]["animals"], label, colour, width)

    def chart(title: str, *layers: Layer) -> Chart:
        return Chart(title, x_label, "Animals", layers, x_ticks=ticks, from_zero=True)

    if by == "year":
        return Panels("Length frequency by year", tuple(chart(name, bars(name, "", 0)) for name in groups), columns=4)
    if by == "sex":
        charts = tuple(chart(name, *_spans(recipe, name.lower(), *reach), bars(name, "", 0)) for name in groups)
        return Panels("Length frequency by sex", charts, columns=1)
    stacked = (bars(name, name if by else "", colour) for colour, name in enumerate(groups))
    return chart("Length frequency", *_spans(recipe, "unsexed", *reach), *stacked)


def _spans(recipe: Recipe, sex: str, first: float, last: float) -> list[Span]:
    """Where sex is not known, a class covers the lengths at which either sex is in it."""
    spans: list[Span] = []
    for at, size_class in enumerate(recipe.size_classes):
        sexes = ("male", "female") if sex == "unsexed" else (sex,)
        bounds = [found for one in sexes if (found := size_class.bounds(one))]
        if bounds:
            name = size_class.name + " (either sex)" * (len(set(bounds)) > 1)
            low, high = max(min(low for low, _ in bounds), first), min(max(high for _, high in bounds), last)
            spans += [Span(low, high, name, 2 + at % 5)] * (low < high)
    return spans


def _ticks(edges: np.ndarray, most: int) -> Ticks:
    """Labels at round bin edges; that of the open last bin has a plus."""
    width = edges[1] - edges[0] if len(edges) > 1 else 1
    every = next(step for step in (1, 2, 5, 10, 20, 50, 100, 200) if len(edges) / step <= most)
    inner = [edge for edge in edges[: len(edges) - 1 - (every * 2) // 3] if round(edge / width) % every == 0]
    return (*((edge, number_text(edge)) for edge in inner), (edges[-1], f"{number_text(edges[-1])}+"))
