from dataclasses import FrozenInstanceError

import pytest
from surveys import HEAD

from cpue_core import InputError, read_recipe
from cpue_core.base.text import fold
from cpue_core.recipe import Model, parse_recipe, recipe_to_toml
from cpue_core.workspace.stored.examples import EXAMPLES


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_a_recipe_is_frozen_and_survives_toml(example):
    recipe = read_recipe(example.path)
    again = parse_recipe(recipe_to_toml(recipe))
    assert again == recipe
    assert hash(again) == hash(recipe)
    with pytest.raises(FrozenInstanceError):
        recipe.model.alpha = 0.2


def test_defaults():
    recipe = parse_recipe(HEAD)
    model = recipe.model
    assert (model.family, model.selection, model.alpha, model.z) == ("delta-lognormal", "backward", 0.05, 2)
    assert (model.binomial_margins, model.positive_margins, model.covariance) == ("equal", "observed", False)
    assert recipe.target.measure == "number"


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ("[model]\nalpah = 0.1", 'unknown key "alpah". Did you mean "alpha"'),
        ("[modle]\n", 'Did you mean "model"'),
        ('[model]\nfamily = "delta-lognormel"', 'Did you mean "delta-lognormal"'),
        ('[model]\nalpha = "0.1"', "model.alpha must be a number"),
        ("[model]\nalpha = 5", "between 0 and 1"),
        ("[model]\nalpha = nan", "must be a number"),
        ('[model]\nfactors = ["a"]\ncontinuous = ["A"]', "appears twice"),
        ('[model]\nforced = ["a"]', "not a candidate"),
        ('[model]\nfactors = ["a"]\nrandom = ["a"]', "both a fixed factor and a random one"),
        ("[size_classes]\na = { all = [0, 40] }\nb = { all = [40, 60] }", r"a \(0 to 40\) and b \(40 to 60\) overlap"),
        ("[size_classes]\na = { all = [40, 0] }", "the shorter first"),
        ('[target]\nsize_class = "a"\nmeasure = "weight"', "catch in weight"),
        ('[derived.a]\nfrom = "x"\nbreaks = [2, 1]', "do not rise"),
        ('[derived.a]\nfrom = "x"\nbreaks = [1]\nlabels = ["low"]', "one label more"),
        ('[derived.a]\nfrom = "x"\ngroups = { p = [1], q = [1.0] }', "in both p and q"),
        ("[filters]\nx = {}", "has no rule"),
        ("[effort]\nper = 0", "above 0"),
        ("[effort", "not valid TOML"),
    ],
)
def test_a_bad_recipe_names_its_fault(toml, message):
    with pytest.raises(InputError, match=message):
        parse_recipe(HEAD + toml)


def test_a_newer_format_is_refused():
    with pytest.raises(InputError, match=r"format 2.*Upgrade"):
        parse_recipe(HEAD.replace("format = 1", "format = 2"))


def test_turning_a_candidate_off_takes_its_settings_with_it():
    model = Model(factors=["a"], continuous=["b"], forced=["b", "a:b"], interactions=["a:b"], curves={"b": "log"})
    assert model.without("b") == Model(factors=["a"])


REST = '\n[stations]\nfile = "a.csv"\nyear = "year"\n'


@pytest.mark.parametrize(
    ("title", "encoding"),
    [("Треска Баренцева моря", "cp1251"), ("Треска моря", "cp1251"), ("是非表イグカギ", "cp932"), ("Bahía", "cp1252")],
)
def test_a_recipe_in_a_code_page(title, encoding):
    assert parse_recipe(f'format = 1\ntitle = "{title}"{REST}'.encode(encoding)).title == title


def test_a_recipe_with_a_stray_byte():
    assert parse_recipe(f'format = 1\ntitle = "Côte été"{REST}'.encode() + b"# \xe9").title == "Côte été"


def test_a_recipe_with_no_break_spaces():
    assert parse_recipe(f'format =\xa01\ntitle = "Far\xa0bay"{REST}').title == "Far bay"
    assert fold("Far\xa0bay") == fold("Far bay")
