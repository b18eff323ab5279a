"""The files for Stock Synthesis and JABBA, read back as those programs read them."""

import io
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from agreement import run

import cpue_core
from cpue_core.commands.cli import main
from cpue_core.export import assessment
from cpue_core.export.stock_synthesis import blocks
from cpue_core.recipe import Report
from cpue_core.workspace.changes import edits
from cpue_core.workspace.stored.examples import EXAMPLES

FROZEN = Path(__file__).parents[1] / "frozen"
GILLNET = EXAMPLES[0].path


def test_stock_synthesis(tmp_path, capsys):
    out, index = tmp_path / "index.ss", run(GILLNET).index.dropna()
    assert (
        main(
            ["export", str(GILLNET), "--to", "ss3", "--out", str(out), "--fleet", "4", "--month", "6.5", "--units", "1"]
        )
        == 0
    )
    setup, *rows, end = (line for line in out.read_text().splitlines() if not line.startswith("#"))
    assert (setup, end) == ("4 1 0 0", "-9999 0 0 0 0")
    expected = np.c_[index["year"], [[6.5, 4]] * len(index), index["index"], np.sqrt(np.log(1 + index["cv"] ** 2))]
    np.testing.assert_allclose(np.loadtxt(rows), expected, rtol=1e-9)
    assert "no usable index in 2020" in capsys.readouterr().err
    assert main(["export", str(GILLNET), "--to", "ss3", "--out", str(out), "--month", "14"]) == 2


def test_stock_synthesis_follows_the_measure_and_leaves_out_a_nominal_zero():
    recipe = edits.change(
        edits.change(cpue_core.read_recipe(EXAMPLES[2].path), "model", family="nominal"), "target", measure="weight"
    )
    result = cpue_core.standardize(cpue_core.load_survey(recipe), recipe)
    setup, *rows, _ = (
        line for line in blocks.stock_synthesis(result, Report()).decode().splitlines() if line[0] != "#"
    )
    assert setup == "1 1 0 0"
    assert len(rows) == (result.index["positives"] > 0).sum() < len(result.index)


def test_jabba(tmp_path):
    index = run(GILLNET).index
    assert main(["export", str(GILLNET), "--to", "jabba", "--out", str(tmp_path)]) == 0
    cpue, se = pd.read_csv(tmp_path / "cpue.csv"), pd.read_csv(tmp_path / "se.csv")
    assert list(cpue) == list(se) == ["Year", "atlantic_sharpnose_shark"]
    np.testing.assert_allclose(cpue, index[["year", "index"]], rtol=1e-14)
    np.testing.assert_allclose(se.iloc[:, 1], np.sqrt(np.log(1 + index["cv"] ** 2)))
    assert "\n2020,\n" in (tmp_path / "cpue.csv").read_text()
    both = pd.read_csv(io.BytesIO(assessment.jabba({"a": run(FROZEN / "format_1.toml"), "A": run(GILLNET)})["se.csv"]))
    assert (both["Year"].tolist(), both.count().tolist()) == (list(range(2001, 2023)), [22, 4, 14])


def read_section(lines, fleets):
    """As Stock Synthesis reads: numbers one after another, whatever the lines. Also gives what follows the section."""
    numbers = [float(word) for line in lines for word in line.partition("#")[0].split()]
    setup, rest = np.reshape(numbers[: 4 * fleets], (fleets, 4)), numbers[4 * fleets :]
    assert setup[:, 0].tolist() == list(range(1, fleets + 1))
    rows = []
    while rest[0] != -9999:
        rows, rest = [*rows, rest[:5]], rest[5:]
    return setup.tolist(), np.array(rows), rest[5:]


def exported(fleet):
    """The file's opening comments and three parts, and the observations that it should give."""
    result = run(GILLNET)
    text, index = blocks.stock_synthesis(result, Report(fleet=fleet)).decode(), result.index.dropna()
    expected = np.c_[index["year"], [[7, fleet]] * len(index), index["index"], np.sqrt(np.log1p(index["cv"] ** 2))]
    return [part.splitlines() for part in re.split(r"(?m)^(?=# Part \d)", text)], expected


