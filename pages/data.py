"""Uploads, the open questions, the totals and the columns' roles. Every other setting comes on asking."""

import streamlit as st

from cpue_core.recipe import recipe_to_toml
from cpue_core.workspace.uploads.asking import open_questions
from pages.parts.data import (
    domain,
    gear_change,
    ledger,
    logbook,
    names,
    new_columns,
    questions,
    reading,
    removing,
    roles,
    rules,
    totals,
    update,
    uploads,
)
from pages.parts.shell import navigation, state
from pages.parts.stock import analyses
from pages.parts.widgets.sight import bring_into_sight

SECTIONS = {
    "Columns": ("each with its role", totals.show_columns),
    "Roles": ("change tables, roles and units", roles.show),
    "Reading": ("dates, decimals, missing values", reading.show_reading),
    "New columns": ("derived factors and formulas", new_columns.show_new_columns),
    "Filters": ("of stations and of rows", rules.filters),
    "Logbook": ("core vessels, quarters, rule of three", logbook.show_logbook),
    gear_change.SECTION: ("split the series, or calibrate", gear_change.show),
    "Joined covariates": ("from further tables", reading.show_joins),
    "Domain": ("strata, grid, mesh and regions", domain.show_domain),
    "Species groups": ("several as one target", rules.species_groups),
    "Names": ("for figures and the paper", names.show_names),
    "Ledger": ("all notes, and what is left out", ledger.show_ledger),
    "Files": ("as read; remove one", ledger.show_files),
}

navigation.enter(needs_data=False)
workspace = state.workspace()

if workspace.current is None:
    st.header("From survey data to an index of abundance")
    st.write(
        "Upload a station table, with catch and length tables if you have them. Choose species and covariates, "
        "watch the selection, and take away the index with its limits, maps and length histograms."
    )
    uploads.uploader()
    uploads.ask_for_headers(workspace)
    if workspace.files.files:
        uploads.file_list(workspace)
    st.subheader("Or try an example")
    uploads.examples()
    navigation.stop()

removing.ask()
recipe = workspace.saved_recipe()
with st.container(horizontal=True, vertical_alignment="center", key="data_bar"):
    st.subheader("Data", anchor=False, width="content")
    uploads.uploader(small=True)
    st.download_button("Download recipe", lambda: recipe_to_toml(recipe), "analysis.toml", on_click="ignore")
    update.show_update(workspace)
    uploads.start_again()
analyses.offer_both(workspace)
uploads.awaited(workspace)
uploads.ask_for_headers(workspace)

asks = open_questions(workspace)
stopped = any(ask.stops for ask in asks)
left, right = st.container().columns([11, 9], gap="medium")
with left.container(gap="xsmall"):
    questions.show_questions(asks)
    with st.container(gap="xsmall"), navigation.messages():
        if not stopped:
            workspace.sample()
            totals.show_worked(workspace)
            with right.container(gap="xsmall"):
                totals.show_totals(workspace)
                with st.container(horizontal=True, vertical_alignment="center"):
                    if not workspace.confirmed:
                        st.button("Confirm roles", type="primary", on_click=workspace.confirm)
                    st.page_link(navigation.path("Index"), label="**See the index →**")
                if not workspace.confirmed:
                    st.caption("The roles are guessed. Check them and the totals, then confirm.")

with st.container(horizontal=True, vertical_alignment="center", key="data_section"):
    section = st.selectbox(
        "Show",
        SECTIONS,
        format_func=lambda name: f"{name}: {SECTIONS[name][0]}",
        width=400,
        **state.view("Data section", "Columns", list(SECTIONS)),
    )
    if section == "Columns":
        st.button("Change roles", on_click=state.views().update, args=({"Data section": "Roles"},))
bring_into_sight("data_section", section)
with navigation.messages():
    SECTIONS[section][1](workspace)
