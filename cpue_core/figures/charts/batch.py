"""Sheets of small plots, one for each series of a batch."""

import pandas as pd

from cpue_core.figures.chart import Band, Line, Panels
from cpue_core.figures.charts.series import by_year
from cpue_core.recipe.names import Names

PER_SHEET = 24
ALL_SIZES = "all"
"""In a batch's `size_class` column."""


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
