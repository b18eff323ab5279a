"""The Plan page's allocation among strata."""

from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from cpue_core.recipe import AllocationRules
from cpue_core.workspace.changes import edits
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell.navigation import path

APP = Path(__file__).parents[2] / "app.py"


@pytest.mark.slow
def test_the_total_goes_into_the_recipe_and_too_few_can_be_mended():
    app = AppTest.from_file(str(APP), default_timeout=120)
    app.session_state["workspace"] = space = Workspace.of_example(
        APP.parent / "data/examples/drifting_trawl/analysis.toml"
    )
    space.set_recipe(edits.change(space.recipe, "model", estimator="stratified"))
    space.views["Plan"] = "Allocation"
    app.run().switch_page(path("Plan")).run()
    app.number_input("plan.allocation.stations").set_value(3).run()
    assert "cannot give two to each" in app.main.error[0].value
    app.number_input("plan.allocation.stations").set_value(150).run()
    assert not app.exception
    assert space.recipe.plan.allocation == AllocationRules(stations=150)
    assert any("With 150 stations a year" in own.value for own in app.main.markdown)
