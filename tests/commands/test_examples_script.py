"""The committed examples are what the script makes, and R's index for each follows its truth."""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "data/examples"


def tables(folder: Path) -> list[Path]:
    return sorted(path.relative_to(folder) for path in folder.glob("*/*.csv*"))


def r_index(name: str) -> pd.DataFrame:
    truth = pd.read_csv(EXAMPLES / name / "true_index.csv", index_col="year")
    return pd.read_csv(ROOT / "tests/expected" / name / "index.csv", index_col="year").assign(truth=truth["scaled"])


def test_the_script_makes_the_committed_tables(tmp_path: Path) -> None:
    subprocess.run([sys.executable, ROOT / "data/make_examples.py", tmp_path], cwd=tmp_path, check=True)
    assert len(tables(tmp_path)) == 14
    assert tables(tmp_path) == tables(EXAMPLES)
    for table in tables(tmp_path):
        made, committed = pd.read_csv(tmp_path / table), pd.read_csv(EXAMPLES / table)
        pd.testing.assert_frame_equal(made, committed, rtol=0, atol=2e-6, obj=str(table))


@pytest.mark.parametrize("name", ["bay_gillnet", "shelf_longline", "rare_trawl"])
def test_the_index_follows_the_truth(name: str) -> None:
    index = r_index(name).dropna()
    assert index["scaled"].corr(index["truth"]) > 0.75
    assert index["truth"].between(index["lcl"], index["ucl"]).mean() > 0.75


def test_standardizing_removes_the_drift_of_the_longline_survey() -> None:
    index = r_index("shelf_longline")
    nominal_error = (index["nominal"] / index["nominal"].mean() - index["truth"]).abs().mean()
    assert (index["scaled"] - index["truth"]).abs().mean() < nominal_error / 2


def test_the_gillnet_survey_has_a_missed_year_and_gappy_covariates() -> None:
    sets = pd.read_csv(EXAMPLES / "bay_gillnet/sets.csv")
    assert set(range(2008, 2023)) - set(sets["year"]) == {2020}
    assert sets["oxygen_mg_l"].isna().sum() == 6
    assert set(sets["year"]) - set(sets.dropna(subset="chlorophyll_ug_l")["year"]) == {2008}


def test_no_longline_catches_more_fish_than_it_has_hooks() -> None:
    hooks = pd.read_csv(EXAMPLES / "shelf_longline/stations.csv", index_col="station_id")["hooks"]
    caught = pd.read_csv(EXAMPLES / "shelf_longline/catch.csv").groupby("station_id")["count"].sum()
    assert (caught <= hooks[caught.index]).all()


def test_the_trawl_target_is_rare_and_absent_in_some_years() -> None:
    index = r_index("rare_trawl")
    assert index["positives"].sum() / index["n"].sum() < 0.05
    assert (index["positives"] == 0).sum() >= 2
