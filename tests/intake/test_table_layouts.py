"""Stacked, joined and long tables; how names and keys match; sexes and lengths."""

import numpy as np
import pytest
from saved_files import ROWS, cells, file, read, sample, survey, text, told, xlsx

from cpue_core.base.errors import InputError
from cpue_core.survey.catch.animals import SEXES, measured_animals
from cpue_core.workspace.workspace import Workspace

COD = '[target]\nspecies = "cod"\n'
STACK = 'format = 1\n[stations]\nyear = "year"\n'
CATCH = 'id = "set"\n[catch]\nfile = "catch.csv"\nspecies = "species"\namount = "n"\n' + COD
LENGTHS = 'id = "set"\n' + COD + '[lengths]\nfile = "fish.csv"\nlength = "length"\n'
LONG = "set,year,depth,species,n\n1,2001,5,cod,3\n1,2001,5,ling,1\n2,2001,8,ling,2\n3,2002,9,cod,4\n3,2002,,cod,1\n"


def test_files_are_stacked_with_a_source_column():
    loaded = survey(
        STACK + 'file = ["spring.csv", "fall.csv"]',
        spring="year,depth,cod\n2001,1.5,3\n",
        fall="COD;Year\n4;2002\n5;2003\n",
    )
    assert cells(loaded.stations) == {
        "year": [2001, 2002, 2003],
        "depth": [1.5, None, None],
        "cod": [3, 4, 5],
        "source": ["spring", "fall", "fall"],
    }
    assert "not a column of fall.csv" in told(loaded.stations["depth"], "stack-gap")


def test_sheets_are_stacked_and_errors_name_the_sheet():
    toml = STACK + 'file = "book.csv"\nsheet = ["A", "B"]\nsources = ["old", "new"]\n' + COD
    book = xlsx(A=ROWS[:3], B=[ROWS[0], ROWS[3], [4, 2002, "Côte", 7, -1]])
    assert cells(survey(toml, book=book).stations)["source"] == ["old", "old", "new", "new"]
    with pytest.raises(InputError, match=r"row 3 of book\.csv › B"):
        sample(toml, book=book)


def test_stacked_files_may_write_times_differently():
    toml, head = STACK + 'file = ["a.csv", "b.csv"]\n' + COD + "[effort]\n", "year,set,haul,cod\n"
    files = {"a": head + "2001,9:00,10:30,3\n", "b": head + "2002,2300,100,0\n"}
    assert sample(toml + 'start = "set"\nend = "haul"', **files).data.effort.tolist() == [1.5, 2]
    with pytest.raises(InputError, match=r"plain number among times.*row 2 of b\.csv"):
        sample(toml + 'columns = "haul"', **files)


def test_a_column_left_empty_in_one_stacked_file_keeps_its_dates():
    toml = STACK + 'file = ["a.csv", "b.csv"]\n' + COD + '[effort]\nstart = "set"\nend = "haul"'
    head = "year,set,haul,cod\n"
    found = sample(toml, a=head + "2001,2001-05-01 09:00,2001-05-02 11:00,3\n", b=head + "2002,,,0\n")
    assert found.data.effort.tolist() == [26]


def test_covariates_are_joined_by_key():
    toml = '[covariates.rain]\nfile = "rain.csv"\nid = ["yr", "mo"]\non = ["year", "month"]'
    sets = "year,month\n2001,5\n2001,6\n2002,5\n2001,5\n"
    loaded = survey(toml, sets=sets, rain="yr,mo,mm\n2001,06,20\n2001.0,5,10\n")
    assert cells(loaded.stations)["mm"] == [10, 20, None, 10]
    assert "no row for 1 station" in told(loaded, "unmatched")
    with pytest.raises(InputError, match="2001 / 5 is in rows 2 and 3"):
        survey(toml, sets=sets, rain="yr,mo,mm\n2001,5,20\n2001,5,10\n")


def test_a_long_table_is_recognized():
    workspace = Workspace()
    assert not workspace.add([file(LONG)])
    assert workspace.sample().data.catch.tolist() == [3, 0, 5]
    assert cells(workspace.survey().stations)["set"] == [1, 2, 3]


