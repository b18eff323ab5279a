"""Undo and Redo."""

import streamlit as st

from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import state
from pages.parts.widgets.text import plain


def buttons(workspace: Workspace) -> None:
    """The action is named in the tooltip: a label that changed its length would move the controls below."""
    for word, steps, move in (("Undo", workspace.history, _undo), ("Redo", workspace.undone, _redo)):
        hint = f"{word} {plain(steps[-1].action)}" if steps else f"Nothing to {word.lower()}"
        st.button(word, key=word.lower(), help=hint, on_click=move, disabled=not steps, type="tertiary")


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
