"""JABBA's tables, and the names and comments in files that programs read."""

import io
import unicodedata
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from agreement import run

import cpue_core
from cpue_core.commands.cli import main
from cpue_core.export import jabba
from cpue_core.export.comments import comment
from cpue_core.export.observations import Observations
from cpue_core.recipe import Report
from cpue_core.review.review import Review
from cpue_core.workspace.changes import edits
from cpue_core.workspace.stored.examples import EXAMPLES

FROZEN = Path(__file__).parents[1] / "frozen"
GILLNET = EXAMPLES[0].path
PASTED = pd.DataFrame({"year": [2003, 2001, 2002], "index": [6e7, 1e7, 2e7], "cv": [0.2, 0.3, 0.4]})


def read(series, file="cpue.csv"):
    return pd.read_csv(io.BytesIO(jabba.files(series, Report())[file]), encoding="ascii")


def test_it_gets_the_scaled_index_and_log_scale_errors(tmp_path, capsys):
    index = run(GILLNET).index
    assert main(["export", str(GILLNET), "--to", "jabba", "--out", str(tmp_path)]) == 0
    cpue, se = pd.read_csv(tmp_path / "cpue.csv"), pd.read_csv(tmp_path / "se.csv")
    assert list(cpue) == list(se) == ["Year", "atlantic_sharpnose_shark"]
    np.testing.assert_allclose(cpue, index[["year", "scaled"]], rtol=1e-14)
    np.testing.assert_allclose(se.iloc[:, 1], np.sqrt(np.log(1 + index["cv"] ** 2)))
    assert "\n2020,\n" in (tmp_path / "cpue.csv").read_text()
    said = capsys.readouterr().err
    assert "warning: JABBA stops unless" in said
    assert "no usable index in 2020" in said


def test_indices_of_different_years_share_the_rows():
    both = read(jabba.told_apart([Review(run(FROZEN / "format_1.toml")), Review(run(GILLNET))]), "se.csv")
    assert (both["Year"].tolist(), both.count().tolist()) == (list(range(2001, 2023)), [22, 4, 14])


def test_a_bare_table_serves_as_well():
    table = read([Observations.from_table("Acoustic", PASTED)])
    np.testing.assert_allclose(table[["Year", "acoustic"]], [[2001, 1 / 3], [2002, 2 / 3], [2003, 2]])
    with pytest.raises(cpue_core.InputError, match="has 2001 twice"):
        Observations.from_table("Acoustic", PASTED.assign(year=[2001, 2001, 2002]))


def test_it_is_padded_to_the_catch_series_and_never_cut(tmp_path, capsys):
    command = ["export", str(GILLNET), "--to", "jabba", "--out", str(tmp_path)]
    assert main([*command, "--first-year", "1990", "--last-year", "2025"]) == 0
    index = run(GILLNET).index.set_index("year").reindex(range(1990, 2026))
    for file, expected in (("cpue.csv", index["scaled"]), ("se.csv", np.sqrt(np.log1p(index["cv"] ** 2)))):
        np.testing.assert_allclose(pd.read_csv(tmp_path / file), np.c_[index.index, expected], rtol=1e-12)
    assert "by position" not in capsys.readouterr().err
    assert main([*command, "--first-year", "2009"]) == 2
    assert "cut off the index in 2008." in capsys.readouterr().err
    assert main([*command, "--last-year", "2000"]) == 2
    assert main([*command[:3], "ss3", "--out", str(tmp_path / "index.ss"), "--last-year", "2030"]) == 2


def test_headings_do_not_depend_on_names_for_people():
    recipe = replace(cpue_core.read_recipe(GILLNET), names=(("Atlantic sharpnose shark", "Cazón"),))
    survey = cpue_core.load_survey(recipe)
    recipes = [edits.change(recipe, "target", size_class=name) for name in (None, "young_of_year", None)]
    table = read(jabba.told_apart([Review(cpue_core.standardize(survey, one)) for one in recipes]))
    shark = "atlantic_sharpnose_shark"
    assert list(table) == ["Year", shark, f"{shark}_young_of_year", f"{shark}_2"]


def test_headings_keep_their_letters():
    names = ["Rødspætte", "Треска", "Þorskur", "Weißling", "マダラ", unicodedata.normalize("NFD", "Cazón"), "Cazon"]
    table = read([Observations.from_table(name, PASTED) for name in names])
    assert list(table)[1:] == ["rodspaette", "treska", "thorskur", "weissling", "madara", "cazon", "cazon_2"]


def test_comments_keep_their_letters_on_one_line():
    assert comment("Треска\u2028and Rødspætte\n-9999 in km²") == "# Treska and Rodspaette -9999 in km2"
