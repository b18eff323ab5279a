"""Bundles: the same numbers anywhere, with or without their data; and the stored formats."""

import io
import json
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import surveys
from agreement import run
from hypothesis import given, settings
from hypothesis import strategies as st

from cpue_core.base.errors import InputError
from cpue_core.commands.cli import main
from cpue_core.export.writing import zipped
from cpue_core.intake.files import DataFile
from cpue_core.workspace.stored.bundle import pack, unpack
from cpue_core.workspace.workspace import Workspace

FROZEN = Path(__file__).parents[1] / "frozen"
STORED = pd.read_csv(FROZEN / "index.csv")


def upload(name):
    return DataFile(name, (FROZEN / name).read_bytes())


def opened(*files):
    space = Workspace()
    assert space.add(files) == []
    return space


def members(name="format_1.zip"):
    with zipfile.ZipFile(FROZEN / name) as archive:
        return {member: archive.read(member) for member in archive.namelist()}


def assert_stored(index):
    np.testing.assert_allclose(index[["year", "n", "index", "cv"]], STORED.iloc[:, :4], rtol=1e-9)


@pytest.mark.parametrize("name", ["format_1.toml", "format_1.zip", "format_1_no_data.zip"])
def test_the_stored_formats_give_their_index(name):
    result = run(FROZEN / name)
    assert_stored(result.index)
    assert (result.recipe.report.authors, result.recipe.report.month) == ("The survey team", 6.5)


def test_a_bundle_opens_whole_in_the_dashboard_and_undo_brings_back_what_was_there():
    space = opened(DataFile("simulated_sets.csv", b"year,count\n" + b"2001,1\n2001,2\n2002,3\n2002,5\n2002,0\n" * 9))
    before = space.result().index
    assert space.add([upload("format_1.zip")]) == []
    assert_stored(space.result().index)
    np.testing.assert_allclose(space.outline(space.pins[0]).index["index"], STORED["pinned"], rtol=1e-9)
    space.undo()
    assert space.result().index.equals(before)


def test_a_bundle_that_was_unzipped_runs_and_can_be_zipped_again(tmp_path):
    shutil.unpack_archive(FROZEN / "format_1.zip", tmp_path / "work")
    assert_stored(run(tmp_path / "work" / "analysis.toml").index)
    assert_stored(run(shutil.make_archive(tmp_path / "again", "zip", tmp_path, "work")).index)


def test_a_bundle_without_data_holds_none_and_asks_for_the_files():
    assert sorted(members("format_1_no_data.zip")) == ["analysis.toml", "manifest.json", "pin_1.toml"]
    space, sets = opened(upload("format_1_no_data.zip")), upload("simulated_sets.csv")
    assert [name for name, _ in space.awaited] == ["simulated_sets.csv", "simulated_fish.csv"]
    assert "checksum differs" in space.add([DataFile(sets.name, sets.content + b"\n")])[0]
    with pytest.raises(InputError, match="Upload it too"):
        space.result()
    assert space.add([DataFile("renamed.csv", sets.content), upload("simulated_fish.csv")]) == []
    assert_stored(space.result().index)
    assert not space.awaited
    assert not space.pins[0].awaited
    together = opened(sets, upload("simulated_fish.csv"), upload("format_1_no_data.zip"))
    assert_stored(together.result().index)


def test_the_command_line_looks_for_the_files_beside_the_bundle(tmp_path, capsys):
    bundle = str(tmp_path / "private.zip")
    assert main(["export", str(FROZEN / "format_1.zip"), "--to", "bundle", "--no-data", "--out", bundle]) == 0
    command = ["run", bundle, "--out", str(tmp_path / "out"), "--no-figures"]
    assert main(command) == 2
    assert "Put simulated_sets.csv and simulated_fish.csv in the same folder" in capsys.readouterr().err
    shutil.copy(FROZEN / "simulated_sets.csv", tmp_path)
    (tmp_path / "simulated_fish.csv").write_text("set,species,length,sex\n1,Shark,50,M\n")
    assert main(command) == 2
    assert "simulated_fish.csv is not the file" in capsys.readouterr().err
    shutil.copy(FROZEN / "simulated_fish.csv", tmp_path)
    assert main(command) == 0
    assert_stored(pd.read_csv(tmp_path / "out" / "index.csv"))


def test_a_pin_travels_with_its_own_version_of_a_file():
    space, fish = opened(upload("format_1.zip")), upload("simulated_fish.csv")
    space.add([DataFile(fish.name, b"\n".join(fish.content.splitlines()[:-25]))])
    again = opened(DataFile("b.zip", pack(space.bundle())))
    assert again.result().index.equals(space.result().index)
    assert not np.allclose(again.result().index["index"], STORED["index"])
    np.testing.assert_allclose(again.outline(again.pins[0]).index["index"], STORED["pinned"], rtol=1e-9)


