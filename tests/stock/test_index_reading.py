"""Tables of indices in the forms that people hold them. All numbers are made up."""

import numpy as np
import pytest

from cpue_core.base.errors import InputError
from cpue_core.intake.files import DataFile
from cpue_core.stock.reading import pasted, read_indices
from cpue_core.stock.series import series_of

A = [(2001, 40, 0.2), (2002, 50, 0.3), (2003, 80, 0.25)]
B = [(2002, 2.5, 0.4), (2003, 3.5, 0.5)]


def read(text, error=""):
    return read_indices([pasted(text)], error)


def worked_out(text):
    return {entry.name: series_of(entry, None) for entry in read(text).entries}


@pytest.mark.parametrize(
    "text",
    [
        "year,index,cv\n2001,40,0.2\n2002,50,0.3\n2003,80,0.25",
        "Año;Index;CV\n2001;40;0,2\n2002;50;0,3\n2003;80;0,25",
        "Year\tCPUE\tCV (%)\n2001\t40\t20\n2002\t50\t30\n2003\t80\t25",
        "Year\tCPUE\tCV\n2001\t40\t20%\n2002\t50\t30%\n2003\t80\t25%",
        "year,index,cv\n2001,40,20\n2002,50,30\n2003,80,25",
        "year,index,CV of the index\n2001,40,.2\n2002,50,.3\n2003,80,.25",
        "year,index,se\n2001,40,8\n2002,50,15\n2003,80,20",
        '"","year","index","cv"\n"1",2001,40,0.2\n"2",2002,50,0.3\n"3",2003,80,0.25',
        "year,nominal,cv,standardized,cv\n2001,1,0.9,40,0.2\n2002,2,0.9,50,0.3\n2003,3,0.9,80,0.25",
        "year,n,index,scaled,cv,lcl\n2001,9,40,0.7,0.2,0.1\n2002,9,50,0.9,0.3,0.1\n2003,9,80,1.4,0.25,0.1",
        "Table 4. The index.\nYear N Scaled index CV (%)\n2001 9 40 20\n2002 9 50 30\n2003 9 80 25\n2004",
        "Year Index (CV)\n2001 40 (0.2)\n2002 50 (0.3)\n2003 80 (0.25)\n2004 – –\nPage 7",
        "Year\nIndex\nCV\n2001\n40\n0.2\n2002\n50\n0.3\n2003\n80\n0.25",
    ],
)
def test_one_index_is_the_same_in_every_form(text):
    reading = read(text)
    (entry,) = reading.entries
    np.testing.assert_allclose(entry.rows, A)
    assert not reading.question


@pytest.mark.parametrize(
    "text",
    [
        "series,year,index,cv\nA,2001,40,.2\nA,2002,50,.3\nB,2002,2.5,.4\nA,2003,80,.25\nB,2003,3.5,.5",
        "gear,year,value,cv\nA,2001,40,.2\nA,2002,50,.3\nB,2002,2.5,.4\nA,2003,80,.25\nB,2003,3.5,.5",
        "year,A,B,B_cv,A_cv\n2001,40,,,.2\n2002,50,2.5,.4,.3\n2003,80,3.5,.5,.25",
        "year,A,CV,B,CV\n2001,40,.2,NA,NA\n2002,50,.3,2.5,.4\n2003,80,.25,3.5,.5",
        "year,index.A,cv.A,index.B,cv.B\n2001,40,.2,,\n2002,50,.3,2.5,.4\n2003,80,.25,3.5,.5",
        ",A,,B,\nYear,Index,CV,Index,CV\n2001,40,.2,,\n2002,50,.3,2.5,.4\n2003,80,.25,3.5,.5",
        "Year,A,A,B,B\n,Index,CV,Index,CV\n2001,40,.2,,\n2002,50,.3,2.5,.4\n2003,80,.25,3.5,.5",
        "Year A CV B CV\n2001 40 .2 - -\n2002 50 .3 2.5 .4\n2003 80 .25 3.5 .5",
    ],
)
def test_long_and_wide_tables_give_the_same_series(text):
    assert {entry.name: list(entry.rows) for entry in read(text).entries} == {"A": A, "B": B}


@pytest.mark.parametrize("place", ["SE Gulf", "LL_SE", "Lower Bay", "N Atlantic", "Gulf of Maine"])
def test_a_places_name_is_not_taken_for_a_statistic(place):
    text = f"year,A,CV,A lower,{place},CV\n2001,40,.2,1,,\n2002,50,.3,1,2.5,.4\n2003,80,.25,1,3.5,.5"
    assert {entry.name: list(entry.rows) for entry in read(text).entries} == {"A": A, place: B}


def test_jabbas_pair_is_matched_by_year_and_heading_on_the_log_scale():
    files = {
        "se.csv": "Yr,B,A\n2003,0.5,0.1\n2002,0.4,0.3",
        "cpue.csv": "Yr,A,B\n2002,1,2\n2003,3,4",
        "catch.csv": "Yr,Total\n2002,900\n2003,800",
    }
    first, second = read_indices([DataFile(name, text.encode()) for name, text in files.items()]).entries
    np.testing.assert_allclose(np.sqrt(np.log1p(first.table["cv"] ** 2)), [0.3, 0.1])
    assert (second.name, list(second.table["index"])) == ("B", [2, 4])


def test_an_se_is_told_by_its_size_or_asked_about():
    small = read("year,index,se\n2001,4000,0.2\n2002,5000,0.3")
    assert not small.question and '"se" is its SE on the log scale' in small.entries[0].source
    unclear = "year,index,se\n2001,0.5,0.2\n2002,2,0.3"
    assert "log scale" in read(unclear).question
    assert [note.code for note in worked_out(unclear)["Pasted index"].notes] == ["series-doubt"]
    answered = read(unclear, "log-se")
    assert not answered.question and answered.entries[0].rows[0][2] == pytest.approx(0.20202, abs=1e-5)


def test_a_table_with_no_headings_is_asked_about():
    reading = read("2001 40 0.2\n2002 50 0.3\n2003 80 0.25")
    assert list(reading.entries[0].rows) == A and "no headings" in reading.question


def test_spaces_that_hide_an_empty_cell_are_refused():
    with pytest.raises(InputError, match="dash in each empty cell"):
        read("Year A CV B CV\n2001 2.5 .4\n2002 50 .3 2.5 .4")


def test_each_bad_series_gets_its_own_cause_and_stops_no_other():
    rows = ["good,2001,1,.2", "good,2002,2,.2", "good,2003,0,", "bare,2001,1,", "bare,2002,2,", "twice,2001,1,.2"]
    rows += ["twice,2001,2,.2", "word,2001,lost,.2", "logs,2001,-1,.2", "logs,2002,-2,.2"]
    found = worked_out("\n".join(["series,year,index,cv", *rows]))
    assert list(found["good"].table["year"]) == [2001, 2002] and "2003" in found["good"].notes[0].finding
    assert "give one CV" in found["bare"].error
    assert "more than one value for 2001" in found["twice"].error
    assert '"lost"' in found["word"].error and "log scale" in found["logs"].error


def test_quarters_are_averaged_over_whole_years_only():
    rows = ["2001,1,1,.1", "2001,3,3,.3", "2002,1,2,.2", "2002,3,6,.2", "2003,3,9,.2"]
    (series,) = worked_out("\n".join(["year,quarter,index,cv", *rows])).values()
    np.testing.assert_allclose(series.table, [(2001, 2, 0.25), (2002, 4, 0.2)])
    assert [note.code for note in series.notes] == ["series-quarters", "series-quarter-gaps"]
