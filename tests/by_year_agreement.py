"""Agreement with R on a binomial that has a dispersion for each year."""

import numpy as np
import pandas as pd


def assert_by_year_agrees(result, folder):
    binomial = result.selection.query("submodel == 'binomial'")
    for ours, name in ((result.index.dropna(subset="binomial_dispersion"), "index.csv"), (binomial, "selection.csv")):
        expected = pd.read_csv(folder / name)
        for column in expected:
            if column in ("year", "submodel", "run", "term", "num_df"):
                assert ours[column].tolist() == expected[column].tolist(), column
            else:
                np.testing.assert_allclose(ours[column], expected[column], rtol=1e-5, err_msg=column)
