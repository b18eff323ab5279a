"""Upload, column roles, filters, derived factors and the exclusion ledger."""

import streamlit as st

from cpue_core.base.text import count
from cpue_core.recipe import recipe_to_toml
from cpue_core.review.diagnostics.gravest import MISREAD
from pages.parts.data import domain, ledger, logbook, meaning, names, new_columns, reading, roles, rules, uploads
from pages.parts.shell import navigation, state
from pages.parts.widgets import show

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

recipe = workspace.saved_recipe()
with st.container(horizontal=True, vertical_alignment="center"):
    st.subheader("Data", anchor=False)
    st.download_button("Download recipe", lambda: recipe_to_toml(recipe), "analysis.toml", on_click="ignore")
    uploads.start_again()
uploads.uploader()
uploads.awaited(workspace)
uploads.ask_for_headers(workspace)

with st.container():
    if not workspace.confirmed:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning("These column roles are guessed. Check the totals and the effort below, then confirm.")
            st.button("Confirm roles", type="primary", on_click=setattr, args=(workspace, "confirmed", True))
    with navigation.messages():
        sample = workspace.sample()
        left_out, step = len(sample.pool.table) - len(sample.data), recipe.stations.step
        warnings = [note for note in sample.notes if note.warning]
        grave = [note for note in warnings if note.code in MISREAD]
        show.notes(grave, raw=True)
        meaning.show_cures(workspace, grave)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(
                f"**{count(len(sample.data), 'station')}** in {count(len(sample.data.year.labels), step)} are used, "
                f"and {left_out:,} are left out."
                + f" :orange[See the {count(len(warnings), 'warning')} under Ledger.]"
                * bool(warnings)
            )
            st.page_link(navigation.path("Index"), label="**See the index →**")
        if not workspace.confirmed:
            meaning.show_unsure(workspace)
            meaning.show_meaning(workspace)
    meaning.ask_about_repeat(workspace)

TABS = {
    "Columns": roles.show,
    "Reading": reading.show_reading,
    "New columns": new_columns.show_new_columns,
    "Filters": rules.filters,
    "Logbook": logbook.show_logbook,
    "Joined covariates": reading.show_joins,
    "Domain": domain.show_domain,
    "Species groups": rules.species_groups,
    "Names": names.show_names,
    "Ledger": ledger.show_ledger,
    "Files": ledger.show_files,
}
with navigation.messages():
    TABS[show.tabs("Data section", list(TABS))](workspace)
