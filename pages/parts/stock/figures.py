"""One of the stock's figures, with its caption and its table."""

import streamlit as st

from cpue_core.export.display import shown
from cpue_core.figures.chart import Chart, Panels
from cpue_core.figures.mapping.maps import StationMap
from cpue_core.stock.exhibits import exhibit
from cpue_core.workspace.workspace import Workspace
from pages.parts.widgets import show
from pages.parts.widgets.text import plain

TABS = {
    "Combined index": "combined",
    "Each series": "each_series",
    "Years": "coverage",
    "Footprints": "footprints",
    "Correlations": "correlations",
    "Residuals": "residuals",
    "Process errors": "process_error",
    "Leave one out": "left_out",
}


def show_figure(workspace: Workspace, key: str) -> None:
    series = workspace.stock_series()
    if not any(one.used for one in series):
        st.info("There is no series to show yet. Tick one that has an index, or add one.")
        return
    with st.spinner("Combining the series"):
        combination = workspace.combination()
        found, name = exhibit(key, combination, series), f"stock_{key}"
    if combination.notes and key == "combined":
        st.warning("\n\n".join(map(plain, combination.notes)))
    if isinstance(found.figure, Chart | Panels):
        show.chart(found.figure, name, 440 if isinstance(found.figure, Chart) else None)
    elif isinstance(found.figure, StationMap):
        _map(found.figure, name)
    (st.caption if found.figure else st.info)(plain(found.caption))
    if found.table is not None:
        show.sheet(shown(found.table), "raw tight")
        show.csv_button(found.table, name)


def _map(figure: StationMap, name: str) -> None:
    from cpue_core.figures.screen.maps import legend_html, to_deck  # pydeck is slow to import

    if key := legend_html(figure):
        st.html(key)
    st.pydeck_chart(to_deck(figure, lambda rows: [""] * len(rows)))
    show.png_button(figure, name)
    if figure.remark:
        st.caption(figure.remark)
