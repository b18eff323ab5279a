"""The R script is run, and prints the dashboard's index."""

import io
import os
import shutil
import subprocess

import area_surveys
import numpy as np
import pandas as pd
import pytest
import trips
from agreement import run
from model_surveys import standardize, survey

from cpue_core.estimators.spatiotemporal.cells import CellDesign
from cpue_core.export.csv_file import csv_bytes
from cpue_core.export.r_script import differences, r_script
from cpue_core.recipe import Model, read_recipe
from cpue_core.workspace.stored.examples import EXAMPLES

pytestmark = pytest.mark.skipif(shutil.which("Rscript") is None, reason="R is not installed")
WITHOUT_FIELDS = [one for one in EXAMPLES if not read_recipe(one.path).model.traits.has_fields]
ALL = {"selection": "none", "factors": ("area", "gear"), "continuous": ("depth", "temp")}


def in_r(result, folder, locale="C.UTF-8"):
    (folder / "index.R").write_bytes(r_script(result))
    (folder / "stations.csv").write_bytes(csv_bytes(result.stations))
    done = subprocess.run(
        ["Rscript", "index.R"], cwd=folder, capture_output=True, text=True, env=os.environ | {"LC_ALL": locale}
    )
    assert done.returncode == 0, done.stderr
    return pd.read_csv(io.StringIO(done.stdout), sep=r"\s+"), done.stderr


def assert_r_agrees(result, folder, **options):
    table, _ = in_r(result, folder, **options)
    np.testing.assert_allclose(table, result.index[result.index["n"] > 0][list(table)], rtol=1e-5)


@pytest.mark.parametrize("example", WITHOUT_FIELDS, ids=lambda example: example.name)
@pytest.mark.slow
def test_the_examples(example, tmp_path):
    assert_r_agrees(run(example.path), tmp_path)


@pytest.mark.reference
@pytest.mark.parametrize(
    "case", ["dogfish", "always_caught", "no_zeros", "rare_catch", "lingcod_small", "yelloweye_negative_binomial"]
)
def test_the_reference_cases(reference_dir, case, tmp_path):
    assert_r_agrees(run(reference_dir / "cases" / case / "analysis.toml"), tmp_path)


@pytest.mark.parametrize(
    "settings",
    [
        {"covariance": True, "z": 1.96, "binomial_margins": "observed", "positive_margins": "equal"},
        {"family": "delta-gamma", "covariance": True, "curves": {"depth": "spline", "temp": "quadratic"}},
        {
            "family": "delta-poisson",
            "interactions": ("year:gear", "area:gear", "area:depth"),
            "curves": {"depth": "log"},
        },
        {"family": "negative-binomial", "interactions": ("depth:temp",)},
        {"family": "tweedie"},
        {"family": "nominal"},
    ],
    ids=lambda settings: settings.get("family", "delta-lognormal"),
)
@pytest.mark.slow
def test_every_family_and_form(settings, tmp_path):
    model = Model(**ALL, **settings)
    assert_r_agrees(standardize(survey(family=model.family), model, tmp_path), tmp_path)


@pytest.mark.parametrize("locale", ["C", "C.UTF-8"])
@pytest.mark.slow
def test_names_cannot_break_out_of_their_quotes(tmp_path, locale):
    names = {"area": '=Área"); stop("x', "gear": "if", "depth": "1 `d`\\", "temp": "cpue"}
    frame = survey().replace({"A": "NA", "B": 'é"\\', "C": "=1+1"}).rename(columns=names)
    model = Model(selection="none", factors=tuple(names.values())[:2], continuous=tuple(names.values())[2:])
    assert_r_agrees(standardize(frame, model, tmp_path), tmp_path, locale=locale)


@pytest.mark.slow
def test_the_script_says_what_differs_for_mixed_and_firth_fits(tmp_path):
    frame = survey()
    table, said = in_r(standardize(frame, Model(**ALL, random=("year:area",)), tmp_path), tmp_path)
    assert "has random effects, which this script leaves out" in said
    np.testing.assert_allclose(table["index"], standardize(frame, Model(**ALL), tmp_path).index["index"], rtol=1e-5)
    separated = frame.assign(temp=frame["temp"] + 100 * (frame["catch"] > 0))
    assert "Firth's method" in in_r(standardize(separated, Model(**ALL), tmp_path), tmp_path)[1]


