"""Simulated tables laid out like real ones that are easily misread, each with its right reading."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from cpue_core.commands.cli import main

TESTS = Path(__file__).parents[1]
CASES = sorted(
    path.parent for folder in ("catch_tables", "readings") for path in (TESTS / folder).glob("*/expected.json")
)


@pytest.mark.parametrize("case", CASES, ids=lambda path: path.name)
def test_case(case, tmp_path, capsys):
    folder = shutil.copytree(case, tmp_path / case.name)
    expected, recipe = json.loads((folder / "expected.json").read_text()), folder / "analysis.toml"
    if "draft" in expected:
        assert main(["draft", *map(str, sorted(folder.glob("*.csv"))), "--out", str(recipe), *expected["draft"]]) == 0
        capsys.readouterr()
    code = main(["run", str(recipe), "--out", str(tmp_path / "out"), "--no-figures"])
    told = capsys.readouterr().err
    assert code in ((0, 2) if expected["exit"] is None else (expected["exit"],)), told
    assert [word for word in expected.get("says", []) if word not in told] == []
    warnings = "".join(line for line in told.splitlines() if line.startswith("warning"))
    assert [word for word in expected.get("never", []) if word in warnings] == []
    if "years" in expected and not all(word in warnings for word in expected.get("or_says", ["\0"])):
        years = pd.read_csv(tmp_path / "out" / "stations.csv").groupby("year")
        found = years.agg(n=("catch", "size"), positives=("catch", lambda c: (c > 0).sum()), catch=("catch", "sum"))
        found["nominal"] = years["cpue"].mean()
        right = pd.DataFrame(expected["years"]).T.rename(index=int)
        pd.testing.assert_frame_equal(found[right.columns], right, check_dtype=False, check_names=False, rtol=1e-9)
