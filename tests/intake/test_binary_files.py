"""Workbooks, SAS, R, Parquet, archives and the DATRAS exchange file."""

import bz2
import datetime
import gzip
import lzma

import pandas as pd
import pyarrow as pa
import pytest
from saved_files import COLUMNS, ROWS, cells, file, ods, parquet_file, r_file, read, sas, text, told, xls, xlsx, zipped

from cpue_core.base.errors import InputError
from cpue_core.intake.read import Reader
from cpue_core.workspace.workspace import Workspace

FRAME = pd.DataFrame(COLUMNS).astype({"area": "category"})
SAVED = {
    "xlsx": xlsx(Sets=ROWS),
    "xls": xls(Sets=ROWS),
    "ods": ods(ROWS),
    "sas7bdat": sas(COLUMNS),
    "rds": gzip.compress(r_file(FRAME)),
    "rda": lzma.compress(r_file({"sets": FRAME, "remark": "no table"}, "rda")),
    "parquet": parquet_file(COLUMNS),
    "gzip": gzip.compress(text().encode()),
    "bzip2": bz2.compress(text().encode()),
    "xz": lzma.compress(text().encode()),
    "zip": zipped({"data/sets.csv": text(), "README.txt": "About", "__MACOSX/data/._sets.csv": "\0\5"}),
    "xlsx in zip": zipped({"sets.xlsx": xlsx(Sets=ROWS)}),
}


@pytest.mark.parametrize("kind", SAVED)
def test_every_kind_of_file_gives_the_same_table(kind):
    assert cells(read(SAVED[kind])) == COLUMNS


