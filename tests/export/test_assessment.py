"""The files for Stock Synthesis and JABBA, read back as those programs read them."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
from agreement import run

import cpue_core
from cpue_core.commands.cli import main
from cpue_core.export import assessment
from cpue_core.recipe import Report
from cpue_core.workspace import edits
from cpue_core.workspace.examples import EXAMPLES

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
        line for line in assessment.stock_synthesis(result, Report()).decode().splitlines() if line[0] != "#"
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
