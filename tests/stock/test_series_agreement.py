"""How series are compared, and the figures of that."""

import area_surveys
import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from numpy.testing import assert_allclose
from trips import analyse, trips

from cpue_core import load_survey, read_recipe, standardize
from cpue_core.figures.image.png import draw
from cpue_core.figures.screen.charts import to_plotly
from cpue_core.review.review import Review
from cpue_core.stock import agreement
from cpue_core.stock.combined import combine
from cpue_core.stock.exhibits import exhibits, footprints
from cpue_core.stock.series import Series

LEVEL = pd.Series([1.0, 2, 4, 3, 2, 1, 2, 3], index=range(2001, 2009))


# From JABBA's jbruns_sig3, with tseries::runs.test for the normal approximation.
@pytest.mark.parametrize(
    ("residuals", "p_value", "limit"),
    [
        ([0.1, 0.2, 0.15, 0.3, -0.1, -0.2, -0.25, -0.1, -0.3, 0.05], 0.022, 0.4580378),
        ([0.1, -0.2, 0.3, -0.1, 0.2, 0.1, -0.4], 0.909, 0.9308511),
        ([0.01, 0.02, 0.01, -0.01, -0.02, 0.9, 0.88, 0.89, 0.87], 0.110, 0.03799392),
        ([0.1, 0.2, 0.3, 0.4], 0.001, 0.2659574),
    ],
)
def test_the_runs_test_is_jabbas(residuals, p_value, limit):
    assert agreement.runs_test(np.array(residuals))[1] == p_value
    assert agreement.three_sigma(np.array(residuals)) == pytest.approx(limit)


def test_series_that_differ_only_in_units_meet_whether_or_not_all_share_years():
    for last, rule in ((2007, "the 4 years that all share"), (2003, "No year is shared by all")):
        index = pd.DataFrame({"a": 10 * LEVEL.loc[:last], "b": 0.1 * LEVEL.loc[2004:], "c": LEVEL})
        scaled, said = agreement.on_one_scale(index, LEVEL)
        assert rule in said
        assert_allclose(scaled.div(LEVEL, axis=0).fillna(1), 1)
        assert (agreement.log_residuals(index, LEVEL).fillna(0) == 0).all(axis=None)


def test_a_correlation_is_of_logs_and_needs_five_years():
    table = agreement.correlations(pd.DataFrame({"a": LEVEL, "b": 1 / LEVEL.loc[2004:], "c": LEVEL.loc[2005:]}))
    assert list(table["years"]) == [5, 4, 4]
    assert_allclose(table["correlation"], [-1, np.nan, np.nan])


@pytest.mark.slow
@pytest.mark.parametrize(("count", "figures"), [(1, 2), (3, 7)])
def test_every_figure_is_drawn_on_screen_and_on_paper(count, figures):
    tables = [pd.DataFrame({"year": LEVEL.index, "index": LEVEL + at, "cv": 0.2})[at:] for at in range(count)]
    series = [Series(f"<b>${at}$", table) for at, table in enumerate(tables)]
    found = exhibits(combine(series), [*series, Series("Broken", error="No CV.")])
    drawn = [one.figure for one in found if one.figure is not None]
    assert len(drawn) == figures and all(one.caption for one in found)
    for figure in drawn:
        assert go.Figure(to_plotly(figure).to_dict()).data and draw(figure).axes


def test_footprints_keep_to_the_rule_of_three_and_name_what_they_lack(tmp_path):
    table = trips(1200)
    table.loc[:99, ["vessel", "lat", "lon"]] = "Lonely", 25.5, -87.5
    southmost = []
    for more in ("", '[confidential]\nvessel = "vessel"'):
        review = Review(analyse(tmp_path, table, more=more))
        drawn, said = footprints([Series("A", review=review), Series("B", review=review), Series("Pasted")])
        assert said == "A and B have the same stations. There are no latitudes and longitudes for Pasted."
        assert bool(drawn.remark) == bool(more)
        southmost.append(drawn.symbols.latitude.min())
    assert southmost[0] == 25.5 and southmost[1] > 26


def test_a_regions_footprint_is_its_own_stations(tmp_path):
    path = area_surveys.write(tmp_path, area_surveys.STRATIFIED, positions=area_surveys.IN_DEGREES)
    path.write_text(path.read_text().replace('stratum = "zone"', 'stratum = "zone"\nregion = "zone"'))
    recipe = read_recipe(path)
    review = Review(standardize(load_survey(recipe), recipe))
    name, own = next(iter(review.result.estimate.regions().items()))
    drawn, _ = footprints([Series("Part", review=review, region=name), Series("Whole", review=review)])
    assert np.bincount(drawn.symbols.level).tolist() == [own.stations.sum(), own.stations.size]
