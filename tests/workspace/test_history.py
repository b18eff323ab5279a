"""One history for all that the user does, and removals that first say what depends on them."""

import os
import random
import threading
from contextlib import suppress
from dataclasses import replace

import pytest

from cpue_core.base.errors import InputError
from cpue_core.base.jobs import PendingError
from cpue_core.intake.files import DataFile
from cpue_core.recipe import Confidential, Derived, Filter, SpeciesGroup
from cpue_core.recipe.source import SourceTable
from cpue_core.workspace.changes import edits, removal, terms
from cpue_core.workspace.state import history, keeper, pins
from cpue_core.workspace.stored.examples import EXAMPLES
from cpue_core.workspace.uploads import placing
from cpue_core.workspace.uploads.asking import open_questions
from cpue_core.workspace.workspace import Workspace

BAY, TRAWL = EXAMPLES[0], EXAMPLES[3]
RAIN = DataFile("rain.csv", b"year,rain\n" + b"".join(b"%d,%d\n" % (year, year % 7) for year in range(2000, 2030)))
SETS = DataFile("simulated_sets.csv", b"year,count\n" + b"2001,1\n2001,2\n2002,3\n2002,5\n2002,0\n" * 9)


@pytest.fixture
def space():
    return Workspace.of_example(BAY.path)


def edit(space, change, *arguments, **keys):
    space.set_recipe(change(space.recipe, *arguments, **keys))


def seen(space):
    """Not `space.state`, which would hide a field that it forgot."""
    files = dict(space.files.files)
    flags = space.confirmed, space.is_example, space.unplaced, space.awaited, dict(space.headers)
    return files, space.current, space.pins, flags


def act(space, rng):
    def answer():
        if asks := [ask for ask in open_questions(space) if ask.answers]:
            rng.choice(list(rng.choice(asks).answers.values()))()

    def remove_one(section):
        if items := getattr(space.recipe, section):
            removal.of_setting(space, edits.remove, section, rng.choice(items).name).make(space)

    anytime = [
        lambda: space.open_example(BAY),
        lambda: space.add([rng.choice([RAIN, RAIN, SETS, DataFile("bare.csv", b"1,2\n3,4\n5,6\n")])]),
        lambda: removal.of_file(space, rng.choice([*space.files.files, "none"])).make(space),
        lambda: space.name_columns("bare.csv", ("a", "b")),
    ]
    with_a_recipe = [
        answer,
        answer,
        space.confirm,
        space.start_again,
        lambda: space.pin(f"pin {rng.random()}"),
        lambda: space.pins and space.restore(rng.choice(space.pins)),
        lambda: space.pins and space.set_pins(pins.removed(space.pins, rng.choice(space.pins).name)),
        lambda: space.try_scenario(edits.change(space.recipe, "model", alpha=rng.choice([0.01, 0.1]))),
        lambda: edit(space, edits.set_covariate, rng.choice(["tide", "moon"]), rng.choice(["factor", None])),
        lambda: edit(space, replace, confidential=rng.choice([None, Confidential("moon")])),
        lambda: remove_one(rng.choice(["derived", "covariates"])),
    ]
    with suppress(InputError):
        rng.choice(anytime + with_a_recipe if space.current else anytime)()


@pytest.mark.parametrize("seed", range(6 * int(os.environ.get("CPUE_EXAMPLES_TIMES", "1"))))
@pytest.mark.slow
def test_undo_restores_each_earlier_state_and_redo_each_later_one(space, seed):
    rng, states, at = random.Random(seed), [seen(space)], 0
    while len(states) < 20:
        if at and rng.random() < 0.15:
            space.undo()
            at -= 1
        else:
            act(space, rng)
            if seen(space) != states[at]:
                states[at + 1 :], at = [seen(space)], at + 1
        assert seen(space) == states[at]
        assert (len(space.history), len(space.undone)) == (at, len(states) - 1 - at)
        assert all(pin.recipe.confidential == space.recipe.confidential for pin in space.pins)
    for expected in reversed(states[:at]):
        assert space.undo()
        assert seen(space) == expected
    assert not space.undo()
    for expected in states[1:]:
        assert space.redo()
        assert seen(space) == expected
    assert not space.redo()


def test_an_example_gives_way_to_a_survey_aloud_and_not_to_an_unreadable_file(space):
    space.pin("Base")
    before = seen(space)
    assert space.add([DataFile("sets.csv", b"")])
    assert seen(space) == before
    space.add([SETS])
    assert (list(space.files.files), space.pins) == ([SETS.name], ())
    assert "the example and its 1 pin" in space.news[-1]
    assert space.undo() == "uploading simulated_sets.csv"
    assert seen(space) == before


