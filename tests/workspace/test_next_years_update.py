from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from yearly_update import EXAMPLES, GILLNET, LAST, NEW, OLD, SETS, SHARKS, as_file, files_of, opened

from cpue_core.analysis import standardize
from cpue_core.base.errors import InputError
from cpue_core.commands.cli import main
from cpue_core.estimators.spatiotemporal.layout import lay_out
from cpue_core.recipe import Filter
from cpue_core.workspace.changes import edits, terms
from cpue_core.workspace.state.pins import Pin
from cpue_core.workspace.stored.bundle import pack
from cpue_core.workspace.stored.opening import open_bundle
from cpue_core.workspace.update.bridging import build_bridge, earlier_base
from cpue_core.workspace.update.updating import update, update_cautions


def current(space):
    return Pin.of("", space.recipe, space.files)


def bridge_of(space):
    return build_bridge(space.pins[0], current(space))


def warnings(space):
    return " ".join(note.text for note in update_cautions(space, space.pins[0]) if note.warning)


@pytest.mark.parametrize(
    "new",
    [
        files_of(SETS),
        files_of(SETS, suffix="_v2", sep=";"),
        files_of(NEW),
        files_of(NEW, suffix="_new", sep="\t"),
        [files_of(SETS)[0], files_of(NEW, suffix="_new")[1]],
    ],
    ids=["whole", "whole, renamed", "new year, same names", "new year", "one of each"],
)
def test_however_the_files_come_the_index_is_that_of_all_stations_under_the_old_terms(new):
    space = opened(files_of(OLD))
    before, old = space.state, space.result()
    update(space, new)
    whole = opened(files_of(SETS))
    expected = whole.result(terms.freeze(whole.recipe, old))
    pd.testing.assert_frame_equal(space.result().index, expected.index)
    assert space.result().estimate.terms() == old.estimate.terms()
    pd.testing.assert_frame_equal(space.outline(space.pins[0]).index, old.series)
    assert warnings(space) == ""
    assert (space.undo(), space.state) == ("the update", before)


def test_the_rest_of_a_year_is_stacked():
    space = opened(files_of(pd.concat([OLD, NEW[:20]])))
    update(space, files_of(NEW[20:]))
    assert len(space.survey().stations) == len(SETS)
    assert len(space.survey().catch.table) == len(SHARKS)


def test_a_new_version_of_one_stacked_table_leaves_the_other():
    recipe = (GILLNET / "analysis.toml").read_text("utf-8").replace('"sets.csv"', '["east.csv", "rest.csv"]')
    east, rest = SETS[SETS["region"] == "East"], OLD[OLD["region"] != "East"]
    old = [as_file("east.csv", east[east["year"] < LAST]), as_file("rest.csv", rest), files_of(OLD)[1]]
    space = opened(old, recipe=recipe)
    update(space, [as_file("east.csv", east), files_of(NEW[NEW["region"] == "East"])[1]])
    assert len(space.survey().stations) == len(east) + len(rest)


def test_renumbered_stations_do_not_count_twice():
    space = opened(files_of(OLD))
    update(space, files_of(*(own.assign(set_id="S" + own["set_id"]) for own in (SETS, SHARKS))))
    assert (len(space.survey().stations), len(space.survey().catch.table)) == (len(SETS), len(SHARKS))


def test_a_yearly_covariate_is_missed_until_its_new_row_comes():
    years = sorted(set(SETS["year"]))
    rain = pd.DataFrame({"year": years, "rain": np.arange(len(years)) % 5})
    recipe = (GILLNET / "analysis.toml").read_text("utf-8").replace('"wind_knots"]', '"wind_knots", "rain"]')
    space = opened(
        [*files_of(OLD), as_file("rain.csv", rain[:-1])], '[covariates.r]\nfile="rain.csv"\nid="year"', recipe
    )
    update(space, files_of(NEW))
    assert f"rain is missing at every station of {LAST}" in warnings(space)
    space.undo()
    update(space, [*files_of(NEW), as_file("rain.csv", rain[-1:])])
    assert warnings(space) == ""


def test_a_series_of_a_stock_is_updated_and_saved():
    space = opened(files_of(OLD))
    space.add_analyses([Pin.of("Gillnet", space.recipe, space.files)])
    space.open_series("Gillnet")
    update(space, files_of(NEW))
    space.save_series()
    assert space.stock_series()[0].table["year"].max() == int(LAST)


