"""Terms for one submodel alone: in the recipe, frozen, and overridden."""

import numpy as np
import pytest
from model_surveys import MODELLED, estimate, nasty, notes, standardize, survey, terms_kept

from cpue_core.base.errors import InputError
from cpue_core.recipe import Model, parse_recipe, recipe_to_toml
from cpue_core.recipe.parts import SubmodelTerms
from cpue_core.review.what_if.changes import recipe_changes
from cpue_core.workspace.changes import terms

TERMS = {"factors": ("area", "gear"), "continuous": ("depth", "temp")}


def kept(result):
    return {name: [":".join(term) for term in part.fit.terms[1:]] for name, part in result.submodels.items()}


@pytest.mark.parametrize("selection", ["backward", "forward"])
def test_each_submodel_has_its_own_terms(selection):
    parts = {
        "binomial": SubmodelTerms(terms=()),
        "positive": SubmodelTerms(terms=("area", "gear", "temp"), forced=("gear",)),
    }
    result = estimate(survey(), selection=selection, forced=("depth",), **TERMS, **parts)
    assert kept(result) == {"binomial": [], "positive": ["area", "gear"]}
    frame = survey()
    np.testing.assert_allclose(result.proportion, (frame["catch"] > 0).groupby(frame["year"]).mean())


def test_a_random_factor_of_one_submodel_costs_its_gaps(tmp_path):
    frame = survey().assign(vessel=[f"v{at % 7}" if at > 9 else None for at in range(500)])
    result = standardize(frame, Model(positive=SubmodelTerms(random=("vessel",))), tmp_path)
    assert len(result.stations) == 490
    assert result.models["random"].tolist() == ["none", "vessel"]


def test_a_one_part_family_takes_what_either_has():
    parts = {"binomial": SubmodelTerms(terms=("gear",)), "positive": SubmodelTerms(terms=("depth",))}
    result = estimate(survey(), family="tweedie", selection="none", **TERMS, **parts)
    assert kept(result) == {"single": ["gear", "depth"]}
    assert notes(result, "parts-joined")


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (SubmodelTerms(terms=("moon",)), '"moon" is in the positive submodel\'s list of terms, but is not a candidate'),
        (SubmodelTerms(terms=("area",), forced=("gear",)), "gear is forced, but is not among"),
        (SubmodelTerms(terms=("area", "area:gear")), "without gear"),
        (SubmodelTerms(terms=("area", "Area")), "twice"),
        (SubmodelTerms(random=("area",)), "both a fixed factor and a random one"),
        (SubmodelTerms(random=("depth",)), "is continuous"),
    ],
)
def test_what_cannot_be_honoured_is_refused(part, message):
    with pytest.raises(InputError, match=message):
        Model(**TERMS, positive=part)


def assert_freezing_changes_nothing(frame, result, folder):
    recipe = parse_recipe(recipe_to_toml(terms.freeze(result.recipe, result)))
    frozen = standardize(frame, recipe.model, folder)
    assert frozen.steps == 1
    assert terms_kept(frozen) == terms_kept(result)
    np.testing.assert_allclose(frozen.index[["index", "cv"]], result.index[["index", "cv"]], rtol=1e-6)
    assert terms.unfreeze(recipe).model == result.recipe.model
    return frozen


@pytest.mark.parametrize("family", MODELLED)
def test_freezing_keeps_the_index_and_the_interactions_found(family, tmp_path):
    frame = survey(family=family)
    frame["catch"] *= np.where((frame["area"] == "C") == (frame["year"] % 2 == 0), 4, 1)
    frame["catch"] *= np.where((frame["area"] == "B") & (frame["depth"] > 50), 6, 1)
    result = standardize(frame, Model(family=family, selection="forward", interactions=True, **TERMS), tmp_path)
    assert any(part.fit.random for part in result.submodels.values())
    assert_freezing_changes_nothing(frame, result, tmp_path)


@pytest.mark.slow
def test_freezing_keeps_the_index_of_awkward_surveys(tmp_path):
    fitted = 0
    for frame, model in map(nasty, range(60)):
        try:
            result = standardize(frame, model, tmp_path)
        except InputError:
            continue
        assert_freezing_changes_nothing(frame, result, tmp_path)
        fitted += 1
    assert fitted > 30


def test_a_frozen_model_follows_the_sidebar(tmp_path):
    result = standardize(survey(), Model(factors=("area",), continuous=("depth",)), tmp_path)
    recipe = terms.freeze(result.recipe, result)
    assert recipe_changes(result.recipe, recipe)[0] == "The binomial submodel is frozen at Year + area + depth."
    model = recipe.model.without("depth").with_candidate("gear", "factor")
    assert kept(standardize(survey(), model, tmp_path)) == {"binomial": ["area", "gear"], "positive": ["area", "gear"]}
    model = model.edited(random=("year:area",), interactions=("area:gear",))
    assert model.positive == SubmodelTerms(("area", "gear", "area:gear"), ("area", "gear", "area:gear"), ("year:area",))
    assert model.without_column("area").positive == SubmodelTerms(("gear",), ("gear",), ())


def test_an_override_changes_one_submodel_and_can_be_taken_back(tmp_path):
    first = standardize(survey(), Model(**TERMS), tmp_path).recipe
    recipe = terms.override(first, "binomial", ("gear",), terms.FORCE)
    recipe = terms.override(recipe, "positive", ("depth",), terms.LEAVE_OUT)
    assert [terms.rule_of(recipe.model, "binomial", (name,)) for name in ("gear", "depth")] == ["Force in", "Select"]
    result = standardize(survey(), recipe.model, tmp_path)
    assert kept(result) == {"binomial": ["area", "gear", "depth"], "positive": ["area"]}
    back = terms.override(recipe, "binomial", ("gear",), terms.SELECT)
    back = terms.override(back, "positive", ("depth",), terms.SELECT)
    assert terms_kept(standardize(survey(), back.model, tmp_path)) == terms_kept(estimate(survey(), **TERMS))
    assert first.model == terms.unfreeze(back).model
