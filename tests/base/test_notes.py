"""A note's finding is fit to print in a paper, and its advice stands apart."""

import json
import re
import shutil
from pathlib import Path

import pytest
from surveys import sample

import cpue_core
from cpue_core.commands.cli import main
from cpue_core.survey.sample import prepare

CASES = Path(__file__).parents[1] / "catch_tables"
RUNNING = sorted(
    path.parent.name for path in CASES.glob("*/expected.json") if json.loads(path.read_text())["exit"] == 0
)
ADVICE = re.compile(
    r"\b(Add|Answer|Check|Choose|Correct|Fill|Look|Open|Put|Remove|Save|Turn|Use|say so|page|recipe|button)\b"
    r"|\?|\[\w+\]|\w = (true|false|\")|missing_in"
)
# These tell what was done, where the analyst may have nothing to put right.
NO_CURE = {"left-out", "row-filter", "unmatched", "totals-differ", "disagree"}
TARGET = '[target]\nspecies = ["cod"]\n'


def check(notes):
    assert [
        note.finding for note in notes if ADVICE.search(note.finding) or not note.finding.endswith((".", "?"))
    ] == []
    assert [note.text for note in notes if note.warning and not note.cure and note.code not in NO_CURE] == []


@pytest.mark.parametrize("case", RUNNING)
def test_catch_tables_keep_advice_out_of_findings(case, tmp_path):
    folder = shutil.copytree(CASES / case, tmp_path / case)
    expected, path = json.loads((folder / "expected.json").read_text()), folder / "analysis.toml"
    if "draft" in expected:
        assert main(["draft", *map(str, sorted(folder.glob("*.csv"))), "--out", str(path), *expected["draft"]]) == 0
    recipe = cpue_core.read_recipe(path)
    check(prepare(cpue_core.load_survey(recipe), recipe).notes)


@pytest.mark.parametrize(
    ("code", "toml", "stations"),
    [
        ("subtotals", TARGET, "year,area,cod\n2001,a,1\n2001,Total,1\n2002,a,4\n2002,b,2\n"),
        ("gaps", TARGET + '[model]\nfactors = ["area"]\n', "year,cod,area\n2001,1,a\n2002,4,b\n2003,2,\n"),
        ("times", TARGET + '[effort]\nstart = "set"\nend = "up"\n', "year,cod,set,up\n2001,1,6,9\n2002,4,7,11\n"),
        (
            "bad-position",
            'latitude = "lat"\nlongitude = "lon"\n' + TARGET,
            "year,cod,lat,lon\n2001,1,56,3\n2001,2,56.1,3\n2002,4,95,3\n",
        ),
    ],
)
def test_messy_tables_get_a_finding_and_a_cure(code, toml, stations, tmp_path):
    notes = sample(tmp_path, toml, stations=stations).notes
    assert code in {note.code for note in notes if note.warning and note.cure}
    check(notes)
