"""Bubbles and ridges say what the composition says, on a true time axis."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

from cpue_core.figures import marks
from cpue_core.figures.chart import Bubbles
from cpue_core.figures.charts.compositions import side_by_side
from cpue_core.figures.charts.year_classes import BinAxis, bubble_plot, ridgelines
from cpue_core.figures.image.png import draw
from cpue_core.figures.screen.charts import plotly_spec

AGES = BinAxis("age", "Age (years)", (0.0, 1.0, 2.0, 3.0))
SHARES = (0.64, 0.16, 0.0, 0.2)


def composition(years, shares=SHARES):
    rows = [(year, "all", age, share) for year in years for age, share in zip(AGES.bins, shares, strict=True)]
    return pd.DataFrame(rows, columns=["year", "sex", "bin", "proportion"])


def test_a_bubble_and_its_key_have_one_area_for_each_share():
    data, key = (one for one in bubble_plot(composition([2001]), AGES).charts[0].layers if isinstance(one, Bubbles))
    assert list(data.y) == [0, 1, 3]
    shares = [0.64, 0.16, 0.2, *(float(label.rstrip("%")) / 100 for label in key.labels)]
    areas = np.r_[marks.bubble_diameters(data), marks.bubble_diameters(key)] ** 2
    assert areas / shares == pytest.approx(data.diameter**2 / 0.64)


def test_a_diagonal_follows_one_year_class_across_the_years_with_no_survey():
    line = bubble_plot(composition([2000, 2002, 2004]), AGES).charts[0].layers[0]
    points = [point for point in zip(line.x, line.y, line.details, strict=True) if point[2]]
    assert all(words == f"Year class of {year - age}" for year, age, words in points)
    assert [(year, age) for year, age, words in points if "2000" in words] == [(2000 + age, age) for age in range(4)]


def test_ridges_keep_the_gaps_between_surveys():
    (ridges,) = ridgelines(composition([2000, 2001, 2005]), AGES).charts[0].layers
    heights = np.asarray(ridges.heights)
    assert list(np.diff(ridges.base)) == [-1, -4]
    assert heights / heights[0].sum() == pytest.approx(np.tile(SHARES, (3, 1)))


def test_a_length_stands_at_its_bins_centre_and_an_age_at_the_mean_of_its_whole_years():
    assert list(BinAxis("length", "", (10, 20, 40)).at([10, 20, 40])) == [15, 30, 50]
    assert list(BinAxis("age", "", (0, 1, 3, 4)).at([0, 1, 3, 4])) == [0, 1.5, 3, 4]


@pytest.mark.parametrize("years", [[2001], range(1970, 2026), range(1990, 2020, 2)], ids=["one", "56", "biennial"])
@pytest.mark.parametrize("plot", [bubble_plot, ridgelines])
def test_screen_and_paper_draw_any_run_of_years(plot, years):
    figure = plot(composition(years), AGES)
    tips = [tip for trace in go.Figure(plotly_spec(figure, None, titled=True)).data for tip in trace.hovertext or ()]
    assert {f"{year}, age 1: 16.0%" for year in years} <= set(tips)
    shapes = draw(figure).axes[0].collections[0]
    assert len(shapes.get_offsets()) == 3 * len(years) if plot is bubble_plot else len(shapes.get_paths()) == len(years)


def test_a_hidden_bin_has_no_bubble_and_no_mean():
    hidden = pd.concat([composition([2000], (0.5, np.nan, 0, np.nan)), composition([2001])])
    assert len(bubble_plot(hidden, AGES).charts[0].layers[1].x) == 4
    assert list(side_by_side({"one": hidden})["one"]) == pytest.approx([0.57, np.nan, 0, np.nan], nan_ok=True)


def test_a_sex_that_one_year_lacks_counts_as_none():
    females, males = composition([2000]).assign(sex="female"), composition([2001]).assign(sex="male")
    assert side_by_side({"one": pd.concat([females, males])})["one"].sum() == pytest.approx(1)


def test_two_compositions_are_compared_over_the_years_that_both_have():
    one = pd.concat([composition([2000], (1, 0, 0, 0)), composition([2001])])
    both = side_by_side({"one": one, "other": composition([2001, 2002])})
    assert tuple(both["one"]) == tuple(both["other"]) == SHARES
