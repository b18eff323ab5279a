"""Work that waits for a click, and shows its progress."""

from collections.abc import Callable, Hashable
from typing import TypeVar

import streamlit as st

from cpue_core.base.parallel import Progress
from cpue_core.recipe import Recipe
from pages.parts.shell import state

T = TypeVar("T")


def on_request(label: str, recipe: Recipe, name: Hashable, work: Callable[[Progress], T]) -> T | None:
    """A button, and after it the work's result for as long as the analysis stays the same."""
    workspace, place = state.workspace(), st.empty()
    if not workspace.has_cached(name, recipe) and not place.button(label, type="primary"):
        return None

    def run() -> T:
        place.progress(0.0, "Starting")
        return work(lambda done, total: place.progress(done / total, f"{done:,} of {total:,} done"))

    try:
        return workspace.cached(name, run, recipe)
    finally:
        place.empty()
