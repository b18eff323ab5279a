"""What the sidebar says became of each covariate."""

from cpue_core.workspace.changes import edits, terms
from cpue_core.workspace.stored.examples import EXAMPLES
from cpue_core.workspace.term_status import known_statuses
from cpue_core.workspace.workspace import Workspace


def test_statuses_are_those_of_the_selection_table():
    space = Workspace.of_example(EXAMPLES[1].path)
    recipe = terms.set_shared(space.recipe, forced=["month"])
    space.set_recipe(terms.override(recipe, "positive", ("area",), terms.LEAVE_OUT))
    statuses, dropped = known_statuses(space), space.result().selection.query("action == 'dropped'")
    for submodel, own in statuses.items():
        gone = set(dropped["term"][dropped["submodel"] == submodel])
        assert {name for name, status in own.items() if status == "dropped"} == gone != set()
    assert [(own["month"], own["area"]) for own in statuses.values()] == [("forced", "kept"), ("forced", "left out")]


def test_no_spatial_fit_is_started_for_them():
    space = Workspace.of_example(EXAMPLES[1].path)
    space.set_recipe(edits.change(space.recipe, "model", estimator="spatiotemporal"))
    assert known_statuses(space) == {}
    assert not space.pipeline.jobs.running
