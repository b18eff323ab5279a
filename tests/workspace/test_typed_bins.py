"""Bins as people type them."""

import pytest

from cpue_core.base.errors import InputError
from cpue_core.recipe.compositions import EvenBins
from cpue_core.workspace.changes.compositions import bins_text, with_bins
from cpue_core.workspace.stored.examples import EXAMPLES
from cpue_core.workspace.workspace import Workspace


@pytest.fixture(scope="module")
def recipe():
    return Workspace.of_example(EXAMPLES[0].path).recipe


@pytest.mark.parametrize(
    ("text", "bins"),
    [
        ("14 to 102 by 4", EvenBins(14, 102, 4)),
        (" From 0.5-9.5, by 0.5", EvenBins(0.5, 9.5, 0.5)),
        ("0 to 12", EvenBins(0, 12, 1)),
        ("10, 20 40", (10, 20, 40)),
        (" ", None),
    ],
)
def test_bins_are_read_and_written_back(recipe, text, bins):
    assert with_bins(recipe, text, "length").compositions.length_bins == bins
    assert with_bins(recipe, bins_text(bins), "age").compositions.age_bins == bins


@pytest.mark.parametrize(
    ("text", "cause"),
    [("10, 40, 20", "out of order"), ("ten to 20", "10 to 100 by 5"), ("5 to 50 by 0", "above 0"), ("7", "2 to")],
)
def test_bad_bins_get_their_cause(recipe, text, cause):
    with pytest.raises(InputError, match=cause):
        with_bins(recipe, text, "length")
