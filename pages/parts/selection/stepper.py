"""Back, next and play through the runs of a selection."""

import time
from typing import Any

import streamlit as st

from pages.parts.shell import state

PAUSE_SECONDS = 1.5


def controls(bar: Any, runs: int, last: int) -> int:
    """The run to show. A changed analysis starts again from run 1. A step past `runs` is the final model."""
    views, recipe = state.views(), state.workspace().recipe
    if views.get("run of") != recipe:
        views |= {"run of": recipe, "run": 1, "playing": False}
    run, playing = min(views["run"], last), views["playing"] and views["run"] < last
    views["playing"] = playing

    def go(to: int, play: bool = False) -> None:
        views.update(run=to, playing=play)

    with bar:
        st.subheader(f"Run {run} of {runs}" if run <= runs else "Final model", anchor=False, width=170)
        st.button("Back", on_click=go, args=(run - 1,), disabled=run == 1)
        st.button("Next", on_click=go, args=(run + 1,), disabled=run == last, type="primary")
        start = run if playing or run < last else 1
        st.button(
            "Pause" if playing else "Play", key="play", on_click=go, args=(start, not playing), disabled=last == 1
        )
        st.button("Last", on_click=go, args=(last,), disabled=run == last)
        st.space("stretch")
    return int(run)


def play_on() -> None:
    """Call last on the page. The wait comes in slices, since Streamlit notices a click only when it is called."""
    views = state.views()
    if views.get("playing"):
        heartbeat = st.empty()
        for _ in range(10):
            time.sleep(PAUSE_SECONDS / 10)
            heartbeat.empty()
        views["run"] += 1
        st.rerun()
