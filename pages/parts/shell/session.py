"""Ties a browser tab to its workspace across a reload, and keeps out visitors who lack the access code."""

import hmac
import os
import threading
import time
from pathlib import Path

import streamlit as st

from cpue_core.commands.serve import CODE_VARIABLE
from cpue_core.workspace.state.keeper import Keeper, new_token
from pages.parts.shell import internals, state

_SCRIPT = Path(__file__).with_name("tab.js").read_text("utf-8")
_GONE = (
    "The analysis that this tab showed is no longer on the server, which was restarted or let it go after the tab had"
    " been away. Upload its bundle, or your files, on the Data page."
)
_ONE_GUESS = threading.Lock()


@st.cache_resource(show_spinner=False)
def _keeper() -> Keeper:
    keeper = Keeper(internals.is_connected)
    keeper.start_sweeping()
    return keeper


def _claim(earlier: object) -> None:
    """`earlier` is what the tab remembers: its token, and whether that led to an analysis."""
    if not isinstance(earlier, dict) or not isinstance(token := earlier.get("token"), str):
        return
    if token in (st.session_state["token"], st.session_state.get("tried")):
        return
    st.session_state["tried"] = token
    if not state.workspace().is_empty:
        return
    if found := _keeper().claim(token):
        state.start_with(found)
        st.session_state["admitted"] = True
    else:
        st.session_state["lost"] = bool(earlier.get("analysis"))


def _is_locked() -> bool:
    return bool(os.environ.get(CODE_VARIABLE)) and not st.session_state.get("admitted")


def _awaits_tab(session: str, first_page: bool) -> bool:
    """A new session cannot tell a reload from a first visit until its tab has said whether it was here before."""
    if "tried" in st.session_state or st.session_state["kept"]:
        return False
    return _is_locked() or (not first_page and _keeper().keeps_others(session))


def remember(*, first_page: bool) -> None:
    """Call on every run, before anything reads the workspace. Stops the page while that may yet be another.

    The first page is drawn at once, since newcomers would otherwise wait for nothing.
    """
    token, workspace = st.session_state.setdefault("token", new_token()), state.workspace()
    if (session := internals.session_id()) is None:
        return
    if st.session_state.setdefault("kept", False) or st.session_state.get("admitted") or not workspace.is_empty:
        st.session_state["kept"] = True
        _keeper().keep(token, session, workspace)
    data = {"token": token, "kept": st.session_state["kept"], "asked": _awaits_tab(session, first_page)}
    data |= {"tried": st.session_state.get("tried"), "analysis": not workspace.is_empty}
    mount = st.components.v2.component("cpue_tab", js=_SCRIPT)
    tab = mount(
        key="tab", data=data, on_earlier_change=lambda: _claim(st.session_state["tab"].get("earlier")), height=0
    )
    _claim(tab.get("earlier"))  # The first run of a session calls no callbacks.
    if _awaits_tab(session, first_page):
        st.stop()


def tell_of_loss() -> None:
    if st.session_state.get("lost") and state.workspace().is_empty:
        st.warning(_GONE)
    else:
        st.session_state["lost"] = False


def admit() -> None:
    """Stops the page here, unless the server has no access code or this visitor has given it."""
    if not _is_locked():
        return
    with st.form("access", width=420):
        st.write("This dashboard needs an access code. Ask the person who started it.")
        typed = st.text_input("Access code", type="password")
        if st.form_submit_button("Enter", type="primary"):
            if hmac.compare_digest(typed.strip().encode(), os.environ[CODE_VARIABLE].strip().encode()):
                st.session_state["admitted"] = True
                st.rerun()
            with _ONE_GUESS:
                time.sleep(0.5)
            st.error("That is not the code. Check it, and try again.")
    st.stop()
