"""Batches, on this machine and on a Dask cluster."""

import io
import socket

import numpy as np
import pandas as pd
import pytest
import surveys

import cpue_core
from cpue_core.commands.cli import main
from cpue_core.export.csv_file import csv_bytes
from cpue_core.figures.charts.series import batch_sheets
from cpue_core.recipe.names import Names
from cpue_core.workspace.changes import edits
from cpue_core.workspace.stored.examples import EXAMPLES

GILLNET = str(EXAMPLES[0].path)


def batch(folder, *flags, recipe=GILLNET):
    assert main(["batch", str(recipe), "--out", str(folder), *flags]) == 0
    return pd.read_csv(folder / "batch.csv"), pd.read_csv(folder / "batch_summary.csv")


@pytest.mark.slow
def test_a_batch_equals_single_runs(tmp_path):
    indices, summary = batch(tmp_path, "--jobs", "2")
    recipe = cpue_core.read_recipe(GILLNET)
    survey = cpue_core.load_survey(recipe)
    assert len(summary) == 3 * len(survey.catch.species)
    for row in summary.itertuples():
        single = edits.change(
            recipe, "target", species=[row.species], size_class=None if row.size_class == "all" else row.size_class
        )
        own = indices[(indices["species"] == row.species) & (indices["size_class"] == row.size_class)]
        try:
            expected = pd.read_csv(io.BytesIO(csv_bytes(cpue_core.standardize(survey, single).index)))
        except cpue_core.InputError as error:
            assert (row.status, row.reason, len(own)) == ("failed", str(error), 0)
        else:
            np.testing.assert_allclose(own.iloc[:, 2:], expected, rtol=1e-12)
    assert (summary["status"] != "failed").sum() > 4
    assert (tmp_path / "batch_1.png").read_bytes().startswith(b"\x89PNG")


def test_a_panel_has_the_names_for_people():
    rows = pd.DataFrame({"species": ["10", "SPINY DOGFISH"], "size_class": ["young_of_year", "all"], "status": "ok"})
    (sheet,) = batch_sheets(rows.assign(year=2001, scaled=1.0, lcl=0.5, ucl=1.5), rows, Names([("10", "Cod")]))
    assert [chart.title for chart in sheet.charts] == ["Cod, young of year", "Spiny dogfish"]


def test_thin_and_failing_series_are_listed_and_stop_nothing(tmp_path):
    at = np.arange(120)
    table = pd.DataFrame(
        {"year": 2001 + at % 3, "cod": at % 4, "eel": (at < 9) * (at + 1), "ray": 1 * (at == 0), "bad": -at}
    )
    toml = 'species_columns = ["cod", "eel", "ray", "bad"]'
    indices, summary = batch(
        tmp_path,
        "--jobs",
        "1",
        "--no-figures",
        recipe=surveys.write(tmp_path, toml, stations=table.to_csv(index=False)),
    )
    assert summary["status"].tolist() == ["done", "thin", "failed", "failed"]
    for reason, words in zip(summary["reason"][1:], ("Few positives", "one year only", "negative catch"), strict=True):
        assert words in reason
    assert indices["species"].unique().tolist() == ["cod", "eel"]


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_batch_and_bootstrap(tmp_path):
    from distributed import LocalCluster

    flags = "--top", "2", "--size-class", "all", "--size-class", "juvenile", "--no-figures"
    review = ["review", GILLNET, "--bootstrap", "50", "--no-figures", "--out"]
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        there = batch(tmp_path / "there", *flags, "--scheduler", cluster.scheduler_address)
        assert main([*review, str(tmp_path / "there"), "--scheduler", cluster.scheduler_address]) == 0
        assert cluster.scheduler.n_tasks == 4 + 3
    here = batch(tmp_path / "here", *flags, "--jobs", "1")
    assert main([*review, str(tmp_path / "here"), "--jobs", "1"]) == 0
    pd.testing.assert_frame_equal(here[0], there[0], check_exact=True)
    assert (tmp_path / "here" / "bootstrap.csv").read_text() == (tmp_path / "there" / "bootstrap.csv").read_text()


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer_gets_a_message(tmp_path, capsys):
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        assert (
            main(["batch", GILLNET, "--out", str(tmp_path), "--scheduler", f"127.0.0.1:{held.getsockname()[1]}"]) == 2
        )
    assert "No Dask scheduler answers" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []
