"""The unused columns that bear on the catch, each a click from the model."""

import streamlit as st

from cpue_core.review.unused.trials import Tried
from cpue_core.workspace import edits
from cpue_core.workspace.unused import already_tried
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import state
from pages.parts.widgets.text import plain

_PLACE = "place of the suggestions"


def show(workspace: Workspace) -> None:
    """If they are not known yet, their place is kept for the Index page to `fill`."""
    st.session_state[_PLACE] = st.empty() if workspace.recipe.model.has_terms else None
    if known := already_tried(workspace):
        fill(workspace, known)


def fill(workspace: Workspace, found: Tried) -> None:
    place = st.session_state.pop(_PLACE, None)
    if place is None or not found.suggested:
        return
    with place.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        hint = "Unused columns that bear on the catch, though none moves the index much."
        st.markdown("**Suggested**", help=hint, width="content")
        for name, form in found.suggested:
            label = plain(f"+ {workspace.recipe.shown(name)}")
            st.button(label, key=f"suggested:{name}", **state.on_click(edits.set_covariate, name, form))
