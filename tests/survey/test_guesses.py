"""Guesses at forms and targets, and warnings that must not cry wolf."""

import numpy as np
import pytest

from cpue_core.drafting.columns import guess_form, guess_species_columns, is_no_animal
from cpue_core.intake.files import DataFile
from cpue_core.intake.read import Reader
from cpue_core.intake.table import Origin
from cpue_core.recipe import Recipe, Stations
from cpue_core.survey.checks.effort_units import effort_unit_changes
from cpue_core.survey.checks.flags import position_flags

YEAR = np.repeat(np.arange(2015, 2021), 40)


def read(content):
    return Reader().table(DataFile("sets.csv", content.encode()))


def form(name, values):
    return guess_form(read(f"{name},z\n" + "".join(f"{value},1\n" for value in values))[name])


@pytest.mark.parametrize("name", ["Stat Area", "Rect", "StatRec", "trip", "TripNo", "HaulNumber", "cruise", "boat_id"])
def test_numbers_that_name_things_are_factors_or_not_offered(name):
    assert form(name, list(range(100, 130)) * 5) == "factor"
    assert form(name, range(100, 250)) is None


@pytest.mark.parametrize("name", ["area_swept", "Swept area", "vessel length", "depth", "hooks per set", "tow speed"])
def test_amounts_stay_continuous(name):
    assert form(name, list(range(100, 130)) * 5) == "linear"


@pytest.mark.parametrize("name", ["...1", "X", "Unnamed: 0", "row.names", "OBJECTID"])
def test_a_row_number_is_no_covariate(name):
    assert form(name, range(2, 300, 2)) is None
    assert form(name, list(range(100, 130)) * 5) == "linear"


def test_conditions_and_row_numbers_are_no_species():
    rows = "".join(f"{at},2001,{at % 2},{at % 3},{at % 4},{at % 5}\n" for at in range(20))
    table = read(f"Unnamed: 0,year,light,rain,rainbow runner,SWO\n{rows}")
    assert guess_species_columns(table, Recipe(stations=Stations(file="sets.csv", year="year"))) == (
        "rainbow runner",
        "SWO",
    )


def test_an_area_is_a_code_or_a_size():
    assert form("area", [27.4, 27.7, 21.1] * 5) == "factor"
    assert form("area", [0.031, 0.04, 0.052] * 5) == "linear"


def test_what_is_no_animal():
    junk = "Empty Hook,Hook with Bait,Hook with Skin,Bent/Broken/Missing,Broken hook,STONES AND ROCKS,NO_CATCH,Litter"
    assert [name for name in [*junk.split(","), "Unidentified fish"] if not is_no_animal(name)] == []
    animals = "Rock sole,Stone crab,Hooknose,Whitebait,Sand eel,Hook-nosed sculpin,Mud shrimp,Kelp greenling,Cod"
    assert list(filter(is_no_animal, animals.split(","))) == []


def flagged(positions):
    latitude, longitude = np.array(positions, float).T
    return [note.text for note in position_flags(latitude, longitude, Origin("sets.csv", np.arange(len(latitude)) + 2))]


@pytest.mark.parametrize(
    ("cells", "inland"),
    [
        ([(-22.5, 147.5), (-27.5, 152.5), (-32.5, 152.5), (-17.5, 147.5), (-32.5, 157.5)], (-27.5, 137.5)),
        ([(-25, 150), (-30, 150), (-35, 150), (-20, 145), (-30, 155), (-15, 160), (-40, 160)], (-25, 135)),
        ([(56, 9), (55, 9), (57, 7), (53, 7), (54, 5)], (51, 10)),
        ([(56.25, 8.5), (53.25, 6.5), (55.75, 8.5), (54.25, 4.5)], (51.25, 9.5)),
    ],
)
def test_a_grid_cell_is_inland_only_if_all_of_it_is(cells, inland):
    assert flagged(cells) == []
    assert "inland at 1 station: row 2 " in flagged([inland, *cells])[0]


def effort(spread=0.08):
    return 2 * np.random.default_rng(1).lognormal(0, spread, len(YEAR))


@pytest.mark.parametrize("factor", [60, 100, 1000, 1.852, 3.28])
@pytest.mark.parametrize("power", [1, -1])
@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (slice(80, 120), "40 of the 40 stations of 2017,"),
        (slice(160, None), "80 of the 80 stations of 2019 and 2020,"),
        (slice(80, 96), "16 of the 40 stations of 2017,"),
    ],
)
def test_effort_that_changes_its_unit(factor, power, rows, said):
    values = effort(0.04)
    values[rows] *= factor**power
    (note,) = effort_unit_changes("distance", values, YEAR)
    assert said in note.text
    assert f"factor is {factor}," in note.text


def test_effort_that_changes_for_other_reasons_draws_no_warning():
    halved, two_gears = np.where(YEAR > 2017, 0.5, 1), np.tile([1, 1, 60], 80)
    for values in (
        effort(1.2),
        effort() * halved,
        effort() * two_gears,
        effort() * 2.0 ** (YEAR - 2015),
        YEAR * np.nan,
    ):
        assert effort_unit_changes("distance", values, YEAR) == []
