"""Zero inflation against pscl: the stored case, and other models of the same survey through the reference function."""

import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cpue_core
from cpue_core.recipe import read_recipe
from cpue_core.recipe.parts import SubmodelTerms

pytestmark = pytest.mark.reference
CASE = "cases_zeros/yelloweye_negative_binomial"


def fitted(reference_dir, **settings):
    recipe = read_recipe(reference_dir / CASE / "analysis.toml")
    recipe = replace(recipe, model=replace(recipe.model, **settings))
    return cpue_core.standardize(cpue_core.load_survey(recipe), recipe)


def assert_same(result, expected):
    np.testing.assert_allclose(result.index[["year", "index", "cv"]].dropna(), expected, rtol=1e-4)


def test_the_case(reference_dir):
    assert_same(fitted(reference_dir), pd.read_csv(reference_dir / CASE / "expected/index.csv"))


@pytest.mark.skipif(shutil.which("Rscript") is None, reason="R is not installed")
@pytest.mark.parametrize(
    ("distribution", "settings"),
    [
        ("poisson", {"family": "zero-inflated-poisson", "binomial": SubmodelTerms(), "positive": SubmodelTerms()}),
        ("negbin", {"binomial": SubmodelTerms(("depth",), year=False), "positive": SubmodelTerms()}),
        ("negbin", {"selection": "backward", "positive": SubmodelTerms()}),
    ],
)
def test_other_models(reference_dir, tmp_path, distribution, settings):
    result = fitted(reference_dir, **settings)
    data = result.sample.data
    factors = {name: np.array(levels.labels)[levels.codes] for name, levels in data.factors.items()}
    stations = pd.DataFrame({"catch": data.catch, "effort": data.effort, **factors, **data.continuous})
    stations.to_csv(tmp_path / "stations.csv", index=False)
    zero, count = (", ".join(f'"{term[0]}"' for term in part.fit.terms) for part in result.submodels.values())
    code = f"""source(commandArgs(TRUE)); stations <- read.csv("stations.csv", stringsAsFactors = TRUE)
    write.csv(zero_inflated(stations, c({count}), c({zero}), "{distribution}"), "index.csv", row.names = FALSE)"""
    (tmp_path / "check.R").write_text(code)
    subprocess.run(["Rscript", "check.R", reference_dir / "reference/zero_inflated.R"], cwd=tmp_path, check=True)
    assert_same(result, pd.read_csv(tmp_path / "index.csv"))
