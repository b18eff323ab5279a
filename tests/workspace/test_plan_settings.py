"""[plan] is kept with the user's work, and is no part of the analysis."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from trips import recipe_file, trips

import cpue_core
from cpue_core.base.errors import InputError
from cpue_core.commands.cli import main
from cpue_core.intake.files import DataFile
from cpue_core.recipe import AllocationRules, Closure, Derived, Plan, SpeciesGroup, parse_recipe, recipe_to_toml
from cpue_core.recipe.polygon import Polygon
from cpue_core.workspace.changes import edits, removal
from cpue_core.workspace.stored.bundle import pack
from cpue_core.workspace.workspace import Workspace

FROZEN = Path(__file__).parents[1] / "frozen"
PLAN = Plan(
    shares=(0.3, 1),
    years=7,
    every=3,
    process_sd=0.0,
    within="vessel",
    closure=Closure(polygon=Polygon(longitude=(-87, -86, -86), latitude=(26, 26, 27)), first_year=2004),
    allocation=AllocationRules(stations=90, species=(("snapper", 2.0),)),
)
STALE = '[plan]\nwithin = "gone_month"\nclosure = { column = "gone", levels = "a" }\nallocation.species = { Dodo = 1 }'


@pytest.fixture
def space(tmp_path):
    return Workspace.of_example(recipe_file(tmp_path, trips(400)))


def test_a_plan_survives_a_bundle_and_undo(space):
    space.set_recipe(replace(space.recipe, plan=PLAN))
    opened = Workspace()
    assert opened.add([DataFile("work.zip", pack(space.bundle()))]) == []
    assert opened.recipe.plan == parse_recipe(recipe_to_toml(space.recipe)).plan == PLAN
    assert space.undo() == "the change to the plan"
    assert "[plan" not in recipe_to_toml(space.recipe)
    space.redo()
    assert space.recipe.plan == PLAN


def test_the_stored_plan_gives_what_it_gave():
    recipe = cpue_core.read_recipe(FROZEN / "format_1_plan.toml")
    found = cpue_core.plan_survey(cpue_core.standardize(cpue_core.load_survey(recipe), recipe))
    stored = pd.read_csv(FROZEN / "plan_power.csv")
    np.testing.assert_allclose(found.tables["power"].query("share >= 1")[list(stored)], stored, rtol=1e-7)
    assert (found.curve.replicates, found.curve.seed, found.needed.target_cv) == (20, 7, 0.25)
    assert found.sentences["closure"].startswith("Closing the ground where depth is 10 to 25 from 2003")
    assert found.tables["allocation"]["by_area"].tolist() == [15, 45]
    assert found.tables["allocation_cv"]["weight"].tolist() == [2, 1]
    assert (recipe.report.plan, recipe.plan.within) == (True, "area")


def test_a_plan_unpins_nothing_and_stays_through_other_scenarios(space):
    space.pin("Base")
    base, outline = space.pins[0], space.outline()
    space.set_recipe(replace(space.recipe, plan=PLAN))
    assert space.is_current(base)
    assert space.outline() is outline
    space.try_scenario(edits.change(base.recipe, "model", family="tweedie"))
    assert (space.recipe.plan, space.recipe.model.family) == (PLAN, "tweedie")
    space.restore(base)
    assert space.recipe == replace(base.recipe, plan=PLAN)


def test_a_removal_says_what_of_the_plan_goes_with_it(space):
    plan = Plan(
        within="Zone",
        closure=Closure(column="zone", levels=("deep",)),
        allocation=AllocationRules(species=(("Reef", 1.0), ("snapper", 1.0))),
    )
    zone, reef = Derived("zone", "depth", (50,), ("shallow", "deep")), SpeciesGroup("Reef", ("snapper",))
    space.set_recipe(replace(space.recipe, derived=(zone,), species_groups=(reef,), plan=plan))
    factor = removal.of_setting(space, edits.remove, "derived", "zone")
    assert factor.along == ("the plan's thinning within Zone", "the plan's closed ground")
    assert factor.recipe.plan == Plan(allocation=plan.allocation)
    group = removal.of_setting(space, edits.remove, "species_groups", "Reef")
    assert group.along == ("Reef as a species of the plan's allocation",)
    assert group.recipe.plan.allocation.species == (("snapper", 1.0),)


@pytest.mark.parametrize("plan", [STALE, '[plan]\nwithin = "vessel"\nclosure = { column = "depth", min = 50 }'])
def test_no_plan_changes_a_file_or_a_warning_of_a_run(plan, tmp_path, capsys):
    def run(more):
        path, out = recipe_file(tmp_path, trips(400), model='factors = ["area"]', more=more), tmp_path / "out"
        assert main(["run", str(path), "--out", str(out), "--no-figures"]) == 0
        assert (cpue_core.read_recipe(path).plan == Plan()) == (not more)
        return capsys.readouterr(), {file.name: file.read_bytes() for file in out.iterdir()}

    assert run(plan) == run("")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("shares = []", "0 shares"),
        ("shares = [50]", "such as 0.5 for half"),
        ("shares = [1, 1.0]", "twice"),
        ("years = 4\nevery = 2", "Give 5 years or more"),
        ("every = 4", "every 1, 2 or 3"),
        ("change = -30", "-0.3 for a decline"),
        ("change = 0", "other than 0"),
        ("process_sd = -1", "from 0"),
        ("target_cv = 20", "0.2 for 20%"),
        ("closure = { column = 'a' }", "one kind of ground"),
        ("closure = { column = 'a', levels = 'b', min = 1 }", "one kind of ground"),
        ("closure = { min = 1 }", "needs its column"),
        ("closure = { column = 'a', min = 2, max = 1 }", "Swap"),
        ("allocation.species = { Cod = 0 }", "above 0"),
    ],
)
def test_a_plan_that_makes_no_sense_is_refused_with_its_cure(keys, message):
    with pytest.raises(InputError, match=message):
        parse_recipe(f'format = 1\n[stations]\nfile = "a.csv"\nyear = "year"\n[plan]\n{keys}')
