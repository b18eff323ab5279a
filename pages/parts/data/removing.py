"""Asks before a removal that anything depends on."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from cpue_core.workspace.changes.removal import Removal
from pages.parts.shell import state
from pages.parts.widgets.text import plain

_ASKED = "removal"


def begin(plan: Callable[..., Removal], *arguments: Any) -> None:
    """For a callback. `plan` takes the workspace and these arguments."""

    def remove_or_ask() -> None:
        removal = plan(workspace := state.workspace(), *arguments)
        if removal.is_harmless:
            removal.make(workspace)
        else:
            st.session_state[_ASKED] = removal, workspace.state

    state.attempt(remove_or_ask)


def ask() -> None:
    if _ASKED not in st.session_state:
        return
    removal, asked_in = st.session_state[_ASKED]
    if asked_in != state.workspace().state:
        _close()
        return
    title = "This cannot be removed yet" if removal.held_by else "Other things depend on this"
    st.dialog(title, on_dismiss=_close)(_question)()


def _close() -> None:
    st.session_state.pop(_ASKED, None)


def _question() -> None:
    if _ASKED not in st.session_state:  # A second click finds it answered.
        st.rerun()
    removal, asked_in = st.session_state[_ASKED]
    if removal.held_by:
        st.write(plain(removal.refusal))
    if removal.along:
        st.markdown(
            "\n".join([f"Removing {plain(removal.what)} also removes:", *(f"- {plain(x)}" for x in removal.along)])
        )
    if removal.afterwards:
        st.warning(plain(f"Without {removal.what} there is no index. {removal.afterwards}"))
    with st.container(horizontal=True):
        agreed = not removal.held_by and st.button("Remove it", type="primary")
        if st.button("Keep it") or agreed:
            _close()
            if agreed and asked_in == state.workspace().state:
                state.attempt(removal.make, state.workspace())
            st.rerun()
