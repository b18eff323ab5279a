"""The stock's hand-over: its settings, one zip of everything, and each file by itself."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.compositions.compose import Compositions
from cpue_core.export import jabba
from cpue_core.export.stock_synthesis.data_file import read_data_file
from cpue_core.export.stock_synthesis.hand_over import Assessment
from cpue_core.export.writing import zipped
from cpue_core.intake.files import Uploads
from cpue_core.recipe import Recipe
from cpue_core.stock.assessment import NEVER_BOTH, entry_of
from cpue_core.stock.hand_over import HandOver
from cpue_core.stock.series import Series
from cpue_core.survey.confidential import SINGLE_RECORDS
from cpue_core.workspace.stored.bundle import pack
from cpue_core.workspace.workspace import Workspace
from pages.parts.report.stock_synthesis import DATA_FILE, choose_data_file
from pages.parts.shell import state
from pages.parts.stock.analyses import open_button
from pages.parts.stock.cards import combination_if_any, fitted_series
from pages.parts.stock.rows import of_series
from pages.parts.widgets import show as draw
from pages.parts.widgets.text import plain

BUNDLE = "stock.zip"
UNITS = {"Numbers": False, "Biomass": True}


def show(workspace: Workspace) -> None:
    series = fitted_series(workspace)
    parts = HandOver(workspace.stock, series, combination_if_any(workspace), composer=partial(_compose, workspace))
    refusal = ""
    if DATA_FILE in state.views():
        name, content = state.views()[DATA_FILE]
        try:
            parts = replace(parts, model=Assessment(read_data_file(content, name)))
        except InputError as error:
            refusal = str(error)
    whole, synthesis = st.columns([2, 3])
    with whole, st.container(border=True):
        _everything(workspace, parts)
    with whole, st.container(border=True):
        _jabba(parts)
    with synthesis, st.container(border=True, gap="xsmall"):
        _stock_synthesis(parts, refusal)


def _compose(workspace: Workspace, series: Series, recipe: Recipe) -> Compositions:
    return workspace.pipeline.compositions(Uploads(entry_of(series).files), recipe, series.region or None)


def _of_stock(key: str) -> dict[str, Any]:
    def change(new: Any) -> None:
        state.attempt(lambda: state.workspace().change_stock(**{key: new}))

    return state.showing(f"hand-over {key}", getattr(state.workspace().stock, key), change)


def _everything(workspace: Workspace, parts: HandOver) -> None:
    st.markdown("**The whole hand-over**")
    st.text_input("Authors", **_of_stock("authors"))
    bundle = workspace.stock_bundle()
    confidential = bundle.is_confidential
    hint = "The bundle then holds only the tables' names and checksums, and asks for the files when it is opened."
    chosen = state.view(f"stock without data {confidential}", confidential)
    private = st.checkbox("Leave the stations' data out of the bundle", help=hint, **chosen)
    if confidential and not private:
        st.warning(f"The bundle, and so the zip, holds {SINGLE_RECORDS}.")

    def packed() -> bytes:
        return pack(bundle, with_data=not private)

    draw.download("↓ Everything, as a zip", "stock_hand_over.zip", lambda: zipped(parts.files() | {BUNDLE: packed()}))
    with st.container(horizontal=True, gap="xsmall"):
        draw.download("↓ Word", "stock_report.docx", parts.word)
        draw.download("↓ HTML", "stock_report.html", parts.web)
        draw.download("↓ Workbook", "stock.xlsx", parts.workbook)
        draw.download("↓ Bundle", BUNDLE, packed)
    st.caption("The report draws its figures first, which takes some seconds.")


def _jabba(parts: HandOver) -> None:
    st.markdown("**JABBA**")
    st.caption(f"{jabba.SCALED} {jabba.SAME_ROWS} Give that series' years, and the rows are padded.")
    with st.container(horizontal=True, wrap=False):
        for label, key in (("First year of catch", "first_year"), ("Last year of catch", "last_year")):
            st.number_input(label, value=None, step=1, placeholder="As the indices", **_of_stock(key))
    files = parts.jabba.files
    draw.notes((note for note in parts.jabba.notes if not files), raw=True)
    for folder, what in (("jabba", "Series"), ("jabba_combined", "Combined")):
        with st.container(horizontal=True, gap="xsmall"):
            for name, label in (("cpue.csv", "values"), ("se.csv", "SEs")):
                if (path := f"{folder}/{name}") in files:
                    draw.download(f"↓ {what}: {label}", f"stock_{folder}_{name}", partial(files.__getitem__, path))
    if "jabba_combined/cpue.csv" in files:
        st.caption(NEVER_BOTH)


def _stock_synthesis(parts: HandOver, refusal: str) -> None:
    st.markdown("**Stock Synthesis**")
    files, notes = parts.stock_synthesis
    if refusal:
        st.error(plain(f"{refusal} Until then, the hand-over has blocks to paste."))
    draw.notes((note for note in notes if note.warning), raw=True)
    for name in files:
        label = "↓ Your data file, filled in" if parts.model.file else "↓ Blocks to paste"
        draw.download(label, f"stock_{name}", partial(files.__getitem__, name))
    with st.expander("Write into your own data file"):
        choose_data_file("These fleets' rows")
    for place, heading in zip(_row(), ("Series", "Fleet", "Month", "Units"), strict=True):
        place.markdown(f"**{heading}**")
    for own, fleet in zip(parts.used, parts.fleets.to_dict("records"), strict=True):
        _fleet(own, fleet)
    if others := [note for note in notes if not note.warning]:
        with st.expander("What was written"):
            draw.notes(others, raw=True)


def _row() -> Sequence[Any]:
    return st.columns([4, 2, 2, 3], vertical_alignment="center", gap="xsmall")


def _fleet(series: Series, now: dict[Any, Any]) -> None:
    """An empty field shows, in grey, what is written for want of an answer."""
    entry, name = entry_of(series), series.name
    title, fleet, month, units = _row()
    with title.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.text(name)
        open_button(entry, "Open", type="tertiary", help="Its analysis, to change its units, compositions or model.")
    look: dict[str, Any] = {"label_visibility": "collapsed"}
    whose = f" of {plain(name)}"
    number = "None" if pd.isna(now["fleet"]) else str(now["fleet"])
    fleet.number_input(
        f"Fleet{whose}", value=None, step=1, placeholder=number, **look, **of_series(name, "fleet", entry.fleet)
    )
    if series.quarters is None:
        chosen = of_series(name, "month", entry.month and float(entry.month))
        month.number_input(
            f"Month{whose}", value=None, step=1.0, format="%g", placeholder=f"{now['month']:g}", **look, **chosen
        )
    stated = next((label for label, value in UNITS.items() if value is entry.is_biomass), None)
    chosen = of_series(name, "is_biomass", stated, UNITS.get)
    units.selectbox(f"Units{whose}", UNITS, None, placeholder=now["measure"].capitalize(), **look, **chosen)
