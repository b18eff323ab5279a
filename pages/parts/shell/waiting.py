"""What stands on a page in the place of work that is still going on."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from cpue_core.base.jobs import Job, PendingError

POLL_SECONDS = 0.4
_SHOWN = "jobs shown"


def new_run() -> None:
    st.session_state[_SHOWN] = []


def for_fit(pending: PendingError) -> None:
    """One bar for each fit, however many parts of the page wait for it."""
    shown = st.session_state.setdefault(_SHOWN, [])
    if id(pending.job) in shown:
        st.caption("This waits for the fit.")
    elif pending.job.stopped:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info("The fit was stopped. Fit it again, or change a setting.")
            st.button("Fit again", key=f"again:{len(shown)}", type="primary", on_click=pending.forget)
    else:
        _bar(pending.job, "Fitting the spatiotemporal model", pending.job.stop, f"stop:{len(shown)}")
    shown.append(id(pending.job))


def for_request(pending: PendingError, label: str) -> None:
    """After a stop the work is forgotten, so that its own button comes back."""
    _bar(pending.job, "Working", pending.forget, f"stop:{label}")


@st.fragment(run_every=POLL_SECONDS)
def _bar(job: Job[Any], words: str, stop: Callable[[], None], key: str) -> None:
    if job.stopped or job.wait(0):
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        st.progress(job.share, f"{job.done:,} of {job.total:,} done" if job.total > 1 else words)
        st.button("Stop", key=key, on_click=stop)
