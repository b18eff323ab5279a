"""Nothing is shown that rests on fewer than three vessels."""

import io
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from chart_words import words_of
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.text import Text
from surveys import note
from synthesis_files import blocks_of
from trips import ESTIMATORS, GLM, analyse, everything, recipe_file, trips

import cpue_core
from cpue_core.base.errors import InputError
from cpue_core.base.levels import Levels
from cpue_core.commands.cli import main
from cpue_core.drafting.preview import yearly_totals
from cpue_core.export.outputs import OF_SINGLE_RECORDS
from cpue_core.figures.chart import Chart, Panels
from cpue_core.figures.image.png import draw
from cpue_core.figures.mapping.maps import MapPanels, StationMap, station_map
from cpue_core.figures.screen.charts import to_plotly
from cpue_core.recipe import Confidential, Core
from cpue_core.report import paper
from cpue_core.report.blocks import Exhibits
from cpue_core.report.sections import appendix
from cpue_core.report.subject import Subject
from cpue_core.report.typeset.web import to_html as paper_html
from cpue_core.review.bootstrap import bootstrap
from cpue_core.review.review import Review
from cpue_core.review.what_if.sensitivities import usual_scenarios
from cpue_core.survey import lengths, summaries
from cpue_core.survey.confidential import Gate
from cpue_core.survey.logbook.core import CoreFleet
from cpue_core.survey.summaries import positive_frequency
from cpue_core.workspace.workspace import Workspace

RULE = '[confidential]\nvessel = "vessel"'
SECRETS = re.compile(r"Lonely|Luckless|\b[Zz]ed")


def logbook():
    """Two vessels have 2003 to themselves. Lonely fishes far off in its own area, and Luckless catches nothing."""
    table = trips(1500).assign(length=lambda own: 300 + own["trip"] % 200)
    alone = table["date"].str.startswith("2003")
    table.loc[alone, "vessel"] = np.where(table["trip"][alone] % 2, "A", "B")
    lonely = table[~alone].head(60).assign(vessel="Lonely", area="zed", lat=25.0, lon=-88.0, length=900)
    luckless = table[~alone].tail(20).assign(vessel="Luckless", snapper=0)
    lonely["snapper"] *= 100
    # It visits the others' ground too, so that its area and itself can be told apart.
    visiting = table[~alone].iloc[60:80].assign(vessel="Lonely")
    return pd.concat([table, lonely, luckless, visiting]).assign(trip=lambda own: np.arange(len(own)))


@pytest.fixture(scope="module")
def hidden(tmp_path_factory):
    return analyse(tmp_path_factory.mktemp("hidden"), logbook(), more=RULE)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return analyse(tmp_path_factory.mktemp("plain"), logbook())


def leaks(result):
    """The names of the tables and figures that show the hidden year, a hidden level, or the lone vessel's ground."""
    tables, figures = everything(result)
    found = set()
    for name, text in tables.items():
        table = pd.read_csv(io.StringIO(text))
        if name.startswith("strata"):  # The strata's names and areas come from the domain, not from a logbook.
            table = table[table["stations"] > 0].drop(columns=["area", "years_missed"], errors="ignore")
        of_2003 = table[(table.get("year") == 2003) | (table.get("level", table.iloc[:, 0]).astype(str) == "2003")]
        numbers = of_2003.select_dtypes("number").drop(columns=["year", "level"], errors="ignore")
        if numbers.notna().any(axis=None) or SECRETS.search(table.to_csv()):
            found.add(name)
    for name, figure in figures.items():
        if isinstance(figure, Chart | Panels):
            shows = re.search(r"Lonely|Luckless|\bZed|\bzed|2003[:,] ", " ".join(words_of(figure)))
            sent = (zip(one.get("x", ()), one.get("y", ()), strict=True) for one in to_plotly(figure).to_dict()["data"])
            shows = shows or any(x == 2003 and y is not None for points in sent for x, y in points)
        elif isinstance(figure, StationMap | MapPanels):
            maps = figure.maps if isinstance(figure, MapPanels) else [figure]
            shows = any(
                one.symbols.latitude.min() < 25.5 or one.title == "2003" or one.extent.south < 25 for one in maps
            )
        else:
            dots = [view.stations for view in figure.views if view.stations is not None and len(view.stations)]
            shows = any(len(own) > 500 for own in dots) or "2003" in [view.title for view in figure.views]
        found |= {f"{name}.png"} if shows else set()
    return found


