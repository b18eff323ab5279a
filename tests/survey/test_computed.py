"""Computed columns: the formula, its values, and what the user is told."""

import numpy as np
import pytest

from cpue_core.base.errors import InputError
from cpue_core.intake.files import DataFile
from cpue_core.intake.read import Reader
from cpue_core.recipe.formula import FUNCTIONS, parse
from cpue_core.survey.joining.computed import add_computed, preview

NAN = float("nan")
HAULS = "a,b,wing spread,soak,note\n4,2,20,1:30,1\n9,0,21,0:45,torn\n,3,22,2:00,3\n"


def read(content):
    return Reader().table(DataFile("hauls.csv", content.encode()))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("A + b * `wing spread` / 4 - 1", [13, 8, NAN]),
        ("-2^2 + 2**3^2 + 2^-1", [508.5] * 3),
        ("8 / 4 / 2 - 1 - 1", [-1] * 3),
        ("0 * a", [0, 0, NAN]),
        ("a ^ 0", [1, 1, NAN]),
        ("a / b", [2, NAN, NAN]),
        ("soak * 60", [90, 45, 120]),
        ("ifelse(a > 5, 1, 2)", [2, 1, NAN]),
        ("ifelse(b == 0, 0, 6 / b)", [3, 0, 2]),
        ("coalesce(a / b, 7)", [2, 7, 7]),
        ("min(a, 5) + max(b, 1, 2.5)", [6.5, 7.5, NAN]),
        ("sqrt(a) + log(exp(1)) + log10(1e2) + abs(-1)", [6, 7, NAN]),
        ("round(2.5) + round(1.005, 2) + floor(-0.5) + ceiling(0.2)", [4.01] * 3),
        ("sin(30) + cos(60)", [1] * 3),
        ("distance_km(0, 179.5, 0, -179.5)", [6371 * np.pi / 180] * 3),
        ("distance_km(5512, 0, 5513, 0)", [NAN] * 3),
        ("+".join(["1"] * 150), [150] * 3),
    ],
)
def test_values(text, expected):
    np.testing.assert_allclose(add_computed(read(HAULS), [("km2", text)], [])["km2"].numbers(), expected)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("open('hauls.csv').read()", 'calls "open"'),
        ("a[0]", "not arithmetic"),
        ("", "is empty"),
        ("(a + 1", "ends too soon"),
        ("a * 1,5", "decimals with a point"),
        ("wing spread", "backticks"),
        ("`wing spread", "not closed"),
        ("1 < a < 3", "two comparisons"),
        ("sqrt(a, b)", "gives sqrt 2 values"),
        ("1e999", "too large"),
        ("(" * 50 + "1" + ")" * 50, "too deeply"),
        ("1+" * 500 + "1", "too long"),
        ("`wing sprad`", 'Did you mean "wing spread"'),
        ("note * 2", '"torn", which is not a number: row 3'),
    ],
)
def test_refusals_name_the_column_and_the_cause(text, said):
    with pytest.raises(InputError, match=f"km2.*{said}"):
        add_computed(read(HAULS), [("km2", text)], [])


def test_every_help_line_shows_a_call_that_parses():
    assert all(parse("x", line[: line.index(")") + 1].replace(", ...", "")).columns for line in FUNCTIONS.values())


def test_one_builds_on_another_but_takes_no_name_in_use():
    assert add_computed(read(HAULS), [("c", "b + 1"), ("d", "c * 2")], [])["d"].numbers().tolist() == [6, 2, 8]
    with pytest.raises(InputError, match='already has a column "B"'):
        add_computed(read(HAULS), [("B", "1")], [])


def test_missing_and_infinite_rows_are_counted_and_remarks_passed_on():
    notes = []
    add_computed(read("a,b\n1,0\n,2\n,3\n-999,1\n"), [("c", "a / b")], notes)
    assert [(note.code, note.warning) for note in notes] == [
        ("suspect-code", True),
        ("computed-missing", False),
        ("computed-infinite", True),
    ]
    assert "2 rows: rows 3 and 4" in notes[1].text
    assert "1 row: row 2" in notes[2].text


def test_preview_shows_first_rows_and_bad_rows():
    shown = preview(read("a,b,z\n" + "6,2,1\n" * 20 + "1,0,1\n,1,1\n"), "c", "a / b")
    assert (shown.missing, shown.infinite, list(shown.frame)) == (1, 1, ["a", "b", "c"])
    assert shown.frame.index.tolist() == [2, 3, 4, 5, 6, 22, 23]
    np.testing.assert_array_equal(shown.frame["c"], [3] * 5 + [np.inf, NAN])
