"""The stations and their catch, which wait for no model."""

from typing import Any

import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.base.steps import step_of
from cpue_core.export.outputs import catch_map_in_km, has_x_and_y
from cpue_core.figures.maps import station_map, study_area_map, year_panels
from cpue_core.survey.catch.species import target_name
from cpue_core.survey.summaries import area_factor, stations_with
from cpue_core.workspace.workspace import Workspace
from pages.parts.map import plane
from pages.parts.shell import state
from pages.parts.sidebar import covariates
from pages.parts.widgets import show

ALL_YEARS, NO_COLOUR = "All years", "(one colour)"
ONE_MAP, PANELS, STUDY_AREA = "One map", "A panel for each year", "Study area"


def draw(workspace: Workspace) -> None:
    recipe = workspace.sample().recipe
    if recipe.stations.latitude is None and not has_x_and_y(recipe):
        raise InputError("The stations have no positions. Choose the latitude and longitude columns on the Data page.")
    layouts = {ONE_MAP: _one_map, PANELS: _panels, STUDY_AREA: _study_area}
    if recipe.stations.latitude is None:
        layouts = {ONE_MAP: _one_map_in_km, PANELS: _panels_in_km}
    controls = st.container(horizontal=True, vertical_alignment="bottom")
    with controls:
        layout = show.tabs("Map layout", list(layouts))
    layouts[layout](workspace, controls)


def _year(controls: Any, labels: list[str]) -> str:
    years = [ALL_YEARS, *labels]
    return str(controls.selectbox("Year", years, width=180, **state.view("map year", ALL_YEARS, years)))


def _one_map(workspace: Workspace, controls: Any) -> None:
    sample, recipe = workspace.sample(), workspace.recipe
    year, factors = _year(controls, list(sample.data.year.labels)), [NO_COLOUR, *covariates.factor_names(workspace)]
    factor = controls.selectbox("Colour by", factors, width=240, **state.view("map colour", NO_COLOUR, factors))
    stations, colour = (sample.records, None) if factor == NO_COLOUR else stations_with(sample, factor)
    chosen, title = None if year == ALL_YEARS else step_of(year), target_name(recipe)
    heading = title if chosen is None else f"{title}, {year}"
    figure = station_map(stations, unit=recipe.effort_unit, title=heading, year=chosen, colour_by=colour)
    show.station_map(figure, "map")


def _study_area(workspace: Workspace, controls: Any) -> None:
    sample, factors = workspace.sample(), [NO_COLOUR, *covariates.factor_names(workspace)]
    usual = state.view("map regions", area_factor(sample) or NO_COLOUR, factors)
    regions = controls.selectbox("Regions", state.with_current(factors, area_factor(sample)), width=240, **usual)
    stations, colour = (sample.records, None) if regions == NO_COLOUR else stations_with(sample, regions)
    show.station_map(study_area_map(stations, colour), "study_area")


def _panels(workspace: Workspace, controls: Any) -> None:
    recipe = workspace.recipe
    pages = year_panels(workspace.sample().records, unit=recipe.effort_unit, title=target_name(recipe))
    spans = {f"{page.maps[0].title} to {page.maps[-1].title}": page for page in pages}
    plane.page_of_panels(workspace, controls, spans, "map")


def _one_map_in_km(workspace: Workspace, controls: Any) -> None:
    sample = workspace.sample()
    yearly = catch_map_in_km(sample, by_year=True)
    views = {view.title: view for view in yearly.views}
    year = _year(controls, list(views))
    whole = catch_map_in_km(sample) if year == ALL_YEARS else yearly
    plane.one_view(whole.only(views.get(year, whole.views[0])), "map")


def _panels_in_km(workspace: Workspace, controls: Any) -> None:
    pages = catch_map_in_km(workspace.sample(), by_year=True).pages()
    plane.page_of_panels(workspace, controls, {page.period: page for page in pages}, "map")
