"""What it means to agree with R: the same stations and terms, and every number within a relative tolerance."""

import numpy as np
import pandas as pd

import cpue_core


def run(path):
    recipe = cpue_core.read_recipe(path)
    return cpue_core.standardize(cpue_core.load_survey(recipe), recipe)


def assert_index_agrees(index, folder, tolerance=1e-5):
    expected = pd.read_csv(folder / "index.csv")
    index = index[index["n"] > 0]
    for column in ("year", "n", "positives"):
        assert index[column].tolist() == expected[column].tolist()
    for column in expected.columns[3:]:
        np.testing.assert_allclose(index[column], expected[column], rtol=tolerance, err_msg=column)


def assert_selection_agrees(selection, folder, tolerance=1e-5):
    expected = pd.read_csv(folder / "selection.csv", dtype={"action": str}).fillna({"action": ""})
    assert len(selection) == len(expected)
    for column in expected.columns:
        if column in ("submodel", "run", "term", "action", "num_df", "den_df", "df"):
            assert selection[column].tolist() == expected[column].tolist(), column
        elif column.startswith("p_"):
            np.testing.assert_allclose(selection[column], expected[column], rtol=0, atol=1e-5, err_msg=column)
        else:
            np.testing.assert_allclose(selection[column], expected[column], rtol=tolerance, err_msg=column)
