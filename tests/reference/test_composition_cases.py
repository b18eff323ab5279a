"""The compositions equal R's on the West Coast's lingcod."""

import pandas as pd
import pytest

import cpue_core

pytestmark = pytest.mark.reference
FILES = {"length_compositions": "lengths", "age_compositions": "ages"}
FILES |= {"age_at_length": "age_at_length", "sample_sizes": "sample_sizes"}


@pytest.mark.parametrize("name", ["lingcod_west_coast", "lingcod_key"])
def test_every_table_agrees(reference_dir, name):
    case = reference_dir / "cases_compositions" / name
    recipe = cpue_core.read_recipe(case / "analysis.toml")
    found = cpue_core.standardize(cpue_core.load_survey(recipe), recipe).compositions
    for file, table in FILES.items():
        theirs = pd.read_csv(case / "expected" / f"{file}.csv")
        ours, theirs = (own.sort_values(list(theirs), ignore_index=True) for own in (getattr(found, table), theirs))
        pd.testing.assert_frame_equal(ours, theirs, rtol=1e-9, atol=1e-12)
