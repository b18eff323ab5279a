"""A series by quarter, from the dates to the files."""

import io
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from chart_words import words_of
from matplotlib.text import Text
from surveys import note, sample
from synthesis_files import blocks_of
from trips import ESTIMATORS, analyse, everything, recipe_file, trips

from cpue_core.base.errors import InputError
from cpue_core.base.steps import year_listing
from cpue_core.commands.cli import main
from cpue_core.export import jabba
from cpue_core.export.csv_file import csv_bytes
from cpue_core.export.observations import Observations
from cpue_core.figures.chart import Chart, Panels
from cpue_core.figures.charts.review import pinned_line
from cpue_core.figures.image.png import draw
from cpue_core.intake.files import DataFile
from cpue_core.recipe import Report
from cpue_core.report import paper
from cpue_core.report.sections.course import course
from cpue_core.report.typeset.web import to_html as paper_html
from cpue_core.review.review import Review
from cpue_core.review.what_if.changes import recipe_changes
from cpue_core.review.what_if.continuity import Continuity
from cpue_core.review.what_if.labels import scenario_label
from cpue_core.review.what_if.scenarios import Outline, Shift, differences, scenario_limits, scenario_tables
from cpue_core.review.what_if.sensitivities import sensitivities
from cpue_core.workspace.uploads.published import take_published
from cpue_core.workspace.workspace import Workspace

QUARTERLY = 'step = "quarter"'
RAW_STEP = re.compile(r"(?<![\d.])1,?008,?0\d\d\b|1\.008\d*e|1e6")
TINY = 'format = 1\n[target]\nspecies = ["fish"]\n[stations]\nfile = "stations.csv"\nyear = "when"\nstep = "quarter"\n'


@pytest.fixture(scope="module")
def quarterly(tmp_path_factory):
    return analyse(tmp_path_factory.mktemp("quarterly"), trips(), stations=QUARTERLY)


@pytest.fixture(scope="module")
def yearly(tmp_path_factory):
    return analyse(tmp_path_factory.mktemp("yearly"), trips())


@pytest.mark.parametrize("model", [*ESTIMATORS.values(), 'family = "nominal"'], ids=[*ESTIMATORS, "nominal"])
def test_it_is_the_index_of_each_quarter_taken_for_a_year(model, tmp_path):
    table = trips()
    date = pd.to_datetime(table["date"]).dt
    table["period"] = 1900 + 4 * (date.year - 2001) + date.quarter
    found = analyse(tmp_path, table, stations=QUARTERLY, model=model).index
    expected = analyse(tmp_path, table, year="period", model=model).index
    assert list(found.columns[:3]) == ["year", "quarter", "n"]
    assert (
        found.set_index(["year", "quarter"])["n"].to_dict() == table.groupby([date.year, date.quarter]).size().to_dict()
    )
    pd.testing.assert_frame_equal(found.iloc[:, 2:], expected.iloc[:, 1:])


@pytest.mark.parametrize(
    ("keys", "rows", "expected"),
    [
        ("", "when,fish\n2019-03-31,1\n2019-04-01,1\n2019-12-31,1", ["2019 Q1", "2019 Q2", "2019 Q4"]),
        ("year_starts = 10", "when,fish\n2019-09-30,1\n2019-10-01,1\n2020-01-01,1", ["2018 Q4", "2019 Q1", "2019 Q2"]),
        ("", "when,month,fish\n2019,Jun,1\n2019,Jul,1", ["2019 Q2", "2019 Q3"]),
        ("year_starts = 7", "when,month,fish\n2019,6,1\n2019,7,1", ["2018 Q4", "2019 Q1"]),
        ("year_starts = 10", "when,month,fish\n2019/20,10,1\n2019/20,9,1", ["2019 Q1", "2019 Q4"]),
        ("", "when,fish\n2019-02,1\n2019-11,1", ["2019 Q1", "2019 Q4"]),
        ("", "when,Quarter,fish\n2019,3,1\n2020,1,1", ["2019 Q3", "2020 Q1"]),
    ],
)
def test_where_the_quarter_comes_from(keys, rows, expected, tmp_path):
    assert list(sample(tmp_path, TINY + keys, stations=rows).data.year.labels) == expected