DISCARDS = ["0 #_N_fleets_with_discard"]


@pytest.mark.parametrize(("fleet", "fleets"), [(1, 1), (2, 3)])
def test_the_steps_for_a_new_data_file(fleet, fleets):
    (comments, one, two, three), expected = exported(fleet)
    other = re.search(r"a set-up line, (N[ \d]+),", " ".join(comments))[1]
    others = [other.replace("N", str(number)) for number in range(1, fleets + 1)]
    section = [*comments, *others[: fleet - 1], *one, *others[fleet:], *two, *three]
    setup, rows, after = read_section(section + DISCARDS, fleets)
    assert (setup[fleet - 1], after) == ([fleet, 0, 0, 0], [0])
    np.testing.assert_allclose(rows, expected, rtol=1e-9)


@pytest.mark.parametrize("fleet", [2, 4])
def test_the_steps_for_a_data_file_that_has_other_fleets(fleet):
    (_, one, two, _), expected = exported(fleet)
    setups = ["1 1 0 0 # fishery", "2 1 0 0 # gillnet", "3 0 0 1 # trawl"]
    old = ["1999 7 1 5 0.2", "2001 7 2 6 0.3", "2002 7 3 7 0.4"]
    setups[fleet - 1 : fleet] = one
    kept = [line for line in old if int(line.split()[2]) != fleet]
    setup, rows, after = read_section([*setups, *kept, *two, "-9999 1 1 1 1", *DISCARDS], max(fleet, 3))
    assert (setup[fleet - 1], setup[2], after) == ([fleet, 0, 0, 0], [3, 0, 0, 1], [0])
    np.testing.assert_allclose(rows, np.r_[np.loadtxt(kept), expected], rtol=1e-9)


def test_the_file_and_the_manual_give_the_same_steps():
    manual = (Path(__file__).parents[2] / "docs" / "assessment.md").read_text(encoding="utf-8")
    comments = " ".join(exported(1)[0][0])
    steps = [step for steps in blocks.STOCK_SYNTHESIS_STEPS.values() for step in steps]
    assert [step for step in steps if step not in manual or step not in comments] == []


def test_jabba_is_padded_to_the_catch_series_and_never_cut(tmp_path, capsys):
    command = ["export", str(GILLNET), "--to", "jabba", "--out", str(tmp_path)]
    assert main([*command, "--first-year", "1990", "--last-year", "2025"]) == 0
    index = run(GILLNET).index.set_index("year").reindex(range(1990, 2026))
    for file, expected in (("cpue.csv", index["index"]), ("se.csv", np.sqrt(np.log1p(index["cv"] ** 2)))):
        np.testing.assert_allclose(pd.read_csv(tmp_path / file), np.c_[index.index, expected], rtol=1e-12)
    assert "by position" not in capsys.readouterr().err
    assert main([*command, "--first-year", "2009"]) == 2
    assert "cut off the index in 2008." in capsys.readouterr().err
    assert main([*command, "--last-year", "2000"]) == 2
    assert main([*command[:3], "ss3", "--out", str(tmp_path / "index.ss"), "--last-year", "2030"]) == 2


def test_jabba_headings_do_not_depend_on_names_for_people():
    recipe = replace(cpue_core.read_recipe(GILLNET), names=(("Atlantic sharpnose shark", "Cazón"),))
    survey = cpue_core.load_survey(recipe)
    recipes = [edits.change(recipe, "target", size_class=name) for name in (None, "young_of_year", None)]
    headed = assessment.by_heading([cpue_core.standardize(survey, one) for one in recipes])
    shark = "atlantic_sharpnose_shark"
    assert list(headed) == [shark, f"{shark}_young_of_year", f"{shark}_2"]
