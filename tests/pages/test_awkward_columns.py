"""Controls stay on the page, and text stays text, whatever the tables hold."""

from pathlib import Path

import pytest
from changed_gear import RECIPE, STRATA, tows
from streamlit.testing.v1 import AppTest

from cpue_core.base.paths import APP_DIR
from cpue_core.intake.files import DataFile
from cpue_core.workspace.changes import edits
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell.navigation import path
from pages.parts.widgets.text import plain

pytestmark = pytest.mark.slow


def opened(space, page, section=None):
    app = AppTest.from_file(str(Path(__file__).parents[2] / "app.py"), default_timeout=120)
    app.session_state["workspace"] = space
    space.views["Data section"] = section
    app.run().switch_page(path(page)).run()
    assert not app.exception
    return app


def uploaded(texts):
    space = Workspace()
    space.add([DataFile(name, text.encode()) for name, text in texts.items()])
    return space


def test_another_column_can_be_chosen_for_one_that_is_in_doubt():
    strata = "stratum\tarea\tkm2\tside\neast\t1,300\t1300\tE\nwest\t2,100\t2100\tW\n"
    space = uploaded({"tows.csv": tows().to_csv(index=False), "strata.csv": strata, "a.toml": RECIPE + STRATA})
    assert space.table("domain").get("area").doubt
    opened(space, "Data", "Domain").selectbox("domain.area").set_value("km2").run()
    assert space.recipe.domain.area == "km2"


def test_every_column_of_times_has_its_control():
    names = ["time", "start_time", "end_time", "set_time", "haul_time"]
    table = tows().assign(**dict.fromkeys(names, 630))
    app = opened(uploaded({"tows.csv": table.to_csv(index=False), "a.toml": RECIPE}), "Data", "Reading")
    assert {own.key for own in app.selectbox if ":time:" in str(own.key)} == {f"stations:time:{name}" for name in names}


def test_the_unit_of_length_stays_text():
    space, unit = Workspace.of_example(next(APP_DIR.glob("data/**/*longline*/*.toml"))), "**[cm](x)**"
    space.set_recipe(edits.change(space.recipe, "lengths", unit=unit))
    (caption,) = (own.value for own in opened(space, "Lengths").caption if own.value.startswith("Bounds are"))
    assert plain(unit) in caption


def test_no_note_of_a_wide_table_is_left_out():
    table = tows()
    table = table.assign(**{f"probe_{at}": ["-999", *["1.5", "2.5"] * len(table)][: len(table)] for at in range(35)})
    app = opened(uploaded({"tows.csv": table.to_csv(index=False), "a.toml": RECIPE}), "Data", "Reading")
    said = " ".join(box.value for box in (*app.warning, *app.info))
    assert any(fold.label.endswith("more notes") for fold in app.expander)
    assert all(plain(f"probe_{at} ") in said for at in range(35))