@pytest.mark.parametrize(
    ("keys", "rows", "message"),
    [
        ("", "when,fish\n2019,1\n2020,1", "by quarter needs each station's month.*only years.*column of dates"),
        ("", "when,month,fish\n2019/20,1,1\n2020/21,2,1", "fishing years.*month in which such a year starts"),
        ("", "when,quarter,fish\n2019,5,1\n2020,2,1", "is not a quarter.*Give 1 to 4"),
        ("", "when,day,fish\n2019,2020-01-15,1\n2020,2020-11-15,1", "not the calendar year of day.*Choose day"),
        ("year_starts = 10", "when,quarter,fish\n2019,1,1\n2020,2,1", "needs each station's month"),
    ],
)
def test_dates_that_give_no_quarter_are_refused_with_a_cure(keys, rows, message, tmp_path):
    with pytest.raises(InputError, match=message):
        sample(tmp_path, TINY + keys, stations=rows)


def test_a_station_with_no_month_is_in_the_ledger_and_a_gap_is_named(tmp_path):
    found = sample(tmp_path, TINY, stations="when,month,fish\n2019,1,1\n2019,,1\n2020,4,1")
    assert found.entries == (("the quarter is unknown", 1),)
    assert "2019 Q2 to 2020 Q1" in note(found, "unsampled-years")
    assert "2 of them have stations" in note(found, "quarters")
    assert year_listing(["2019 Q4", "2020 Q1"]) == "2019 Q4 and 2020 Q1"


def test_a_covariate_named_quarter_keeps_a_column_of_its_own(tmp_path):
    rows = "when,quarter,fish\n2019-01-15,port,1\n2019-05-15,starboard,1"
    stations = sample(tmp_path, TINY + '[model]\nfactors = ["quarter"]', stations=rows).stations
    assert stations[["year", "quarter", "quarter (column)"]].to_numpy().tolist() == [
        [2019, 1, "port"],
        [2019, 2, "starboard"],
    ]


@pytest.mark.parametrize("model", ESTIMATORS.values(), ids=ESTIMATORS)
@pytest.mark.slow
def test_every_table_figure_and_sentence_speaks_of_years_and_quarters(model, tmp_path, monkeypatch):
    result = analyse(tmp_path, trips(900, 3), stations=QUARTERLY, model=model)
    tables, figures = everything(result)
    assert RAW_STEP.search(str(result.series["year"].tolist()))
    for name, text in tables.items():
        assert not RAW_STEP.search(text), name
        table = pd.read_csv(io.StringIO(text))
        assert table.empty or ("year" in table) == ("quarter" in table), name
    for name, figure in figures.items():
        sheet = draw(figure)
        words = [text.get_text() for text in sheet.findobj(Text)]
        words += words_of(figure) if isinstance(figure, Chart | Panels) else []
        assert not RAW_STEP.search(" ".join(words)), name
    assert "2002 Q3: " in " ".join(words_of(figures["index"]))
    monkeypatch.setattr(paper, "draw", lambda figure: b"")
    text = paper_html(paper.write_paper(result.recipe, [Review(result)])).decode()
    assert not RAW_STEP.search(text)
    assert "12 quarters from 2001 Q1 to 2003 Q4" in text
    assert "Each quarter of each year is a level of the factor Year" in text


def test_trends_are_by_the_year(quarterly):
    series = quarterly.series.assign(index=1.1 ** (np.arange(24) / 4))
    series["scaled"] = series["index"] / series["index"].mean()
    assert Shift.between(series, series).trends == pytest.approx((0.1, 0.1))
    assert "rises by about 10.0% a year" in course(series)
    assert "highest in 2006 Q4" in course(series)
    assert f"mean over 2004 Q1 to 2006 Q4 is {series['scaled'][12:].mean():.2f}" in course(series)


def test_the_retrospective_peels_whole_years(quarterly, tmp_path):
    found = Review(quarterly).retrospective
    assert list(found.indices.columns[2:]) == [f"To {year} Q4" for year in range(2005, 2000, -1)]
    table = trips()
    short = analyse(tmp_path, table[table["date"] < "2005"], stations=QUARTERLY).index["scaled"]
    peel = found.indices["To 2004 Q4"].dropna()
    np.testing.assert_allclose(peel / peel.mean(), short, rtol=1e-6)


