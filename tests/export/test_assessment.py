"""The files for Stock Synthesis and JABBA, read back as those programs read them."""

import re
from pathlib import Path

import numpy as np
import pytest
from agreement import run
from synthesis_files import blocks_of

import cpue_core
from cpue_core.commands.cli import main
from cpue_core.export.stock_synthesis import blocks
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
    setup, *rows, _ = (line for line in blocks_of(result).splitlines() if line[0] != "#")
    assert setup == "1 1 0 0"
    assert len(rows) == (result.index["positives"] > 0).sum() < len(result.index)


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
    text, index = blocks_of(result, fleet=fleet, month=7), result.index.dropna()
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
    assert all(step in manual for step in blocks.COMPOSITION_STEPS["Lengths and ages"])
    assert [step for step in steps if step not in manual or step not in comments] == []
