"""Numbers, missing values, dates, times and positions."""

import pytest
from saved_files import STATIONS, cells, one_column, read, sample, survey, text, told

from cpue_core.base.errors import InputError
from cpue_core.drafting.columns import guess_form

COD = '[target]\nspecies = "cod"\n'
SOAK = COD + '[effort]\nstart = "set_time"\nend = "haul_time"'


@pytest.mark.parametrize(
    "written",
    [
        ["1234.5", "-0.25", "7"],
        ["1234,5", "-0,25", "7"],
        ["1,234.5", "-.25", "+7"],
        ["1.234,5", "−0,25", "7,0"],
        ["1 234,5", "-0,25", "7"],
        ["1\xa0234,5", "-0,25", "7"],
        ["1'234.5", "-0.25", "7"],
        ["1.2345E+03", "-2.5e-1", "7"],
        ["1,2345E+03", "-2,5E-01", "7"],
    ],
)
def test_decimal_and_thousands_marks(written):
    assert cells(read(one_column("x", written)))["x"] == [1234.5, -0.25, 7]


def test_a_mark_that_nothing_settles_is_asked_about():
    content = one_column("x", ["1,234", "7"])
    with pytest.raises(InputError, match=r'"1,234" \(row 2 of sets.csv\), which may be 1234 or 1.234'):
        read(content)["x"]
    assert cells(read(content, decimal=","))["x"] == [1.234, 7]
    assert cells(read(content, decimal="."))["x"] == [1234, 7]
    assert cells(read("x;y\n1,234;0,5\n7;2\n"))["x"] == [1.234, 7]


@pytest.mark.parametrize("gap", ["", " ", ".", "-", "NA", "N/A", "n/a", "N/a", "NULL", "NaN", "NAN", "#N/A"])
def test_missing_values(gap):
    found = cells(read(f"set,area,depth\n1,a,5\n2,{gap},{gap}\n3,b,7\n"))
    assert (found["area"], found["depth"]) == (["a", None, "b"], [5, None, 7])


def test_na_is_a_level_unless_numbers_use_it():
    content = "set,ocean,depth\n1,NA,5\n2,SA,\n"
    assert cells(read(content))["ocean"] == ["NA", "SA"]
    assert "taken as a level" in told(read(content)["ocean"], "na")
    assert cells(read(content, na_is_missing=True))["ocean"] == [None, "SA"]
    assert cells(read(content + "3,SA,NA\n", na_is_missing=False))["ocean"] == ["NA", "SA", "SA"]


@pytest.mark.parametrize("code", [-9, -99, -999])
def test_codes_are_pointed_out_and_can_be_declared(code):
    content = f"depth,temp\n5,{code}\n{code}.0,2\n7,3\n"
    assert f"holds {code} in 1 row" in told(read(content)["depth"], "suspect-code")
    assert cells(read(content))["depth"] == [5, code, 7]
    assert cells(read(content, missing=[code])) == {"depth": [5, None, 7], "temp": [None, 2, 3]}
    assert cells(read(content, missing_in={"DEPTH": [code]})) == {"depth": [5, None, 7], "temp": [code, 2, 3]}


def test_a_negative_catch_is_refused_with_its_rows():
    with pytest.raises(InputError, match=r"negative catch: rows 3 and 5 of sets\.csv"):
        sample(COD, sets="year,cod\n2001,1\n2001,-2\n2002,0\n2002,-1\n")


def test_a_stray_word_is_quoted_and_makes_no_factor():
    content = "year,depth,cod\n2001,5.5,1\n2001,deep,2\n2002,7.5,0\n2002,9,1\n"
    assert guess_form(read(content)["depth"]) == "linear"
    with pytest.raises(InputError, match=r'"deep", which is not a number: row 3 of sets\.csv'):
        sample(COD + '[model]\ncontinuous = "depth"', sets=content)
    assert cells(read(content, missing=["deep"]))["depth"] == [5.5, None, 7.5, 9]


def test_several_stray_words_among_few_distinct_counts():
    assert read(one_column("cod", [0, 1] * 50 + ["?", "lost", "nd", "torn"]))["cod"].is_number


def test_codes_that_look_like_numbers_stay_text():
    written = ["39E5", "40F1", "12345678901234567"]
    assert cells(read(one_column("rectangle", written)))["rectangle"] == written


@pytest.mark.parametrize(
    "written",
    [
        ["2021-05-30", "2011-06-14"],
        ["2021/5/30", "2011/6/14"],
        ["2021-05-30T09:05:00Z", "2011-06-14 23:30"],
        ["30/05/2021", "14/06/2011"],
        ["30.05.21", "14.06.11"],
        ["5/30/2021", "6/14/2011"],
        ["5/30/21 9:05 AM", "6/14/11 11:30 PM"],
        ["30-May-21", "14-Jun-11"],
        ["30MAY2021", "14JUN2011"],
        ["30MAY2021:09:05:00", "14JUN2011:23:30:00"],
        ["May 30, 2021", "14 June 2011"],
        ["Sun, 30 May 2021", "Tuesday, June 14, 2011"],
        ["30th May 2021", "June 14th, 2011"],
        ["20210530", "20110614"],
        ["5302021", "6142011"],
        ["30052021", "14062011"],
        ["44346", "40708.5"],
    ],
)
def test_dates_give_year_and_month(written):
    found = cells(survey(STATIONS.replace('"year"', '"v1"'), sets=one_column("v1", written)).stations)
    assert (found["v1_year"], found["v1_month"]) == ([2021, 2011], [5, 6])
    assert survey("", sets=one_column("year", written)).year.tolist() == [2021, 2011]


