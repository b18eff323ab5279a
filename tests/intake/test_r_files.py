"""Files saved by R itself; from_r/make.R made them."""

from pathlib import Path

import pytest
from saved_files import cells, file, read, told

from cpue_core.base.errors import InputError
from cpue_core.intake.read import Reader

SETS = {"set": [1, 2, 3, 4], "year": [2001, 2001, 2002, 2002], "cod": [3, 0, 12, 1]}


def saved(name):
    return (Path(__file__).parent / "from_r" / name).read_bytes()


@pytest.mark.parametrize("name", ["classes.rds", "classes_v2.rds", "classes_ascii.rds"])
def test_columns_of_every_class(name):
    table = read(saved(name))
    found = cells(table)
    for column in ("no_zone", "empty_zone", "zoned", "fields", "day"):
        assert found[f"{column}_year"] == [2001, 2001, None, 2002]
        assert found[f"{column}_month"] == [5, 12, None, 6]
        assert column == "day" or found[f"{column}_time"] == [905, 2330, None, 15]
    expected = SETS | {
        "scaled": [-1, 0, None, 1],
        "soak": [1.5, 2, None, 3],
        "depth": [10.5, 20, None, 7],
        "gear": [1, 2, None, 1],
        "as_is": ["Bahía", None, None, "a b"],
        "area": ["N", "S", None, "N"],
        "valid": ["true", "false", None, "true"],
        "label": [11, 12, 13, 14],
        "pair.a": [1, 2, 3, 4],
        "pair.b": [5, 6, 7, 8],
        "inner.p": [0.5, 1, 2, 3],
    }
    assert {column: found[column] for column in expected} == expected
    assert "nested in" in told(table, "column-skipped") and "bytes in" in told(table, "column-skipped")
    assert told(table, "time-zone").count("read as UTC") == 2
    assert "in hours" in told(table, "r-unit")


def test_integer64_stays_exact():
    table = read(saved("classes.rds"))
    assert cells(table)["small"] == [-5, 0, None, 7]
    assert table["id"].levels().labels == ("9007199254740992", "9007199254740993", "9223372036854775807")
    assert table["id"].missing().tolist() == [False, False, True, False]
    assert len(set(table["id"].keys().to_pylist())) == 3


@pytest.mark.parametrize("sheet", ["as_tibble", "as_table", "as_sf"])
def test_kinds_of_data_frame(sheet):
    table = read(saved("kinds.rda"), sheet)
    assert cells(table) == SETS
    assert ("st_coordinates" in told(table, "column-skipped")) == (sheet == "as_sf")


def test_functions_and_models_are_passed_over():
    assert Reader().sheets(file(saved("workspace.rda"))) == ["sets"]
    table = read(saved("workspace.rda"))
    assert cells(table) == SETS
    for words in ("helper (a function)", "place (an environment)", "line (a fitted model)", "fits (a list)"):
        assert words in told(table, "object-skipped")
    with pytest.raises(InputError, match="no data frame, only a fitted model"):
        read(saved("model.rds"))
