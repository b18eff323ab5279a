"""What the column roles mean, on the user's own rows; and the warnings that one click can answer."""

from collections.abc import Iterable
from contextlib import suppress

import streamlit as st

from cpue_core.base.errors import InputError, Note
from cpue_core.drafting.preview import unsure_roles, worked_station, yearly_totals
from cpue_core.export.display import shown
from cpue_core.survey.catch.species import target_name
from cpue_core.survey.preparation import describe_preparation
from cpue_core.workspace import edits
from cpue_core.workspace.cures import cures
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import state
from pages.parts.widgets import records, show
from pages.parts.widgets.text import plain


def show_cures(workspace: Workspace, notes: Iterable[Note]) -> None:
    if found := cures(workspace.recipe, notes):
        with st.container(horizontal=True):
            for label, recipe in found.items():
                st.button(plain(label), key=f"cure:{label}", on_click=workspace.set_recipe, args=(recipe,))


def ask_about_repeat(workspace: Workspace) -> None:
    """The two answers to the message on a repeated total."""
    with suppress(InputError):
        if repeat := workspace.survey().repeat:
            with st.container(horizontal=True):
                for label, answer in {"Count the total once": repeat.setting, "Add every row": False}.items():
                    st.button(label, **state.on_click(lambda r, a: edits.change(r, "catch", repeated=a), answer))


def show_meaning(workspace: Workspace) -> None:
    pool, recipe = workspace.pool(), workspace.recipe
    left, right = st.columns([3, 2], gap="medium")
    with left.container(gap="xsmall"):
        st.markdown(f"**How it is read.** {plain(' '.join(describe_preparation(recipe)))}")
        if not records.withheld():
            worked = worked_station(pool, recipe)
            st.markdown(plain(worked.sentence))
            for rows in (own for own in (worked.station, worked.catch_rows) if own is not None):
                show.sheet(shown(rows, verbatim=True), "tight raw cells")
    with right.container(gap="xsmall"):
        every_size = edits.change(recipe, "target", size_class=None)
        st.markdown(f"**Are these your totals for {plain(target_name(every_size))}?**")
        show.table(yearly_totals(pool), "yearly_totals", style="shorter tight")


def show_unsure(workspace: Workspace) -> None:
    recipe, (guess, said) = workspace.recipe, workspace.drafted
    unchanged = guess is not None and (guess.stations, guess.catch, guess.effort, guess.filters) == (
        recipe.stations, recipe.catch, recipe.effort, recipe.filters
    )  # fmt: skip
    unsure = [*unsure_roles(workspace.survey(), recipe), *(note for note in said if note.warning and unchanged)]
    if unsure:
        st.markdown(f":orange[**Unsure.**] {plain(' '.join(note.text for note in unsure))}")
