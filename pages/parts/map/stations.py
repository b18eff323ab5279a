"""The stations and their catch, which wait for no model."""

from contextlib import suppress
from typing import Any

import pandas as pd
import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.base.steps import step_of
from cpue_core.base.text import count
from cpue_core.figures.mapping.maps import station_map, study_area_map, year_panels
from cpue_core.survey.catch.species import target_name
from cpue_core.survey.sample import Sample
from cpue_core.survey.summaries import area_factor, stations_to_map
from cpue_core.workspace.changes.picks import before_any_model
from cpue_core.workspace.workspace import Workspace
from pages.parts.map import plane
from pages.parts.shell import state
from pages.parts.sidebar import covariates
from pages.parts.widgets import picking, show
from pages.parts.widgets.text import distinct, plain

ALL_YEARS, NO_COLOUR = "All years", "(one colour)"
ONE_MAP, PANELS, STUDY_AREA = "One map", "A panel for each year", "Study area"


def draw(workspace: Workspace) -> None:
    sample = before_any_model(workspace)
    layouts = {ONE_MAP: _one_map, PANELS: _panels, STUDY_AREA: _study_area}
    plane.require_positions(sample.recipe)
    if sample.recipe.stations.latitude is None:
        del layouts[STUDY_AREA]
    controls = st.container(horizontal=True, vertical_alignment="bottom")
    with controls:
        layout = show.tabs("Map layout", list(layouts))
    layouts[layout](workspace, sample, controls)
    _left_out(workspace, sample)


def _left_out(workspace: Workspace, sample: Sample) -> None:
    def told(entries: tuple[tuple[str, int], ...]) -> str:
        return show.names().sentence("; ".join(f"{reason} ({count(size, 'station')})" for reason, size in entries))

    if sample.entries:
        st.caption(plain(f"Left out of the map and the index: {told(sample.entries)}."))
    with suppress(InputError):  # The pages of the model say why it has no stations.
        if more := workspace.sample().entries[len(sample.entries) :]:
            st.caption(plain(f"Left out of the index alone: {told(more)}."))


def _coloured(
    workspace: Workspace, sample: Sample, controls: Any, label: str = "Colour by", usual: str | None = None
) -> tuple[pd.DataFrame, str | None]:
    """The stations, and the column that gives their colours."""
    known = [name for name in covariates.factor_names(workspace) if name in sample.pool.table]
    factors = state.with_current([NO_COLOUR, *known], usual)
    chosen = state.view("map colour" if label == "Colour by" else "map regions", usual or NO_COLOUR, factors)
    factor = controls.selectbox(label, factors, format_func=distinct(factors, show.names()), width=240, **chosen)
    return stations_to_map(sample, None if factor == NO_COLOUR else factor)


def _one_map(workspace: Workspace, sample: Sample, controls: Any) -> None:
    recipe, years = workspace.recipe, [ALL_YEARS, *sample.data.year.labels]
    year = controls.selectbox("Year", years, width=180, **state.view("map year", ALL_YEARS, years))
    stations, colour = _coloured(workspace, sample, controls)
    chosen, title = None if year == ALL_YEARS else step_of(year), target_name(recipe)
    heading = title if chosen is None else f"{title}, {year}"
    figure = station_map(stations, unit=recipe.effort_unit, title=heading, year=chosen, colour_by=colour)
    picking.station_map(
        figure, plane.of_period("map", None if chosen is None else year), sample, one_year=chosen is not None
    )


def _study_area(workspace: Workspace, sample: Sample, controls: Any) -> None:
    usual = area_factor(sample)
    with suppress(InputError):
        usual = area_factor(workspace.sample())  # As in the paper, which prefers a factor of the model.
    figure = study_area_map(*_coloured(workspace, sample, controls, "Regions", usual))
    picking.study_area(figure, sample)


def _panels(workspace: Workspace, sample: Sample, controls: Any) -> None:
    recipe, (stations, colour) = workspace.recipe, _coloured(workspace, sample, controls)
    pages = year_panels(stations, unit=recipe.effort_unit, title=target_name(recipe), colour_by=colour)
    spans = {f"{page.maps[0].title} to {page.maps[-1].title}": page for page in pages}
    plane.page_of_panels(workspace, controls, spans, "map", colour)
    picking.stray_remark(pages[0].maps[0], sample)