@pytest.mark.parametrize("model", ESTIMATORS.values(), ids=ESTIMATORS)
def test_no_table_figure_or_sentence_gives_a_vessel_away(model, tmp_path, monkeypatch):
    result = analyse(tmp_path, logbook(), model=model, more=RULE)
    assert leaks(result) <= set(OF_SINGLE_RECORDS)
    monkeypatch.setattr(paper, "draw", lambda figure: b"")
    text = paper_html(paper.write_paper(result.recipe, [Review(result)])).decode()
    assert not re.search("Lonely|Luckless", text)
    assert "The logbooks are confidential" in text
    assert "The rule of three hides the index in 2003" in text


@pytest.mark.parametrize("section", ["patches.bank", "regions.polygons.bank"])
def test_the_paper_s_settings_do_not_place_a_polygon(section, tmp_path):
    def printed(rule):
        drawn = f"{rule}\n[{section}]\nlongitude = [-86.125, -84, -84]\nlatitude = [26, 26, 27]"
        result = analyse(tmp_path, trips(300), more=drawn)
        subject = Subject("", Review(result), Exhibits(), [], result.recipe)
        return " ".join(block.text for block in appendix.settings([subject]))

    assert "86.125" in printed("")
    assert "86.125" not in (text := printed(RULE))
    assert "polygons drawn on the map are left out" in text


def planned(folder, model, rule, monkeypatch, **ground):
    """A plan's tables, and all its words: those of its files, its figures and its section of the paper."""
    result = analyse(folder, logbook(), model=model, more=rule)
    plan = cpue_core.plan_survey(
        result, shares=0.5, replicates=3, process_sd=0.2, closure=ground | {"first_year": 2002}
    )
    monkeypatch.setattr(paper, "draw", lambda figure: b"")
    text = paper_html(paper.write_paper(result.recipe, [Review(result)], plan=plan)).decode()
    section = text[text.index("Planning the next survey") :].partition("References")[0]
    drawn = [word for chart in plan.charts().values() for word in words_of(chart)]
    return plan.tables, " ".join([*plan.sentences.values(), *map(str, plan.notes), *drawn, section])


@pytest.mark.slow
@pytest.mark.parametrize("model", ESTIMATORS.values(), ids=ESTIMATORS)
def test_a_plan_gives_no_vessel_away(model, tmp_path, monkeypatch):
    def shows(rule):
        patch = {"longitude": [-86.125, -84, -84, -86.125], "latitude": [24, 24, 29, 29]}
        tables, words = planned(tmp_path, model, rule, monkeypatch, polygon=patch)
        return {
            "the hidden year": tables["closure"].set_index("year").loc[2003].notna().any(),
            "the lone stratum": tables["allocation"].set_index("stratum").loc["zed", ["today", "neyman"]].notna().any(),
            "the patch": "86.125" in words,
            "a name": bool(re.search("Lonely|Luckless", words + "".join(own.to_csv() for own in tables.values()))),
        }

    assert not any(shows(RULE).values())
    if model == GLM:
        assert [what for what, seen in shows("").items() if not seen] == ["a name"]


@pytest.mark.parametrize(
    "ground", [{"column": "area", "levels": "zed"}, {"column": "lat", "max": 25.5}, {"column": "vessel", "levels": "A"}]
)
def test_a_plan_cannot_close_one_vessel_s_ground(ground, hidden):
    with pytest.raises(InputError, match="rule of three"):
        cpue_core.plan_survey(hidden, closure=ground | {"first_year": 2002})


def test_without_the_rule_the_same_search_finds_them(plain):
    expected = {"index", "factors", "effects", "coefficients", "influence", "notes", "residuals_by_level", "steps"}
    expected |= {"lengths_by_year", "retrospective", "stations_by_year", "fitted_means", "index.png", "map.png"}
    assert leaks(plain) >= expected | {"map_by_year_1.png", "study_area.png", "residual_map_positive.png"}


def test_the_fit_is_the_same_and_the_scaling_leaves_the_hidden_year_out(hidden, plain):
    shown = (hidden.index["year"] != 2003).to_numpy()
    assert hidden.index["hidden"].tolist() == (~shown).tolist()
    same = ["year", "n", "nominal", "index", "cv"]
    np.testing.assert_array_equal(hidden.index[same][shown], plain.index[same][shown])
    assert hidden.index["scaled"].mean() == pytest.approx(1)
    assert list(hidden.stations) == list(plain.stations)
    assert "\n2003 " not in blocks_of(hidden)
    limits = bootstrap(hidden, 20, 1).table.set_index("year")
    assert limits.loc[2003].isna().all()
    assert ((limits["lcl"] < limits["scaled"]) & (limits["scaled"] < limits["ucl"])).sum() == 5


