"""Delimited text: separators, encodings, line ends, and the rows that are no data."""

import codecs

import pytest
from saved_files import COLUMNS, ROWS, cells, read, survey, text, told

from cpue_core.base.errors import InputError
from cpue_core.recipe import parse_recipe, recipe_to_toml


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", ", ", " ; "])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_separators_and_line_ends(separator, end):
    assert cells(read(text(ROWS, separator, end))) == COLUMNS


def test_columns_lined_up_with_spaces():
    table = read('set  area      cod\n  1  "Far bay"   3\n 12  Near        0\n')
    assert cells(table) == {"set": [1, 12], "area": ["Far bay", "Near"], "cod": [3, 0]}


def test_excels_separator_line():
    assert cells(read("sep=;\n" + text(ROWS, ";"))) == COLUMNS


def test_row_names_from_r():
    assert cells(read('"year" "cod"\n"1" 2001 3\n"2" 2002 0\n'))["cod"] == [3, 0]


def test_quoted_separators_quotes_and_line_breaks():
    table = read('set,remark,cod\n1,"torn, lost",3\n2,"6"" mesh",0\n3,"two\nlines",1\n')
    assert cells(table)["remark"] == ["torn, lost", '6" mesh', "two\nlines"]


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "latin-1", "mac_roman", "cp850"],
)
def test_encodings(encoding):
    assert cells(read(text().encode(encoding))) == COLUMNS


def test_a_guessed_code_page_is_shown_and_can_be_overruled():
    content = text().encode("cp1252")
    assert 'read as cp1252, which gives "Bahía"' in told(read(content), "encoding")
    assert cells(read("set,area\n1,Море\n2,Залив\n".encode("cp1251"), encoding="cp1251"))["area"] == ["Море", "Залив"]
    assert cells(read(codecs.BOM_UTF8 + text().encode(), encoding="cp1252")) == COLUMNS
    with pytest.raises(InputError, match="not valid utf-8 near row 2"):
        read(content, encoding="utf-8")


@pytest.mark.parametrize("mark", [b"", codecs.BOM_UTF8])
def test_a_row_in_a_code_page_among_utf_8(mark):
    table = read(mark + text(ROWS[:4]).encode() + text(ROWS[4:]).encode("cp1252"))
    assert cells(table) == COLUMNS
    assert "first in row 5" in told(table, "encoding")


def test_a_stray_zero_byte_and_a_no_break_space():
    assert cells(read("set,area\n1,Far bay\0\n2,Far\xa0bay\n"))["area"] == ["Far bay", "Far bay"]


def test_titles_empty_rows_empty_columns_and_totals():
    body = [[None, *row[:2], None, *row[2:], None] for row in ROWS]
    total = [None, "Total", None, None, None, None, 16, None]
    table = read(text([["Spring survey"], ["Printed", "2003-01-05"], [], *body[:3], [None] * 8, *body[3:], [], total]))
    assert cells(table) == COLUMNS
    assert table.origin.lines.tolist() == [5, 6, 8, 9]
    assert "row 4" in told(table, "header")
    assert "Row 11 of sets.csv holds totals" in told(table, "row-skipped")


@pytest.mark.parametrize(
    ("rows", "why"),
    [
        ([ROWS[0], [None, None, None, "(m)", "n"], *ROWS[1:]], "gives units"),
        ([*ROWS[:3], ROWS[0], *ROWS[3:]], "repeats the header"),
        ([*ROWS, ["Source: the spring survey"]], "is a footnote"),
        ([ROWS[0], ["---"] * 5, *ROWS[1:]], "underlines the header"),
        ([*ROWS, [None, None, None, 37.75, 16]], "holds totals"),
    ],
)
def test_rows_that_are_no_data(rows, why):
    table = read(text(rows))
    assert cells(table) == COLUMNS
    assert why in told(table, "row-skipped")


@pytest.mark.parametrize("line", ["# About these data\n", "\n"])
def test_a_long_preamble(line):
    table = read(line * 150 + text())
    assert cells(table) == cells(read(line * 150 + text(), **table.guessed)) == COLUMNS
    assert table.origin.lines[0] == 152


def test_a_last_station_whose_catch_equals_all_the_others_is_no_total():
    table = read("set,year,depth,cod\n11,2001,5,1\n12,2001,6,0\n13,2002,7,1\n14,2002,,2\n")
    assert cells(table)["cod"] == [1, 0, 1, 2]


def test_a_last_station_with_a_remark_that_starts_like_a_total_is_kept():
    assert len(read("set,depth,remark\n11,5,\n12,6,\n13,,total loss of net\n")) == 3


def test_subtotals_among_the_data_are_pointed_out():
    table = read("year,area,cod\n2001,A,1\n2001,B,2\n2001,Total,3\n2002,A,4\n2002,Total,4\n")
    assert "totals, first 4 and 6," in told(table, "subtotals")


def test_the_header_and_the_totals_row_can_be_overruled():
    assert len(read(text([*ROWS, ["Total", None, None, None, 16]]), totals_row=False)) == 5
    assert cells(read(text([ROWS[0], list("abcde"), *ROWS[1:]]), header_row=2))["e"] == COLUMNS["cod"]


def test_all_that_was_guessed_is_kept_in_the_recipe():
    content = "Survey\nyear;area;depth;cod\n13/02/2001;Côte;1,5;3\n14/02/2002;Côte;2,5;4\nTotal;;;7\n".encode("cp1252")
    loaded = survey("", sets=content)
    saved = recipe_to_toml(loaded.settle(loaded.recipe))
    kept = parse_recipe(saved).stations
    assert (kept.encoding, kept.separator, kept.decimal) == ("cp1252", ";", ",")
    assert (kept.header_row, kept.totals_row, kept.date_order) == (2, True, "day-first")
    assert cells(survey(saved, sets=content).stations) == cells(loaded.stations)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("1,2001,3\n2,2002,4\n", "no row of column names"),
        ("set,area,cod\n1,a,3\n2,b,c,4\n3,d,5\n", "Row 3 of sets.csv has 4 cells"),
        ('set,area,cod\n1,a,3\n2,"b,4\n3,c,5\n4,d,6\n', "not closed in row 3"),
        ("<!DOCTYPE html><html>Sign in</html>", "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a table"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(content, message):
    with pytest.raises(InputError, match=message):
        read(content)
