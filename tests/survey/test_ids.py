"""Ids and codes that are one number, but are written in two ways."""

import pytest

from cpue_core.base.errors import InputError
from cpue_core.intake.files import DataFile
from cpue_core.intake.read import Reader
from cpue_core.intake.stack import stack
from cpue_core.recipe import Stations
from cpue_core.survey.joining.join import key_texts, known_as, match_rows, require_unique, respelled_keys, with_ids
from cpue_core.survey.joining.repeats import one_row_each

PAIRS = [
    ["2021.1", "2021.10"],
    ["1", "01"],
    ["100", "1E2"],
    ["100", "1e2"],
    ["12345678901234567890", "12345678901234567891"],
    ["20210101.1234567891", "20210101.1234567892"],
]


def table(name, texts, file="hauls.csv"):
    return Reader().table(DataFile(file, (f"{name},n\n" + "".join(f"{text},1\n" for text in texts)).encode()))


@pytest.mark.parametrize("name", ["haul", "operation"])
@pytest.mark.parametrize("pair", PAIRS)
def test_ids_that_their_table_tells_apart_are_two(name, pair):
    hauls, catch = table(name, [*pair, "7"]), table(name, [pair[1], "7.0", pair[0], pair[1]])
    require_unique(hauls, [name], "station id", "")
    assert match_rows([hauls[name]], [catch[name]]).tolist() == [1, 2, 0, 1]
    assert key_texts(hauls, [name], slice(2)) == pair
    assert not any(note.warning for note in respelled_keys(hauls[name], catch[name]))
    marked = with_ids(hauls, [name], [])[name]
    assert marked.series().tolist()[:2] == pair
    assert [marked.isin([text]).tolist() for text in pair] == [[True, False, False], [False, True, False]]
    long = one_row_each(table(name, pair * 2), Stations(file="hauls.csv", id=(name,), year="n"), [])
    assert long[name].series().tolist() == pair


def test_a_number_still_matches_its_other_spellings():
    catch = table("haul", ["18.0", "018", "18", "19"])
    assert match_rows([table("haul", ["18", "19"])["haul"]], [catch["haul"]]).tolist() == [0, 0, 0, 1]
    with pytest.raises(InputError, match="repeated"):
        require_unique(table("haul", ["18", "18.0"]), ["haul"], "station id", "")


def test_padding_that_changes_between_years_makes_no_new_id():
    hauls, catch = table("year,haul", ["2020,01", "2021,1", "2021,2"]), table("year,haul", ["2020,1", "2021,01"])
    assert match_rows([hauls["year"], hauls["haul"]], [catch["year"], catch["haul"]]).tolist() == [0, 1]


@pytest.mark.parametrize("name", ["depth", "slope"])
def test_measurements_stay_one_number(name):
    column = table(name, ["1.5", "1.50", "2"])[name]
    assert (column.levels().labels, column.series().tolist()) == (("1.5", "2"), [1.5, 1.5, 2])


@pytest.mark.parametrize("name", ["species", "stratum", "anything"])
def test_codes_are_levels_as_written(name):
    codes = [f"3.{number}" for number in range(1, 13)]
    both = stack([table(name, codes), table(name, codes, "more.csv")], ["a", "b"])
    assert sorted(both[name].levels().labels) == sorted(codes)
    assert [known_as(code, codes) for code in ("3.10", 3.1, "4.0")] == ["3.10", "3.1", "4"]


@pytest.mark.parametrize(("ids", "lost"), [(["2021.1", "2021.10"], "2021.1"), (["01", "1"], "1")])
def test_a_table_that_lost_the_difference_draws_a_warning(ids, lost):
    note = respelled_keys(table("haul", ids)["haul"], table("haul", [lost, lost], "catch.csv")["haul"])[0]
    assert (note.code, note.warning) == ("ids-lost", True)
    assert "rows 2 and 3 of catch.csv" in note.text


def test_stations_that_lost_the_difference_are_refused():
    with pytest.raises(InputError, match="spreadsheet"):
        require_unique(table("haul", ["2021.1", "2021.1"]), ["haul"], "station id", "")


def test_the_catch_of_an_absent_haul_does_not_go_to_its_twin():
    hauls, catch = table("haul", ["2021.1", "2021.2"]), table("haul", ["2021.1", "2021.10"])
    assert match_rows([hauls["haul"]], [catch["haul"]]).tolist() == [0, -1]