@pytest.mark.slow
def test_the_bridge_finds_a_known_revision_and_ends_at_the_current_index():
    space = opened(files_of(OLD.drop(index=[0, 1])))
    old, revised = space.result(), SETS.drop(index=5)
    in_2010 = revised["year"] == "2010"
    revised.loc[in_2010, "soak_hours"] = (revised["soak_hours"][in_2010].astype(float) * 2).astype(str)
    update(space, files_of(revised))
    space.set_recipe(replace(space.recipe, filters=(Filter("depth_m", max=6),)))
    space.set_recipe(terms.unfreeze(edits.change(space.recipe, "model", family="delta-gamma")))
    bridge = bridge_of(space)
    names = list(bridge.table["step"])
    assert names[:3] == ["Last year's index", "Revised old data", "New year"]
    assert names[4:] == ["Delta-gamma", "Terms selected afresh"]
    changed = (old.stations["year"] == 2010).sum()
    assert bridge.steps[1].words.startswith("2 stations added (2008-001 and 2008-002); 1 station removed (2008-006); ")
    assert bridge.steps[1].words.endswith(f"The changes are to effort ({changed} stations).")
    assert bridge.table["in_year"][1] == 2010
    ratio = (bridge.indices["Revised old data"] / bridge.indices["Last year's index"]).set_axis(bridge.indices["year"])
    assert ratio[2010] / ratio[2012] == pytest.approx(0.5, rel=0.02)
    alone = opened(files_of(revised[revised["year"] < LAST]))
    pd.testing.assert_frame_equal(bridge.steps[1].index, alone.result(terms.freeze(alone.recipe, old)).series)
    pd.testing.assert_frame_equal(bridge.steps[0].index, old.series)
    pd.testing.assert_frame_equal(bridge.steps[-1].index, space.result().series)


def test_a_step_that_cannot_be_fitted_stops_no_other():
    space = opened(files_of(OLD), '\n[filters]\nshore = { keep = ["Island", "Mainland"] }\n')
    update(space, files_of(SETS.assign(shore=SETS["shore"] + " side")))
    space.set_recipe(replace(space.recipe, filters=()))
    bridge = bridge_of(space)
    assert [step.index is None for step in bridge.steps] == [False, True, True, False]
    assert "It has no index." in bridge.table["what"][1]
    assert np.isfinite(bridge.table["mean_change"][3])


@pytest.mark.parametrize(
    ("new", "message"),
    [
        (files_of(SETS[SETS["year"] >= "2012"]), "would count twice"),
        (files_of(NEW)[:1], "would all count as zeros"),
        (files_of(NEW)[1:], "Add the new station table"),
        (files_of(OLD), "nothing to update"),
        (files_of(NEW.rename(columns={"soak_hours": "soak"})), r'lacks "soak_hours" \(effort\).*New in it: "soak"'),
        ([*files_of(SETS), files_of(NEW, suffix="_new")[1]], "would count twice"),
        ([as_file("rain.csv", pd.DataFrame({"day": [1, 2], "rain": [3, 4]}))], "any of last year's tables"),
    ],
)
def test_files_that_do_not_fit_are_refused_and_change_nothing(new, message):
    space = opened(files_of(OLD))
    before = space.state
    with pytest.raises(InputError, match=message):
        update(space, new)
    assert space.state == before


def test_a_filter_that_shuts_out_the_new_year_is_named_until_it_is_cured():
    space = opened(files_of(OLD), f"\n[filters]\nyear = {{ max = {int(LAST) - 1} }}\n")
    update(space, files_of(NEW))
    assert f'"year is at most {int(LAST) - 1}" shuts out every station of {LAST}' in warnings(space)
    space.set_recipe(replace(space.recipe, filters=()))
    assert warnings(space) == ""


def test_new_levels_are_named():
    space = opened(files_of(OLD), 'forced = ["region"]\n')
    new = NEW.copy()
    new.loc[new.index[:9], "region"], new.loc[new.index[-3:], "month"] = "Far east", "12"
    update(space, files_of(new))
    assert f"region has 1 new level (Far east) in {LAST}" in warnings(space)
    assert f"month has 1 new level (12) in {LAST}, in no group of season" in warnings(space)


def test_a_base_on_the_same_data_has_no_bridge():
    space = opened(files_of(OLD))
    space.pin("Base")
    assert earlier_base(space.pins, current(space)) is None
    update(space, files_of(NEW))
    assert earlier_base(space.pins, current(space)) is space.pins[0]
    assert [pin.name for pin in space.pins] == [f"Data to {int(LAST) - 1}", "Base"]


