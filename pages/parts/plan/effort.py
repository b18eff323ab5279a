"""The CV against the share of stations, and the power to detect a change."""

import streamlit as st

from cpue_core.analysis import Result


def tab(result: Result) -> None:
    st.info("Effort and power cannot be worked out here yet.")
