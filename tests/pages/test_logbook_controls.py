"""The Logbook section's controls for what is counted."""

from pathlib import Path

from logbooks import REEF
from streamlit.testing.v1 import AppTest

from cpue_core.recipe import Confidential, Core
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell.navigation import path

APP = Path(__file__).parents[2] / "app.py"


def test_trips_and_vessels_with_catch_are_chosen_on_the_page():
    app = AppTest.from_file(str(APP), default_timeout=120)
    app.session_state["workspace"] = space = Workspace.of_example(REEF)
    app.run().switch_page(path("Data")).run()
    (sections,) = (own for own in app.main.selectbox if "Logbook" in str(own.options))
    sections.set_value("Logbook").run()
    app.selectbox("core.trip").set_value("trip_id").run()
    app.checkbox("core.positive").check().run()
    app.toggle("confidential").set_value(True).run()
    app.checkbox("confidential.positive").check().run()
    assert not app.exception
    assert space.recipe.core == Core("vessel", trip="trip_id", positive=True)
    assert space.recipe.confidential == Confidential("vessel", positive=True)
    assert app.number_input("core.min_stations").label == "Least trips a year"
    app.selectbox("core.trip").set_value(None).run()
    assert space.recipe.core == Core("vessel", positive=True)
