"""The index with and without each choice among a logbook's records."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from cpue_core.analysis import Result
from cpue_core.figures.chart import Chart
from cpue_core.figures.charts.logbook import with_and_without_chart
from cpue_core.recipe import Recipe
from cpue_core.review.what_if.scenarios import Outline, Shift, scenario_limits, scenario_tables


@dataclass(frozen=True)
class Tool:
    section: str
    """Of the recipe."""
    title: str
    on: str
    off: str

    def is_on(self, recipe: Recipe) -> bool:
        return getattr(recipe, self.section) is not None

    def turned_off(self, recipe: Recipe) -> Recipe:
        off: dict[str, Any] = {self.section: None}
        return replace(recipe, **off)


CORE = Tool("core", "The index from core vessels and from all", "Core vessels", "All vessels")
HABITAT = Tool(
    "habitat", "The index with and without the subset", "Stephens-MacCall subset", "No Stephens-MacCall subset"
)
TOOLS = (CORE, HABITAT)


@dataclass(frozen=True, eq=False)
class Contrast:
    indices: pd.DataFrame
    """`year`, then the index with the tool and without, each with a mean of 1 over the years that they share."""
    chart: Chart
    shift: Shift
    """From the index without the tool to that with it."""


def contrast(tool: Tool, result: Result, without: Result) -> Contrast:
    outlines = {tool.on: Outline.of(result), tool.off: Outline.of(without)}
    shift = Shift.between(without.series, result.series)
    indices, _ = scenario_tables(outlines)
    return Contrast(indices, with_and_without_chart(tool.title, indices, scenario_limits(outlines, indices)), shift)
