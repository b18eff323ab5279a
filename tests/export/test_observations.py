"""What goes to an assessment with the index: its month, its unit and its grave warnings."""

from dataclasses import replace

import area_surveys
import numpy as np
import pandas as pd
import pytest
from agreement import run
from surveys import write

import cpue_core
from cpue_core.commands.cli import main
from cpue_core.export.observations import Observations
from cpue_core.recipe.units import Units
from cpue_core.review.review import Review

YEARS = np.repeat([2001, 2002, 2003], 4)


def observed(folder, columns, roles='year = "year"', month=None):
    table = pd.DataFrame({**columns, "cod": np.resize([3, 1, 4, 9, 5], len(YEARS))})
    toml = f'format = 1\n[stations]\nfile = "stations.csv"\n{roles}\n[target]\nspecies = ["cod"]\n'
    path = write(folder, toml + '[model]\nfamily = "nominal"', stations=table.to_csv(index=False))
    return Observations.of(Review(run(path)), month)


def dates(*days):
    """Four in each year, each as the years to add and its month and day."""
    return [f"{year + later}-{day}" for year in (2001, 2002, 2003) for later, day in days]


APRIL = dates((0, "04-01"), (0, "04-10"), (0, "04-21"), (0, "04-30"))
WINTER = dates((0, "12-06"), (0, "12-16"), (0, "12-16"), (1, "01-20"))
BY_DATE = 'year = "date"'


@pytest.mark.parametrize(
    ("columns", "roles", "month", "warns"),
    [
        ({"date": APRIL}, BY_DATE, 4.5, False),
        ({"date": [day.replace("-", "") for day in APRIL]}, BY_DATE, 4.5, False),
        ({"date": [day[:7] for day in APRIL]}, BY_DATE, 4.5, False),
        ({"year": YEARS, "entered": "2024-11-03", "date": APRIL}, 'year = "year"', 4.5, False),
        ({"date": APRIL}, f"{BY_DATE}\nyear_starts = 10", 7.5, False),
        ({"date": WINTER}, f"{BY_DATE}\nyear_starts = 7", 6.7, False),
        ({"year": YEARS, "date": WINTER}, 'year = "year"', 12.7, False),
        ({"year": YEARS + 1, "date": WINTER}, 'year = "year"', 1, False),
        ({"date": WINTER}, BY_DATE, 12.7, True),
        ({"year": YEARS - 1, "date": APRIL}, 'year = "year"', 12.9, True),
        ({"date": dates((0, "01-16"), (0, "05-16"), (0, "08-16"), (0, "12-16"))}, BY_DATE, 7, False),
        ({"year": YEARS, "Month": [9, 10] * 6}, 'year = "year"', 10, False),
        ({"year": YEARS, "when": ["Sep", "Oct"] * 6}, 'year = "year"', 10, False),
        ({"year": YEARS, "m": [12, 1, 1, 1] * 3}, 'year = "year"\nmonth = "m"', 1.2, True),
        ({"year": YEARS, "m": [12, 1] * 6}, 'year = "year"\nmonth = "m"\nyear_starts = 4', 10, False),
    ],
)
def test_the_month_is_the_stations_own(tmp_path, columns, roles, month, warns):
    found = observed(tmp_path, columns, roles)
    assert set(found.table["month"]) == {month}
    assert [note.warning for note in found.about if note.code == "export-month"] == [warns]


@pytest.mark.parametrize("more", [{}, {"date": [f"03/04/{year}" for year in YEARS]}, {"month": "spring"}])
def test_without_dates_that_can_be_read_it_is_7_and_says_so(tmp_path, more):
    found = observed(tmp_path, {"year": YEARS, **more})
    assert found.month == 7
    assert "no dates" in " ".join(found.comments)


def test_a_month_that_was_set_is_kept(tmp_path):
    assert set(observed(tmp_path, {"date": APRIL}, BY_DATE, month=7).table["month"]) == {7}


def test_quarters_have_their_middles(tmp_path):
    days = [f"2001-{month:02}-15" for month in range(1, 13)]
    found = observed(tmp_path, {"date": days}, f'{BY_DATE}\nstep = "quarter"', month=7)
    assert found.table["month"].tolist() == list(map(found.month_of, found.table.index)) == [2.5, 5.5, 8.5, 11.5]


@pytest.mark.parametrize(
    ("catch", "measure", "unit", "factor"),
    [
        ("kg", "weight", "tonnes", 1e-3),
        ("lb", "weight", "tonnes", 0.45359237e-3),
        ("", "number", "thousands of fish", 1e-3),
        ("thousands", "number", "thousands of fish", 1),
        ("", "weight", "the catch's own unit", 1),
    ],
)
def test_an_area_based_index_goes_as_its_total(tmp_path, catch, measure, unit, factor):
    recipe = cpue_core.read_recipe(area_surveys.write(tmp_path, area_surveys.STRATIFIED))
    recipe = replace(recipe, units=Units(catch, "ha", "km2"), target=replace(recipe.target, measure=measure))
    result = cpue_core.standardize(cpue_core.load_survey(recipe), recipe)
    found = Observations.of(Review(result))
    np.testing.assert_allclose(found.table["value"], result.index["index"] * 1e6 * factor)  # 10,000 km² in hectares.
    np.testing.assert_allclose(found.table["scaled"], result.index["scaled"])
    assert (found.unit, found.is_biomass) == (unit, measure == "weight")
    assert f"# The observations are the total over the area, in {unit}." in found.comments


@pytest.mark.parametrize(("to", "file"), [("jabba", None), ("bundle", None), ("r", "out/index.R"), ("ss3", "out")])
def test_a_poor_fit_goes_with_every_export(tmp_path, capsys, to, file):
    random = np.random.default_rng(1)
    catch = random.gamma(0.6, 3, 1200) * (random.random(1200) < 0.7)
    table = pd.DataFrame({"year": 2000 + np.arange(1200) % 8, "catch": catch})
    recipe = write(tmp_path, '[target]\nspecies = ["catch"]\n', stations=table.to_csv(index=False))
    assert main(["export", str(recipe), "--to", to, "--out", str(tmp_path / "out")]) == 0
    assert capsys.readouterr().err.count("warning: The model fits poorly") == 1
    if file:
        assert "# Warning: The model fits poorly" in (tmp_path / file).read_text()
