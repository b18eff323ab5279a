"""The warnings of the Index page, each with its cure as a button where there is one."""

from contextlib import suppress
from typing import Any

import streamlit as st

from cpue_core.analysis import Result
from cpue_core.base.errors import InputError, Note
from cpue_core.base.jobs import PendingError
from cpue_core.review.diagnostics.gravest import gravest
from cpue_core.review.unused.trials import Screening
from cpue_core.workspace.changes.cures import cures
from cpue_core.workspace.unused import tried
from cpue_core.workspace.workspace import Workspace
from pages.parts.data import gear_change, questions
from pages.parts.widgets.text import plain

MOST = 2
"""More would push the chart off a projector's screen."""
POLL_SECONDS = 0.02


def work_ahead(workspace: Workspace) -> None:
    """The checks, and as much of the trial of unused columns as a moment allows."""
    gravest(workspace.review())
    with suppress(InputError):
        tried(workspace, patience=0.04)


def show_gravest(workspace: Workspace) -> list[Note]:
    """Returns the warnings that are left."""
    review, names = workspace.review(), workspace.recipe.shown
    grave = gravest(review)
    for at, note in enumerate(grave[:MOST]):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False, key=f"grave_{at}"):
            st.warning(plain(names.sentence(note.text)))
            questions.cure_buttons(workspace, cures(workspace.recipe, [note]), f"cure:{at}")
            gear_change.offer(workspace, note, f"grave:{at}")
    _say_year_alone(review.result)
    others = (note for note in review.result.notes if note.warning and note not in grave)
    return [*grave[MOST:], *others]


def _say_year_alone(result: Result) -> None:
    if not result.estimate.has_year_alone:
        return
    if result.recipe.model.candidates:
        cure = "No covariate was kept: the Selection page shows why."
    else:
        cure = "Turn covariates on in the sidebar."
    st.info(f"The model has Year alone, so the index is not adjusted for where or how you fished. {cure}")


def show_unused(workspace: Workspace, place: Any) -> None:
    """`place` is an `st.empty`."""
    found = _when_ready(workspace)
    if not found.warnings:
        return
    box = place.container(gap="xsmall")
    for at, note in enumerate(found.warnings):
        with box.container(horizontal=True, vertical_alignment="center", wrap=False, key=f"unused_{at}"):
            st.warning(plain(workspace.recipe.shown.sentence(note.text)))
            with st.container(width="content", gap="xsmall"):
                questions.cure_buttons(workspace, cures(workspace.recipe, [note]), f"unused:{at}")
                gear_change.offer(workspace, note, f"unused:{at}")


def _when_ready(workspace: Workspace) -> Screening:
    """Waits within this run: a rerun so soon after it could come before the browser has its widgets' values."""
    while True:
        try:
            return tried(workspace)
        except PendingError as pending:
            if pending.job.stopped:
                pending.forget()
            while not pending.job.wait(POLL_SECONDS) and not pending.job.stopped:
                # Streamlit ends the run at any look at its state if the user has clicked since. To send an element
                # would do so too, but would keep the browser busy while it draws the chart.
                st.session_state.get("waiting")
