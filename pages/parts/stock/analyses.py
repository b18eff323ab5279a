"""Between the stock and the open analysis: adding it, saving it back, and those that it took the place of."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.base.jobs import PendingError
from cpue_core.base.text import count, listing
from cpue_core.stock.stock import Entry
from cpue_core.workspace.state.entries import own_name
from cpue_core.workspace.state.history import State
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import navigation, state, waiting
from pages.parts.widgets.text import plain

_ICON = ":material/library_add:"


def add_control(
    container: Any, workspace: Workspace, label: str = "Add to the stock", *, link: bool = True, **looks: Any
) -> None:
    """One element: a button, or a menu where there are regions or pins to choose from."""
    regions = _regions(workspace)
    ways: dict[str, Callable[[], object]] = {"This analysis": partial(_add_open, [""])}
    if regions:
        ways[f"Each of its {count(len(regions), 'region')}"] = partial(_add_open, regions)
    ways |= {f"The region {plain(name)}": partial(_add_open, [name]) for name in regions}
    ways |= {f"The pin {plain(pin.name)}": partial(workspace.add_analyses, [pin]) for pin in workspace.pins}
    key = f"add to the stock:{label}"
    if len(ways) > 1:
        chosen = lambda: state.attempt(ways.get(st.session_state[key], list))  # noqa: E731
        container.menu_button(label, list(ways), key=key, icon=_ICON, on_click=chosen, **looks)
    elif not workspace.series_of_analysis():
        container.button(label, key=f"{key}:one", icon=_ICON, **state.trying(_add_open, [""]), **looks)
    elif link:
        container.page_link(navigation.path("Stock"), label="In the stock →", icon=":material/check:")


def _regions(workspace: Workspace) -> list[str]:
    with suppress(InputError):
        try:
            if (recipe := workspace.recipe).regions or (recipe.domain and recipe.domain.region):
                return list(workspace.result().estimate.regions())
        except PendingError as pending:
            st.caption("The open analysis's regions can be added once it is fitted.")
            waiting.for_fit(pending)
    return []


def _add_open(regions: Sequence[str]) -> None:
    workspace = state.workspace()
    workspace.add_analyses([workspace.analysis], regions)


def open_button(entry: Entry, label: str, **looks: Any) -> None:
    if entry.recipe and st.button(label, key=f"open series:{entry.name}", **looks):
        state.workspace().open_series(entry.name)
        st.switch_page(navigation.path("Data" if entry.awaited else "Index"))


def offer_to_save(workspace: Workspace) -> None:
    if entry := workspace.outdated_series():
        with st.container(key="question_save", horizontal=True, vertical_alignment="center"):
            text = f"The open analysis differs from **{plain(entry.name)}** in the stock, which stays as it was."
            st.markdown(text, width="stretch")
            st.button("Save over it", **state.trying(workspace.save_series))
            st.button("Add as another series", **state.trying(_add_open, [""]))


def offer_both(workspace: Workspace) -> None:
    if (before := workspace.replaced) and workspace.current:
        with st.container(key="question_both", horizontal=True, vertical_alignment="center", wrap=False):
            new, old = (plain(own_name(recipe)) for recipe in (workspace.current, before.recipe))
            earlier = "the earlier analysis of that name" if new == old else f"**{old}**"
            text = f"**{new}** took the place of {earlier}."
            files, kept = (plain(listing(names)) if names else "" for names in workspace.replacements())
            if files and new == old:
                text = f"The new {files} took the place of the old."
            if files and kept:
                text += f" **The earlier {kept} is still in use**: for another survey, upload that too."
            st.markdown(text, width="stretch")
            st.button("Keep both in the stock", type="primary", **state.trying(workspace.keep_both))
            st.button("No, only the new one", on_click=workspace.forget_replaced)


def show_shelf(workspace: Workspace) -> None:
    for at, shelved in enumerate(workspace.shelf):
        with st.container(horizontal=True, vertical_alignment="center"):
            pins = f", with {count(len(shelved.pins), 'pin')}" if shelved.pins else ""
            st.caption(f"Set aside, and in no bundle: {plain(own_name(shelved.current))}{pins}", width="stretch")
            if st.button("Reopen", key=f"reopen:{at}", type="tertiary"):
                _reopen(workspace, shelved)
            st.button("Discard", key=f"discard:{at}", type="tertiary", on_click=workspace.discard, args=(shelved,))


def _reopen(workspace: Workspace, shelved: State) -> None:
    workspace.reopen(shelved)
    st.switch_page(navigation.path("Index" if shelved.current else "Data"))