def test_histograms_lose_the_bins_of_one_vessel(hidden, plain):
    def longest(result):
        animals = lengths.sample_animals(result.sample)
        table = lengths.length_frequency(animals, lengths.animal_groups(result.sample, animals, None), 50, 900)
        return table["animals"].iloc[[0, -1]].tolist()

    assert longest(hidden) == pytest.approx([longest(plain)[0], np.nan], nan_ok=True)
    assert longest(plain)[1] > 0
    assert positive_frequency(plain.sample.data)["stations"].notna().all()
    assert positive_frequency(hidden.sample.data)["stations"].isna().any()


def test_one_hidden_level_takes_the_next_smallest_with_it(hidden):
    table = logbook().query("not date.str.startswith('2003')")
    counts = table["area"].value_counts()
    found = summaries.factor_summary(hidden.sample, ["area"]).query("factor == 'area'")
    assert found["n"].tolist() == [counts.max()]


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 2), st.integers(-1, 4)), min_size=1, max_size=60))
def test_no_cell_and_no_sum_of_hidden_cells_rests_on_too_few(records):
    table = pd.DataFrame(records, columns=["row", "column", "vessel"])
    row, column, vessel = (table[name].to_numpy(np.intp) for name in table)
    gate = Gate(Confidential("vessel"), vessel)
    table["hidden"] = gate.hidden_cells(Levels(row, tuple("abc")), Levels(column, tuple("abc")))[row, column]

    def enough(part):
        return len(set(part["vessel"]) - {-1}) >= 3

    assert all(enough(cell) for _, cell in table[~table["hidden"]].groupby(["row", "column"]))
    for side in ("row", "column"):
        for _, line in table.groupby(side):
            assert line["hidden"].nunique() == 1 or enough(line[line["hidden"]])
    assert gate.too_few(row, 3).tolist() == [at in row and not enough(table[row == at]) for at in range(3)]


def test_a_map_has_the_means_of_cells_with_three_vessels_and_says_so(tmp_path):
    table = trips(400).assign(lat=26.0, lon=-86.0, x=0.0, y=0.0)
    table.loc[:39, ["lat", "x", "vessel"]] = 27.0, 100.0, "A"
    table.loc[:9, "vessel"] = ""
    table.loc[:4, "vessel"] = "B"
    result = analyse(tmp_path, table, stations='x = "x"\ny = "y"', model='family = "nominal"', more=RULE)
    mean = (table["snapper"] / table["hours"])[40:].mean()
    figure = station_map(result.sample.records, unit="hour", title="")
    in_km = station_map(result.sample.records.assign(**{":x": table["x"], ":y": 0}), unit="hour", title="")
    assert (figure.symbols.latitude, figure.symbols.stations, figure.symbols.value) == (26, 360, pytest.approx(mean))
    assert (in_km.symbols.longitude, in_km.symbols.row, in_km.symbols.value) == (0, -1, pytest.approx(mean))
    for own in (figure, in_km):
        assert any("hidden: 10% of the stations" in text.get_text() for text in draw(own).findobj(Text))
    assert "missing at 5 stations" in note(result, "unnamed-vessels")
    with pytest.raises(InputError, match="hides it all"):
        station_map(result.sample.records.assign(boat=table["vessel"]), unit="", title="", colour_by="boat")


def test_no_sensitivity_leaves_out_a_hidden_level(hidden, plain):
    assert "Without vessel = Lonely" in usual_scenarios(plain.sample, "vessel")
    assert not any("=" in name for name in usual_scenarios(hidden.sample, "vessel"))


@pytest.mark.parametrize(
    ("column", "message"), [("boat", 'needs the column "boat".*Choose'), ("side", "would hide the whole index.*Check")]
)
def test_a_column_that_will_not_do(column, message, tmp_path):
    with pytest.raises(InputError, match=message):
        analyse(tmp_path, trips(300).assign(side="port"), model=GLM, more=f'[confidential]\nvessel = "{column}"')


def test_pins_follow_the_rule_and_cannot_turn_it_off(tmp_path):
    workspace = Workspace.of_example(recipe_file(tmp_path, logbook()))
    workspace.pin("Base")
    workspace.set_recipe(replace(workspace.recipe, confidential=Confidential("vessel")))
    assert workspace.outline(workspace.pins[0]).index["index"].isna().sum() == 1
    workspace.restore(workspace.pins[0])
    assert workspace.recipe.confidential == Confidential("vessel")


def test_commands_warn_of_single_records_and_a_workbook_can_do_without(tmp_path, capsys):
    path, book = str(recipe_file(tmp_path, logbook(), more=RULE)), tmp_path / "tables.xlsx"
    for command in (["run", "--no-figures"], ["export", "--to", "r"], ["export", "--to", "bundle"]):
        assert main([command[0], path, *command[1:], "--out", str(tmp_path / command[-1].strip("-"))]) == 0
        assert "will hold single records" in capsys.readouterr().err
    assert main(["export", path, "--to", "xlsx", "--no-data", "--out", str(book)]) == 0
    assert "single records" not in capsys.readouterr().err
    sheets = set(pd.read_excel(book, None, engine="calamine"))
    assert "index" in sheets
    assert not sheets & {"stations", "residuals"}


