"""Ways into the stock: a pasted table, files, and the open analysis with its regions and pins."""

from collections.abc import Sequence

import streamlit as st

from cpue_core.intake.files import DataFile
from cpue_core.stock.reading import ERRORS, pasted
from cpue_core.workspace.uploads.series_files import Arrival, add_files, read_again
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import navigation, state
from pages.parts.stock import analyses
from pages.parts.widgets.text import plain

OPEN, _PASTED, _ERROR, _ARRIVALS = "adding series", "pasted indices", "kind of error", "indices in question"
_EXAMPLE = "series, year, index, cv\nLongline, 2021, 1.20, 0.18\nLongline, 2022, 0.95, 0.21"


def show(workspace: Workspace) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        st.text_area(
            "Paste a table of indices: year, value, and CV or SE, long or wide",
            placeholder=_EXAMPLE,
            height=190,
            **state.view(_PASTED, ""),
        )
        st.button("Add the pasted table", type="primary", **state.trying(_paste))
    with right:
        _uploader("Or upload tables of indices, recipes with their data, or bundles")
        kinds = ["As the table's headings say", *ERRORS.values()]
        st.selectbox("The errors in a table are", kinds, **state.view(_ERROR, kinds[0], kinds))
        if workspace.current is not None:
            analyses.add_control(st, workspace, "Add the open analysis", link=False)
        st.page_link(navigation.path("Data"), label="Or upload a survey's own tables on the **Data page →**")


def ask_for_files(workspace: Workspace) -> None:
    if any(entry.awaited for entry in workspace.stock.entries):
        with st.container(key="question_files"):
            _uploader("The bundle was made without its data. Upload the files that are named below.")


def _uploader(label: str) -> None:
    key = state.upload_key("stock upload")
    st.file_uploader(label, accept_multiple_files=True, key=key, on_change=_upload, args=(key,))


def _paste() -> None:
    if not (text := state.views().get(_PASTED, "")).strip():
        state.report("There is no table to add. Paste one into the box first, with its headings.")
    elif _add([pasted(text)]):
        state.views()[_PASTED] = ""


def _upload(key: str) -> None:
    _add(state.take_uploaded(key))


def _add(files: Sequence[DataFile]) -> bool:
    views = state.views()
    error = next((key for key, words in ERRORS.items() if words == views.get(_ERROR)), "")
    arrival = add_files(state.workspace(), files, error)
    for problem in arrival.problems:
        state.report(problem)
    if arrival.doubted:
        views.setdefault(_ARRIVALS, []).append(arrival)
    if not arrival.problems:
        views[OPEN] = False
        views.pop(_ERROR, None)  # It was said of these tables, and must not pass to the next in silence.
    return not arrival.problems


def ask_about_errors(workspace: Workspace) -> None:
    """One table at a time."""
    arrivals: list[Arrival] = state.views().get(_ARRIVALS, [])
    if arrival := next((own for own in arrivals if own.in_doubt(workspace.stock)), None):
        with st.container(key="question_errors", gap="xsmall"):
            st.markdown(plain(arrival.question))
            with st.container(horizontal=True):
                for kind, words in ERRORS.items():
                    answer = read_again, workspace, arrival, kind
                    st.button(plain(words), key=f"errors are:{kind}", **state.trying(*answer))
