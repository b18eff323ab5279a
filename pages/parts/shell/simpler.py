"""Under a model that could not be fitted, a button for each simpler one."""

from dataclasses import replace

import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.estimators.spatiotemporal.simpler import UnfittedError
from cpue_core.recipe import Recipe
from pages.parts.shell import state
from pages.parts.widgets.text import plain

_ROWS = "rows of simpler models"


def new_run() -> None:
    st.session_state[_ROWS] = 0


def buttons(error: UnfittedError) -> None:
    if not _is_of_the_current_model(error):
        return
    st.session_state[_ROWS] = row = st.session_state.get(_ROWS, 0) + 1
    with st.container(horizontal=True):
        for at, (label, simpler) in enumerate(error.simpler.items()):
            st.button(
                plain(label),
                key=f"simpler:{row}:{label}",
                type="secondary" if at else "primary",
                **state.on_click(_with_model_of, simpler),
            )


def _is_of_the_current_model(error: UnfittedError) -> bool:
    """A pin can fail too, and its cures are none for the model in the sidebar."""
    try:
        state.workspace().result()
    except InputError as own:
        return isinstance(own, UnfittedError) and own.simpler == error.simpler
    return False


def _with_model_of(recipe: Recipe, other: Recipe) -> Recipe:
    return replace(recipe, model=other.model, spatial=other.spatial)
