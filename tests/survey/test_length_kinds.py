"""Measured and estimated lengths, their names and bins, and the summaries of the stations."""

import numpy as np
import pandas as pd
import pytest
from agreement import run
from surveys import note, sample

from cpue_core.base.errors import InputError
from cpue_core.drafting.roles import length_label
from cpue_core.export.outputs import result_figures, result_tables
from cpue_core.survey import lengths, summaries
from cpue_core.workspace.changes import edits
from cpue_core.workspace.stored.examples import EXAMPLES
from cpue_core.workspace.workspace import Workspace

LONGLINE = next(example.path for example in EXAMPLES if example.path.parent.name == "shelf_longline")
HEAD = 'id = ["set"]\n[size_classes]\nbig = { all = [100, 900] }\n[target]\nspecies = "cod"\nsize_class = "big"\n'
HEAD += '[lengths]\nfile = "fish.csv"\nlength = "cm"\n'


def small(folder, keys="", column="how", measured="Measured", estimated="Estimated"):
    rows = [(1, 50, measured), (1, 120, measured), (1, 200, estimated), (1, 300, estimated)]
    rows += [(2, 400, estimated), (3, 60, "")]
    fish = f"set,cm,{column}\n" + "".join(f"{station},{length},{how}\n" for station, length, how in rows)
    toml = HEAD + f'kind = "{column}"\n{keys}'
    return sample(folder, toml, stations="set,year,cod\n1,2001,8\n2,2001,2\n3,2002,1\n", fish=fish)


def counted(made):
    return lengths.yearly_lengths(made, lengths.sample_animals(made))[["measured", "estimated"]].to_numpy().tolist()


def test_the_longline_example_describes_its_estimated_lengths_apart():
    result = run(LONGLINE)
    table = result_tables(result)["lengths_by_year"]
    assert list(table)[:9] == ["year", "stations", "collected", "measured", "min", "max", "mean", "sd", "estimated"]
    fish = pd.read_csv(LONGLINE.parent / "lengths.csv.gz").query("species == 'Sandbar shark'")
    assert (len(fish), (fish["length_type"] == "Estimated").sum()) == (3229, 870)
    fish = fish.merge(result.stations[["station_id", "year"]])
    for kind, columns in (("Measured", slice(3, 8)), ("Estimated", slice(8, 13))):
        by_year = fish[fish["length_type"] == kind].groupby("year")["fork_length_mm"]
        expected = by_year.agg(["count", "min", "max", "mean", "std"]).reindex(table["year"]).fillna({"count": 0})
        np.testing.assert_allclose(table.iloc[:, columns], expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("keys", "column", "measured", "estimated"),
    [
        ("", "how", "m", "EST"),
        ("", "is_estimated", "0", "1"),
        ("", "estimated", "FALSE", "TRUE"),
        ("", "measured", "Y", "N"),
        ("estimated = [2]", "how", "1", "2"),
        ('estimated = ["M"]', "how", "E", "M"),
    ],
)
def test_spellings(tmp_path, keys, column, measured, estimated):
    made = small(tmp_path, keys, column, measured, estimated)
    assert counted(made) == [[2, 3], [1, 0]]
    assert not note(made, "estimated-lengths")


def test_size_classes_use_estimated_lengths_unless_told_not_to(tmp_path):
    assert small(tmp_path).stations["catch"].tolist() == [6, 2, 0]
    made = small(tmp_path, "use_estimated = false")
    assert made.stations["catch"].tolist() == [4, 1, 0]
    assert made.borrowing["borrowed"].tolist() == [1, 0]
    assert "left out of the size classes: 3 of 6 lengths" in note(made, "estimated-used")
    assert counted(made) == [[2, 3], [1, 0]]


@pytest.mark.parametrize(
    ("keys", "column", "said"),
    [
        ("", "how", 'whether "0" and "1" in how means'),
        ("", "measured_or_estimated", "not known whether"),
        ('estimated = ["guess"]', "how", 'how has no value "guess"'),
    ],
)
def test_unknown_codes_are_warned_of_and_refused_where_the_index_depends_on_them(tmp_path, keys, column, said):
    assert said in note(small(tmp_path, keys, column, "0", "1"), "estimated-lengths")
    with pytest.raises(InputError, match=said):
        small(tmp_path, keys + "\nuse_estimated = false", column, "0", "1")


def test_settings_that_cannot_be_honoured(tmp_path):
    with pytest.raises(InputError, match="The bin width is 0"):
        small(tmp_path, "bin_width = 0")
    small(tmp_path)
    with pytest.raises(InputError, match="No column tells"):
        sample(tmp_path, HEAD + "use_estimated = false")


def test_the_histogram_follows_the_recipe_and_its_looks_read_no_file_again():
    space = Workspace.of_example(LONGLINE)
    space.set_recipe(edits.change(space.recipe, "model", family="nominal"))
    space.set_recipe(edits.change(space.recipe, "lengths", use_estimated=False))
    survey = space.survey()
    space.set_recipe(edits.change(space.recipe, "lengths", label="total length", bin_width=125))
    assert space.survey() is survey
    chart = result_figures(space.result(), [])["lengths"]
    bars = chart.layers[-1]
    assert chart.x_label == "Total length (mm)"
    assert set(np.diff(bars.x)) == {125}
    assert sum(bars.y) == result_tables(space.result())["lengths_by_year"]["measured"].sum()


def test_the_kind_of_length_is_guessed_from_the_name():
    names = ("fork_length_mm", "TL_cm", "length", "FL_or_TL")
    assert list(map(length_label, names)) == ["fork length", "total length", "", ""]


def test_totals_and_the_rows_of_the_years(tmp_path):
    stations = "year,cod,area\n2001,3,E\n2001,0,W\n2002,1,E\n"
    made = sample(tmp_path, '[target]\nspecies = "cod"\n', stations=stations)
    totals = summaries.stations_with_totals(made, "area").to_numpy().tolist()
    assert totals == [["2001", 1, 1, 2], ["2002", 1, 0, 1], ["Total", 2, 1, 3]]
    assert summaries.factor_summary(made, ["area"]).to_numpy().tolist() == [
        ["year", "2001", 2, 1, 0.5, 1.5],
        ["year", "2002", 1, 1, 1, 1],
        ["area", "E", 2, 2, 1, 2],
        ["area", "W", 1, 0, 0, 0],
    ]
