"""A column is read by its values, its role and `read_as`. Only the completing of older recipes looks at its name."""

import pytest
from saved_files import STATIONS, cells, file, survey

from cpue_core.base.errors import InputError
from cpue_core.intake.files import Uploads
from cpue_core.recipe import parse_recipe, recipe_to_toml
from cpue_core.survey.load import load_survey
from cpue_core.survey.sample import prepare

COD = '[target]\nspecies = "cod"\n'


def by_the_recipe_alone(toml, **contents):
    recipe = parse_recipe(toml if toml.startswith("format") else STATIONS + toml)
    return load_survey(recipe, Uploads(file(content, f"{name}.csv") for name, content in contents.items()))


@pytest.mark.parametrize(
    ("times", "hours"),
    [
        ("32700,38100", 1.5),
        ("0.25,0.375", 3),
        ("44346.25,44347.375", 27),
        ("20210530,20210601", None),
    ],
)
def test_the_ends_of_a_soak_are_read_by_their_values(times, hours):
    loaded = by_the_recipe_alone(
        COD, sets=f"year,a,b,cod\n2021,{times},1\n2021,{times.split(',')[0]},,0\n2021,{times},0\n"
    )
    recipe = parse_recipe(STATIONS + COD + '[effort]\nstart = "a"\nend = "b"')
    if hours is None:
        with pytest.raises(InputError, match="not a time of day"):
            prepare(loaded, recipe)
    else:
        assert prepare(loaded, recipe).data.effort.tolist() == [hours, hours]


def test_naming_a_dates_month_says_that_it_is_a_date():
    loaded = by_the_recipe_alone(COD, sets="year,v2,cod\n2021,20210530,1\n2021,20210614,0\n")
    assert loaded.stations.names == ["year", "v2", "cod"]
    recipe = parse_recipe(STATIONS + COD + "[filters.v2_month]\nmin = 6")
    assert prepare(loaded, recipe).data.catch.tolist() == [0]


def test_a_key_of_numbers_matches_a_key_of_dates():
    toml = 'id = "a"\n[catch]\nfile = "catch.csv"\nid = "b"\namount = "n"'
    loaded = by_the_recipe_alone(toml, sets="year,a\n2021,2021-05-30\n2021,2021-06-14\n", catch="b,n\n6142021,3\n")
    assert loaded.catch.station.tolist() == [1]


def test_species_codes_stay_as_written():
    toml = 'id = "a"\n[catch]\nfile = "catch.csv"\nspecies = "b"\namount = "n"'
    loaded = by_the_recipe_alone(toml, sets="year,a\n2021,1\n", catch="a,b,n\n1,3.1,4\n1,3.10,5\n")
    assert sorted(loaded.catch.species.values()) == ["3.1", "3.10"]


def test_a_position_in_the_key_is_a_quantity():
    toml = 'id = ["a", "b"]\nlatitude = "a"\nlongitude = "b"\n[catch]\nfile = "catch.csv"\namount = "n"'
    loaded = by_the_recipe_alone(
        toml, sets="year,a,b\n2021,27.50,-90.10\n", catch="a,b,n\n27.5,-90.1,4\n27.50,-90.10,1\n"
    )
    assert loaded.catch.station.tolist() == [0, 0]
    assert not any(note.warning for note in loaded.notes)


def test_only_a_plain_column_of_months_is_taken_unasked():
    sets = "year,a,b\n" + "".join(f"2020,{month},{month % 3 + 1}\n" for month in range(1, 13))
    assert by_the_recipe_alone("year_starts = 10", sets=sets).year.tolist() == [2019] * 9 + [2020] * 3
    with pytest.raises(InputError, match="Choose the month column"):
        by_the_recipe_alone("year_starts = 10", sets="year,month\n2020,9\n2020,10\n")


def test_stacked_files_may_each_write_dates_and_times_their_own_way():
    toml = STATIONS.replace('"sets.csv"', '["a.csv", "b.csv"]') + 'read_as = { d = "date", t = "time" }'
    a, b = "year,d,t\n2021,2021-05-30,905\n2021,2021-05-31,15\n", "year,d,t\n2021,20210614,32700\n2021,20210701,84600\n"
    found = cells(by_the_recipe_alone(toml, a=a, b=b).stations)
    assert (found["d_month"], found["t"]) == ([5, 5, 6, 7], [905, 15, 905, 2330])


def test_an_absent_column_in_read_as_is_named():
    with pytest.raises(InputError, match='"stratum" is to be read as a code'):
        survey('read_as = { stratum = "code" }', sets="year,a\n2021,1\n")


def test_an_older_recipe_is_completed_and_then_needs_no_names():
    names = ["Long W", "Month", "stratum", "Date", "Time"]
    rows = "2020,27.5,90.1,9,3.1,20200930,32700\n2020,27.6,90.2,10,3.10,20201001,84600\n"
    toml = 'year_starts = 10\nlatitude = "lat"\nlongitude = "Long W"'
    older = survey(toml, sets=f"year,lat,{','.join(names)}\n{rows}")
    assert "the name of stratum was taken to mean codes" in " ".join(map(str, older.notes))
    settled = recipe_to_toml(older.settle(older.recipe))
    for at, name in enumerate(names):
        settled = settled.replace(name, f"v{at}")
    renamed = by_the_recipe_alone(settled, sets=f"year,lat,v0,v1,v2,v3,v4\n{rows}")
    for loaded, (code, date, time) in ((older, names[2:]), (renamed, ("v2", "v3", "v4"))):
        assert (loaded.year.tolist(), loaded.longitude.tolist()) == ([2019, 2020], [-90.1, -90.2])
        found = cells(loaded.stations)
        assert (found[code], found[f"{date}_month"], found[time]) == (["3.1", "3.10"], [9, 10], [905, 2330])
