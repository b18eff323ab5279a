"""The unused columns that bear on the catch, each a click from the model."""

from typing import Any

import streamlit as st

from cpue_core.workspace.changes import edits
from cpue_core.workspace.unused import already_tried
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import navigation, state
from pages.parts.widgets.text import plain


def show(workspace: Workspace) -> None:
    place = st.empty()
    navigation.afterwards(lambda: _fill(place, workspace))


def _fill(place: Any, workspace: Workspace) -> None:
    """The Index page tries them."""
    found = already_tried(workspace) if workspace.recipe.model.has_terms else None
    if found is None or not found.suggested:
        return
    with place.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        hint = "Unused columns that bear on the catch, though none moves the index much."
        st.markdown("**Suggested**", help=hint, width="content")
        for name, form in found.suggested:
            label = plain(f"+ {workspace.recipe.shown(name)}")
            st.button(label, key=f"suggested:{name}", **state.on_click(edits.set_covariate, name, form))
