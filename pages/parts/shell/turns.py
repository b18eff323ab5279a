"""Tells the page when a run has dealt with all that was typed, so that `turns.js` can let the next click through."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import streamlit as st

from pages.parts.shell import internals, state

_SCRIPT = Path(__file__).with_suffix(".js").read_text("utf-8")


@contextmanager
def answered() -> Iterator[None]:
    """The answer is sent after all that the block draws, and not at all by a run that another cuts short."""
    place = st.container(key="turn_place")
    answer = st.session_state.setdefault("answer", {"turn": 0, "refused": False, "session": internals.session_id()})
    if (turn := st.session_state.get("turns", {}).get("turn")) and turn != answer["turn"]:
        answer |= {"turn": turn, "refused": state.has_problems()}

    def send() -> None:
        with place:
            mount = st.components.v2.component("cpue_turns", js=_SCRIPT)
            mount(key="turns", data=answer, on_turn_change=lambda: None, height=0)

    try:
        yield
    except Exception:
        send()
        raise
    send()
