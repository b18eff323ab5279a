"""Real surveys against R's answers, and the limits printed in SEDAR working papers."""

import numpy as np
import pandas as pd
import pytest
from agreement import assert_index_agrees, assert_selection_agrees, run
from by_year_agreement import assert_by_year_agrees

from cpue_core.estimators.table import scale_index

pytestmark = pytest.mark.reference

CASES = {
    "always_caught": 1e-5,
    "dogfish": 1e-5,
    "dogfish_juvenile": 1e-5,
    "lingcod_small": 1e-5,
    "missing_values": 1e-5,
    "no_zeros": 1e-5,
    "rare_catch": 1e-5,
    "sandbar_rebuilt": 1e-5,
    "texas_sharks": 1e-5,
    "lingcod_gamma": 1e-5,
    "lingcod_tweedie": 1e-5,
    "yelloweye_poisson": 1e-5,
    "lingcod_mixed": 1e-3,
    "yelloweye_negative_binomial": 1e-3,
}


@pytest.mark.parametrize("case", CASES)
def test_case_agrees_with_r(reference_dir, case):
    folder = reference_dir / "cases" / case
    result = run(folder / "analysis.toml")
    assert_index_agrees(result.index, folder / "expected", CASES[case])
    assert_selection_agrees(result.selection, folder / "expected", CASES[case])
    assert len(result.stations) + result.exclusions["stations"].sum() == len(result.sample.pool.table)


def test_a_dispersion_for_each_year_agrees_with_r(reference_dir):
    folder = reference_dir / "cases_papers" / "texas_by_year"
    assert_by_year_agrees(run(folder / "analysis.toml"), folder / "expected")


def test_published_limits_follow_from_index_and_cv(reference_dir):
    tables = pd.read_csv(reference_dir / "published" / "index_tables.csv").groupby("series")
    assert len(tables) == 6
    for _, table in tables:
        ours = scale_index(table["index"].to_numpy(), table["cv"].to_numpy())
        for column, values in zip(("scaled", "lcl", "ucl"), ours, strict=True):
            np.testing.assert_allclose(values, table[column], rtol=2e-3)


def test_rebuilt_sandbar_has_the_printed_cvs(reference_dir):
    printed = (
        pd.read_csv(reference_dir / "published" / "index_tables.csv").query("series == 'sandbar_longline'").dropna()
    )
    ours = run(reference_dir / "cases" / "sandbar_rebuilt" / "analysis.toml").index.set_index("year")
    np.testing.assert_allclose(ours.loc[printed["year"], "cv"], printed["cv"], rtol=0.01)