@pytest.mark.parametrize("kind", SAVED)
def test_a_file_cut_short_is_refused(kind):
    with pytest.raises(InputError, match="damaged"):
        read(SAVED[kind][: len(SAVED[kind]) // 2])


@pytest.mark.parametrize("save", [xlsx, xls])
def test_sheets_are_chosen_and_empty_ones_passed_over(save):
    assert cells(read(save(Empty=[], Sets=[["Spring survey"], [], *ROWS]))) == COLUMNS
    book = save(Empty=[], Old=ROWS[:3], New=ROWS)
    assert Reader().sheets(file(book)) == ["Old", "New"]
    assert cells(read(book, " new ")) == COLUMNS
    with pytest.raises(InputError, match="several tables: Old and New"):
        read(book)
    with pytest.raises(InputError, match='Did you mean "New"'):
        read(book, "Neww")


def test_a_table_away_from_the_corner_keeps_its_row_numbers():
    table = read(xlsx(Sets=[[], [], *([None, None, *row] for row in ROWS)]))
    assert cells(table) == COLUMNS
    assert table.origin.lines.tolist() == [4, 5, 6, 7]


def test_merged_cells_count_for_each_row():
    book = xlsx(lambda book: book["Sets"].merge_cells("C3:C4"), Sets=[[], *([None, *row] for row in ROWS)])
    assert cells(read(book)) == COLUMNS


def test_a_formula_is_never_worked_out():
    table = read(xlsx(Sets=[*ROWS, [5, 2002, "Côte", 8, "=1+1"]]))
    assert cells(table)["cod"][-1] is None
    assert "no stored result" in told(table, "formulas")


def test_an_error_cell_is_no_silent_gap():
    table = read(xlsx(Sets=[*ROWS, [5, 2002, "Côte", 8, "#DIV/0!"]]))
    with pytest.raises(InputError, match='"#DIV/0!", which is not a number: row 6'):
        table["cod"].numbers()
    assert cells(read(xlsx(Sets=[*ROWS, [5, 2002, "Côte", 8, "#N/A"]])))["cod"] == [3, 0, 12, 1, None]


def test_stored_dates_and_times():
    days, times = [datetime.date(2021, 5, 3), datetime.date(2022, 6, 4)], [datetime.time(9, 5), datetime.time(23, 30)]
    seconds = {"date": [(day - datetime.date(1960, 1, 1)).days for day in days], "start": [32700, 84600]}
    for content in (
        xlsx(Sets=[["date", "start"], *zip(days, times, strict=True)]),
        parquet_file({"date": days, "start": times}),
        parquet_file({"date": pa.array(pd.to_datetime(days, utc=True)), "start": times}),
        sas(seconds, {"date": "DATE", "start": "TIME"}),
    ):
        found = cells(read(content))
        assert (found["date_year"], found["date_month"], found["start"]) == ([2021, 2022], [5, 6], [905, 2330])


def test_a_stored_number_is_never_taken_for_thousands():
    for content in (xlsx(Sets=[["a", "b"], [1.234, "0,5"], [2.345, "1,5"]]), parquet_file({"a": [1.234, 2.345]})):
        assert cells(read(content))["a"] == [1.234, 2.345]


def test_numbers_kept_as_text_in_a_workbook_follow_its_marks():
    assert cells(read(xlsx(Sets=[["a", "b"], ["1.048", "0,5"], ["900", "1,5"]])))["a"] == [1048, 900]
    assert cells(read(xlsx(Sets=[["a", "b"], ["1.048", "0.5"], ["900", "1.5"]])))["a"] == [1.048, 900]


def test_tables_of_an_r_workspace_and_of_a_zip_are_sheets():
    assert cells(read(r_file({"old": FRAME[:2], "new": FRAME}, "rda"), "new")) == COLUMNS
    assert cells(read(zipped({"a/old.csv": text(ROWS[:3]), "a/new.csv": text()}), "new.csv")) == COLUMNS
    with pytest.raises(InputError, match="no data frame"):
        read(r_file("a remark"))


def test_stations_catch_and_lengths_in_one_workbook():
    catch = [["set", "species", "count"], [1, "cod", 3], [3, "cod", 5], [3, "ling", 1]]
    lengths = [["set", "species", "length_cm"], [1, "cod", 40], [3, "cod", 55]]
    workspace = Workspace()
    assert not workspace.add([file(xlsx(Fish=lengths, Sets=[row[:4] for row in ROWS], Catch=catch), "survey.xlsx")])
    recipe = workspace.recipe
    assert (recipe.stations.sheet, recipe.catch.sheet, recipe.lengths.sheet) == ("Sets", "Catch", "Fish")
    assert workspace.sample().data.catch.tolist() == [3, 0, 5, 0]


KEY = "Survey,Quarter,Country,Ship,Gear,StNo,HaulNo,Year"
DATRAS = f"""RecordType,{KEY},HaulDur,DataType,Depth
HH,X,1,NO,S1,GOV,1,1,2001,30,R,50
HH,X,1,NO,S1,GOV,2,2,2001,30,C,-9
HH,X,1,NO,S1,GOV,1,1,2002,20,R,70
RecordType,{KEY},SpecCode,TotalNo,SubFactor,LngtCode,LngtClass,HLNoAtLngt
HL,X,1,NO,S1,GOV,1,1,2001,126436,10,2,1,30,2
HL,X,1,NO,S1,GOV,1,1,2001,126436,10,2,1,31,3
HL,X,1,NO,S1,GOV,2,2,2001,126436,8,1,.,305,8
RecordType,{KEY},SpecCode,LngtClass,Age,IndWgt
CA,X,1,NO,S1,GOV,1,1,2001,126436,30,2,250
"""


@pytest.mark.parametrize(
    "content",
    [
        DATRAS,
        DATRAS.replace("\n", "\r\n"),
        DATRAS.replace("\n", "\r"),
        DATRAS.encode("utf-16"),
        zipped({"x.csv": DATRAS}),
    ],
    ids=["plain", "CRLF", "CR", "UTF-16", "zip"],
)
@pytest.mark.slow
def test_a_datras_exchange_file(content):
    assert Reader().sheets(file(content)) == ["HH", "HL", "CA"]
    assert cells(read(content, "HH"))["Depth"] == [50, None, 70]
    lengths = read(content, "HL")
    assert cells(lengths)["Length_cm"] == [30, 31, 30.5]
    assert lengths.origin.lines.tolist() == [6, 7, 8]
    workspace = Workspace()
    assert not workspace.add([file(content)])
    assert workspace.sample().data.catch.tolist() == [10, 4, 0]
