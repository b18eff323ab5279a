"""The list of series: a tick box for each, what is wrong with it, and on asking its name and its other settings."""

from functools import partial

import streamlit as st

from cpue_core.base.jobs import PendingError
from cpue_core.stock.series import Series
from cpue_core.stock.stock import Entry
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import navigation, state, waiting
from pages.parts.widgets.text import plain

_EDITED = "series edited"
_IN_DOUBT = "The kind of its errors was assumed."
_OF_CVS = ("series-one-cv", "series-cv-gaps")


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
        ticked = state.showing(f"use:{name}", entry.used, partial(_change, name, "used"))
        st.checkbox(plain(name) + span, width="stretch", **ticked)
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
        with st.container(horizontal=True):
            if entry.recipe and st.button("Open the analysis", key=f"open series:{name}"):
                workspace.open_series(name)
                st.switch_page(navigation.path("Data" if entry.awaited else "Index"))
            st.button("Remove", key=f"remove series:{name}", on_click=workspace.remove_series, args=(name,))


def _lacks_cvs(entry: Entry, series: Series) -> bool:
    blank = any(index and not cv for _, index, cv in entry.rows)
    return blank or entry.cv is not None or any(note.code in _OF_CVS for note in series.notes)


def _one_cv(entry: Entry) -> None:
    given = state.showing(f"series cv:{entry.name}", entry.cv, partial(_change, entry.name, "cv"))
    st.number_input("One CV for the years that have none", value=None, step=0.05, placeholder="0.3", **given)


def _change(name: str, key: str, value: object) -> None:
    state.attempt(lambda: state.workspace().change_series(name, **{key: value}))


def _rename(name: str, new: str) -> None:
    if state.attempt(state.workspace().rename_series, name, new):
        state.views()[_EDITED] = " ".join(new.split())
