"""Length histograms."""

from dataclasses import replace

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
        charts = tuple(chart(name, bars(name, "", 0)) for name in groups)
        return Panels("Length frequency by year", charts, columns=4 if len(charts) <= 12 else 6)
    if by == "sex":
        charts = tuple(chart(name, *_spans(recipe, name.lower(), *reach), bars(name, "", 0)) for name in groups)
        return Panels("Length frequency by sex", charts, columns=1, stretch=0.75)
    stacked = (bars(name, name if by else "", colour) for colour, name in enumerate(groups))
    return chart("Length frequency", *_spans(recipe, "unsexed", *reach), *stacked)


def _spans(recipe: Recipe, sex: str, first: float, last: float) -> list[Span]:
    """With the sexes together, a class is shaded where it holds both, and lengths at which sex decides are grey."""
    spans: list[Span] = []
    unsure: list[tuple[float, float]] = []
    for at, size_class in enumerate(recipe.size_classes):
        sexes = ("male", "female") if sex == "unsexed" else (sex,)
        own = {one: found for one in sexes if (found := size_class.bounds(one))}
        if not own:
            continue
        lows, highs = zip(*own.values(), strict=True)
        if len(own) == len(sexes) and max(lows) < min(highs):
            spans.append(Span(max(lows), min(highs), size_class.name, 2 + at % 5))
            unsure += [(min(lows), max(lows)), (min(highs), max(highs))]
        else:
            spans += [Span(low, high, f"{size_class.name} ({one}s)", 2 + at % 5) for one, (low, high) in own.items()]
    spans += [Span(low, high, "depends on sex", -1) for low, high in _merged(unsure)]
    within = (replace(span, low=max(span.low, first), high=min(span.high, last)) for span in spans)
    return sorted((span for span in within if span.low < span.high), key=lambda span: span.low)


def _merged(ranges: list[tuple[float, float]]) -> list[tuple[float, float]]:
    merged: list[tuple[float, float]] = []
    for low, high in sorted(one for one in ranges if one[0] < one[1]):
        if merged and low <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        else:
            merged.append((low, high))
    return merged


def _ticks(edges: np.ndarray, most: int) -> Ticks:
    """Labels at round bin edges; that of the open last bin has a plus."""
    width = edges[1] - edges[0] if len(edges) > 1 else 1
    every = next(step for step in (1, 2, 5, 10, 20, 50, 100, 200) if len(edges) / step <= most)
    inner = [edge for edge in edges[: len(edges) - 1 - (every * 2) // 3] if round(edge / width) % every == 0]
    return (*((edge, number_text(edge)) for edge in inner), (edges[-1], f"{number_text(edges[-1])}+"))
