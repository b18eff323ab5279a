"""From tables to one row per station."""

from dataclasses import replace

import pytest
from surveys import note, sample, write

import cpue_core
from cpue_core import InputError
from cpue_core.recipe import Model, sections
from cpue_core.survey import lengths
from cpue_core.survey.derive import add_derived
from cpue_core.survey.summaries import gap_costs

STATIONS = """trip,set,year,lat,lon,hooks,hours,depth,area
A,1,2001,30,-88,50,2,10,East
A,2,2001,30,-87,100,1,20,West
B,1,2001,30,-86.9,100,2,,East
B,2,2003,30,-88,100,1,,West
"""
CATCH = "trip,set,species,n\nA,1,cod,2\nA,1,cod,2\nA,1,ling,1\nA,2,cod,10\nB,1,cod,6\nB,2,ling,3\nC,9,cod,99\n"
LENGTHS = "trip,set,species,cm,sex\nA,1,cod,40,M\nA,1,cod,60,F\nA,2,cod,55,M\nA,2,cod,55,F\nA,2,cod,55,U\nA,2,cod,,M\n"
JOINED = """id = ["trip", "set"]
latitude = "lat"
longitude = "lon"
[effort]
columns = ["hooks", "hours"]
per = 100
[catch]
file = "catch.csv"
species = "species"
amount = "n"
[lengths]
file = "lengths.csv"
species = "species"
length = "cm"
sex = "sex"
[size_classes]
young = { male = [40, 50], female = [40, 55] }
"""
COD = '[target]\nspecies = ["cod"]\n'


def joined(folder, toml, stations=STATIONS, catch=CATCH, lengths=LENGTHS):
    return sample(folder, JOINED + toml, stations=stations, catch=catch, lengths=lengths)


def test_catch_is_summed_zeros_are_filled_and_strays_are_counted(tmp_path):
    made = joined(tmp_path, COD)
    assert made.stations["catch"].tolist() == [4, 10, 6, 0]
    assert made.stations["cpue"].tolist() == [4, 10, 3, 0]
    assert list(made.stations)[:8] == ["trip", "set", "year", "catch", "effort", "cpue", "latitude", "longitude"]
    assert "1 row of the 7" in note(made, "unmatched")
    assert made.pool.survey.catch.unmatched().to_numpy().tolist() == [[8, "C", 9, "cod", 99]]


def test_a_group_of_all_except(tmp_path):
    made = joined(tmp_path, '[species_groups]\nrest = { except = ["cod"] }\n[target]\nspecies = ["rest", "LING"]\n')
    assert made.stations["catch"].tolist() == [1, 0, 0, 3]


def test_size_shares_are_raised_split_by_sex_and_borrowed_from_the_nearest(tmp_path):
    made = joined(tmp_path, COD + 'size_class = "young"\n')
    assert made.stations["catch"].tolist() == [4 * 1 / 2, 10 * 1.5 / 3, 6 * 1.5 / 3, 0]
    assert made.borrowing["borrowed"].tolist() == [1, 0]
    assert "more than 5% of the positives in 2001" in note(made, "borrowed")


@pytest.mark.parametrize(("caught", "share"), [(5, 1), (9, 0), (6, 1)])
def test_a_tie_in_distance_goes_to_the_nearest_catch_and_then_the_first_id(tmp_path, caught, share):
    stations = "trip,set,year,lat,lon,hooks,hours\nB,1,2001,30,-87,1,1\nA,1,2001,30,-89,1,1\nC,1,2001,30,-88,1,1\n"
    catch = f"trip,set,species,n\nA,1,cod,4\nB,1,cod,9\nC,1,cod,{caught}\n"
    lengths = "trip,set,species,cm,sex\nA,1,cod,45,M\nB,1,cod,90,M\n"
    made = joined(tmp_path, COD + 'size_class = "young"\n', stations, catch, lengths)
    assert made.stations["catch"].tolist() == [0, 4, caught * share]


def test_a_year_with_catch_but_no_lengths_goes_whole(tmp_path):
    made = joined(tmp_path, COD + 'size_class = "young"\n', catch=CATCH + "B,2,cod,1\n")
    assert made.entries == (("the year has catch but no lengths", 1),)
    assert list(made.years) == [2001, 2002, 2003]


@pytest.mark.parametrize(
    ("rule", "kept"),
    [("{ min = 10, max = 10 }", 1), ("{ max = 20 }", 2), ("{ keep = [20] }", 1), ("{ drop = [20] }", 3)],
)
def test_filters_are_inclusive_and_a_gap_passes_only_drop(tmp_path, rule, kept):
    made = joined(tmp_path, f"[filters]\ndepth = {rule}\n{COD}")
    assert len(made.stations) == kept
    assert made.exclusions["stations"].sum() == 4 - kept


