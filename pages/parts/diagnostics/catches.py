"""The Diagnostics page's tab on giant catches: what one station does, and what the fit would have caught."""

import pandas as pd
import streamlit as st

from cpue_core.export.review_outputs import simulated_catches
from cpue_core.figures.charts import diagnostics
from cpue_core.review.diagnostics.single_stations import station_table
from cpue_core.review.review import Review
from pages.parts.widgets import records, show


def show_catches(review: Review) -> None:
    result = review.result
    show.notes(note for note in result.notes if note.code in ("one-station", "simulated-catches"))
    if not records.withheld("Single stations") and (table := station_table(result)) is not None and len(table):
        left, right = st.columns([2, 3])
        with left:
            show.chart(diagnostics.one_station_chart(table, result.recipe.rate_unit), "single_stations", 320)
        with right:
            st.markdown("**The station that moves each year most**")
            _marked(table, "single_stations")
    if (simulated := simulated_catches(result)) is not None:
        left, right = st.columns([2, 3])
        with left:
            show.chart(diagnostics.simulated_chart(simulated), "simulated_catches", 320)
        with right:
            st.markdown("**The catches, and surveys simulated from the fit**")
            _marked(simulated, "simulated_catches")


def _marked(table: pd.DataFrame, name: str) -> None:
    marks = {row: "flagged" for row, flagged in enumerate(table["flagged"]) if flagged}
    show.table(table, name, list(table.columns.drop("flagged")), style="short", marks=marks)
