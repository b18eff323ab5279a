"""The bridge from last year's index, which is offered when the base has other data."""

from contextlib import suppress
from functools import partial

import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.base.jobs import PendingError
from cpue_core.review.what_if.bridge import COLUMNS, MEASURE, Bridge
from cpue_core.workspace.changes import terms
from cpue_core.workspace.state.pins import Pin
from cpue_core.workspace.update.bridging import build_bridge, earlier_base
from cpue_core.workspace.update.updating import update_cautions
from cpue_core.workspace.workspace import Workspace
from pages.parts.compare.published import show_published
from pages.parts.shell import navigation, state, waiting
from pages.parts.widgets import jobs, show
from pages.parts.widgets.text import plain

TAB, SAID = "Bridge and published index", "update said"
_LABEL = "Fit the bridge"


def base_of(workspace: Workspace) -> Pin | None:
    with suppress(InputError):
        return earlier_base(workspace.pins, workspace.analysis, workspace.marks)
    return None


def show_continuity(workspace: Workspace) -> None:
    with st.container(), navigation.messages():
        _bridge(workspace)
    st.subheader("Published index", anchor=False)
    show_published(workspace)


def _bridge(workspace: Workspace) -> None:
    base = base_of(workspace)
    assert base is not None
    about, said = state.views().get(SAID, (None, []))
    said = said if about == base.files else []
    notes = [*said, *update_cautions(workspace, base)]
    show.notes((note for note in notes if note.warning), raw=True)
    if done := " ".join(note.text for note in notes if not note.warning):
        st.caption(plain(done))
    with st.container():
        if found := _fitted(workspace, base):
            _steps(found)
    if workspace.recipe.model.has_terms and workspace.recipe.model.is_frozen("single"):
        st.button("Select the terms afresh, as one more step", **state.on_click(terms.unfreeze))


def _fitted(workspace: Workspace, base: Pin) -> Bridge | None:
    """Slow fits wait for a click, and so do any that were stopped."""
    recipe, name = workspace.recipe, ("bridge", base)
    work = partial(build_bridge, base, workspace.analysis)
    is_slow = recipe.model.traits.is_slow or base.recipe.model.traits.is_slow
    if is_slow or state.views().get("bridge stopped") == recipe:
        return jobs.on_request(_LABEL, recipe, name, work)
    try:
        return workspace.request(name, work, recipe)
    except PendingError as pending:
        views, forget = state.views(), pending.forget

        def stop() -> None:
            views["bridge stopped"] = recipe
            forget()

        waiting.for_request(PendingError(pending.job, stop), _LABEL)
        return None


def _steps(found: Bridge) -> None:
    names = show.names()
    st.markdown(f"**From last year's index to the current one.** {plain(found.summary())}")
    left, right = st.columns([3, 2], gap="medium")
    with left:
        if chart := found.chart():
            show.chart(chart, "bridge_indices", 300, found.indices)
    steps = zip(found.table["step"], found.table["what"], strict=True)
    right.markdown("\n".join(f"1. **{plain(name)}.** {plain(names.sentence(words))}" for name, words in steps))
    st.caption(MEASURE)
    show.table(found.table, "bridge", COLUMNS)
