"""Regions against sdmTMB, and a grid whose covariates have other names, on real surveys."""

from dataclasses import replace

import pandas as pd
import pytest
from test_area_cases import assert_agrees, tables_of

import cpue_core
from cpue_core.workspace.changes.cures import cures

pytestmark = pytest.mark.reference


@pytest.mark.parametrize("case", ["lingcod_states", "lingcod_vessels"])
def test_each_regions_total_agrees_with_sdmtmb(reference_dir, case):
    folder = reference_dir / "cases_production" / case
    expected = folder / "expected/regions.csv"
    found = pd.read_csv(expected)[["region", "year"]].merge(tables_of(folder)["regions"], how="left")
    assert_agrees(found, expected, total=1e-3, cv=0.02)


def test_the_cod_total_is_mended_by_the_cures_of_its_warnings(reference_dir, tmp_path):
    folder = reference_dir / "cases_area" / "pcod_depth"
    recipe = cpue_core.read_recipe(folder / "analysis.toml")
    names = {"depth_scaled": "z", "depth_scaled2": "zz"}
    pd.read_csv(folder / recipe.domain.file).rename(columns=names).to_csv(tmp_path / "grid.csv", index=False)
    recipe = replace(recipe, domain=replace(recipe.domain, file=str(tmp_path / "grid.csv")))
    result = cpue_core.standardize(cpue_core.load_survey(recipe), recipe)
    for note, column in zip((one for one in result.notes if one.code == "not-in-grid"), names.values(), strict=True):
        recipe = cures(recipe, [note])[f"Use the grid's {column}"]
    index = cpue_core.standardize(cpue_core.load_survey(recipe), recipe).index.dropna(subset="index")
    assert_agrees(index, folder / "expected/index.csv", total=1e-3, cv=0.02)