def test_ready_factors(tmp_path):
    times, months = [400, 401, 1000, 1001, 1600, 1601, 2200, 2201], [12, 2, 3, 5, 6, 8, 9, 11]
    rows = "".join(f"2001,1,{time},{month}\n" for time, month in zip(times, months, strict=True))
    table = sample(tmp_path, COD, stations="year,cod,time,month\n" + rows).pool.table
    frame = add_derived(table, [sections.time_of_day("time"), sections.season("month")]).frame()
    assert " ".join(frame["time_of_day"]) == "Night Dawn Dawn Day Day Dusk Dusk Night"
    assert " ".join(frame["season"]) == "Winter Winter Spring Spring Summer Summer Fall Fall"


def test_gaps_cost_stations_and_years(tmp_path):
    made = joined(tmp_path, COD + '[model]\ncontinuous = ["depth"]\n')
    assert made.entries == (("depth is missing", 2),)
    assert "depth is missing at 2 of 4 stations, and at all of them in 2003" in note(made, "gaps")
    cost = gap_costs(made.pool, Model(), ["depth", "area"])
    assert list(cost) == ["depth"]
    assert (cost["depth"].stations, cost["depth"].years) == (2, (2003,))


def test_blank_catch_is_asked_about_and_then_obeyed(tmp_path):
    stations = "year,cod\n2001,3\n2001,\n2002,1\n"
    with pytest.raises(InputError, match="Does a blank mean no catch"):
        sample(tmp_path, COD, stations=stations)
    assert sample(tmp_path, COD + "blank_is_zero = true\n").stations["catch"].tolist() == [3, 0, 1]
    assert sample(tmp_path, COD + "blank_is_zero = false\n").entries == (("catch is unknown", 1),)


def test_a_covariate_cannot_overwrite_an_output_column(tmp_path):
    toml = '[effort]\ncolumns = ["effort"]\nper = 10\n' + COD + '[model]\ncontinuous = ["effort"]\n'
    stations = sample(tmp_path, toml, stations="year,cod,effort\n2001,1,20\n2002,0,30\n").stations
    assert stations[["effort", "effort (column)"]].to_numpy().tolist() == [[2, 20], [3, 30]]


def test_length_summaries(tmp_path):
    made = joined(tmp_path, COD)
    animals = lengths.sample_animals(made)
    first = lengths.yearly_lengths(made, animals).iloc[0].tolist()
    assert first == pytest.approx([2001, 3, 20, 5, 40, 60, 53, 57.5**0.5])
    bins = lengths.length_frequency(animals, lengths.animal_groups(made, animals, None), 5, 55)
    assert bins[["from", "animals"]].to_numpy().tolist() == [[40, 1], [45, 0], [50, 0], [55, 4]]
    assert bins["to"].iloc[-1] == float("inf")


@pytest.mark.parametrize(
    ("toml", "tables", "message"),
    [
        (COD + '[model]\ncontinuous = ["dept"]', {}, 'no column "dept". Did you mean "depth"'),
        (COD, {"stations": STATIONS + "A,1,2004,30,-88,1,1,1,East\n"}, "A / 1 is in rows 2 and 6 of stations.csv"),
        ('[target]\nspecies = ["cods"]', {}, 'cods was never caught.*Did you mean "cod"'),
        (COD + "[filters]\nyear = { min = 2003 }", {}, "Cod was never caught at the 1 station"),
        (COD + "[filters]\nyear = { max = 2001 }", {}, r"all from one year \(2001\)"),
        (COD + '[filters]\narea = { keep = ["Eastt"] }', {}, 'No station is left.*Did you mean "East"'),
        (COD, {"catch": CATCH + "B,2,cod,-1\n"}, "negative catch: row 9 of catch.csv"),
        (COD, {"catch": "trip,set,species,n\nX,1,cod,1\n"}, "No row of catch.csv matches a station"),
        (COD + '[model]\nfactors = ["area"]', {"catch": CATCH + "B,2,cod,1\n"}, None),
    ],
)
def test_bad_input_gets_one_clear_message(tmp_path, toml, tables, message):
    files = {"stations": STATIONS, "catch": CATCH, "lengths": LENGTHS} | tables
    toml += '\ncontinuous = ["lon"]' * (message is None)
    recipe = cpue_core.read_recipe(write(tmp_path, JOINED + toml, **files))
    with pytest.raises(InputError, match=message or "more terms than data"):
        cpue_core.standardize(cpue_core.load_survey(recipe), recipe)


def test_one_survey_serves_a_recipe_with_other_roles(tmp_path):
    made = joined(tmp_path, COD)
    recipe = replace(made.recipe, catch=replace(made.recipe.catch, amount=None), model=Model(family="nominal"))
    assert cpue_core.standardize(made.pool.survey, recipe).stations["catch"].tolist() == [2, 1, 1, 0]
    with pytest.raises(InputError, match="another catch table"):
        cpue_core.standardize(made.pool.survey, replace(recipe, catch=replace(recipe.catch, file="other.csv")))