def test_rows_of_one_station_that_disagree():
    toml = CATCH.replace("catch.csv", "sets.csv") + '[model]\ncontinuous = "depth"'
    assert sample(toml, sets=LONG).stations.depth.tolist() == [5, 8, 9]
    clashing = LONG.replace("5,ling", "6,ling")
    with pytest.raises(InputError, match=r"disagree on depth at 1 of 3 stations, such as 1 \(rows 2 and 3"):
        sample(toml, sets=clashing)
    found = sample('disagreements = "missing"\n' + toml, sets=clashing)
    assert found.stations.depth.tolist() == [8, 9]
    assert told(found, "disagree")


def test_names_keys_and_levels_match_in_any_spelling():
    found = sample(
        CATCH + '[model]\nfactors = "area"',
        sets=" SET ,Year,AREA\n18,2001,North\na1,2001, north \n20,2002,North\n21,2002,South\n",
        catch="Set,Species , N\n18.0,Cod,3\n A1 ,COD ,2\n99,cod,1\n",
    )
    assert found.data.catch.tolist() == [3, 2, 0, 0]
    assert found.data.factors["area"].labels == ("North", "South")
    for merged in ('"North" = "north"', '"18.0" as "18"', '"A1" as "a1"', '"COD" = "Cod" = "cod"'):
        assert merged in told(found, "spellings")
    assert "ids 99" in told(found, "unmatched")


def test_two_different_columns_of_one_name_are_not_chosen_between():
    table = read("depth,Depth\n1,2\n3,4\n")
    assert table["depth (2)"].numbers().tolist() == [2, 4]
    with pytest.raises(InputError, match="two different columns"):
        table["depth"]


@pytest.mark.parametrize(
    ("written", "keys"),
    [
        (["M", "f", "U"], ""),
        (["male", " FEMALE", ""], ""),
        (["Macho", "Hembra", "?"], ""),
        (["1", "2.0", "0"], "male = 1\nfemale = 2"),
        (["M", "H", "I"], 'female = "H"'),
    ],
)
def test_sexes(written, keys):
    fish = text([["set", "length", "sex"], *([1, 40, sex] for sex in written)])
    loaded = survey(f'{LENGTHS}sex = "sex"\n{keys}', sets=text(), fish=fish)
    animals = measured_animals(loaded, loaded.recipe, ["cod"], np.arange(4))
    assert [SEXES[sex] for sex in animals.sex] == ["Male", "Female", "Unsexed"]


@pytest.mark.parametrize(("unit", "lengths", "bound"), [("mm", [400, 435, 600], 450), ("cm", [40, 43.5, 60], 45)])
def test_size_classes_are_in_the_unit_of_the_lengths(unit, lengths, bound):
    toml = LENGTHS.replace(COD, COD + 'size_class = "small"\n')
    toml += f'unit = "{unit}"\n[size_classes]\nsmall = {{ all = [0, {bound}] }}'
    found = sample(toml, sets=text(ROWS[:3]), fish=text([["set", "length"], *([1, length] for length in lengths)]))
    assert found.data.catch.tolist() == pytest.approx([2, 0])


def test_a_length_in_another_unit_is_flagged():
    fish = text([["set", "length"], *([3, length] for length in [*range(400, 500, 10), 43.5])])
    assert "43.5 may be in another unit or mistyped: row 12 " in told(
        sample(LENGTHS, sets=text(), fish=fish), "length-slip"
    )


def test_more_measured_than_caught_is_flagged():
    found = sample(LENGTHS, sets=text(), fish="set,length\n1,40\n4,41\n4,42\n")
    assert "at 1 station: row 5 of sets.csv" in told(found, "overmeasured")


@pytest.mark.parametrize("gap", ["NaN", "n/a", "#DIV/0!"])
def test_a_first_row_whose_only_number_is_a_gap_is_not_the_header(gap):
    table = read(f"stratum,area\nA1,{gap}\nB2,300.25\nC3,45.5\n")
    assert (list(table.names), len(table)) == (["stratum", "area"], 3)
