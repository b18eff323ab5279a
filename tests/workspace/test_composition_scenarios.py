"""The compositions' settings in pins, Compare, bundles, removals and the history."""

from dataclasses import fields

import pytest
from aged_survey import aged_survey

from cpue_core.export.outputs import result_tables
from cpue_core.intake.files import DataFile
from cpue_core.recipe import CompositionRules, EvenBins
from cpue_core.review.what_if.compositions import composition_changes
from cpue_core.review.what_if.scenarios import differences
from cpue_core.workspace.changes import edits, removal
from cpue_core.workspace.stored.bundle import pack
from cpue_core.workspace.workspace import Workspace


@pytest.fixture
def space(tmp_path):
    space = Workspace.of_example(aged_survey(tmp_path))
    space.pin("Base")
    space.set_recipe(edits.change(space.recipe, "compositions", ages="key"))
    return space


def test_a_pin_that_differs_in_its_compositions_alone_is_another_analysis(space):
    (base,) = space.pins
    assert not space.is_current(base)
    assert space.next_pin_name() == "ages by key"
    said = differences(space.outline(base), space.outline())["Recipe"]
    assert said == ["The compositions have ages by key, in place of ages raised."]
    assert space.undo() == 'the change "ages by key"'
    assert space.is_current(base)


def test_every_setting_has_words():
    other = CompositionRules(EvenBins(10, 50, 5), (0, 2.5), "ignore", "combined", "key", 3.09, "bootstrap", 40, 2)
    said = composition_changes(CompositionRules(), other)
    assert len(set(said)) == len(fields(CompositionRules))
    assert said[0] == "The compositions have length bins 10 to 50 by 5, in place of suggested length bins."
    assert composition_changes(other, None) == ["The compositions are turned off."]


def test_a_scenario_of_the_index_keeps_the_compositions_and_a_restored_pin_brings_its_own(space):
    (base,) = space.pins
    space.try_scenario(edits.leave_out(base.recipe, "3"))
    assert space.recipe.compositions.ages == "key"
    space.restore(base)
    assert space.recipe.compositions.ages == "raised"


def test_a_bundle_reopens_with_the_compositions_of_the_analysis_and_of_its_pins(space):
    opened = Workspace()
    assert opened.add([DataFile("bundle.zip", pack(space.bundle()))]) == []
    assert opened.recipe.compositions == space.recipe.compositions
    assert opened.pins[0].recipe.compositions == space.pins[0].recipe.compositions
    assert opened.recipe.lengths.age == "age"


def test_a_removal_says_what_the_compositions_lose(space):
    assert any("the compositions' strata" in item for item in removal.of_file(space, "strata.csv").along)
    plan = removal.of_file(space, "fish.csv")
    assert "the compositions" in plan.along
    plan.make(space)
    assert space.recipe.compositions is None
    space.undo()
    assert space.recipe.compositions.ages == "key"


def test_a_computed_column_of_ages_cannot_be_removed_while_in_use(space):
    recipe = edits.set_computed(space.recipe, "lengths", "rings", "age + 1")
    space.set_recipe(edits.change(recipe, "lengths", age="rings"))
    plan = removal.of_setting(space, edits.set_computed, "lengths", "rings", None)
    assert plan.held_by == ("rings is in use for the age.",)


def test_the_files_follow_a_change_of_bins(space):
    assert set(result_tables(space.result())["length_compositions"]["bin"]) == {20, 30, 40, 50, 60}
    space.set_recipe(edits.change(space.recipe, "compositions", length_bins=(20, 45)))
    assert set(result_tables(space.result())["length_compositions_by_region"]["bin"]) == {20, 45}
