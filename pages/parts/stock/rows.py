"""The list of series: a tick box for each, what is wrong with it, and on asking its name and its other settings."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from cpue_core.base.jobs import PendingError
from cpue_core.stock.series import Series
from cpue_core.stock.stock import Entry
from cpue_core.workspace.splitting import split_at_year
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import state, waiting
from pages.parts.stock.analyses import open_button
from pages.parts.widgets.text import plain

_EDITED = "series edited"
_IN_DOUBT = "The kind of its errors was assumed."
_OF_CVS = ("series-one-cv", "series-cv-gaps")


def of_series(name: str, key: str, value: Any, convert: Callable[[Any], Any] = lambda new: new) -> dict[str, Any]:
    """Arguments for a widget that shows `value` and edits one key of a series."""

    def change(new: Any) -> None:
        state.attempt(lambda: state.workspace().change_series(name, **{key: convert(new)}))

    return state.showing(f"series {key}:{name}", value, change)


def show(workspace: Workspace) -> None:
    with st.container(key="series_rows", gap="xxsmall"):
        for series, pending in workspace.stock_progress():
            with st.container(gap="xxsmall"):
                _row(workspace, workspace.stock.entry(series.name), series, pending)


def _row(workspace: Workspace, entry: Entry, series: Series, pending: PendingError | None) -> None:
    name, is_edited = entry.name, state.views().get(_EDITED) == entry.name
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
        years = series.table["year"]
        span = f" :gray[{years.min()}–{years.max()}]" if len(years) else ""
        st.checkbox(plain(name) + span, width="stretch", **of_series(name, "used", entry.used))
        edit = {_EDITED: None if is_edited else name}
        label = "Close" if is_edited else "Edit"
        st.button(label, key=f"edit:{name}", type="tertiary", on_click=state.views().update, args=(edit,))
    if pending:
        waiting.for_fit(pending)
    elif series.error:
        st.error(plain(series.error))
    for note in series.notes:
        if note.warning and entry.used:
            st.caption(f":orange[:material/warning:] {plain(_IN_DOUBT if note.code == 'series-doubt' else note.text)}")
    if is_edited:
        _settings(workspace, entry, series)
    elif series.error and not pending and _lacks_cvs(entry, series):
        _one_cv(entry)


def _settings(workspace: Workspace, entry: Entry, series: Series) -> None:
    name = entry.name
    with st.container(border=True, key="series_settings", gap="xsmall"):
        st.text_input("Name", max_chars=120, **state.showing(f"series name:{name}", name, partial(_rename, name)))
        if _lacks_cvs(entry, series):
            _one_cv(entry)
        if said := " ".join(
            [entry.source, entry.doubt, *(own.text for own in series.notes if not own.warning)]
        ).strip():
            st.caption(plain(said))
        if entry.rows:
            with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
                key = f"split year:{name}"
                st.number_input("First year of a later part", 0, 9999, None, key=key)
                st.button("Split", key=f"split series:{name}", on_click=_split, args=(name, key))
        with st.container(horizontal=True):
            open_button(entry, "Open the analysis")
            st.button("Remove", key=f"remove series:{name}", on_click=workspace.remove_series, args=(name,))


def _lacks_cvs(entry: Entry, series: Series) -> bool:
    blank = any(index and not cv for _, index, cv in entry.rows)
    return blank or entry.cv is not None or any(note.code in _OF_CVS for note in series.notes)


def _one_cv(entry: Entry) -> None:
    given = of_series(entry.name, "cv", entry.cv)
    st.number_input("One CV for the years that have none", value=None, step=0.05, placeholder="0.3", **given)


def _split(name: str, key: str) -> None:
    if (year := st.session_state[key]) is None:
        state.report("Give the first year of the later part, then press Split.")
    else:
        state.attempt(split_at_year, state.workspace(), year, name)


def _rename(name: str, new: str) -> None:
    if state.attempt(state.workspace().rename_series, name, new):
        state.views()[_EDITED] = " ".join(new.split())