def test_a_date_in_separate_columns():
    toml = (
        COD + '[derived.season]\nfrom = "month"\ngroups = { Spring = [5], Summer = [6] }\n[model]\nfactors = "season"'
    )
    stations = sample(toml, sets="Day,Month,Year,cod\n30,05,2021,1\n14,06,2011,0\n").stations
    assert (stations.year.tolist(), stations.season.tolist()) == ([2021, 2011], ["Spring", "Summer"])


def test_the_order_of_a_date_is_asked_for_only_when_it_matters():
    content = one_column("date", ["01/02/2021", "03/04/1999"])
    assert read(content)["date_year"].numbers().tolist() == [2021, 1999]
    with pytest.raises(InputError, match="day-first or month-first"):
        read(content)["date_month"]
    assert cells(read(content, date_order="day-first"))["date_month"] == [2, 4]
    assert cells(read(content, date_order="month-first"))["date_month"] == [1, 3]


def test_dates_in_two_orders_and_impossible_dates_are_refused():
    with pytest.raises(InputError, match="write them all one way"):
        read(one_column("date", ["13/02/2021", "02/13/2021"]))["date_month"]
    with pytest.raises(InputError, match=r'"2021-02-30", which is not a year or a date: row 3'):
        survey("", sets=one_column("year", ["2021-02-03", "2021-02-30", "2021-03-01"]))


@pytest.mark.parametrize(
    "written",
    [
        ["0905", "2330", "15"],
        ["9:05", "23:30", "0:15"],
        ["9:05:00 AM", "11:30:00 PM", "12:15:00 AM"],
        [32700, 84600, 900],
        [545 / 1440, 1410 / 1440, 15 / 1440],
    ],
)
def test_times_stand_as_hhmm(written):
    sets = text([["year", "v1"], *((2021, time) for time in written)])
    assert cells(survey('read_as = { v1 = "time" }', sets=sets).stations)["v1"] == [905, 2330, 15]


def test_the_form_of_times_can_be_given():
    assert cells(read(one_column("t", [9.5, 23.25]), times={"t": "hours"}))["t"] == [930, 2315]
    assert cells(read(one_column("time", [3000, 4000, 5000]), times={"time": "number"}))["time"] == [3000, 4000, 5000]


@pytest.mark.parametrize(
    ("times", "hours"),
    [
        (["0905", "1035", "2330", "0130"], [1.5, 2]),
        (["9:05", "10:35", "23:30", "1:30"], [1.5, 2]),
        (["2021-05-30 09:05", "2021-05-30 10:35", "2021-05-30 23:30", "2021-06-01 01:30"], [1.5, 26]),
        ([32700, 38100, 84600, 5400], [1.5, 2]),
    ],
)
def test_soak_time_across_midnight(times, hours):
    rows = [["year", "set_time", "haul_time", "cod"], [2021, *times[:2], 1], [2021, *times[2:], 0]]
    assert sample(SOAK, sets=text(rows)).data.effort.tolist() == hours


def test_whole_hours_are_not_silently_taken_for_minutes():
    sets = "year,set_time,haul_time,cod\n2021,6,14,1\n2021,22,4,0\n"
    assert "never pass 24" in told(sample(SOAK, sets=sets), "times")
    in_hours = 'times = { set_time = "hours", haul_time = "hours" }\n'
    assert sample(in_hours + SOAK, sets=sets).data.effort.tolist() == [8, 6]


def test_durations_on_the_clock_count_as_hours():
    toml, sets = COD + '[effort]\ncolumns = "soak"', "year,soak,cod\n2021,1:30,1\n2021,26:15,0\n"
    assert sample(toml, sets=sets).data.effort.tolist() == [1.5, 26.25]
    with pytest.raises(InputError, match=r'"2", which is a plain number among times.*row 4'):
        sample(toml, sets=sets + "2021,2,1\n")


def positions(pairs, keys=""):
    rows = [["year", "lat", "lon"], *([2001, *pair] for pair in pairs)]
    return survey(f'latitude = "lat"\nlongitude = "lon"\n{keys}', sets=text(rows, "\t"))


@pytest.mark.parametrize(
    ("pair", "keys"),
    [
        (["27.5", "-90.25"], ""),
        (["27,5", "269,75"], ""),
        (["2730.00", "-9015.00"], ""),
        (["2730.0N", "09015.0W"], ""),
        (["27°30.0'N", "90°15.0'W"], ""),
        (["N 27 30", "W 90 15"], ""),
        (["27°30'00\"N", "90°15'00\"W"], ""),
        (["27:30", "-90:15"], ""),
        (["27.5 N", "90.25 W"], ""),
        (["27.5", "90.25"], "west = true"),
        (["2730", "9015"], 'positions = "ddmm"\nwest = true'),
    ],
)
def test_positions(pair, keys):
    loaded = positions([pair] * 2, keys)
    assert (loaded.latitude.tolist(), loaded.longitude.tolist()) == ([27.5] * 2, [-90.25] * 2)
    assert not any(note.warning for note in loaded.notes)


def test_unsigned_west_longitudes_are_pointed_out():
    assert "west = true" in told(positions([[27.5, 90.25]] * 3), "inland")


def test_stations_inland_far_off_or_nowhere_are_flagged():
    loaded = positions([[27.5 + at / 100, -90.25] for at in range(30)] + [[33, -90.25], [-27.5, -90.25], [95, -90]])
    assert "inland at 1 station: row 32 " in told(loaded, "inland")
    assert "rows 32 and 33 " in told(loaded, "far")
    assert "row 34 " in told(loaded, "bad-position")
