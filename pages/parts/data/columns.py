"""What a row of each table is, and every column with its role."""

from contextlib import suppress

import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.base.text import listing
from cpue_core.survey.roles import UNUSED
from cpue_core.workspace.changes import edits
from cpue_core.workspace.uploads.accounts import column_table, row_meanings
from cpue_core.workspace.workspace import Workspace
from pages.parts.widgets import show
from pages.parts.widgets.text import plain


def show_columns(workspace: Workspace) -> None:
    lines = []
    with suppress(InputError):  # The page has already said what is wrong.
        survey = workspace.survey()
        meanings = workspace.cached("row meanings", lambda: row_meanings(survey), edits.tables_only(workspace.recipe))
        lines += [f"**{plain(name)}**: {plain(text)}" for name, text in meanings]
    if unused := workspace.unused():
        lines.append(f"**Not in use**: {plain(listing(unused, 3))}. See Roles, Joined covariates or Domain.")
    with st.container(key="row_meanings"):
        st.markdown("  \n".join(lines))
    table = column_table(workspace)
    marks = {at: "gone" for at, role in enumerate(table["role"]) if role == UNUSED}
    show.table(table, "column_roles", style="tight raw roles", marks=marks)
