"""Core vessels and the subset as scenarios, and through batches, bundles and files."""

import io
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from logbooks import REEF, reef

import cpue_core
from cpue_core.base.errors import InputError
from cpue_core.commands.cli import main
from cpue_core.export.workbook import all_tables, workbook
from cpue_core.intake.files import DataFile
from cpue_core.recipe import Core, Derived, Habitat
from cpue_core.review.batch import run_batch
from cpue_core.review.what_if.changes import recipe_changes
from cpue_core.review.what_if.labels import scenario_label
from cpue_core.review.what_if.logbook import HABITAT, contrast
from cpue_core.review.what_if.sensitivities import sensitivities
from cpue_core.workspace.changes import edits
from cpue_core.workspace.stored.bundle import pack
from cpue_core.workspace.workspace import Workspace

BOAT, USUAL = Core("boat"), "at least 5 stations in each of 3 years or more"
SUBSET, SPECIES = "The Stephens-MacCall subset", "the species found at {} or more of the stations"


@pytest.fixture
def space():
    return Workspace.of_example(REEF)


@pytest.mark.parametrize(
    ("section", "old", "new", "name", "sentence"),
    [
        ("core", None, BOAT, "core vessels", f"Only core vessels are used: each boat with {USUAL}."),
        ("core", BOAT, None, "all vessels", "All vessels are used, not only the core."),
        ("core", BOAT, Core("crew"), "core by crew", "The column that names the vessel goes from boat to crew."),
        (
            *("core", BOAT, Core("boat", 10, 1), "core of 10 stations in 1 year"),
            f"A core vessel needs at least 10 stations in any one year, in place of {USUAL}.",
        ),
        ("habitat", None, Habitat(), "Stephens-MacCall subset", f"{SUBSET} is turned on, with {SPECIES.format('5%')}."),
        ("habitat", Habitat(), None, "no Stephens-MacCall subset", f"{SUBSET} is turned off."),
        (
            *("habitat", Habitat(), Habitat(min_share=0.07), "Stephens-MacCall at 7%"),
            f"{SUBSET} uses {SPECIES.format('7%')}, in place of 5%.",
        ),
    ],
)
def test_a_pins_name_and_what_changed(section, old, new, name, sentence):
    before, after = reef(**{section: old}), reef(**{section: new})
    assert (scenario_label(before, after), recipe_changes(before, after)) == (name, [sentence])


@pytest.mark.parametrize(
    ("section", "key", "value"),
    [("core", "vessel", "crew"), ("core", "min_stations", 20), ("core", "min_years", 9), ("habitat", "min_share", 0.4)],
)
def test_each_setting_gives_what_a_fresh_run_gives(space, section, key, value):
    before, survey = space.result().index, space.survey()
    space.set_recipe(edits.change(space.recipe, section, **{key: value}))
    pd.testing.assert_frame_equal(space.result().index, cpue_core.standardize(survey, space.recipe).index)
    assert space.survey() is survey
    assert not before.equals(space.result().index)


def test_the_least_share_is_typed_in_percent():
    assert edits.set_least_share(reef(), 0.7).habitat == Habitat(min_share=0.007)
    with pytest.raises(InputError, match=r"cannot be 100%\. Give one above 0 and below 100"):
        edits.set_least_share(reef(), 100)


def test_core_vessels_go_with_the_factor_that_named_them():
    recipe = reef(
        derived=(Derived("fleet", "crew", breaks=(2,)), Derived("long", "days", breaks=(2,))), core=Core("Fleet")
    )
    assert [edits.remove(recipe, "derived", name).core for name in ("fleet", "long")] == [None, recipe.core]


def test_the_sensitivities_and_the_contrast_turn_off_one_tool_at_a_time(space):
    found, without = sensitivities(space.result()), space.result(replace(space.recipe, habitat=None))
    assert found.table["scenario"][1] == "No Stephens-MacCall subset"
    assert found.recipes["All vessels"].core is None
    assert found.recipes["All vessels"].habitat == Habitat()
    both = contrast(HABITAT, space.result(), without)
    assert both.indices["Stephens-MacCall subset"].tolist() == pytest.approx(space.result().index["scaled"].tolist())
    for indices in (found.indices, both.indices):
        assert indices["No Stephens-MacCall subset"].tolist() == pytest.approx(without.index["scaled"].tolist())
    assert both.shift.trends[0] < 0 < both.shift.trends[1]


def test_each_species_of_a_batch_has_its_own_subset(space):
    batch = run_batch(space.survey(), space.recipe, ["red_grouper", "golden_tilefish"], [None])
    alone = space.result(edits.change(space.recipe, "target", species=["golden_tilefish"]))
    assert batch.indices.query("species == 'golden_tilefish'")["index"].tolist() == alone.index["index"].tolist()
    assert batch.summary["stations"][1] < batch.summary["stations"][0] / 2
    assert "red_grouper" in alone.sample.pool.evidence.subset.coefficients["species"].tolist()


def test_a_bundle_keeps_the_tools_of_each_pin(space):
    space.try_scenario(replace(space.recipe, core=Core("vessel", 8, 4), habitat=None))
    other = Workspace()
    assert other.add([DataFile("bundle.zip", pack(space.bundle()))]) == []
    assert (other.recipe.core, other.recipe.habitat) == (Core("vessel", 8, 4), None)
    assert (other.pins[0].recipe.core, other.pins[0].recipe.habitat) == (Core("vessel"), Habitat())
    pd.testing.assert_frame_equal(other.result().index, space.result().index)


@pytest.mark.slow
def test_the_command_and_the_workbook_hold_the_evidence(space, tmp_path):
    assert main(["run", str(REEF), "--out", str(tmp_path)]) == 0
    book = openpyxl.load_workbook(io.BytesIO(workbook(all_tables(space.review()))), read_only=True)
    for name in ("core_thresholds", "core_by_year", "habitat", "habitat_by_threshold", "habitat_by_year"):
        header, *rows = book[name].values
        pd.testing.assert_frame_equal(pd.DataFrame(rows, columns=header), pd.read_csv(tmp_path / f"{name}.csv"))
