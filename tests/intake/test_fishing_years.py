"""Years written 2019/20, years with months, and years that start in another month than January."""

import numpy as np
import pytest
from saved_files import cells, one_column, read, survey

from cpue_core.base.errors import InputError
from cpue_core.recipe import Stations
from cpue_core.survey.joining.years import station_years


def years(content, **keys):
    notes = []
    found = station_years(read(content), Stations("sets.csv", year="when", **keys), notes)[1]
    return [None if np.isnan(year) else year for year in found], " ".join(map(str, notes))


@pytest.mark.parametrize("starts", [1, 10])
def test_a_fishing_year_counts_as_its_first_and_is_not_shifted(starts):
    written = ["2019/20", "2019-20", "2019-2020", "2019/2020", "1999/00", "98/99", "2005"]
    found, said = years(one_column("when", written), year_starts=starts)
    assert found == [2019] * 4 + [1999, 1998, 2005]
    assert "2019/20 is 2019" in said


def test_the_whole_column_tells_fishing_years_from_months():
    found, said = years(one_column("when", ["2011-12", "2001-02"]), year_starts=10)
    assert found == [2011, 2001]
    assert "could also be years and months" in said
    assert years(one_column("when", ["2011-12", "2001-02", "2001-03"]), year_starts=10)[0] == [2011, 2000, 2000]
    with pytest.raises(InputError, match='"2019/21", which is not a year'):
        years(one_column("when", ["2017/18", "2018/19", "2019/21"]))


@pytest.mark.parametrize("written", ["2021-05", "2021/5", "05/2021", "May 2021", "May-21", "202105", "2021M05"])
def test_a_year_and_month_is_a_date(written):
    found = cells(survey('read_as = { date = "date" }', sets=f"year,date\n2021,{written}\n").stations)
    assert (found["date_year"], found["date_month"]) == ([2021], [5])
    assert [years(one_column("when", [written]), year_starts=starts)[0] for starts in (5, 6)] == [[2021], [2020]]


def test_codes_are_not_months():
    assert read("haul,code,label\n2021-1,202105,Set-11\n2021-2,202106,Set-12\n").names == ["haul", "code", "label"]


def test_the_month_of_a_date_decides():
    assert years(one_column("when", ["2020-09-30", "2020-10-01", ""]), year_starts=10)[0] == [2019, 2020, None]
    with pytest.raises(InputError, match="month depends on it"):
        years(one_column("when", ["03/04/2020", "05/11/2020"]), year_starts=10)


def test_plain_years_take_a_month_column():
    found, said = years("when,month\n2020,9\n2020,Oct\n2020,\n2021,1\n", year_starts=10, month="month")
    assert found == [2019, 2020, None, 2020]
    assert "missing at 1 station" in said
    assert years("when,m\n2020,9\n2020,10\n", year_starts=10, month="m")[0] == [2019, 2020]
    assert years("when,date\n2020,2020-09-30\n2020,2020-10-01\n", year_starts=10)[0] == [2019, 2020]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("when,m\n2020,9\n", "needs each station's month"),
        ("when,date\n2019,2020-02-20\n", "already the fishing year"),
    ],
)
def test_months_that_cannot_be_used(content, words):
    with pytest.raises(InputError, match=words):
        years(content, year_starts=10)
    with pytest.raises(InputError, match='"13", which is not a month'):
        years("when,m\n2020,13\n", year_starts=10, month="m")
