"""The years that a survey skips by design leave no mark in tables and charts, and a true gap does."""

import numpy as np
import pandas as pd
import pytest

from cpue_core.export.display import surveyed
from cpue_core.figures.chart import Band, Line
from cpue_core.figures.charts.series import by_year
from cpue_core.figures.image import png
from cpue_core.figures.marks import in_rhythm
from cpue_core.figures.screen.charts import to_plotly

CASES = {
    "every second year": ([3, 4, 5, 7, 9, 11, 13], []),
    "one of them missed": ([1, 3, 5, 9, 11], [7]),
    "a shift of one year": ([1, 3, 5, 8, 10], []),
    "every third, then every second": ([1, 4, 7, 10, 12, 14, 16, 18], []),
    "yearly, then every second": ([1, 2, 3, 4, 5, 6, 7, 9, 11, 13], []),
    "yearly with gaps": ([1, 2, 3, 5, 7, 8, 9, 12], [4, 6, 10, 11]),
    "too short to tell": ([1, 3], [2]),
}


def series(made):
    year = np.arange(made[0], made[-1] + 1)
    return pd.DataFrame(
        {"year": 2000 + year, "n": 9 * np.isin(year, made), "index": np.where(np.isin(year, made), 2.0, np.nan)}
    )


@pytest.mark.parametrize(("made", "gaps"), CASES.values(), ids=CASES)
def test_only_a_true_gap_keeps_its_row_and_breaks_the_line(made, gaps):
    table, expected = series(made), [2000 + year for year in sorted(made + gaps)]
    assert surveyed(table)["year"].tolist() == expected
    chart = by_year(
        "", "", Band(table["year"], table["index"] - 1, table["index"] + 1), Line(table["year"], table["index"])
    )
    assert [list(in_rhythm(layer, chart).x) for layer in chart.layers] == [expected] * 2


def test_screen_and_paper_join_a_survey_of_every_second_year():
    table = series([1, 3, 5, 7])
    chart = by_year("", "", Line(table["year"], table["index"]))
    (line,), (trace,) = png.draw(chart).axes[0].lines, to_plotly(chart).data
    assert (line.get_linestyle(), trace.mode) == ("-", "lines+markers")
    assert list(line.get_xdata()) == list(trace.x) == [2001, 2003, 2005, 2007]


def test_a_year_with_no_catch_or_a_hidden_one_was_surveyed():
    table = series([1, 3, 5, 7])
    chart = by_year(
        "", "", Band(table["year"], table["index"], table["index"]), Line(table["year"], table["index"].fillna(0))
    )
    assert len(in_rhythm(chart.layers[0], chart).x) == 7
    assert len(surveyed(table.assign(n=table["n"].replace(0, np.nan)))) == 7
