"""Whatever is in a file or a recipe, the outcome is a result or an InputError."""

import csv
import dataclasses
import io
import os
from contextlib import suppress

import pytest
import tomli_w
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from saved_files import cells, file, read, sample, text, xlsx
from test_binary_files import DATRAS, SAVED

from cpue_core.base.errors import InputError
from cpue_core.intake.read import Reader
from cpue_core.recipe import parse_recipe, recipe_to_toml
from cpue_core.recipe.source import DATE_ORDERS, TIME_FORMS, Reading
from cpue_core.workspace.workspace import Workspace


def seeded(examples):
    """CPUE_EXAMPLES_TIMES=20 makes the search twenty times as long."""
    examples *= int(os.environ.get("CPUE_EXAMPLES_TIMES", "1"))
    return settings(
        max_examples=examples, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
    )


NAMES = [
    "set",
    "year",
    "date",
    "lat",
    "lon",
    "time",
    "end time",
    "hooks",
    "species",
    "count",
    "length",
    "sex",
    "weight",
]
ODD = [
    *["", " ", ".", "NA", "-999", "0", "-1", "1,234", "1.234", "1,5", "1e99", "1e400", "9" * 20, "٣", "²", "inf", "İ"],
    *["2001", "44346", "20210530", "01/02/03", "13/02/2021", "02/13/2021", "0000-00-00", "30-May-21", "1 Foo 2"],
    *["2021-05-30 25:00", "9:05", "999:59", "2400", "86400", "27°30'N", "2730.5", "Total", "(m)", "cod", "M"],
    *['"', "\n", "\0", "\ufeff", ";", "\t", "=1+1", '="7"', "sep=;", "set", "source"],
]
CELL = st.sampled_from(ODD) | st.sampled_from(ODD) | st.text(max_size=4)
GOOD = {
    "set": [1, 2, 3, 4],
    "year": [2001, 2001, 2002, 2002],
    "date": ["2001-05-30", "2001-06-01", "2002-05-30", "2002-06-01"],
    "lat": [27.5, 27.6, 27.7, 27.8],
    "lon": [-90.1, -90.2, -90.3, -90.4],
    "time": [900, 1000, 2300, 15],
    "end time": ["10:00", "11:30", "1:00", "2:00"],
    "hooks": [100, 100, 90, 80],
    "species": ["cod", "cod", "ling", "cod"],
    "count": [3, 0, 1, 2],
    "length": [40, 45, 50, 55],
    "sex": ["M", "F", "", "F"],
    "weight": [1.5, 0, 2, 3],
}
READINGS = st.fixed_dictionaries(
    {},
    optional={
        "encoding": st.sampled_from(["utf-8", "utf-16", "cp1252", "ascii", "utf-7", "idna", "unicode_escape", "x"]),
        "separator": st.sampled_from(",; \t|.a\\"),
        "decimal": st.sampled_from(".,"),
        "header_row": st.integers(1, 6),
        "totals_row": st.booleans(),
        "date_order": st.sampled_from(DATE_ORDERS),
        "na_is_missing": st.booleans(),
        "missing": st.lists(CELL | st.integers(-9, 3), max_size=3),
        "times": st.dictionaries(st.sampled_from(NAMES), st.sampled_from(TIME_FORMS), max_size=2),
    },
)


@st.composite
def spoiled_rows(draw):
    """A sound table with some cells, or whole columns, overwritten."""
    rows = [list(NAMES), *map(list, zip(*GOOD.values(), strict=True))][: draw(st.sampled_from([5, 5, 5, 3, 2, 1]))]
    for down, across, cell in draw(st.lists(st.tuples(st.integers(0, 7), st.integers(0, 12), CELL), max_size=5)):
        for row in rows[down : down + 1] or rows[1:]:
            row[across] = cell
    return rows


@st.composite
def damaged(draw, contents):
    content = bytearray(draw(st.sampled_from(contents)))
    for _ in range(draw(st.integers(1, 3))):
        at, new = draw(st.integers(0, len(content))), draw(st.binary(min_size=1, max_size=3))
        content[at : at + draw(st.sampled_from([len(new), len(new), 0, 9]))] = new
    return bytes(content)


def as_csv(rows, separator=","):
    saved = io.StringIO()
    csv.writer(saved, delimiter=separator).writerows(rows)
    return saved.getvalue()


def look_at(content, **keys):
    with suppress(InputError):
        reader, upload = Reader(), file(content)
        for sheet in reader.sheets(upload):
            table = reader.table(upload, sheet, Reading(**keys))
            assert len(table.frame()) == len(table)
            for column in table.columns:
                assert len(column.levels().codes) == len(table)
                column.notes(as_factor=True)


@seeded(100)
@given(st.binary(max_size=60) | st.text(',;\t "\n\r.-01aé\0', max_size=40), READINGS)
def test_any_bytes(content, keys):
    look_at(content)
    look_at(content, **keys)


