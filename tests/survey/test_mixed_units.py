"""Catch or effort that another column says is in several units."""

import pytest
from logbooks import table
from surveys import note, sample

import cpue_core
from cpue_core.survey.sample import prepare
from cpue_core.workspace.changes.cures import cures


def stations(folder, units, second, measure="number"):
    rows = table("year,a,b", (3, f"2001,4,{units[0]}"), (2, f"2002,{second},{units[1]}"))
    return sample(folder, f'[target]\nspecies = ["a"]\nmeasure = "{measure}"\n', stations=rows)


@pytest.mark.parametrize(
    ("units", "second", "measure"),
    [
        (("Biomass_KG", "Count"), 7, "number"),
        (("kg", "nr"), 7, "weight"),
        (("t", "N"), 700, "number"),
        (("Pounds", "Kilograms"), 7, "weight"),
        (("kg/hour", "number/hour"), 7, "number"),
        (("Count", "Encounter"), 1, "number"),
    ],
)
def test_catch_in_two_units_is_flagged_and_one_click_keeps_the_commoner(tmp_path, units, second, measure):
    found = stations(tmp_path, units, second, measure)
    assert f"by b, its stations are {units[0]} (3) and {units[1]} (2)." in note(found, "mixed-units")
    recipe = cures(found.recipe, found.notes)[f"Keep only {units[0]}"]
    cured = prepare(cpue_core.load_survey(recipe), recipe)
    assert (cured.data.catch.tolist(), note(cured, "mixed-units")) == ([4, 4, 4], "")
    assert recipe.target.measure == ("number" if units[0] == "Count" else "weight")


@pytest.mark.parametrize("units", [("kg", "Kilograms"), ("kg", "lb"), ("N", "T"), ("tonnes", "number of hooks")])
def test_units_of_something_else_draw_no_warning_beside_a_count(tmp_path, units):
    assert note(stations(tmp_path, units, 7), "mixed-units") == ""


@pytest.mark.parametrize(
    ("effort", "rule", "by"), [("a", "", "b"), ("c", "", "d"), ("e", "", ""), ("a", 'b.keep = "NO.HOOKS"', "")]
)
def test_each_effort_goes_with_its_own_units(tmp_path, effort, rule, by):
    rows = "5000,NO.HOOKS,3,sets", "3000,NO.HOOKS,90,hours", "6,D.FISH,4,sets", "4,D.FISH,70,hours"
    rows = table("year,cod,e,a,b,c,d", *((2, f"2001,4,5,{row}") for row in rows))
    toml = f'[target]\nspecies = ["cod"]\n[effort]\ncolumns = ["{effort}"]\n[filters]\n{rule}'
    assert note(sample(tmp_path, toml, stations=rows), "mixed-units").partition(" by ")[2][:1] == by


def test_only_the_target_s_rows_of_a_catch_table_count_and_no_click_makes_false_zeros(tmp_path):
    tables = {
        "stations": "haul,year\n1,2001\n2,2001\n",
        "catch": "haul,species,amount,unit\n1,cod,2,kg\n2,cod,30,number\n1,dab,4,kg\n2,dab,5,kg\n",
    }
    roles = 'id = ["haul"]\n[catch]\nfile = "catch.csv"\nspecies = "species"\namount = "amount"\n[target]\n'
    cod, dab = (sample(tmp_path, f'{roles}species = ["{name}"]\n', **tables) for name in ("cod", "dab"))
    assert "its rows are kg (1) and number (1)" in note(cod, "mixed-units")
    assert (cures(cod.recipe, cod.notes), note(dab, "mixed-units")) == ({}, "")
