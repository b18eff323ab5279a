"""The simulated examples against R's answers."""

from pathlib import Path

import pytest
from agreement import assert_index_agrees, assert_selection_agrees, run

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("name", ["bay_gillnet", "bay_gillnet_juvenile", "shelf_longline", "rare_trawl"])
def test_example_agrees_with_r(name):
    expected = ROOT / "tests" / "expected" / name
    result = run((expected if name.endswith("juvenile") else ROOT / "data" / "examples" / name) / "analysis.toml")
    assert_index_agrees(result.index, expected)
    assert_selection_agrees(result.selection, expected)
