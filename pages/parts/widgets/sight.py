"""Bringing what the user has just asked for into sight, where it would be drawn below the fold."""

from collections.abc import Hashable

import streamlit as st

_SCRIPT = """export default function ({data}) {
    const seen = (window.cpueSeen ??= {});
    if (seen[data.key] === data.turn) return;
    seen[data.key] = data.turn;
    // Again once the page below it is drawn, or there would be no room to scroll.
    const until = performance.now() + 10000;
    const scroll = () => {
        document.querySelector(`.st-key-${data.key}`)?.scrollIntoView({block: data.block});
        const busy = !document.querySelector('[data-test-script-state="notRunning"]');
        if (busy && performance.now() < until) setTimeout(scroll, 100);
    };
    setTimeout(scroll, 100);
}"""


def bring_into_sight(key: str, shown: Hashable, *, at_first: bool = False, block: str = "start") -> None:
    """Scrolls to the container with this key whenever what it shows has changed."""
    before, turn = st.session_state.get(f"in sight:{key}", (None if at_first else shown, 0))
    turn += before != shown
    st.session_state[f"in sight:{key}"] = shown, turn
    if turn:
        with st.container(key=f"sight_{key}"):
            mount = st.components.v2.component("cpue_sight", js=_SCRIPT)
            mount(key=f"sight:{key}", data={"key": key, "turn": turn, "block": block}, height=0)
