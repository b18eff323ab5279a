"""Undo and Redo."""

import streamlit as st

from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import state
from pages.parts.widgets.text import plain


def buttons(workspace: Workspace) -> None:
    """The action is named in the tooltip: a label that changed its length would move the controls below."""
    done, undone = workspace.history, workspace.undone
    hint = f"Undo {plain(done[-1].action)}" if done else "Nothing to undo"
    st.button("Undo", key="undo", help=hint, on_click=_undo, disabled=not done, type="tertiary")
    if undone:
        st.button("Redo", key="redo", help=f"Redo {plain(undone[-1].action)}", on_click=_redo, type="tertiary")


def without_an_analysis(workspace: Workspace) -> None:
    """On the page itself, since there is then no sidebar."""
    if not workspace.history and not workspace.undone:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        for word, steps, move in (("Undo", workspace.history, _undo), ("Redo", workspace.undone, _redo)):
            if steps:
                st.button(f"{word} {plain(steps[-1].action)}", key=f"first page:{word}", on_click=move)
        hint = "The server holds your earlier files and settings for Undo and Redo. This erases them for good."
        st.button("Erase the history", help=hint, type="tertiary", on_click=workspace.forget_history)


def _undo() -> None:
    if action := state.workspace().undo():
        state.workspace().news.append(f"Undid {action}.")


def _redo() -> None:
    if action := state.workspace().redo():
        state.workspace().news.append(f"Redid {action}.")
