"""Work that waits for a click, and then goes on in the background."""

from collections.abc import Callable
from typing import Any, TypeVar

import streamlit as st

from cpue_core.base.jobs import PendingError
from cpue_core.base.parallel import Progress
from cpue_core.recipe import Recipe
from pages.parts.shell import state, waiting

T = TypeVar("T")


def on_request(label: str, recipe: Recipe, name: tuple[Any, ...], work: Callable[[Progress], T]) -> T | None:
    """A button, then progress, then the work's result for as long as the analysis stays the same.

    `work` runs on another thread, so it must use neither the workspace nor Streamlit.
    """
    workspace, place = state.workspace(), st.empty()
    if not workspace.is_requested(name, recipe) and not place.button(label, type="primary"):
        return None
    place.empty()
    try:
        return workspace.request(name, work, recipe)
    except PendingError as pending:
        with place.container():
            waiting.for_request(pending, label)
        return None
