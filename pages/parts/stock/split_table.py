"""Split an index that came as a table."""

import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.workspace.splitting import split_at_year
from cpue_core.workspace.workspace import Workspace


def show(workspace: Workspace) -> None:
    st.caption("To split an analysis, open it and choose Change of gear on the Data page.")
    names = [entry.name for entry in workspace.stock.entries if entry.rows]
    if not names:
        return
    name = st.selectbox("Series to split", names, width=400)
    year = st.number_input("First year of the later part", 0, 9999, None, width=400)
    if st.button("Split the series"):
        if year is None:
            raise InputError("Give the first year of the later part.")
        split_at_year(workspace, year, name)
        st.rerun()
