"""The keys of the models that agencies run."""

from dataclasses import replace

import pytest

from cpue_core.base.errors import InputError
from cpue_core.recipe import parse_recipe, recipe_to_toml
from cpue_core.review.what_if.changes import recipe_changes
from cpue_core.review.what_if.labels import scenario_label
from cpue_core.workspace.changes import edits


def recipe(model="", spatial=""):
    return parse_recipe(
        f'format = 1\n[stations]\nfile = "a.csv"\nyear = "year"\n[model]\nestimator = "spatiotemporal"\n{model}\n'
        f"[spatial]\n{spatial}"
    )


@pytest.mark.parametrize(
    ("keys", "label", "change"),
    [
        ({"model": 'link = "poisson"'}, "Poisson link", "The link goes from logit to Poisson."),
        ({"spatial": "anisotropy = true"}, "anisotropic", "Anisotropy goes from off to on."),
        ({"spatial": "shared_range = false"}, "separate ranges", "from one range to a range each."),
        ({"spatial": 'yearly = "random-walk"'}, "random walk", "from independent to a random walk."),
        (
            {"spatial": 'yearly = { binomial = "independent", positive = "off" }'},
            "no yearly fields (positive)",
            "to independent (binomial) and off (positive).",
        ),
    ],
)
def test_a_key_is_written_back_and_put_into_words(keys, label, change):
    other = recipe(**keys)
    assert parse_recipe(recipe_to_toml(other)) == other
    assert scenario_label(recipe(), other) == label
    assert [text[-len(change) :] for text in recipe_changes(recipe(), other)] == [change]


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ({"model": 'link = "poisson"\nfamily = "tweedie"'}, "take the link out"),
        ({"model": 'link = "poison"'}, "poisson"),
        ({"spatial": 'yearly = { binomial = "ar1" }'}, 'lacks "positive"'),
        ({"spatial": 'yearly = { binomial = "ar1", positive = "rw" }'}, "positive submodel's yearly fields cannot"),
        ({"spatial": "yearly = true"}, "text in quotation marks"),
    ],
)
def test_a_wrong_key_is_refused(keys, says):
    with pytest.raises(InputError, match=says):
        recipe(**keys)


def test_the_link_goes_with_a_family_that_cannot_have_it():
    linked = recipe('link = "poisson"')
    assert edits.change(linked, "model", family="delta-gamma").model.link == "poisson"
    assert edits.change(linked, "model", family="tweedie").model.link == "logit"
    assert scenario_label(linked, replace(linked, model=linked.model.with_family("tweedie"))) == "Tweedie"