@pytest.mark.slow
def test_our_own_domain_and_the_spacing_stay_when_the_survey_spreads():
    folder = EXAMPLES / "drifting_trawl"
    tows, recipe = pd.read_csv(folder / "tows.csv"), (folder / "analysis.toml").read_text("utf-8").split("[spatial]")[0]
    early = tows["year"] < tows["year"].min() + 3
    space = opened([as_file("tows.csv", tows[early])], recipe=recipe)
    before = lay_out(space.sample().data.geometry, space.recipe)
    update(space, [as_file("tows.csv", tows)])
    after = lay_out(space.sample().data.geometry, space.recipe)
    assert after.spacing == before.spacing
    assert after.grid.areas == pytest.approx(before.grid.areas)
    assert after.plane.to_degrees(after.grid.places) == pytest.approx(before.plane.to_degrees(before.grid.places))


@pytest.mark.slow
def test_the_command_writes_the_results_the_bridge_and_a_bundle_that_can_be_updated_again(tmp_path):
    before = str(int(LAST) - 1)
    bundle = tmp_path / "old.zip"
    bundle.write_bytes(pack(opened(files_of(SETS[SETS["year"] < before])).bundle()))
    for year in (before, LAST):
        paths = [tmp_path / name for name in ("sets.csv", "sharks.csv")]
        for path, file in zip(paths, files_of(SETS[SETS["year"] == year]), strict=True):
            path.write_bytes(file.content)
        assert main(["update", str(bundle), *map(str, paths), "--out", str(tmp_path / year), "--no-figures"]) == 0
        bundle = tmp_path / year / "bundle.zip"
    table, index = (pd.read_csv(tmp_path / LAST / name) for name in ("bridge.csv", "index.csv"))
    assert list(table["step"]) == ["Last year's index", "Revised old data", "New year"]
    assert table["mean_change"][1] == pytest.approx(0, abs=1e-9)
    recipe = open_bundle(bundle).current.packed_recipe
    whole = opened(files_of(SETS), recipe=GILLNET / "analysis.toml")
    expected = standardize(whole.survey(), replace(whole.recipe, model=recipe.model))
    assert index["index"].to_numpy() == pytest.approx(expected.index["index"].to_numpy(), nan_ok=True)


@pytest.mark.slow
def test_the_paper_has_the_bridge_and_does_not_call_last_year_a_sensitivity(tmp_path):
    space = opened(files_of(OLD[2:]))
    update(space, files_of(SETS))
    (tmp_path / "new.zip").write_bytes(pack(space.bundle()))
    assert main(["report", str(tmp_path / "new.zip"), "--out", str(tmp_path / "paper.html")]) == 0
    paper = (tmp_path / "paper.html").read_text("utf-8")
    assert "Bridge from the previous index" in paper
    assert "2 stations added" in paper
    assert "Sensitivity runs" not in paper


@pytest.mark.slow
def test_the_command_updates_one_series_of_a_stock(tmp_path, capsys):
    space = opened(files_of(OLD))
    space.add_analyses([Pin.of("Gillnet", space.recipe, space.files)])
    (tmp_path / "stock.zip").write_bytes(pack(replace(space.stock_bundle(), current=None)))
    for file in files_of(NEW):
        (tmp_path / file.name).write_bytes(file.content)
    given = [str(tmp_path / name) for name in ("stock.zip", "sets.csv", "sharks.csv")]
    command = ["update", *given, "--out", str(tmp_path / "out"), "--no-figures"]
    assert main(command) == 2
    assert "--series (Gillnet)" in capsys.readouterr().err
    assert main([*command, "--series", "Gillnet"]) == 0
    entry = open_bundle(tmp_path / "out" / "bundle.zip").stock.entry("Gillnet")
    assert entry.recipe.stations.file == ("sets.csv", "sets_2.csv")
    said = capsys.readouterr().err
    assert "Only the open analysis" not in said
    assert "is not in the new bundle" not in said
    (tmp_path / "stock.zip").write_bytes(pack(space.stock_bundle()))
    assert main(command) == 0
    assert "last year's data stay in Gillnet" in capsys.readouterr().err
    space.set_recipe(edits.change(space.recipe, "model", family="delta-gamma"))
    (tmp_path / "stock.zip").write_bytes(pack(space.stock_bundle()))
    assert main([*command, "--series", "Gillnet"]) == 0
    assert "was open in stock.zip, with any pins, is not in the new bundle" in capsys.readouterr().err
