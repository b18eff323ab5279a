"""Names for people change what is shown, and nothing else."""

from dataclasses import replace
from pathlib import Path

import pytest

import cpue_core
from cpue_core.export.csv_file import csv_bytes
from cpue_core.export.display import shown
from cpue_core.export.outputs import result_figures, result_tables
from cpue_core.figures.naming import named
from cpue_core.recipe import parse_recipe, recipe_to_toml
from cpue_core.recipe.names import Names, tidy

BASE = cpue_core.read_recipe(Path(__file__).parents[1] / "frozen" / "format_1.toml")


@pytest.mark.parametrize(
    ("raw", "tidied"),
    [
        ("young_of_year", "young of year"),
        ("SPINY DOGFISH", "Spiny dogfish"),
        ("DMAX", "Dmax"),
        ("Surface_DO", "Surface DO"),
        ("SST", "SST"),
        ("depth_m", "depth (m)"),
        ("count_m", "count m"),
        ("bottom_temp_c", "bottom temp (°C)"),
        ("oxygen_mg_l", "oxygen (mg/L)"),
        ("gear_c", "gear c"),
        ("Bottom.Temp", "Bottom Temp"),
        ("G. morhua", "G. morhua"),
        ("2.5", "2.5"),
    ],
)
def test_a_raw_name_is_tidied(raw, tidied):
    assert tidy(raw) == tidied


def test_a_sentence_keeps_ordinary_words_and_file_names():
    names = Names([("time", "Time of day"), ("DMAX", "DMAX (fathoms)")], ["time", "DMAX"])
    text = "DMAX is missing in DMAX.csv, one at a time."
    assert names.sentence(text) == "DMAX (fathoms) is missing in DMAX.csv, one at a time."
    assert names.sentence(names.sentence(text)) == names.sentence(text)
    assert names.label("Year + time + DMAX") == "Year + Time of day + DMAX (fathoms)"


def test_a_level_can_be_named_for_one_column():
    names = Names([("SEX: 1", "Male")])
    assert (names.level("SEX", "1"), names.level("gear", "1"), names.level("gear", "NE")) == ("Male", "1", "NE")


def test_names_reach_tables_and_figures_but_no_csv_file():
    bare = replace(BASE, model=replace(BASE.model, selection="none"))
    recipe = replace(bare, names=(("area", "Statistical zone"), (str(BASE.target.species[0]), "Grey fish")))
    assert parse_recipe(recipe_to_toml(recipe)) == recipe
    plain, result = (cpue_core.standardize(cpue_core.load_survey(one), one) for one in (bare, recipe))
    before, after = ({name: csv_bytes(table) for name, table in result_tables(r).items()} for r in (plain, result))
    assert before == after
    assert "Statistical zone" in shown(result.type3).named(recipe.shown).text()
    figures = result_figures(result, [])
    assert figures["index"].title.startswith("Grey fish")
    assert "Statistical zone" in [chart.x_label for chart in named(figures["effects_positive"], recipe.shown).charts]


def test_an_interaction_is_written_with_a_cross():
    names = Names([], ["area", "hook_type"])
    assert names.sentence("year:area and area:hook_type") == "Year × area and area × hook type"
