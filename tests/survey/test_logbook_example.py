"""On the simulated logbook, each choice of records brings the index nearer to the truth."""

import importlib
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from logbooks import REEF
from surveys import sample

import cpue_core


def errors(path):
    """With neither tool, with core vessels, with the subset, and with both."""
    recipe, truth = cpue_core.read_recipe(path), pd.read_csv(path.with_name("true_index.csv"))["scaled"]
    survey, choices = (
        cpue_core.load_survey(recipe),
        ({"core": None, "habitat": None}, {"habitat": None}, {"core": None}, {}),
    )
    indices = (cpue_core.standardize(survey, replace(recipe, **off)).index["scaled"] for off in choices)
    return [np.abs(np.log(index / truth)).mean(skipna=False) for index in indices]


def test_the_errors_that_the_docs_give():
    assert errors(REEF) == pytest.approx([0.38, 0.31, 0.14, 0.06], abs=0.005)


@pytest.mark.parametrize("seed", range(21, 27))
@pytest.mark.slow
def test_each_tool_helps_alone_and_beside_the_other(seed, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(REEF.parents[2])
    for name, table in importlib.import_module("simulate.logbook").simulate(np.random.RandomState(seed)).items():
        table.to_csv(tmp_path / name, index=False)
    neither, core, subset, both = errors(shutil.copyfile(REEF, tmp_path / REEF.name))
    assert core < 0.9 * neither
    assert subset < 0.6 * neither
    assert both < min(0.8 * subset, 0.5 * core, 0.11)


def test_a_species_code_in_two_measures_is_one_species(tmp_path):
    rng = np.random.default_rng(1)
    table = pd.DataFrame(rng.poisson(0.6, (200, 3)), columns=["BSHn", "SKHn", "SKHmt"])
    table = table.assign(BSHmt=table["BSHn"] * 0.03, year=[2001, 2002] * 100)
    recipe = 'species_columns = ["BSHn", "BSHmt", "SKHn", "SKHmt"]\n[target]\nspecies = ["BSHn"]\n[habitat]'
    found = sample(tmp_path, recipe, stations=table.to_csv(index=False)).pool.evidence.subset.coefficients
    assert found["species"].tolist() == ["SKHmt or SKHn"]
    assert found["share"].item() == (table["SKHn"] + table["SKHmt"] > 0).mean()