def test_the_evidence_for_core_vessels_and_the_subset_keeps_to_the_rule(tmp_path):
    table = logbook()
    table["grunt"] = np.where(table["trip"] % 5, table["snapper"] > 0, table["trip"] % 2).astype(int)
    table["tilefish"] = ((table["vessel"] == "A") & (table["trip"] % 3 > 0)).astype(int)
    tools = '[core]\nvessel = "vessel"\nmin_stations = 15\n[habitat]\n'
    stations = 'species_columns = ["snapper", "grunt", "tilefish"]'
    shown, hidden = (analyse(tmp_path, table, stations=stations, more=tools + more) for more in ("", RULE))
    before, after = (result.sample.pool.evidence.tables() for result in (shown, hidden))
    np.testing.assert_array_equal(shown.sample.rows, hidden.sample.rows)
    assert (before["habitat"]["species"].tolist(), after["habitat"]["species"].tolist()) == (
        ["grunt", "tilefish"],
        ["grunt"],
    )
    assert hidden.sample.pool.evidence.subset.species == 2
    assert after["habitat_by_year"].set_index("year").isna().all(axis=1).tolist() == [False] * 2 + [True] + [False] * 3
    assert after["core_by_year"]["core_stations"].isna().tolist() == [False] * 2 + [True] + [False] * 3
    one_apart = before["core_thresholds"]["vessels"].isin([1, 2, 8, 9])
    assert one_apart.any()
    assert after["core_thresholds"]["catch_share"][one_apart].isna().all()
    assert "of the catch" not in hidden.sample.pool.evidence.core_summary()
    assert set(everything(shown)[1]) - set(everything(hidden)[1]) >= {"core_vessels"}


def test_no_two_cores_with_shares_differ_by_a_vessel_or_two():
    stations = np.random.default_rng(1).poisson(np.linspace(1, 25, 60)[:, None], (60, 8))
    fleet = CoreFleet(
        Core("vessel", 10, 4),
        tuple(map(str, range(60))),
        range(8),
        stations,
        stations.sum(axis=1) * 2.0,
        gate=Gate(Confidential("vessel")),
        counted=stations,
        caught=stations > 0,
    )
    table = fleet.thresholds.dropna()
    cores = np.array([fleet.years_with(row.min_stations) >= row.min_years for row in table.itertuples()])
    assert not np.isin((cores[:, None] != cores).sum(axis=2), (1, 2)).any()
    assert 5 < len(table) < 40
    assert (10, 4) in zip(table["min_stations"], table["min_years"], strict=True)


def test_the_yearly_totals_leave_out_a_hidden_quarter(tmp_path):
    table = trips(600)
    table.loc[table["date"] < "2001-04", "vessel"] = "A"
    result = analyse(tmp_path, table, stations='step = "quarter"', more=RULE)
    assert yearly_totals(result.sample.pool)["stations"].tolist() == result.index.groupby("year")["n"].sum().tolist()


def test_no_finding_says_where_or_how_a_hidden_year_fished(tmp_path):
    table = logbook().assign(gear=lambda own: np.where(own["date"].str.startswith("2003"), "trap", "line"))
    table.loc[table["gear"] == "trap", ["lat", "area"]] = 27.9, "north"

    def naming_it(more):
        result = analyse(tmp_path, table, model='factors = ["area", "gear"]', more=more)
        said = [*Review(result).checklist["finding"], *(own.text for own in result.notes if own.code != "hidden-years")]
        return [text for text in said if "2003" in text]

    assert all(words in " ".join(naming_it("")) for words in ("The mix of area", "footprint shifts"))
    assert naming_it(RULE) == []


@pytest.mark.parametrize("more", [RULE, '[core]\nvessel = "vessel"'])
def test_a_vessel_under_two_spellings_is_pointed_out_by_its_rows(more, tmp_path):
    table = trips(600)
    table["vessel"] = table["vessel"].replace({"A": "F/V Anna-Marie", "B": "1.11", "C": "11.1"})
    assert not note(analyse(tmp_path, table, more=more), "vessel-spellings")
    table.loc[[0, 5], "vessel"] = "FV Anna Marie", "F/V Ánna-Marie."
    said = note(analyse(tmp_path, table, more=more), "vessel-spellings")
    assert "rows 2 and 7" in said
    assert "Anna" not in said
