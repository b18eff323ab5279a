"""The unused columns that bear on the catch, each a click from the model."""

import streamlit as st

from cpue_core.workspace import edits
from cpue_core.workspace.unused import tried_so_far
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import state
from pages.parts.widgets.text import plain


def show(workspace: Workspace) -> None:
    # The container is there even when empty, so that the widgets below keep their places.
    with st.container(key="suggested", horizontal=True, vertical_alignment="center", gap="xsmall"):
        if suggested := tried_so_far(workspace).suggested:
            hint = "Unused columns that bear on the catch, though none moves the index much."
            st.markdown("**Suggested**", help=hint, width="content")
        for name, form in suggested:
            label = plain(f"+ {workspace.recipe.shown(name)}")
            st.button(label, key=f"suggested:{name}", **state.on_click(edits.set_covariate, name, form))
