"""What the roles come to: each table's rows and columns, each year's totals, and one station worked through."""

from contextlib import suppress

import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.base.text import count, listing
from cpue_core.drafting.preview import worked_station, yearly_totals
from cpue_core.export.display import shown
from cpue_core.survey.catch.species import target_name
from cpue_core.survey.preparation import describe_preparation
from cpue_core.survey.roles import UNUSED
from cpue_core.workspace.changes import edits
from cpue_core.workspace.uploads.accounts import column_table, row_meanings
from cpue_core.workspace.workspace import Workspace
from pages.parts.widgets import records, show
from pages.parts.widgets.text import plain


def show_totals(workspace: Workspace) -> None:
    recipe, sample = workspace.recipe, workspace.sample()
    totals = yearly_totals(sample.pool, sample.kept if sample.data.gate.shows_every_cell else None)
    name = plain(target_name(edits.change(recipe, "target", size_class=None)))
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(
            f"**Totals for {name}**" if workspace.confirmed else f"**Are these your totals for {name}?**",
            width="stretch",
        )
        show.csv_button(totals, "yearly_totals")
    show.sheet(shown(totals), "shorter tight")
    years = count(len(sample.data.year.labels), recipe.stations.step)
    left_out = len(sample.pool.table) - len(sample.data)
    text = f"**{count(len(sample.data), 'station')}** in {years} are used, and {left_out:,} are left out."
    if late := [f"{number:,} where {reason}" for reason, number in sample.entries[len(sample.pool.exclusions) :]]:
        text += f" Of those, the totals still hold {plain(listing(late))}."
    if warnings := sum(note.warning and note.code != "question" for note in sample.notes):
        text += f" :orange[Show the Ledger, below, for {count(warnings, 'warning')}.]"
    st.markdown(text)


def show_worked(workspace: Workspace) -> None:
    pool, recipe = workspace.pool(), workspace.recipe
    st.markdown(f"**How it is read.** {plain(' '.join(describe_preparation(recipe)))}")
    if not records.withheld():
        worked = worked_station(pool, recipe)
        st.markdown(plain(worked.sentence))
        for rows in (own for own in (worked.station, worked.catch_rows) if own is not None):
            show.sheet(shown(rows, verbatim=True), "tight raw cells")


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
