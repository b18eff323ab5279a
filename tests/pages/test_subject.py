from dataclasses import replace

import pytest

from cpue_core.base.paths import APP_DIR
from cpue_core.figures.chart import Chart
from cpue_core.workspace.changes import edits
from cpue_core.workspace.workspace import Workspace
from pages.parts.widgets.subject import DownloadSubject, subject_of


def test_a_download_names_its_species_class_and_pin():
    workspace = Workspace.of_example(next(APP_DIR.glob("data/**/*longline*/*.toml")))
    workspace.set_recipe(edits.change(workspace.recipe, "target", size_class="juvenile"))
    workspace.pin("without depth")

    def full(name):
        return subject_of(workspace, name).file_name(name)

    assert full("index.csv") == "sandbar_shark_juvenile_without_depth_index.csv"
    assert full("scenarios.png") == "sandbar_shark_juvenile_scenarios.png"
    assert full("stations.csv") == "stations.csv"
    workspace.set_recipe(edits.change(workspace.recipe, "target", size_class="adult"))
    assert [full("index.csv"), full("scenarios.png")] == ["sandbar_shark_adult_index.csv", "scenarios.png"]


@pytest.mark.parametrize(("target", "start"), [("../a\\b: c?", "a_b_c"), ("マダラ", "マダラ"), ("鱈" * 99, "鱈" * 20)])
def test_any_species_makes_a_legal_file_name(target, start):
    assert DownloadSubject(target).file_name("index.csv") == f"{start}_index.csv"


def test_a_picture_says_once_what_it_is_of():
    subject, figure = DownloadSubject("Cod, adult", "Base"), Chart("Nominal CPUE", "", "", ())
    assert subject.titled(figure).title == "Cod, adult: Nominal CPUE (Base)"
    assert subject.titled(replace(figure, title="Cod, adult: index")).title == "Cod, adult: index (Base)"


def test_an_allocation_for_other_species_does_not_bear_the_name_of_the_index():
    workspace = Workspace.of_example(next(APP_DIR.glob("data/**/*longline*/*.toml")))
    assert subject_of(workspace, "allocation.png").target.startswith("Sandbar shark")
    rules = replace(workspace.recipe.plan.allocation, species=(("Tiger shark", 1.0),))
    workspace.set_recipe(edits.change(workspace.recipe, "plan", allocation=rules))
    figure = Chart("For Tiger shark", "", "", ())
    assert subject_of(workspace, "allocation").titled(figure).title == "For Tiger shark"
    assert subject_of(workspace, "allocation_cv.csv").file_name("allocation_cv.csv") == "allocation_cv.csv"
