"""A widget's value that the recipe has replaced may still come back from the browser."""

import pytest
import streamlit as st

from pages.parts.shell import internals, state


@pytest.mark.parametrize(
    ("is_poll", "sent", "taken"),
    [(True, "ar1", []), (True, "independent", []), (True, "off", ["off"]), (False, "ar1", ["ar1"])],
)
def test_only_the_user_puts_an_old_value_back(monkeypatch, is_poll, sent, taken):
    monkeypatch.setattr(st, "session_state", {"yearly": "ar1"})
    monkeypatch.setattr(internals, "is_poll", lambda: is_poll)
    changes = []
    widget = state.showing("yearly", "independent", changes.append)
    assert st.session_state["yearly"] == "independent"
    st.session_state["yearly"] = sent
    widget["on_change"]()
    assert changes == taken
