"""The Plan page's closed ground, under the rule of three."""

from dataclasses import replace
from pathlib import Path

import pytest
import trips
from streamlit.testing.v1 import AppTest

from cpue_core.recipe import Closure
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell.navigation import path


@pytest.mark.slow
def test_levels_go_into_the_plan_and_neither_vessels_nor_a_map_are_offered(tmp_path):
    recipe = trips.recipe_file(tmp_path, trips.trips(600), more='[confidential]\nvessel = "vessel"')
    app = AppTest.from_file(str(Path(__file__).parents[2] / "app.py"), default_timeout=120)
    app.session_state["workspace"] = space = Workspace.of_example(recipe)
    space.views["Plan"] = "Closed ground"
    app.run().switch_page(path("Plan")).run()
    assert app.selectbox("plan.closure kind").options == ["Strata or levels", "A range"]
    assert "vessel" not in app.selectbox("plan.closure column").options
    app.multiselect("plan.closure.levels:area").set_value(["north", "south"]).run()
    assert "takes every station" in app.main.error[0].value
    app.multiselect("plan.closure.levels:area").set_value(["north"]).run()
    app.selectbox("plan.closure.first_year").set_value(2005).run()
    assert not app.exception and not app.main.error
    assert space.recipe.plan.closure == Closure(column="area", levels=("north",), first_year=2005)


@pytest.mark.slow
def test_a_survey_with_no_areas_starts_at_the_map_and_takes_typed_corners(tmp_path):
    table = trips.trips(600).assign(area="all", bottom_m=lambda own: own["depth"])
    app = AppTest.from_file(str(Path(__file__).parents[2] / "app.py"), default_timeout=120)
    app.session_state["workspace"] = space = Workspace.of_example(trips.recipe_file(tmp_path, table))
    space.set_recipe(replace(space.recipe, domain=None))
    space.views["Plan"] = "Closed ground"
    app.run().switch_page(path("Plan")).run()
    app.text_area[0].set_value("26, -87\n27, -86").run()
    next(button for button in app.button if button.label == "Close this ground").click().run()
    assert space.recipe.plan.closure.polygon.corners == ((-87, -86, -86, -87), (26, 26, 27, 27))
    inside = table.query("lat <= 27 and lon <= -86 and date >= '2004'")
    assert f"takes {len(inside)} stations" in " ".join(text.value for text in app.main.markdown)

    app.selectbox("plan.closure kind").set_value("A range").run()
    app.selectbox("plan.closure column").set_value("bottom_m").run()
    app.number_input("plan.closure.min").set_value(0.0).run()
    assert "takes every station" in app.main.error[0].value and "_" not in app.main.error[0].value
