"""Pins, what differs between two analyses, the sensitivities, and `cpue review`."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cpue_core
from cpue_core.base.errors import InputError
from cpue_core.commands.cli import main
from cpue_core.intake.files import DataFile
from cpue_core.recipe import Filter
from cpue_core.review.what_if.scenarios import Shift, differences, scenario_limits, scenario_tables
from cpue_core.review.what_if.sensitivities import sensitivities
from cpue_core.workspace.changes import edits
from cpue_core.workspace.state import pins
from cpue_core.workspace.stored.examples import EXAMPLES
from cpue_core.workspace.workspace import Workspace


@pytest.fixture
def space():
    return Workspace.of_example(EXAMPLES[1].path)


def series(years, values, cv=0.2):
    return pd.DataFrame({"year": years, "index": values, "cv": cv})


def test_indices_are_compared_over_their_shared_years():
    base = series(range(2000, 2005), [99, 1, np.nan, 4, 8])
    shift = Shift.between(base, series(range(2001, 2006), [3, 3, 3, 3, 50], 0.3))
    np.testing.assert_allclose(shift.table["ratio"], [13 / 3, np.nan, 13 / 12, 13 / 24])
    assert shift.trends == pytest.approx((1, 0))
    assert "most in 2001 (+333.3%). The trend goes from +100.0% to " in shift.sentence()
    assert "mean CV from 0.200 to 0.300" in shift.sentence()
    with pytest.raises(InputError, match="fewer than two years"):
        Shift.between(base, series([2004, 2005], [1, 2]))


def test_differences_are_put_in_words(space):
    base = space.outline()
    recipe = edits.set_covariate(edits.set_covariate(space.recipe, "hook_type", None), "bottom_temp_c", "spline")
    recipe = edits.change(edits.put(recipe, "filters", Filter("year", max=2020)), "model", alpha=0.01)
    space.set_recipe(edits.change(recipe, "effort", per=1.0))
    found = differences(base, space.outline())
    assert found["Recipe"] == [
        "hook_type is turned off.",
        "bottom_temp_c is spline, not linear.",
        "In effort, per goes from 100 to 1.",
        "In effort, unit goes from 100 hook-hours to not set.",
        "Filter added: year is at most 2020.",
        "α goes from 0.05 to 0.01.",
    ]
    gone = base.index.query("year > 2020")["n"].sum()
    assert found["Stations"] == [
        f"{3861 - gone:,} stations in place of 3,861: {gone} went out and 0 came in.",
        "The index loses 2021 and 2022.",
    ]
    assert found["Terms kept"][0].startswith("The binomial submodel loses hook_type")
    assert differences(base, base) == {
        "Recipe": ["No difference."],
        "Stations": ["The same 3,861 stations."],
        "Terms kept": ["The same."],
    }
    indices, table = scenario_tables({"year": base, "b": space.outline()})
    assert indices.iloc[:-2, 1:].mean().tolist() == pytest.approx([1, 1])
    assert table["stations"].tolist() == [3861, 3861 - gone]


def test_limits_are_rescaled_with_their_index(space):
    base = space.outline()
    space.set_recipe(edits.put(space.recipe, "filters", Filter("year", min=2005)))
    outlines = {"year": base, "late": space.outline()}
    limits = scenario_limits(outlines, scenario_tables(outlines)[0])
    late = base.index.query("year >= 2005")["scaled"].mean()
    np.testing.assert_allclose(limits["year"], base.index[["lcl", "ucl"]] / late)
    np.testing.assert_allclose(limits["late"].dropna(), space.outline().index[["lcl", "ucl"]])


@pytest.mark.parametrize(
    ("change", "name"),
    [
        (lambda recipe: edits.set_covariate(recipe, "hook_type", None), "without hook type"),
        (lambda recipe: edits.set_name(edits.set_covariate(recipe, "area", None), "area", "Region"), "without Region"),
        (lambda recipe: edits.set_covariate(recipe, "month", "spline"), "month as spline"),
        (lambda recipe: edits.change(recipe, "model", family="delta-gamma", alpha=0.1), "delta-gamma, α = 0.1"),
        (lambda recipe: edits.change(recipe, "model", estimator="stratified", alpha=0.1), "stratified mean"),
        (lambda recipe: edits.change(recipe, "model", forced=["depth_zone"]), "depth zone forced"),
        (lambda recipe: edits.change(recipe, "target", species=["Blacktip shark"]), "Blacktip shark"),
        (lambda recipe: edits.put(recipe, "filters", Filter("year", max=2020)), "year is at most 2020"),
        (lambda recipe: edits.leave_out(recipe, "17"), "without station 17"),
        (
            lambda recipe: edits.change(
                recipe, "model", family="negative-binomial", selection="forward", z=1, alpha=0.2
            ),
            "negative binomial, forward selection + 2 more",
        ),
    ],
)
def test_a_pin_is_named_for_what_differs_from_the_base(space, change, name):
    assert space.next_pin_name() == "Base"
    space.set_pins((pins.Pin.of("Base", space.recipe, space.files),))
    space.set_recipe(change(space.recipe))
    assert space.next_pin_name() == name
    space.set_pins(pins.renamed(space.pins, "Base", name.upper()))
    assert space.next_pin_name() == f"{name} 2"


def test_pins_are_restored_renamed_removed_and_undone(space):
    first = space.recipe
    space.pin("Base")
    space.set_recipe(edits.set_covariate(first, "area", None))
    space.pin("No area")
    with pytest.raises(InputError, match="already a pin"):
        space.pin(" base ")
    space.set_pins(pins.renamed(space.pins, "Base", "Agreed"))
    space.restore(space.pins[0])
    assert space.recipe == first
    space.set_pins(pins.removed(space.pins, "Agreed"))
    assert [pin.name for pin in space.pins] == ["No area"]
    space.undo()
    space.undo()
    assert [pin.name for pin in space.pins] == ["Agreed", "No area"]
    assert "area" not in space.recipe.model.factors


def test_a_pin_keeps_its_files_when_another_takes_their_name(space):
    space.is_example = False
    space.pin("Base")
    before, lines = space.result().index, space.files.get("catch.csv").content.splitlines()
    assert space.add([DataFile("catch.csv", b"\n".join(lines[::2]))]) == []
    after = space.result().index
    assert not after.equals(before)
    assert space.outline(space.pins[0]).index.equals(before)
    assert differences(space.outline(space.pins[0]), space.outline())["Recipe"] == [
        "The file catch.csv has other content."
    ]
    space.restore(space.pins[0])
    assert space.result().index.equals(before)
    space.undo()
    assert space.result().index.equals(after)


def test_an_influential_station_is_left_out_as_a_scenario(space):
    station = space.review().details["positive"].influential["station"][0]
    space.try_scenario(edits.leave_out(space.recipe, station))
    assert station not in space.result().stations["station_id"].tolist()
    assert len(space.result().stations) == len(space.outline(space.pins[0]).rows) - 1


def test_stacked_stations_without_an_id_are_told_apart():
    space, text = Workspace(), "year,fish\n" + "".join(f"{2001 + at % 2},{at % 5}\n" for at in range(20))
    later = text.replace("200", "201").encode()
    recipe = b'format = 1\n[stations]\nfile = ["a.csv", "b.csv"]\nyear = "year"\n[target]\nspecies = ["fish"]'
    space.add([DataFile("a.csv", text.encode()), DataFile("b.csv", later), DataFile("r.toml", recipe)])
    assert space.sample().ids(np.array([1, 21])) == ["row 3 of a.csv", "row 3 of b.csv"]
    space.set_recipe(edits.leave_out(space.recipe, "row 3 of b.csv"))
    assert len(space.sample().data) == 39


def test_sensitivities_equal_single_runs_and_are_ranked(space):
    space.set_recipe(edits.put(space.recipe, "filters", Filter("area", drop=("Texas",))))
    base = space.result()
    found = sensitivities(base, "area")
    table = found.table.set_index("scenario")
    assert len(table) == 1 + 9 + 3 + 4
    assert table["mean_change"][1:].is_monotonic_decreasing
    by_hand = {
        "Without hook_type": edits.set_covariate(base.recipe, "hook_type", None),
        "Without area = Florida": replace(base.recipe, filters=(Filter("area", drop=("Texas", "Florida")),)),
        "Delta-gamma": edits.change(base.recipe, "model", family="delta-gamma"),
    }
    for name, recipe in by_hand.items():
        scaled = cpue_core.standardize(space.survey(), recipe).index["scaled"]
        np.testing.assert_allclose(found.indices[name], scaled)
        assert table.loc[name, "mean_change"] == pytest.approx((scaled / base.index["scaled"] - 1).abs().mean())


def test_a_sensitivity_that_fails_is_listed_with_its_reason(space):
    space.set_recipe(
        edits.change(
            edits.put(space.recipe, "filters", Filter("area", keep=("Texas",))), "model", factors=(), continuous=()
        )
    )
    last = sensitivities(space.result(), "area").table.iloc[-1]
    assert last["scenario"] == "Without area = Texas"
    assert "No station is left" in last["remark"]


@pytest.mark.slow
def test_the_review_command_writes_every_table_and_figure(tmp_path, capsys):
    assert main(["review", str(EXAMPLES[0].path), "--out", str(tmp_path), "--bootstrap", "30", "--jobs", "1"]) == 0
    tables = "checklist influence influence_summary steps retrospective retrospective_peels residuals coefficients"
    tables += " influential_stations sensitivities bootstrap proportion_positive_fit log_cpue"
    for name in tables.split():
        assert len(pd.read_csv(tmp_path / f"{name}.csv")) > 1, name
    assert list(pd.read_csv(tmp_path / "influence.csv")) == ["submodel", "term", "year", "influence"]
    assert list(pd.read_csv(tmp_path / "bootstrap.csv"))[:4] == ["year", "cv", "lcl", "ucl"]
    figures = "steps* influence_* cdi_* qq_* log_cpue* proportion_* residuals_by_year_* residuals_by_covariate_*"
    for pattern in (*figures.split(), "residual_map_*", "retrospective*", "bootstrap*", "sensitivities*"):
        assert next(tmp_path.glob(f"{pattern}.png")).read_bytes().startswith(b"\x89PNG")
    printed = capsys.readouterr()
    assert "Mohn's ρ is" in printed.out
    assert "30 refits of the final terms, with seed 1" in printed.err


def test_the_table_and_the_sentence_use_the_same_years(space):
    base = space.outline()
    space.set_recipe(edits.put(space.recipe, "filters", Filter("year", min=2010)))
    shift, table = (
        Shift.between(base.index, space.outline().index),
        scenario_tables({"a": base, "b": space.outline()})[1],
    )
    assert table["trend"].tolist() == pytest.approx(shift.trends)
    assert table["mean_cv"].tolist() == pytest.approx(shift.mean_cvs)


def test_a_second_scenario_keeps_the_base(space):
    for name in ("area", "vessel"):
        space.try_scenario(edits.set_covariate(space.recipe, name, None))
    assert [pin.name for pin in space.pins] == ["Base"]