def test_the_assessment_files(quarterly):
    lines = blocks_of(quarterly).splitlines()
    rows = np.array([line.split() for line in lines if line.startswith("200")], float)
    assert rows[:5, :2].tolist() == [[2001, 2.5], [2001, 5.5], [2001, 8.5], [2001, 11.5], [2002, 2.5]]
    np.testing.assert_allclose(rows[:, 3], quarterly.index["index"])
    series = [Observations.from_table("snapper", quarterly.series)]
    table = pd.read_csv(io.BytesIO(jabba.files(series, Report(first_year=2000))["cpue.csv"]))
    assert list(table) == ["Year", "snapper_q1", "snapper_q2", "snapper_q3", "snapper_q4"]
    assert table["Year"].tolist() == list(range(2000, 2007))
    np.testing.assert_allclose(table.iloc[1:, 1:].to_numpy().ravel(), quarterly.index["scaled"])


def test_the_commands(quarterly, tmp_path, capsys):
    path = str(recipe_file(tmp_path, trips(), stations=QUARTERLY))
    assert main(["run", path, "--out", str(tmp_path / "out"), "--no-figures"]) == 0
    assert "2006 Q4" in capsys.readouterr().out
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "out" / "index.csv"), quarterly.index)
    assert main(["batch", path, "--out", str(tmp_path / "batch"), "--species", "snapper", "--no-figures"]) == 0
    assert pd.read_csv(tmp_path / "batch" / "batch.csv")["quarter"].tolist() == [1, 2, 3, 4] * 6
    assert main(["export", path, "--to", "ss3", "--month", "7", "--out", str(tmp_path / "index.ss")]) == 2
    assert "middle month" in capsys.readouterr().err


def test_quarters_are_compared_with_years_by_their_means(quarterly, yearly):
    means = quarterly.index.groupby("year")["index"].mean()
    shift = Shift.between(yearly.series, quarterly.series)
    np.testing.assert_allclose(shift.table["other"], means / means.mean())
    assert "by its mean over each year's quarters" in shift.sentence()
    outlines = {"Base": Outline.of(yearly), "Current": Outline.of(quarterly)}
    indices, _ = scenario_tables(outlines)
    np.testing.assert_allclose(indices["Current"], means / means.mean())
    assert scenario_limits(outlines, indices)["Current"].isna().all(axis=None)
    assert differences(*outlines.values())["Stations"] == ["The same 2,400 stations."]
    line = pinned_line(quarterly.series, yearly.series, "Base")
    np.testing.assert_allclose(line.x, quarterly.series["year"].to_numpy().reshape(-1, 4).mean(axis=1))


def test_a_year_that_lacks_a_usual_quarter_has_no_mean(quarterly, yearly):
    series = quarterly.series.copy()
    series.loc[[2, *range(0, 24, 4)], "index"] = np.nan
    assert Shift.between(yearly.series, series).table["other"].isna().tolist() == [True] + [False] * 5


@pytest.mark.parametrize(("theirs", "ours", "shared"), [(0, 0, "24 quarters"), (0, 1, "6 years"), (1, 0, "6 years")])
def test_a_published_index_may_have_either_step(quarterly, yearly, theirs, ours, shared, tmp_path):
    results, workspace = (quarterly, yearly), Workspace.of_example(recipe_file(tmp_path, trips()))
    take_published(workspace, DataFile("last.csv", csv_bytes(results[theirs].index)))
    recipe = replace(results[ours].recipe, published=workspace.recipe.published)
    found = Continuity.of(results[ours].series, recipe)
    assert shared in found.scaling()
    np.testing.assert_allclose(found.table["ratio"], 1, atol=1e-9 if theirs == ours else 0.1)


def test_a_pin_is_named_for_the_step(quarterly, yearly):
    assert scenario_label(yearly.recipe, quarterly.recipe) == "by quarter"
    assert recipe_changes(quarterly.recipe, yearly.recipe) == ["The series is by year, not by quarter."]


def test_sensitivities_and_core_vessels(tmp_path):
    """A core vessel's years are years, whatever the step."""
    table, core = trips(), '[core]\nvessel = "vessel"\nmin_stations = 20\nmin_years = 6'
    table.loc[(table["vessel"] == "H") & (table["date"] > "2006"), "vessel"] = "I"
    result = analyse(tmp_path, table, stations=QUARTERLY, more=core)
    assert sorted(set(result.stations["vessel"])) == list("ABCDEFG")
    found = sensitivities(result)
    assert len(found.indices) == 24
    assert {"in_year", "in_quarter"} <= set(pd.read_csv(io.BytesIO(csv_bytes(found.table))))
