"""The gravest findings, above the chart, each with its cure as a button where there is one."""

import streamlit as st

from cpue_core.analysis import Result
from cpue_core.base.errors import Note
from cpue_core.review.diagnostics.gravest import gravest
from cpue_core.workspace.changes.cures import cures
from cpue_core.workspace.workspace import Workspace
from pages.parts.widgets.text import plain

MOST = 2
"""More would push the chart off a projector's screen."""


def show_gravest(workspace: Workspace) -> list[Note]:
    """Returns the warnings that are left."""
    review, names = workspace.review(), workspace.recipe.shown
    grave = gravest(review)
    for at, note in enumerate(grave[:MOST]):
        buttons = cures(workspace.recipe, [note])
        with st.container(horizontal=True, vertical_alignment="center", wrap=False, key=f"grave_{at}"):
            st.warning(plain(names.sentence(note.text)))
            for label, recipe in buttons.items():
                st.button(plain(label), key=f"cure:{at}:{label}", on_click=workspace.set_recipe, args=(recipe,))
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
