"""The paper's tables of the index, the coefficients and the sensitivity runs, and its maps."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
import trips
from papers import exhibits, fitted, words
from pyproj import Proj
from surveys import write

import cpue_core
from cpue_core.export.outputs import result_figures
from cpue_core.export.review_outputs import residuals_on_plane
from cpue_core.figures.image import png
from cpue_core.report import paper
from cpue_core.report.blocks import Heading
from cpue_core.review.diagnostics.coefficients import fixed_effects
from cpue_core.review.review import Review
from cpue_core.review.what_if.scenarios import Outline, Shift
from cpue_core.survey.area.on_the_globe import NO_COAST, found_plane

RECIPE = """format = 1
[stations]
file = "hauls.csv"
year = "year"
{stations}
[target]
species = ["cod"]
measure = "weight"
[model]
selection = "none"
{model}
"""
IN_KM = 'x = "X"\ny = "Y"'


def hauls(size=600, west=-130.0):
    rng = np.random.default_rng(3)
    lon, lat, depth = rng.uniform(west, west + 2, size), rng.uniform(51, 52.5, size), rng.uniform(50, 300, size)
    x, y = Proj(proj="tmerc", lon_0=west - 2, x_0=500_000, ellps="WGS84", units="km")(lon, lat)
    table = pd.DataFrame({"year": rng.choice([2003, 2005, 2007, 2009], size), "X": x, "Y": y, "depth": depth.round()})
    table = table.assign(north=lat, east=(lon + 180) % 360 - 180, gear=rng.choice(["a", "b"], size))
    return table.assign(cod=np.exp(rng.normal(2 - 0.004 * table["depth"] + 0.5 * (table["gear"] == "b"), 0.5)))


def analyse(folder, table, model="", stations=""):
    return fitted(
        cpue_core.read_recipe(
            write(folder, RECIPE.format(model=model, stations=stations), hauls=table.to_csv(index=False))
        )
    )


def table_of(written, words):
    return next(own for own in exhibits(written).values() if words in own.caption and hasattr(own, "cells"))


def number(cell):
    return float(cell.replace("−", "-").replace(",", ""))


def test_the_index_table_has_the_nominal_cpue_and_only_the_surveys_years(tmp_path, quick):
    table = hauls()
    cells = table_of(quick(analyse(tmp_path, table, 'factors = ["gear"]')), "the index of abundance").cells
    assert [row[0] for row in cells.rows] == ["2003", "2005", "2007", "2009"]
    nominal = [number(row[cells.headings.index("Nominal CPUE")]) for row in cells.rows]
    assert nominal == pytest.approx(table.groupby("year")["cod"].mean().tolist(), abs=5e-4)


def test_the_coefficients_are_those_of_least_squares(tmp_path, quick):
    table = hauls()
    result = analyse(tmp_path, table, 'factors = ["gear"]\ncontinuous = ["depth"]')
    cells = table_of(quick(result), "coefficients of").cells
    expected = smf.ols("np.log(cod) ~ C(year) + gear + center(depth)", table).fit()
    assert [row[1] for row in cells.rows if row[2] == "reference"] == ["2003", "a"]
    found = np.array([list(map(number, row[2:])) for row in cells.rows if row[2] != "reference"])
    assert found == pytest.approx(np.c_[expected.params, expected.bse], abs=5e-4)
    assert found[-1] == pytest.approx([expected.params.iloc[-1], expected.bse.iloc[-1]], abs=5e-6)


def test_a_factor_with_many_levels_takes_one_row(tmp_path, quick):
    result = analyse(tmp_path, hauls().assign(gear=[f"g{at % 100}" for at in range(600)]), 'factors = ["gear"]')
    rows = table_of(quick(result), "coefficients of").cells.rows
    own = fixed_effects(result)["positive"].query("term == 'gear'")["estimate"]
    assert len(rows) == 6
    assert list(map(number, rows[-1][2].split(" to "))) == pytest.approx([own.min(), own.max()], abs=5e-4)


def test_the_coefficients_name_no_confidential_vessel(tmp_path, quick):
    table = trips.trips(600, 3)
    table["vessel"] += "_boat"
    result = trips.analyse(tmp_path, table, model=trips.GLM, more='[confidential]\nvessel = "vessel"')
    rows = table_of(quick(result), "coefficients of").cells.rows
    assert "south" in [row[1] for row in rows]
    assert "boat" not in str(rows)


@pytest.mark.slow
def test_an_area_based_paper_has_its_total_coefficients_and_coast(tmp_path, quick):
    model = 'estimator = "spatiotemporal"\nfamily = "tweedie"\nfactors = ["gear"]\n[spatial]\nspacing_km = 50'
    result = analyse(tmp_path, hauls(), model, IN_KM)
    written = quick(result)
    cells = table_of(written, "the index of abundance").cells
    assert cells.headings[-1] == "Total (relative)"
    assert [number(row[-1]) for row in cells.rows] == pytest.approx(result.index["total"].dropna().tolist(), rel=1e-3)
    assert "p is 1" not in words(written)
    assert "chance p" not in words(written)
    assert result_figures(result, [])["mesh"].region.land
    assert residuals_on_plane(Review(result), "single").region.land
    estimate, se = fixed_effects(result)["single"][["estimate", "se"]].iloc[-1]
    assert abs(estimate - 0.5) < 2 * se < 0.12


@pytest.mark.parametrize("west", [-130.0, 179.0])
def test_degrees_are_found_by_their_values_where_some_stations_have_them(tmp_path, west):
    table = hauls(west=west)
    partly = table.assign(north=table["north"].where(table.index < 60))
    result = analyse(tmp_path, partly, stations=IN_KM)
    found = found_plane(result.sample.pool, result.recipe).to_degrees(table[["X", "Y"]].to_numpy())
    assert found == pytest.approx(table[["east", "north"]].to_numpy(), abs=0.002)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda own: own.drop(columns="east"),
        lambda own: own.assign(east=-own["east"]),
        lambda own: own.assign(east=own["X"] / 10, north=own["Y"] / 100),
    ],
    ids=["no longitude", "no sign", "not degrees"],
)
def test_without_degrees_no_coast_is_guessed_and_the_author_is_told_what_to_give(tmp_path, quick, spoil):
    result = analyse(tmp_path, spoil(hauls()), stations=IN_KM)
    assert found_plane(result.sample.pool, result.recipe) is None
    assert NO_COAST in quick(result).skipped


@pytest.mark.slow
def test_the_study_area_has_a_locator_around_it(tmp_path):
    figure = result_figures(analyse(tmp_path, hauls(), stations=IN_KM), [])["study_area"]
    (inset,) = png.draw(figure).axes[0].child_axes
    assert np.mean([inset.get_xlim(), inset.get_ylim()], axis=1) == pytest.approx([-129, 51.75], abs=0.05)
    assert np.ptp(inset.get_ylim()) > 10 * (figure.extent.north - figure.extent.south)
    assert len(inset.collections[0].get_paths()) > 10


def with_pins(result, **pins):
    return paper.write_paper(result.recipe, [Review(result)], {name: Outline.of(pin) for name, pin in pins.items()})


@pytest.mark.usefixtures("quick")
def test_a_sensitivity_is_measured_from_the_first_pin_as_in_compare(tmp_path):
    base, now = (analyse(tmp_path, hauls(), model) for model in ("", 'factors = ["gear"]'))
    table = table_of(with_pins(now, First=base), "the sensitivity runs")
    largest = Shift.between(base.series, now.series).figures()["largest_change"]
    assert [row[0] for row in table.cells.rows] == ["First", "As reported"]
    assert table.cells.rows[1][table.cells.headings.index("Largest change")] == f"{largest:+.1%}"
    assert 'over that of the base, "First"' in table.caption


@pytest.mark.usefixtures("quick")
def test_a_pin_equal_to_the_base_is_no_sensitivity(tmp_path):
    now, other = (analyse(tmp_path, hauls(), model) for model in ("", 'factors = ["gear"]'))
    retitled = fitted(replace(now.recipe, title="Another title"))
    assert Heading("Sensitivity runs", 2) not in with_pins(now, Same=retitled).blocks
    table = table_of(with_pins(now, Same=now, Gear=other, Again=other), "the sensitivity runs")
    assert [row[0] for row in table.cells.rows] == ["As reported", "Gear"]


def test_only_a_missed_survey_is_said_to_break_the_series(tmp_path):
    result = analyse(tmp_path, hauls().replace({"year": {2009: 2011}}))
    assert [note.text for note in result.notes if note.code == "unsampled-years"] == [
        "No station is used in 2004, 2006, 2008 and 2010, between the surveys. "
        "No station is used in 2009, so the series breaks there."
    ]
