"""The Stephens-MacCall subset against R, on a real survey."""

import pandas as pd
import pytest

import cpue_core
from cpue_core.export.outputs import result_tables

pytestmark = pytest.mark.reference


def test_the_subset_agrees_with_r(reference_dir):
    folder = reference_dir / "cases_logbook" / "pollock_habitat"
    recipe = cpue_core.read_recipe(folder / "analysis.toml")
    tables = result_tables(cpue_core.standardize(cpue_core.load_survey(recipe), recipe))
    for name, found in (("habitat", tables["habitat"]), ("index", tables["index"].query("n > 0"))):
        expected = pd.read_csv(folder / "expected" / f"{name}.csv")
        pd.testing.assert_frame_equal(found[expected.columns].reset_index(drop=True), expected, rtol=1e-5, atol=0)
