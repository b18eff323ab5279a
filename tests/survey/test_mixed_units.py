"""Catch or effort that another column says is in several units."""

import pytest
from logbooks import table
from surveys import note, sample

import cpue_core
from cpue_core.survey.sample import prepare
from cpue_core.workspace.cures import cures


def stations(folder, amount, title, units, more=""):
    rows = table(f"year,{amount},{title}", (3, f"2001,4,{units[0]}"), (2, f"2002,7,{units[1]}"))
    return sample(folder, f'[target]\nspecies = ["{amount}"]\n{more}', stations=rows)


@pytest.mark.parametrize(
    ("amount", "title", "units"),
    [
        ("Response_variable", "Data_type", ("Biomass_KG", "Count")),
        ("catch", "CatchUnit", ("kg", "nr")),
        ("catch", "catchunit", ("t", "N")),
        ("weight", "weight units", ("Pounds", "Kilograms")),
        ("cod", "Unit of measure", ("kg/hour", "number/hour")),
        ("count", "type", ("Count", "Encounter")),
    ],
)
def test_catch_in_two_units_is_flagged_and_one_click_keeps_the_commoner(tmp_path, amount, title, units):
    found = stations(tmp_path, amount, title, units)
    assert f"by {title}, its stations are {units[0]} (3) and {units[1]} (2)." in note(found, "mixed-units")
    recipe = cures(found.recipe, found.notes)[f"Keep only {units[0]}"]
    cured = prepare(cpue_core.load_survey(recipe), recipe)
    assert (cured.data.catch.tolist(), note(cured, "mixed-units")) == ([4, 4, 4], "")
    assert recipe.target.measure == ("number" if units[0] == "Count" else "weight")


@pytest.mark.parametrize(
    ("amount", "title", "units"),
    [
        ("catch", "unit", ("kg", "Kilograms")),
        ("catch_kg", "unit", ("kg", "lb")),
        ("count", "weight unit", ("kg", "lb")),
        ("catch", "sample type", ("count", "weight")),
        ("catch", "management unit", ("N", "T")),
        ("catch", "type", ("tonnes", "number of hooks")),
    ],
)
def test_units_of_something_else_draw_no_warning(tmp_path, amount, title, units):
    assert note(stations(tmp_path, amount, title, units), "mixed-units") == ""


@pytest.mark.parametrize(
    ("effort", "title", "is_flagged"),
    [("Eff1", "Eff1Type", True), ("soak", "effort unit", True), ("Eff1", "Eff2Type", False), ("hours", "unit", False)],
)
def test_effort_in_two_units(tmp_path, effort, title, is_flagged):
    rows = table(f"year,cod,{effort},{title}", (3, "2001,4,5,NO.HOOKS"), (2, "2001,7,6,D.FISH"))
    found = sample(tmp_path, f'[target]\nspecies = ["cod"]\n[effort]\ncolumns = ["{effort}"]\n', stations=rows)
    assert (f"{effort} seems to mix units" in note(found, "mixed-units")) == is_flagged


def test_only_the_target_s_rows_of_a_catch_table_count_and_no_click_makes_false_zeros(tmp_path):
    tables = {
        "stations": "haul,year\n1,2001\n2,2001\n",
        "catch": "haul,species,amount,unit\n1,cod,2,kg\n2,cod,30,number\n1,dab,4,kg\n2,dab,5,kg\n",
    }
    roles = 'id = ["haul"]\n[catch]\nfile = "catch.csv"\nspecies = "species"\namount = "amount"\n[target]\n'
    cod, dab = (sample(tmp_path, f'{roles}species = ["{name}"]\n', **tables) for name in ("cod", "dab"))
    assert "its rows are kg (1) and number (1)" in note(cod, "mixed-units")
    assert (cures(cod.recipe, cod.notes), note(dab, "mixed-units")) == ({}, "")
