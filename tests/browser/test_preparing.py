"""Raw tables to a right index, with no spreadsheet in between."""

import io
import json
from pathlib import Path

import pandas as pd
import pytest

pytestmark = pytest.mark.browser
CASES = Path(__file__).parents[1] / "catch_tables"


def open_case(visit, case):
    user = visit("data")
    user.upload(*sorted((CASES / case).glob("*.csv")))
    return user


def total_catch(user):
    return pd.read_csv(io.BytesIO(user.download("yearly_totals.csv")))["total_catch"].tolist()


def right_catch(case):
    years = json.loads((CASES / case / "expected.json").read_text())["years"]
    return pytest.approx([year["catch"] for year in years.values()])


def test_a_repeated_total_is_shown_as_read_and_asked_about(visit):
    user = open_case(visit, "total_repeated_declared")
    user.choose("Species", "Cod")
    user.click("Change roles")
    user.choose("The catch is a", "weight")
    assert total_catch(user) == right_catch("total_repeated_declared")
    assert [row[-1] for row in user.table("counted")[1:]] == ["yes", "no", "no"]
    user.choose("Each row's amount is", "Ask me if it is unclear")
    assert "kg looks like a total that is repeated" in user.text()
    user.click("Count the total once")
    assert total_catch(user) == right_catch("total_repeated_declared")


def test_a_gap_is_left_out_in_one_click(visit):
    user = open_case(visit, "catch_table_ends_early")
    assert "all of those in 2021" in user.text()
    user.click("Leave those stations out")
    assert "45 stations in 3 years are used" in user.text()


def test_a_computed_column_is_previewed_and_used(visit):
    user = open_case(visit, "computed_columns")
    user.choose("Species", "Cod")
    user.section("New columns")
    user.choose("In the table of", "Catch rows")
    user.type("New column", "raised")
    user.type("Formula", "total_number * kg / sample_kg")
    assert "0 come out missing and 0 infinite" in user.text()
    user.click("Add column")
    user.section("Roles")
    user.choose("Amount caught", "raised")
    assert total_catch(user) == right_catch("computed_columns")


def test_catch_rows_are_filtered(visit):
    user = open_case(visit, "catch_row_filter")
    user.choose("Species", "Cod")
    user.section("Filters")
    user.choose("Filter the", "Catch rows")
    user.choose("Filter on", "fate")
    user.choose("Values", "kept")
    user.click("Add filter")
    assert total_catch(user) == right_catch("catch_row_filter")


def test_a_file_with_no_header_is_named(visit):
    user = open_case(visit, "no_header")
    user.type("Column names", "haul, species, total_number, kg")
    user.click("Use these names")
    user.choose("Species", "Cod")
    assert total_catch(user) == right_catch("no_header")


def test_a_fishing_year_starts_in_a_chosen_month(visit):
    user = open_case(visit, "fishing_year_from_dates")
    user.choose("Species", "Cod")
    user.click("Change roles")
    user.choose("A year starts in", "October")
    assert total_catch(user) == right_catch("fishing_year_from_dates")
