"""The two ways of making a column."""

import streamlit as st

from cpue_core.workspace.workspace import Workspace
from pages.parts.data import computed, rules
from pages.parts.shell import navigation


def show_new_columns(workspace: Workspace) -> None:
    for heading, editor in (("Derived factors", rules.derived), ("Computed columns", computed.show_computed)):
        with st.container(gap="xsmall"), navigation.messages():
            st.markdown(f"**{heading}**")
            editor(workspace)
