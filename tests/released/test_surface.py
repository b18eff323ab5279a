"""Whatever a release offered is still there. More may be added, after it."""

import json

import pytest
from outputs import RUNS, written
from surface import FROZEN, surface


@pytest.fixture(scope="module")
def today():
    return surface()


@pytest.mark.parametrize("release", sorted(FROZEN.glob("surface_*.json")), ids=lambda path: path.stem)
@pytest.mark.slow
def test_names_arguments_flags_routes_and_columns_are_kept(release, today):
    released = json.loads(release.read_text("utf-8"))
    assert [name for name in released if name not in today] == []
    assert {name: today[name][: len(parts)] for name, parts in released.items()} == released


@pytest.mark.slow
@pytest.mark.parametrize("run", RUNS)
def test_the_files_of_every_estimator_and_export_are_kept(run):
    lists = [json.loads(path.read_text("utf-8")) for path in FROZEN.glob("outputs_*.json")]
    released = [
        (key.partition(": ")[2], own) for each in lists for key, own in each.items() if key.startswith(f"{run}: ")
    ]
    today = written(run)
    assert released
    assert [(name, today[name][: len(columns)]) for name, columns in released if name in today] == released


def test_a_new_argument_may_be_left_out(today):
    released = json.loads((FROZEN / "surface_1.json").read_text("utf-8"))
    for name in ("load_survey", "read_recipe", "standardize", "result.index_at", "result.index_with", "survey.settle"):
        assert all(part.endswith("=") for part in today[name][len(released[name]) :]), name
