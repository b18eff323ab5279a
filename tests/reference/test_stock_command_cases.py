"""`cpue stock` against JAGS, on published indices."""

import numpy as np
import pandas as pd
import pytest

from cpue_core.commands.cli import main

pytestmark = pytest.mark.reference


@pytest.mark.parametrize("case", ["bonnethead", "swordfish"])
def test_the_combined_index_agrees_with_jags(reference_dir, tmp_path, case):
    folder = reference_dir / "cases_stock" / case
    assert main(["stock", str(folder / "stock.toml"), "--out", str(tmp_path), "--no-figures"]) == 0
    for file, key, tolerances in (
        ("combined.csv", "year", {"index": 0.01, "cv": 0.05}),
        ("series.csv", "name", {"process_sd": 0.05}),
    ):
        found, expected = pd.read_csv(tmp_path / file), pd.read_csv(folder / "expected" / file)
        assert list(found[key]) == list(expected[key])
        for column, tolerance in tolerances.items():
            np.testing.assert_allclose(found[column], expected[column], rtol=tolerance)
