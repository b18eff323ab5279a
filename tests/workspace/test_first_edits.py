"""The edits behind the sidebar's and the Lengths page's shortest paths."""

from dataclasses import replace

from cpue_core import read_recipe
from cpue_core.base.paths import APP_DIR
from cpue_core.recipe import Model, SizeClass
from cpue_core.recipe.typed import parse_range
from cpue_core.workspace.changes import edits, terms

EXAMPLE = read_recipe(APP_DIR / "data" / "examples" / "shelf_longline" / "analysis.toml")


def random_effects(recipe):
    return [recipe.model.scope(name).random for name in ("binomial", "positive")]


def test_the_positive_submodel_alone_takes_a_random_effect_beside_yearly_dispersions():
    recipe = replace(EXAMPLE, model=Model(factors=("area",), binomial_dispersion="by-year"))
    given = terms.set_positive_random(recipe, ["year:area"])
    assert random_effects(given) == [(), (("year", "area"),)]
    assert terms.positive_random(given.model) == ["year:area"]
    assert terms.set_positive_random(given, []) == recipe


def test_a_shared_random_effect_moves_to_the_positive_submodel():
    recipe = replace(EXAMPLE, model=Model(factors=("area",), random=("year:area", "vessel")))
    moved = terms.set_positive_random(recipe, ["vessel"])
    assert random_effects(moved) == [(("year", "area"),), (("year", "area"), ("vessel",))]
    assert moved.model.random == ("year:area",)


def test_a_size_class_just_defined_is_chosen_and_one_that_is_only_edited_is_not():
    young, old = SizeClass("young", all=parse_range("0-900")), SizeClass("old", all=parse_range("901+"))
    first = edits.set_size_classes(edits.set_size_classes(EXAMPLE, ()), (young,))
    second = edits.set_size_classes(first, (young, old))
    renamed = edits.set_size_classes(second, (replace(young, name="juvenile"), old))
    assert [recipe.target.size_class for recipe in (first, second, renamed)] == ["young", "old", "old"]
