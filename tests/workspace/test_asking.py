"""What waits for an answer on the Data page: later uploads, the recipe's questions, and what the checks find."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cpue_core.intake.files import DataFile
from cpue_core.recipe import recipe_to_toml
from cpue_core.recipe.answers import asked
from cpue_core.recipe.logbook import Confidential
from cpue_core.survey.catch.species import target_name
from cpue_core.survey.lengths import sample_animals
from cpue_core.workspace.changes import edits
from cpue_core.workspace.uploads.accounts import column_table, row_meanings
from cpue_core.workspace.uploads.asking import UNUSED, open_questions
from cpue_core.workspace.uploads.placing import AFRESH
from cpue_core.workspace.workspace import Workspace

YEARS = [2001, 2002, 2003, 2004]


def file(name, **columns):
    return DataFile(name, pd.DataFrame(columns).to_csv(index=False).encode())


def hauls(name="hauls.csv", first=0):
    minutes, vessel = np.tile([28, 30, 31, 33, 29], 8), np.tile(list("ABCD"), 10)
    return file(name, haul=first + np.arange(40), year=np.repeat(YEARS, 10), duration=minutes, vessel=vessel)


def catch():
    number = np.random.default_rng(1).poisson(4, 60) + 1
    return file("catch.csv", haul=[*range(40), *range(0, 40, 2)], species=["Cod"] * 40 + ["Ling"] * 20, number=number)


LENGTHS = file("fish.csv", haul=np.arange(80) // 2, species="Cod", length_cm=30 + np.arange(80) % 17)
SEASON = file("season.csv", year=YEARS, season_length=[120, 90, 100, 140])


@pytest.fixture
def space():
    space = Workspace()
    assert space.add([hauls(), catch()]) == []
    space.set_recipe(replace(edits.change(space.recipe, "target", species=["Ling"]), questions=()))
    space.confirmed = True
    return space


def about_tables(space):
    return [ask for ask in open_questions(space) if ask.key.startswith("table:")]


def take_likeliest(space):
    next(iter(about_tables(space)[0].answers.values()))()


@pytest.mark.parametrize("confirmed", [True, False])
@pytest.mark.parametrize(
    ("upload", "likeliest"),
    [
        (SEASON, "Covariates, joined by year"),
        (file("nao.csv", Year=YEARS, value=[1.2, 0.4, 2, 1]), "Covariates, joined by Year"),
        (file("ctd.csv", haul=range(40), oxygen=np.arange(40) / 7), "Covariates, joined by haul"),
        (file("old.csv", year=YEARS, index=[1.2, 0.4, 2, 1]), "A published index"),
        (LENGTHS, "The lengths"),
        (hauls("later.csv", 40), "More stations"),
        (file("late.csv", haul=[1, 3], species="Ling", number=[7, 9]), "More catch rows"),
        (file("other.csv", date=["2010-01-20", "2011-03-22"] * 9, count=range(18)), AFRESH),
    ],
)
def test_a_later_upload_changes_no_choice_until_the_user_says_what_it_is(space, upload, likeliest, confirmed):
    space.confirmed, before = confirmed, space.recipe
    assert space.add([upload]) == []
    assert (space.recipe, space.confirmed) == (before, confirmed)
    (ask,) = about_tables(space)
    assert next(iter(ask.answers)) == likeliest
    for _ in range(2):  # A double click.
        ask.answers[likeliest]()
    assert space.recipe != before
    assert about_tables(space) == []
    assert likeliest == AFRESH or space.recipe.target.species == ("Ling",)
    space.undo()
    assert (space.recipe, space.confirmed) == (before, confirmed)
    assert [again.text for again in about_tables(space)] == [ask.text]


def test_a_table_that_is_left_unused_is_asked_about_again_after_undo(space):
    before = space.recipe
    space.add([SEASON])
    about_tables(space)[0].answers[UNUSED]()
    assert (space.recipe, about_tables(space)) == (before, [])
    space.undo()
    assert (space.recipe, len(about_tables(space))) == (before, 1)


def test_files_that_come_one_at_a_time_are_guessed_together_but_a_covariate_is_asked_about():
    at_once, in_turn = Workspace(), Workspace()
    at_once.add([hauls(), catch(), LENGTHS])
    for upload in (hauls(), catch(), SEASON, LENGTHS):
        in_turn.add([upload])
    assert in_turn.recipe == at_once.recipe
    assert at_once.recipe.lengths.file == "fish.csv"
    assert [ask.key for ask in about_tables(in_turn)] == ["table:season.csv"]


def test_a_covariate_that_comes_with_the_survey_is_no_length_table():
    space = Workspace()
    space.add([SEASON, hauls(), catch()])
    assert space.recipe.lengths is None
    take_likeliest(space)
    assert space.survey().stations["season_length"].numbers()[::10].tolist() == [120, 90, 100, 140]


@pytest.mark.parametrize("names", [("env.rain.csv", "env.nao.csv"), ("env.csv", "env.txt"), ("雨.csv", "風.csv")])
def test_joined_tables_with_like_names_both_stay(space, names):
    space.add([file(names[0], year=YEARS, rain=[5, 6, 7, 9]), file(names[1], year=YEARS, nao=[-1, 0.5, 2, 0])])
    take_likeliest(space)
    take_likeliest(space)
    stations = space.survey().stations
    assert [stations[name].numbers()[-1] for name in ("rain", "nao")] == [9, 0]


@pytest.fixture
def doubting(space):
    answers = {"duration": space.recipe, "None": edits.change(space.recipe, "effort", columns=())}
    text = recipe_to_toml(asked(space.recipe, "effort", "Is duration the effort?", "duration", answers))
    space.add([DataFile("analysis.toml", text.encode())])
    return space


def test_a_stored_question_is_answered_by_its_button(doubting):
    (ask,) = open_questions(doubting)
    ask.answers["None"]()
    assert (doubting.recipe.effort.columns, open_questions(doubting)) == ((), [])


def test_a_change_by_hand_closes_its_question_alone_and_undo_opens_it(doubting):
    doubting.set_recipe(edits.change(doubting.recipe, "model", family="delta-gamma"))
    assert len(doubting.recipe.questions) == 1
    doubting.set_recipe(edits.change(doubting.recipe, "effort", columns=["year"]))
    assert doubting.recipe.questions == ()
    doubting.undo()
    assert [ask.text for ask in open_questions(doubting)] == ["Is duration the effort?"]


def test_blanks_that_stop_the_analysis_are_a_question():
    space = Workspace()
    space.add([file("sets.csv", year=np.repeat(YEARS, 10), count=[3, None, 1, None, 7] * 8)])
    space.set_recipe(replace(edits.change(space.recipe, "target", blank_is_zero=None), questions=()))
    (ask,) = open_questions(space)
    assert ask.stops
    ask.answers["A blank is no catch"]()
    assert len(space.sample().data) == 40


def test_the_key_of_catch_rows_names_the_column_that_parts_them(space):
    assert "Key: haul and species, different in all 60 rows" in dict(row_meanings(space.survey()))["catch.csv"]
    rows = {"haul": np.arange(80) // 2, "species": "Ling", "number": np.arange(80)}
    space.add([file("catch.csv", **rows, sex=["F", "M"] * 40)])
    assert "Key: haul, species and sex, different in all 80" in dict(row_meanings(space.survey()))["catch.csv"]
    space.add([file("catch.csv", **rows)])
    assert "No key proves it: 40 rows of 80" in dict(row_meanings(space.survey()))["catch.csv"]


def test_the_table_of_columns_shows_no_values_under_the_rule_of_three(space):
    assert column_table(space).set_index("column").loc["vessel", "values"] == "A · B · C · …"
    space.set_recipe(replace(space.recipe, confidential=Confidential(vessel="vessel")))
    assert list(column_table(space)) == ["table", "column", "role", "evidence"]


OTHER = file("other.csv", date=["2010-01-20", "2011-03-22"] * 9, count=[0, 4, 1, 9, 0, 2] * 3)


def test_another_survey_sets_the_first_aside_with_its_pins_and_takes_nothing_of_it(space):
    space.add([file("old.csv", year=YEARS, index=[1.2, 0.4, 2, 1], cv=0.2)])
    space.pin("Base")
    space.add_analyses([space.analysis])
    first = space.recipe
    assert first.published
    space.add([OTHER, file("strata.csv", stratum=["A", "B"], area_km2=[10.5, 20])])
    about_tables(space)[0].answers[AFRESH]()
    assert (space.pins, space.recipe.published, space.outdated_series()) == ((), None, None)
    assert list(space.files.files) == ["other.csv", "strata.csv"]
    assert space.recipe.domain.file == "strata.csv"
    space.reopen(space.shelf[0])
    assert (space.recipe, [pin.name for pin in space.pins], about_tables(space)) == (first, ["Base"], [])
    assert list(space.files.files) == ["hauls.csv", "catch.csv"]


def test_a_file_of_the_stations_name_is_their_revision_unless_its_columns_are_others(space):
    first = space.recipe
    space.add([hauls(first=0)])
    assert (space.recipe, space.shelf) == (first, ())
    assert space.add([OTHER.named("hauls.csv")]) == []
    assert (space.recipe.catch, len(space.sample().data)) == (None, 18)
    space.reopen(space.shelf[0])
    assert (space.recipe, len(space.sample().data)) == (first, 40)


def test_strata_that_cross_two_columns_are_the_domain_whatever_those_are_called(space):
    space.add([file("areas.csv", band=["shelf", "slope"] * 2, coast=["N", "N", "S", "S"], area_km2=[5.5, 6, 7, 8])])
    assert about_tables(space) == []
    assert (space.recipe.domain.stratum, space.recipe.domain.area) == (("band", "coast"), "area_km2")


def test_a_table_that_describes_each_vessel_is_no_domain_for_having_an_area(space):
    space.add([file("boats.csv", vessel=list("ABCD"), hull=["wood", "steel"] * 2, deck_m2=[55.5, 60, 72, 81])])
    assert (space.recipe.domain, next(iter(about_tables(space)[0].answers))) == (None, "Covariates, joined by vessel")


@pytest.mark.parametrize(
    ("columns", "is_theirs"), [(("total_number", "total_weight_kg"), True), (("cod", "hake"), False)]
)
def test_the_lengths_of_one_species_belong_to_catch_columns_that_name_none(columns, is_theirs):
    number = np.tile([0, 3, 7, 0, 12], 8)
    catches = dict(zip(columns, (number, number * 1.37 if is_theirs else number * 2), strict=True))
    stations = file("tows.csv", haul=np.arange(40), year=np.repeat(YEARS, 10), **catches)
    haul = np.repeat(np.arange(40), np.minimum(number, 5))
    space = Workspace()
    space.add([stations, file("fish.csv", haul=haul, common_name="lingcod", length_cm=30 + np.arange(len(haul)) % 17)])
    assert sample_animals(space.sample()).count.sum() == (len(haul) if is_theirs else 0)
    assert (target_name(space.recipe) == "Lingcod") == is_theirs
