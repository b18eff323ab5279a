"""Ties a browser tab to its workspace across a reload, and keeps out visitors who lack the access code."""

import hmac
import os
import threading
import time

import streamlit as st

from cpue_core.commands.serve import CODE_VARIABLE
from cpue_core.workspace.keeper import Keeper, new_token
from pages.parts.shell import internals, state

# sessionStorage belongs to one tab and one server; a cookie or an address would reach further.
_SCRIPT = """
export default function ({ data, setStateValue }) {
  let old = "";
  try {
    old = sessionStorage.getItem("cpue") ?? "";
    if (data.kept) return sessionStorage.setItem("cpue", data.token);
  } catch {}  // A browser may forbid storage.
  if ((old || data.locked) && old !== data.token && old !== data.tried) setStateValue("earlier", old);
}
"""
_ONE_GUESS = threading.Lock()


@st.cache_resource(show_spinner=False)
def _keeper() -> Keeper:
    keeper = Keeper(internals.is_connected)
    keeper.start_sweeping()
    return keeper


def _claim() -> None:
    token = st.session_state["tried"] = st.session_state["tab"].get("earlier")
    if isinstance(token, str) and state.workspace().is_empty and (found := _keeper().claim(token)):
        state.start_with(found)
        st.session_state["admitted"] = True


def _is_locked() -> bool:
    return bool(os.environ.get(CODE_VARIABLE)) and not st.session_state.get("admitted")


def remember() -> None:
    """Call on every run, before anything reads the workspace."""
    token, workspace = st.session_state.setdefault("token", new_token()), state.workspace()
    if (session := internals.session_id()) is None:
        return
    if st.session_state.setdefault("kept", False) or st.session_state.get("admitted") or not workspace.is_empty:
        st.session_state["kept"] = True
        _keeper().keep(token, session, workspace)
    data = {"token": token, "kept": st.session_state["kept"], "locked": _is_locked()}
    data["tried"] = st.session_state.get("tried")
    mount = st.components.v2.component("cpue_tab", js=_SCRIPT)
    mount(key="tab", data=data, on_earlier_change=_claim, height=0)


def admit() -> None:
    """Stops the page here, unless the server has no access code or this visitor has given it."""
    if not _is_locked():
        return
    if "tried" not in st.session_state:  # The tab is about to say whether it has been here before.
        st.stop()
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
