"""Single records on a page and in a download, which the rule of three has to stop or to announce."""

from collections.abc import Callable

import streamlit as st

from cpue_core.export.display import Shown
from cpue_core.survey.confidential import SINGLE_RECORDS, Gate
from pages.parts.shell import state
from pages.parts.widgets import show


def are_confidential() -> bool:
    return not Gate.of(state.workspace().current).shows_records


def withheld(what: str = "Single records") -> bool:
    """Whether single records must stay off the page. If so, says that they do."""
    if are_confidential():
        st.caption(f"{what} are not shown under the rule of three.")
    return are_confidential()


def sheet(cells: Shown, style: str) -> None:
    if not withheld():
        show.sheet(cells, style)


def download(label: str, file_name: str, make: Callable[[], bytes | str], key: str = "", *, holds: bool = True) -> None:
    """For a file that `holds` single records. Under the rule, its button stands behind a warning."""
    if not (holds and are_confidential()):
        show.download(label, file_name, make, key)
        return
    with st.popover(label):
        st.warning(f"This file holds {SINGLE_RECORDS}. Give it only to those who may see the logbooks.")
        show.download("Download the single records", file_name, make, key)
