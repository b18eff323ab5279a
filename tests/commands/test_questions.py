"""An open question comes with every result, export and paper."""

import zipfile
from dataclasses import replace

import pytest

import cpue_core
from cpue_core.commands.cli import main
from cpue_core.review.what_if.changes import recipe_changes
from cpue_core.review.what_if.labels import scenario_label
from tests.surveys import write

ASKS = "Is the effort in hours or in days"
TOML = f'[target]\nspecies = ["n"]\n[questions.effort]\nasks = "{ASKS}?\\n1 2 3 × é"\n'
STATIONS = "year,n\n" + "".join(f"{2001 + at % 4},{at * 7 % 5}\n" for at in range(60))


@pytest.mark.parametrize(
    ("command", "out", "file"),
    [
        ("run --no-figures", "out", "out/notes.csv"),
        ("review --no-figures", "out", "out/notes.csv"),
        ("batch --no-figures --jobs 1 --species n", "out", "out/batch_summary.csv"),
        ("export --to ss3", "index.ss", "index.ss"),
        ("export --to jabba", "out", None),
        ("export --to xlsx", "tables.xlsx", "tables.xlsx"),
        ("export --to r", "out", "out/index.R"),
        ("export --to bundle", "bundle.zip", "bundle.zip"),
        ("report", "paper.html", "paper.html"),
    ],
)
@pytest.mark.slow
def test_it_is_said_and_written(tmp_path, capsys, command, out, file):
    name, *flags = command.split()
    assert main([name, str(write(tmp_path, TOML, stations=STATIONS)), "--out", str(tmp_path / out), *flags]) == 0
    assert capsys.readouterr().err.count(f"warning: Open question: {ASKS}") == 1
    if file and zipfile.is_zipfile(tmp_path / file):
        with zipfile.ZipFile(tmp_path / file) as archive:
            assert any(ASKS.encode() in archive.read(part) for part in archive.namelist())
    elif file:
        text = (tmp_path / file).read_text(encoding="utf-8")
        assert text.count(f"Open question: {ASKS}") == 1
        if file.endswith((".ss", ".R")):
            assert f"\n# Warning: Open question: {ASKS}? 1 2 3 * e\n" in text


def test_recipes_that_differ_in_questions_are_compared(tmp_path):
    asking = cpue_core.read_recipe(write(tmp_path, TOML, stations=STATIONS))
    settled, asks = replace(asking, questions=()), asking.questions[0].asks
    assert recipe_changes(asking, settled) == [f"No longer open: {asks}"]
    assert recipe_changes(settled, asking) == [f"Open question: {asks}"]
    assert scenario_label(asking, settled) == ""
