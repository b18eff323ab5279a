"""Text stays text, and what is uploaded can refer only to what came with it."""

import csv
import io

import pytest
from saved_files import COLUMNS, ROWS, STATIONS, cells, file, read, text, zipped

from cpue_core.base.errors import InputError
from cpue_core.export.csv_file import csv_bytes
from cpue_core.workspace.workspace import Workspace

NAMES = ["=1+1", "<b>x</b>", "![](x)", "@SUM(A1)", "{n}", "__import__('os')"]
SECTIONS = {
    "stations": "format = 1\n[stations]\nyear = 'year'\nfile = '{}'",
    "stack": "format = 1\n[stations]\nyear = 'year'\nfile = ['sets.csv', '{}']",
    "catch": STATIONS + "id = 'set'\n[catch]\nfile = '{}'",
    "lengths": STATIONS + "id = 'set'\n[lengths]\nlength = 'depth'\nfile = '{}'",
    "covariates": STATIONS + "[covariates.more]\nid = 'set'\nfile = '{}'",
}


def test_names_are_read_literally_and_written_harmless():
    table = read(text([["=area", "temp"], *([name, -1.5] for name in NAMES)]))
    assert cells(table)["=area"] == NAMES
    names, temps = zip(*csv.reader(io.StringIO(csv_bytes(table.frame()).decode())), strict=True)
    assert names == ("'=area", "'=1+1", "<b>x</b>", "![](x)", "'@SUM(A1)", *NAMES[4:])
    assert set(temps[1:]) == {"-1.5"}


@pytest.mark.parametrize("role", SECTIONS)
@pytest.mark.parametrize("path", ["{}/disk.csv", "disk.csv", "../here/disk.csv", "..\\here\\disk.csv"])
@pytest.mark.parametrize("packed", [False, True])
def test_an_uploaded_recipe_cannot_reach_the_disk(tmp_path, monkeypatch, role, path, packed):
    folder = tmp_path / "here"
    folder.mkdir()
    (folder / "disk.csv").write_bytes(text().encode())
    monkeypatch.chdir(folder)
    members = {"analysis.toml": SECTIONS[role].format(path.format(folder)), "sets.csv": text()}
    workspace = Workspace()
    workspace.add([file(zipped(members), "all.zip")] if packed else [file(c, name) for name, c in members.items()])
    with pytest.raises(InputError, match=r'needs the file "disk\.csv"\. Upload it too'):
        workspace.survey()


def test_a_path_means_the_uploaded_file_and_a_zip_is_never_written_out(tmp_path, monkeypatch):
    on_disk = tmp_path / "sets.csv"
    on_disk.write_bytes(text(ROWS[:2]).encode())
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    workspace = Workspace()
    members = {"../analysis.toml": SECTIONS["stations"].format(on_disk), "../sets.csv": text()}
    assert not workspace.add([file(zipped(members), "all.zip")])
    assert cells(workspace.survey().stations) == COLUMNS
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["here", "sets.csv"]
    assert on_disk.read_bytes() == text(ROWS[:2]).encode()


def test_a_recipe_cannot_set_its_folder():
    problems = Workspace().add([file('folder = "."\n' + STATIONS, "analysis.toml")])
    assert 'unknown key "folder"' in problems[0]