def test_files_that_only_the_history_holds_are_counted_and_bounded(space, monkeypatch):
    size = space.size
    space.start_again()
    assert (space.is_empty, space.size) == (True, size)
    monkeypatch.setattr(history, "UNDO_BYTES", size)
    space.open_example(BAY)
    space.start_again()
    assert (space.size, len(space.history)) == (size, 2)
    space.forget_history()
    assert space.size == 0


@pytest.mark.parametrize("bounds", [{}, {"male": (470, 700)}])
def test_the_chosen_size_class_is_followed_through_a_new_name(space, bounds):
    edit(space, edits.change, "target", size_class="juvenile")
    young, juvenile = space.recipe.size_classes
    edit(space, edits.set_size_classes, (young, replace(juvenile, name="immature", **bounds)))
    assert (space.recipe.target.size_class, space.news) == ("immature", [])
    edit(space, edits.set_size_classes, (young,))
    assert "now of all sizes" in space.news[0]


def test_an_interaction_does_not_bring_back_a_term_that_was_left_out(space):
    edit(space, terms.override, "binomial", ("region",), terms.LEAVE_OUT)
    edit(space, terms.set_shared, interactions=["region:shore"])
    edit(space, terms.set_shared, forced=["region:shore"])
    model = space.recipe.model
    assert terms.rule_of(model, "binomial", ("region",)) == terms.LEAVE_OUT
    assert terms.rule_of(model, "positive", ("region", "shore")) == terms.FORCE
    assert "region:shore stays out of the binomial submodel" in space.news[0]


@pytest.fixture
def rainy(space):
    space.add([RAIN])
    edit(space, placing.join_table, SourceTable("rain.csv"), ("year",), ("year",))
    edit(space, edits.set_computed, "stations", "wet", "rain * 2")
    edit(space, edits.add_derived, Derived("spell", "wet", breaks=(6,)), space.station_table())
    edit(space, edits.put, "filters", Filter("rain", max=5))
    return space


@pytest.mark.parametrize("what", ["file", "join"])
def test_a_removal_names_and_takes_all_that_rests_on_it(rainy, what):
    plan = removal.of_file(rainy, "rain.csv")
    if what == "join":
        plan = removal.of_setting(rainy, edits.remove, "covariates", "rain")
    assert [item for item in plan.along if "join" not in item] == [
        "the computed column wet of the stations table",
        "the derived factor spell",
        "the filter on rain",
        "the covariate spell",
    ]
    plan.make(rainy)
    assert rainy.result().index.equals(Workspace.of_example(BAY.path).result().index)


@pytest.mark.parametrize("use", ["effort", "rule of three"])
def test_what_the_effort_or_the_rule_of_three_rests_on_stays(rainy, use):
    if use == "effort":
        edit(rainy, edits.change, "effort", columns=["wet"])
    else:
        edit(rainy, replace, confidential=Confidential("spell"))
    before = seen(rainy)
    for plan in (
        removal.of_file(rainy, "rain.csv"),
        removal.of_setting(rainy, edits.set_computed, "stations", "wet", None),
    ):
        with pytest.raises(InputError, match=f"in use for the {use}"):
            plan.make(rainy)
    assert seen(rainy) == before


def test_only_a_removal_that_something_depends_on_is_asked_about(rainy):
    assert removal.of_setting(rainy, edits.remove, "filters", "rain").is_harmless
    edit(rainy, edits.add_group, SpeciesGroup("all"), rainy.species())
    assert removal.of_setting(rainy, edits.remove, "species_groups", "all").along == (
        "all as the species of the index",
    )
    assert "It holds the stations" in removal.of_file(rainy, "sets.csv").afterwards


def test_the_grid_takes_the_stratified_mean_with_it():
    space = Workspace.of_example(TRAWL.path)
    edit(space, edits.change, "model", estimator="stratified")
    plan = removal.of_file(space, "grid.csv")
    assert plan.along == ("the domain in grid.csv", "the stratified mean: the index will be a GLM's")
    plan.make(space)
    assert len(space.result().index)


@pytest.mark.parametrize("fetched", [True, False])
@pytest.mark.parametrize("connected", [set(), {"old"}])
def test_a_finished_bootstrap_outlasts_a_reload(space, fetched, connected):
    def slow(progress):
        started.wait()
        return "limits"

    started, name = threading.Event(), ("bootstrap", 20)
    with pytest.raises(PendingError) as pending:
        space.request(name, slow, space.recipe)
    started.set()
    pending.value.job.wait()
    if fetched:
        space.request(name, slow, space.recipe)
    store = keeper.Keeper(connected.__contains__)
    store.keep("token", "old", space)
    store.sweep(0)
    again = store.claim("token")
    assert again.request(name, lambda _: "worked out again", again.recipe) == "limits"
