"""The Plan page's first view: one slow curve, and answers that follow the recipe at once."""

from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from cpue_core.planning.survey_plan import survey_plan
from cpue_core.workspace import planning
from cpue_core.workspace.changes import edits
from cpue_core.workspace.stored.examples import EXAMPLES
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell.navigation import path
from pages.parts.widgets.text import plain

APP = Path(__file__).parents[2] / "app.py"
pytestmark = pytest.mark.slow


@pytest.fixture
def curves(monkeypatch):
    """The arguments of each curve that is worked out."""
    calls, real = [], planning.effort_curve

    def counted(*arguments, within, progress, **_):
        calls.append(arguments)
        return real(*arguments, within=within, progress=progress)

    monkeypatch.setattr(planning, "effort_curve", counted)
    return calls


@pytest.fixture
def worked_out(curves):
    app = AppTest.from_file(str(APP), default_timeout=120)
    app.session_state["workspace"] = space = Workspace.of_example(EXAMPLES[0].path)
    space.set_recipe(edits.change(space.recipe, "plan", shares=[0.5], replicates=5))
    app.run().switch_page(path("Plan")).run()
    assert not curves and "Power." not in said(app)
    request = planning.effort_request(space)
    space.pipeline.request(space.files, space.recipe, request.name, request.work, patience=120)
    assert "Power." in said(app.run())
    return app, space


def said(app):
    assert not app.exception
    return " ".join(text.value for text in app.main.markdown)


def test_the_answers_follow_the_settings_with_no_refit_and_are_the_commands(worked_out, curves):
    app, space = worked_out
    for key, value in (("target_cv", 0.3), ("change", -45.0), ("years", 13), ("process_sd", 0.1)):
        app.number_input(f"plan.{key}").set_value(value).run()
    app.selectbox("plan.every").set_value("Every second year").run()
    app.checkbox("report.plan").check().run()
    plan = space.recipe.plan
    assert (plan.target_cv, plan.change, plan.years, plan.process_sd, plan.every) == (0.3, -0.45, 13, 0.1, 2)
    assert space.recipe.report.plan and len(curves) == 1
    found = survey_plan(space.result(), plan)
    for sentence in (found.sentences | {"smallest_decline": found.decline_after_power}).values():
        assert all(plain(part) in said(app) for part in sentence.split(" assuming "))


@pytest.mark.parametrize(
    ("section", "change"),
    [("model", {"family": "delta-gamma"}), ("plan", {"seed": 2}), ("plan", {"within": "region"})],
    ids=["model", "seed", "within"],
)
def test_a_curve_goes_with_its_analysis_and_undo_brings_it_back(worked_out, curves, section, change):
    app, space = worked_out
    before = said(app)
    space.set_recipe(edits.change(space.recipe, section, **change))
    assert "Power." in before and "Power." not in said(app.run())
    app.button("undo").click().run()
    assert said(app) == before and len(curves) == 1


def test_a_refused_setting_says_why_and_keeps_the_answers(worked_out):
    app, _ = worked_out
    before = said(app)
    for key, value, words in (("change", -100.0, "A change of -100%"), ("years", 2, "Give 3 years or more")):
        app.number_input(f"plan.{key}").set_value(value).run()
        assert plain(words) in app.main.error[0].value
        assert said(app) == before