def test_a_bundle_says_that_it_replaces_pins():
    assert "its 1 pin. Undo brings them back" in opened(upload("format_1.zip")).add([upload("format_1.zip")])[0]


def test_files_of_one_name_in_two_folders_stay_apart(tmp_path):
    for folder, step in (("a", 3), ("b", 5)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "sets.csv").write_text(
            "year,fish\n" + "".join(f"{2001 + at % 2},{at % step}\n" for at in range(30))
        )
    toml = 'format = 1\n[stations]\nfile = ["a/sets.csv", "b/sets.csv"]\nyear = "year"\n[target]\nspecies = "fish"\n'
    path = surveys.write(tmp_path, toml + '[model]\nselection = "none"\nfactors = "source"')
    assert main(["export", str(path), "--to", "bundle", "--out", str(tmp_path / "b.zip")]) == 0
    assert run(tmp_path / "b.zip").stations.equals(run(path).stations)


def with_manifest(**changes):
    return {"manifest.json": json.dumps(json.loads(members()["manifest.json"]) | changes).encode()}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (with_manifest(format=2), "format 2, and this release reads up to 1. Upgrade"),
        (with_manifest(pins=3), "manifest cannot be read"),
        ({"manifest.json": b"{"}, "manifest cannot be read"),
        ({"data/simulated_fish.csv": b"set\n1"}, "simulated_fish.csv does not have the checksum"),
        ({"pin_1.toml": None}, "lacks pin_1.toml"),
        ({"analysis.toml": b"format = 9"}, "has format 9"),
        ({"analysis.toml": b'format = 1\n[stations]\nfile = "../other.csv"\nyear = "y"'}, "does not list other.csv"),
    ],
)
def test_a_damaged_or_newer_bundle_gets_a_message_and_costs_no_work(tmp_path, capsys, changes, words):
    content = zipped({name: body for name, body in (members() | changes).items() if body})
    space = opened(upload("format_1.zip"))
    assert words in space.add([DataFile("bad.zip", content)])[0]
    assert_stored(space.result().index)
    (tmp_path / "bad.zip").write_bytes(content)
    assert main(["run", str(tmp_path / "bad.zip"), "--out", str(tmp_path / "out")]) == 2
    assert words in capsys.readouterr().err


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.data())
@pytest.mark.slow
def test_any_damage_gives_the_same_bundle_or_a_message(data):
    content = io.BytesIO(upload("format_1.zip").content)
    content.seek(data.draw(st.integers(0, len(content.getvalue()) - 1)))
    content.truncate() if data.draw(st.integers(0, 9)) == 0 else content.write(
        data.draw(st.binary(min_size=1, max_size=4))
    )
    try:
        bundle = unpack(DataFile("b.zip", content.getvalue()))
    except InputError as error:
        assert "b.zip" in str(error)
    else:
        whole = unpack(upload("format_1.zip")).current
        assert (bundle.current.recipe, bundle.current.checksums) == (whole.recipe, whole.checksums)


def test_the_stored_logbook_opens_whole():
    space, stored = opened(upload("format_1_logbook.zip")), pd.read_csv(FROZEN / "logbook_index.csv")
    # A corrected result. When the index was stored, the subset kept a whole tied block, and so all 495 stations, where
    # 400 caught the target. The 365 with grunt are nearer. So the stored indices are those without the subset.
    whole = space.result(replace(space.recipe, habitat=None))
    np.testing.assert_allclose(whole.index[list(stored)[:-1]], stored.iloc[:, :-1], rtol=1e-7)
    with zipfile.ZipFile(FROZEN / "format_1_logbook.zip") as bundle:
        trips = pd.read_csv(io.BytesIO(bundle.read("data/trips.csv"))).iloc[whole.sample.rows]
    assert (len(trips), (trips["snapper"] > 0).sum(), (trips["grunt"] > 0).sum()) == (495, 400, 365)
    assert space.result().sample.rows.tolist() == trips.index[trips["grunt"] > 0].tolist()
    (pin,) = space.pins
    assert pin.recipe.habitat == space.recipe.habitat
    pinned = space.outline(replace(pin, recipe=replace(pin.recipe, habitat=None)))
    np.testing.assert_allclose(pinned.index["index"], stored["pinned"], rtol=1e-7)
    assert space.recipe.published.values == (("2002 Q1", 1.0), ("2002 Q2", 1.2))
    assert space.recipe.shown("snapper") == "Snapper (simulated)"
