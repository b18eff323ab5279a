"""Questions, and warnings that one click can answer, with their answers as buttons."""

from collections.abc import Iterable

import streamlit as st

from cpue_core.base.errors import Note
from cpue_core.base.text import count
from cpue_core.recipe import Recipe
from cpue_core.workspace.changes.cures import cures
from cpue_core.workspace.uploads.asking import Ask
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import state
from pages.parts.widgets.text import plain


def show_cures(workspace: Workspace, notes: Iterable[Note]) -> None:
    if found := cures(workspace.recipe, notes):
        with st.container(horizontal=True):
            cure_buttons(workspace, found, "cure")


def cure_buttons(workspace: Workspace, found: dict[str, Recipe], key: str) -> None:
    for label, recipe in found.items():
        st.button(plain(label), key=f"{key}:{label}", on_click=workspace.set_recipe, args=(recipe,))


def show_questions(asks: list[Ask]) -> None:
    if number := sum(bool(ask.answers) for ask in asks):
        st.markdown(f"**{count(number, 'question')} to answer**")
    for at, ask in enumerate(asks):
        with st.container(key=f"question_{at}", gap="xsmall"):
            st.markdown(plain(ask.text))
            if ask.answers:
                with st.container(horizontal=True, gap="xsmall"):
                    for label, answer in ask.answers.items():
                        st.button(plain(label), key=f"answer:{ask.key}:{label}", **state.trying(answer))
