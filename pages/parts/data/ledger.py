"""What became of every row: the files as read, and the exclusion ledger."""

from contextlib import suppress

import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.export.csv_file import csv_bytes
from cpue_core.export.display import shown
from cpue_core.workspace.workspace import Workspace
from pages.parts.data import uploads
from pages.parts.widgets import records, show
from pages.parts.widgets.text import plain


def show_ledger(workspace: Workspace) -> None:
    with suppress(InputError):  # The page has already said what is wrong.
        sample = workspace.sample()
        show.notes(sample.notes, raw=True)
        st.markdown("**Stations left out**, each under the first reason that it meets")
        if sample.entries:
            show.table(sample.exclusions, "exclusions")
        else:
            st.write("None.")
        for role, joined in (("catch", sample.pool.survey.catch), ("length", sample.pool.survey.lengths)):
            if joined is not None and (joined.station < 0).any():
                st.markdown(f"**Rows of the {role} table that match no station**")
                if not records.withheld():
                    show.table(joined.unmatched(), f"unmatched_{role}_rows", style="short raw", verbatim=True)
        if sample.pool.borrowed.any():
            st.markdown("**Stations that borrowed a size share**")
            show.table(sample.borrowing, "borrowed_shares", style="short")
        records.download("↓ The stations in use, as CSV", "stations.csv", lambda: csv_bytes(sample.stations))


def show_files(workspace: Workspace) -> None:
    uploads.file_list(workspace)
    for at, table in enumerate(workspace.tables().values()):
        st.markdown(f"**{plain(table.describe())}**")
        records.sheet(shown(table.frame(slice(5)), verbatim=True), "tight raw")
        records.download("↓ CSV", "table_as_read.csv", lambda table=table: csv_bytes(table.frame()), key=f"table_{at}")  # type: ignore[misc]
