"""A forced term outlasts an unforced one that it is aliased with, on simulated surveys."""

import numpy as np
import pytest
from model_surveys import estimate, notes, survey
from numpy.testing import assert_allclose

from cpue_core.recipe.parts import SubmodelTerms


def seasonal(family="delta-lognormal"):
    frame = survey(family=family)
    month = np.random.default_rng(2).integers(0, 6, len(frame))
    return frame.assign(month=[f"m{at}" for at in month], season=[f"s{at // 3}" for at in month])


@pytest.mark.parametrize("selection", ["backward", "forward", "none"])
@pytest.mark.parametrize("family", ["delta-lognormal", "tweedie"])
@pytest.mark.parametrize(("forced", "other"), [("month", "season"), ("season", "month")])
def test_the_unforced_one_goes(forced, other, family, selection):
    settings = {"family": family, "selection": selection, "forced": (forced,), "tweedie_power": 1.5}
    both = estimate(seasonal(family), factors=("month", "season"), **settings)
    assert f"{other} was dropped" in notes(both, "confounded")
    assert f"{forced} was dropped" not in notes(both, "confounded")
    assert_allclose(both.index, estimate(seasonal(family), factors=(forced,), **settings).index, rtol=1e-6)


def test_a_term_forced_in_one_submodel_wins_there_alone():
    found = estimate(
        seasonal(), factors=("month", "season"), selection="none", positive=SubmodelTerms(forced=("month",))
    )
    assert [part.fit.terms[1:] for part in found.submodels.values()] == [(("season",),), (("month",),)]


def test_a_forced_interaction_holds_its_main_effects():
    pair = ("month:gear",)
    found = estimate(seasonal(), factors=("month", "season", "gear"), interactions=pair, forced=pair, selection="none")
    for part in found.submodels.values():
        assert set(part.fit.terms[1:]) == {("month",), ("gear",), ("month", "gear")}
