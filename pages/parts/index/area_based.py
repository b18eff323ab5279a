"""What the area-based estimators add to the Index page."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from cpue_core.analysis import Result
from cpue_core.base.steps import step_name
from cpue_core.export.display import shown
from cpue_core.figures.chart import Chart, Layer, Line, Panels
from cpue_core.figures.charts.models import overlay_chart
from cpue_core.figures.charts.review import pinned_line
from cpue_core.recipe import analysis_only
from cpue_core.review.what_if.scenarios import Shift
from cpue_core.workspace import area
from cpue_core.workspace.changes import edits
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import navigation, state
from pages.parts.widgets import show
from pages.parts.widgets.text import plain


def has_strata(result: Result) -> bool:
    recipe = result.recipe
    return not recipe.model.traits.needs_strata and recipe.domain is not None and recipe.domain.has_strata


def stratified_line(workspace: Workspace, result: Result) -> list[Layer]:
    if not has_strata(result) or not state.views().get("stratified line"):
        return []
    other = workspace.result(edits.change(workspace.recipe, "model", estimator="stratified"))
    known = {note.code for note in result.notes}
    found = (note for note in other.notes if note.warning and note.code not in known)
    show.notes(replace(note, finding=f"In the stratified mean: {note.finding}") for note in found)
    line = pinned_line(result.series, other.series, "")
    assert isinstance(line, Line)
    return [Line(line.x, line.y, other.estimate.label, colour=2)]


def finer_mesh(workspace: Workspace, result: Result) -> None:
    recipe, views = workspace.recipe, state.views()
    spacing = workspace.cached("finer spacing", lambda: area.finer_spacing(result), recipe)
    if spacing is None:
        st.caption("A finer mesh would pass the limit on vertices.")
        return
    if views.get("refined") != analysis_only(recipe):
        st.button("Refit on a finer mesh", on_click=views.__setitem__, args=("refined", analysis_only(recipe)))
        return
    with st.container(border=True, gap="xsmall"), navigation.messages():
        st.markdown(f"**On a finer mesh, with a spacing of {spacing:g} km**")
        finer = workspace.result(area.with_spacing(recipe, spacing))
        shift = Shift.between(result.series, finer.series)
        st.markdown(plain(f"{shift.sentence()} Unscaled, its mean moves by {area.level_change(result, finer):+z.1%}."))
        st.button("Use the finer mesh", type="primary", **state.on_click(area.with_spacing, spacing))
        both = shift.table.drop(columns="ratio").rename(columns={"base": "This mesh", "other": "Finer mesh"})
        show.chart(overlay_chart(both, "The index on both meshes", "Scaled index"), "finer_mesh", 280, both)


def exhibits(result: Result) -> None:
    """Maps are left to the Map page, and a table with no caption is only to be downloaded."""
    files = {}
    for exhibit in result.exhibits:
        content, name = exhibit.content, exhibit.name
        if isinstance(content, Chart | Panels):
            show.chart(content, name, 320 if isinstance(content, Chart) else None)
            st.caption(plain(exhibit.caption))
        elif name == "strata_by_year" and isinstance(content, pd.DataFrame):
            _stations_by_stratum(content)
        elif isinstance(content, pd.DataFrame) and exhibit.caption and name != "totals":  # The index table has those.
            st.markdown(f"**{plain(exhibit.caption)}**")
            show.table(content, name, style="short")
        elif isinstance(content, pd.DataFrame) and len(content):
            files[name] = content
    with st.container(horizontal=True):
        for name, table in files.items():
            show.csv_button(table, name, f"↓ {name.replace('_', ' ').capitalize()}")


def _stations_by_stratum(cells: pd.DataFrame) -> None:
    hidden = ", or a cell that is hidden" if cells["stations"].isna().any() else ""
    st.markdown(f"**Stations by stratum and year.** A dash marks a stratum that was missed{hidden}.")
    wide = cells.pivot(index="stratum", columns="year", values="stations").loc[cells["stratum"].unique()]
    show.sheet(shown(wide.where(wide > 0).rename(columns=step_name).reset_index()), "short tight")
    show.csv_button(cells, "strata_by_year")
