"""The Report page puts the plan into the paper."""

from functools import partial
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest
from trips import recipe_file, trips

from cpue_core.base.parallel import HERE
from cpue_core.planning import survey_plan
from cpue_core.report import paper
from cpue_core.workspace import planning
from cpue_core.workspace.changes import edits
from cpue_core.workspace.workspace import Workspace
from pages.parts.report import paper as page
from pages.parts.shell.navigation import path

APP = Path(__file__).parents[2] / "app.py"
PLAN = '[plan]\nshares = [0.5]\nreplicates = 4\nclosure = { column = "depth", max = 30 }'


@pytest.mark.slow
def test_the_paper_takes_what_the_plan_page_worked_out_and_follows_its_settings(tmp_path, monkeypatch):
    space, papers = Workspace.of_example(recipe_file(tmp_path, trips(500), more=PLAN)), []
    for module in (planning, page):
        monkeypatch.setattr(module, "ALL_CORES", HERE)
    monkeypatch.setattr(paper, "draw", lambda figure: b"")

    def write_paper(*arguments, **keys):
        papers.append(paper.write_paper(*arguments, **keys))
        return papers[-1]

    monkeypatch.setattr(page, "write_paper", write_paper)
    for request in (planning.effort_request(space), planning.closure_request(space, space.recipe.plan.closure)):
        space.pipeline.request(space.files, space.recipe, request.name, request.work, patience=120)
    for slow in ("effort_curve", "closed_ground"):
        monkeypatch.setattr(survey_plan, slow, None)
    monkeypatch.setattr(space.pipeline, "request", partial(space.pipeline.request, patience=120))
    monkeypatch.setattr(space, "is_requested", lambda *_: True)  # As if "Write the paper" were pressed each time.
    app = AppTest.from_file(str(APP), default_timeout=120)
    app.session_state["workspace"] = space
    app.run().switch_page(path("Report")).run()

    def written():
        assert (app.exception, [error.value for error in app.error]) == ([], [])
        assert "The paper is ready" in app.success[0].value
        return " ".join(getattr(block, "text", "") for block in papers[-1].blocks)

    assert "Planning the next survey" not in written()
    space.set_recipe(edits.change(space.recipe, "plan", target_cv=0.3))
    app.run()
    assert "Planning the next survey" not in written() and len(papers) == 1
    app.checkbox("report.plan").check().run()
    assert "over 10 years" in written()
    space.set_recipe(edits.change(space.recipe, "plan", years=6))
    app.run()
    text = written()
    assert "over 6 years" in text
    assert "Closing the ground where depth is 30 or less" in text
