"""The warnings about unused columns. They come a moment after the chart, so they stand below it and never move it."""

from contextlib import suppress
from typing import Any

import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.base.jobs import Job, PendingError
from cpue_core.workspace.cures import cures
from cpue_core.workspace.unused import tried, tried_so_far
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import state
from pages.parts.widgets.text import plain

POLL_SECONDS = 0.7


def show_unused(workspace: Workspace) -> None:
    known = tried_so_far(workspace)
    try:
        found = tried(workspace)
    except PendingError as pending:
        _wait(pending.job)
        return
    if found.suggested != known.suggested:
        st.rerun()  # The sidebar was drawn before these were known.
    for at, note in enumerate(found.warnings):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False, key=f"unused_{at}"):
            st.warning(plain(workspace.recipe.shown.sentence(note.text)))
            with st.container(width="content", gap="xsmall"):
                for label, recipe in cures(workspace.recipe, [note]).items():
                    st.button(plain(label), key=f"unused:{at}:{label}", on_click=workspace.set_recipe, args=(recipe,))


@st.fragment(run_every=POLL_SECONDS)
def _wait(job: Job[Any]) -> None:
    if job.stopped or job.wait(0):
        with suppress(InputError):
            tried(state.workspace())  # Collected now, so that the sidebar has it in the next run.
        st.rerun()
    st.caption("Trying the unused columns…")
