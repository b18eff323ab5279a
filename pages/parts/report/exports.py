"""Assessment files, the workbook, the R script and the bundle."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd
import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.export import jabba, r_script
from cpue_core.export.csv_file import csv_bytes
from cpue_core.export.outputs import as_files, result_figures, without_single_records
from cpue_core.export.review_outputs import review_figures
from cpue_core.export.workbook import all_tables, workbook
from cpue_core.export.writing import zipped
from cpue_core.recipe import recipe_to_toml
from cpue_core.review.diagnostics.gravest import gravest
from cpue_core.workspace.stored.bundle import pack
from cpue_core.workspace.workspace import Workspace
from pages.parts.diagnostics import robustness
from pages.parts.report import paper
from pages.parts.report.stock_synthesis import show_hand_over
from pages.parts.shell import navigation, state
from pages.parts.widgets import records, show
from pages.parts.widgets.text import plain


def show_exports(workspace: Workspace) -> None:
    try:
        show.notes(gravest(workspace.review()))
    except InputError:  # The bundle needs no index, and the other boxes say why there is none.
        show.notes(question.note for question in workspace.recipe.questions)
    boxes: dict[str, Callable[[Workspace], None]] = {"Bundle": _bundle, "Tables and figures": _tables}
    boxes |= {"Stock Synthesis": show_hand_over, "JABBA": _jabba, "Check it in R": _script}
    places = [*st.columns(2), *st.columns(2), *st.columns(2)]
    for place, (title, fill) in zip(places, boxes.items(), strict=False):
        with place.container(border=True, height="stretch", gap="xsmall"), navigation.messages():
            st.markdown(f"**{title}**")
            fill(workspace)


def _bundle(workspace: Workspace) -> None:
    st.caption("The recipe, tables and pins in one zip. Upload it, or give it to a command, to get the same numbers.")
    hint = "The bundle then holds only the tables' names and checksums, and asks for the files when it is opened."
    private = st.checkbox("Leave the data out", help=hint, **state.view("leave data out", False))
    bundle, recipe = workspace.bundle(), workspace.saved_recipe()
    with st.container(horizontal=True):
        records.download("↓ Bundle", "bundle.zip", lambda: pack(bundle, with_data=not private), holds=not private)
        show.download("↓ Recipe alone", "analysis.toml", lambda: recipe_to_toml(recipe))


def _tables(workspace: Workspace) -> None:
    review = robustness.with_bootstrap(workspace.review())
    st.caption("The index, selection, stations and diagnostics, unrounded. The figures take about half a minute.")
    if robustness.after_refits(review, "Prepare the tables and figures") is None:
        return
    whole = not records.are_confidential() or not st.checkbox(
        "Leave out the stations and their residuals", **state.view("leave records out", True)
    )

    def tables() -> dict[str, pd.DataFrame]:
        return all_tables(review) if whole else without_single_records(all_tables(review))

    def files() -> bytes:
        figures = result_figures(review.result, []) | review_figures(review, [])
        return zipped(as_files(tables(), figures, review.result.recipe.shown))

    with st.container(horizontal=True):
        records.download("↓ Excel workbook", "tables.xlsx", lambda: workbook(tables()), holds=whole)
        records.download("↓ CSV and PNG files", "results.zip", files, holds=whole)


def _jabba(workspace: Workspace) -> None:
    series = jabba.told_apart(paper.reviews(workspace, paper.choose_indices(workspace, "Further indices")))
    st.caption(f"{jabba.SCALED} {jabba.SAME_ROWS} Give that series' years, and the rows are padded.")
    if any(one.month is None for one in series):
        st.caption("JABBA has one row a year, so each quarter is a column of its own.")
    with st.container(horizontal=True, wrap=False):
        for label, key in (("First year of catch", "first_year"), ("Last year of catch", "last_year")):
            st.number_input(label, value=None, step=1, placeholder="As the index", **state.setting("report", key))
    files = jabba.files(series, workspace.recipe.report)
    above = gravest(workspace.review())
    show.notes(
        replace(note, finding=f"{one.name}: {note.finding}") if len(series) > 1 else note
        for one in series
        for note in one.flags
        if note not in above
    )
    with st.container(horizontal=True):
        show.download("↓ Indices", "cpue.csv", lambda: files["cpue.csv"])
        show.download("↓ Standard errors", "se.csv", lambda: files["se.csv"])


def _script(workspace: Workspace) -> None:
    result, grave = workspace.result(), gravest(workspace.review())
    st.caption("The script works the index out again from the stations, in R, and prints it.")
    for text in r_script.differences(result):
        st.warning(plain(text))
    with st.container(horizontal=True):
        show.download("↓ R script", "index.R", lambda: r_script.r_script(result, grave))
        records.download("↓ Stations", "stations.csv", lambda: csv_bytes(result.stations))