@seeded(60)
@given(st.lists(st.lists(CELL, max_size=4), max_size=6), st.sampled_from(",;\t "), READINGS)
def test_any_cells(rows, separator, keys):
    look_at(text(rows, separator))
    look_at(as_csv(rows, separator), **keys)


@seeded(120)
@given(damaged([*SAVED.values(), DATRAS.encode(), text().encode("utf-16")]))
def test_any_damage_to_a_file(content):
    look_at(content)


@seeded(25)
@given(st.lists(spoiled_rows(), min_size=1, max_size=2))
@pytest.mark.slow
def test_any_upload_to_the_workspace(tables):
    workspace = Workspace()
    workspace.add([file(as_csv(rows), f"{at}.csv") for at, rows in enumerate(tables)])
    with suppress(InputError):
        parse_recipe(recipe_to_toml(workspace.saved_recipe()))
        assert (workspace.sample().data.catch >= 0).all()


RECIPE = {
    "stations": {"file": "sets.csv", "id": "set", "year": "date", "latitude": "lat", "longitude": "lon"},
    "effort": {"columns": "hooks", "per": 100, "start": "time", "end": "end time"},
    "catch": {"file": ["sets.csv", "more.csv"], "species": "species", "amount": "count"},
    "lengths": {"file": "more.csv", "species": "species", "length": "length", "sex": "sex"},
    "covariates": {"more": {"file": "more.csv", "id": "set"}},
    "derived": {"band": {"from": "lat", "breaks": [27.65]}},
    "filters": {"hooks": {"min": 0}},
    "size_classes": {"small": {"all": [0, 50]}},
    "species_groups": {"gadoids": {"species": ["cod"]}},
    "target": {"species": "gadoids", "size_class": "small"},
    "model": {"factors": ["band", "date_month"], "continuous": "weight"},
}
SOUND = as_csv([NAMES, *zip(*GOOD.values(), strict=True)])
TOML = tomli_w.dumps({"format": 1} | RECIPE)


def test_the_unspoiled_survey_loads():
    assert len(sample(TOML, sets=SOUND, more=SOUND).stations) == 4


@seeded(25)
@given(spoiled_rows(), spoiled_rows())
@pytest.mark.slow
def test_any_tables_under_a_sound_recipe(sets, more):
    with suppress(InputError):
        assert len(sample(TOML, sets=as_csv(sets), more=as_csv(more)).stations)


def keys_of(section):
    return [item.metadata.get("key") or item.name for item in dataclasses.fields(section)]


def key_paths():
    recipe = parse_recipe(TOML)
    for key in keys_of(recipe):
        yield (key,)
        value = getattr(recipe, key)
        if dataclasses.is_dataclass(value):
            yield from ((key, inner) for inner in keys_of(value))
        elif key in RECIPE:
            yield from ((key, value[0].name, inner) for inner in keys_of(value[0]))


SCALAR = (
    st.sampled_from([*NAMES, "sets.csv", "set:year"]) | CELL | st.integers() | st.floats() | st.booleans() | st.dates()
)
VALUE = SCALAR | st.lists(SCALAR, max_size=3) | st.dictionaries(CELL, SCALAR | st.lists(SCALAR, max_size=2), max_size=2)


@seeded(80)
@given(st.sampled_from(list(key_paths())), VALUE)
@pytest.mark.slow
def test_any_value_for_any_key_of_a_recipe(path, value):
    def changed(table, path):
        return table | {path[0]: changed(table.get(path[0], {}), path[1:]) if path[1:] else value}

    toml = tomli_w.dumps(changed({"format": 1} | RECIPE, path))
    try:
        recipe = parse_recipe(toml)
    except InputError:
        return
    assert parse_recipe(recipe_to_toml(recipe)) == recipe
    with suppress(InputError):
        assert len(sample(toml, sets=SOUND, more=SOUND).stations)


@seeded(100)
@given(damaged([TOML.encode(), TOML.encode("utf-16")]) | st.binary(max_size=30))
def test_any_damage_to_a_recipe(content):
    with suppress(InputError):
        parse_recipe(content)


@seeded(25)
@given(
    st.lists(st.tuples(st.sampled_from(["Bahía", "a, b", 'x"y', "p;q"]), st.integers(-(10**8), 10**8)), min_size=2),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("\t", "."), ("|", ".")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
@pytest.mark.slow
def test_a_table_reads_the_same_however_it_is_saved(stations, marks, encoding):
    head, rows = ["set", "area", "x"], [[at, area, x / 100] for at, (area, x) in enumerate(stations)]
    written = [[at, area, f"{x:.2f}".replace(".", marks[1])] for at, area, x in rows]
    expected = dict(zip(head, map(list, zip(*rows, strict=True)), strict=True))
    assert cells(read(as_csv([head, *written], marks[0]).encode(encoding))) == expected
    assert cells(read(xlsx(Sets=[head, *rows]))) == expected