def test_a_negative_binomial_that_became_a_poisson(tmp_path):
    frame = survey().assign(effort=1.0, catch=np.arange(500) % 3)
    assert_r_agrees(standardize(frame, Model(family="negative-binomial"), tmp_path), tmp_path)


@pytest.mark.slow
def test_the_stratified_mean_with_a_lonely_and_a_missed_stratum(tmp_path):
    stations = area_surveys.tables()[0].query("not (year == 2002 and zone == 'w')")
    stations = stations.drop(stations.query("year == 2004 and zone == 'e'").index[1:])
    assert_r_agrees(run(area_surveys.write(tmp_path, area_surveys.STRATIFIED, stations=stations)), tmp_path)


def test_the_sdmtmb_script_holds_our_mesh_domain_and_design(tmp_path):
    """R runs all that comes before sdmTMB. Our fixed effects must lie in its columns, and give our cells' values."""
    model = 'family = "delta-gamma"\nfactors = ["gear", "zone"]\ncontinuous = ["depth", "tow"]\n'
    model += 'curves = { depth = "spline", tow = "quadratic" }\ninteractions = ["gear:zone", "year:tow"]'
    result = run(area_surveys.write(tmp_path, area_surveys.SPATIAL + model))
    surface, script = result.estimate.surface, r_script(result)
    (tmp_path / "whole.R").write_bytes(script)
    (tmp_path / "stations.csv").write_bytes(csv_bytes(result.stations))
    saving = """invisible(parse("whole.R"))
    for (name in c("vertices", "triangles", "cells")) write.csv(get(name), paste0(name, ".out"), row.names = FALSE)
    for (part in c("binomial", "positive")) for (rows in c("stations", "grid"))
      write.csv(model.matrix(get(paste0("formula_", part))[-2], get(rows)), paste0(part, rows, ".out"), row.names = F)
    """
    (tmp_path / "start.R").write_bytes(script.split(b"library(sdmTMB)")[0] + saving.encode())
    done = subprocess.run(["Rscript", "start.R"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    found, layout = {path.stem: pd.read_csv(path).to_numpy() for path in tmp_path.glob("*.out")}, surface.layout
    np.testing.assert_allclose(found["vertices"], layout.mesh.vertices, atol=1e-8)
    np.testing.assert_array_equal(np.sort(found["triangles"] - 1), np.sort(layout.mesh.triangles))
    np.testing.assert_allclose(found["cells"][:, :3], np.column_stack([layout.grid.places, layout.grid.areas]))
    for name, part in surface.parts.items():
        fit, cells = part.submodel.fit, CellDesign(part.submodel, result.sample.data, layout, [])
        assert found[f"{name}stations"].shape[1] == fit.design.width
        beta = np.random.default_rng(1).normal(size=fit.design.width)
        theirs = np.linalg.lstsq(found[f"{name}stations"][fit.design.rows.index], fit.design.matrix() @ beta)[0]
        ours = np.concatenate([cells.fixed(year, beta) for year in range(len(area_surveys.YEARS))])
        np.testing.assert_allclose(found[f"{name}grid"] @ theirs, ours, atol=1e-6)
    assert b"family = delta_gamma()" in script
    assert "sets aside" not in " ".join(differences(result))


def test_the_sdmtmb_script_says_that_a_certain_year_differs(tmp_path):
    stations = area_surveys.tables()[0].query("year != 2002 or cod > 0")
    result = run(area_surveys.write(tmp_path, area_surveys.SPATIAL, stations=stations))
    assert "sets aside years or levels" in " ".join(differences(result))


@pytest.mark.parametrize(
    "model",
    [
        trips.GLM,
        'estimator = "stratified"',
        'limits = "small-sample"',
        'estimator = "stratified"\nlimits = "small-sample"',
    ],
)
@pytest.mark.slow
def test_a_quarterly_index_with_a_hidden_quarter(model, tmp_path):
    table = trips.trips()
    table.loc[table["date"] < "2001-04", "vessel"] = "A"
    more = '[confidential]\nvessel = "vessel"'
    result = trips.analyse(tmp_path, table, stations='step = "quarter"', model=model, more=more)
    found, _ = in_r(result, tmp_path)
    assert found["index"].isna().sum() == 1
    np.testing.assert_allclose(found[1:], result.index[list(found)][1:], rtol=1e-5)
