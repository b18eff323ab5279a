"""Where the stations are and what they caught."""

import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.figures.maps import station_map, study_area_map, year_panels
from cpue_core.survey.catch.species import target_name
from cpue_core.survey.summaries import area_factor, stations_with
from pages.parts.shell import navigation, state
from pages.parts.sidebar import covariates
from pages.parts.widgets import show

ALL_YEARS, NO_COLOUR = "All years", "(one colour)"

navigation.enter()
workspace = state.workspace()

with navigation.messages():
    sample, recipe = workspace.sample(), workspace.recipe
    if recipe.stations.latitude is None:
        raise InputError("The stations have no positions. Choose the latitude and longitude columns on the Data page.")
    unit, title = recipe.effort.label, target_name(recipe)
    controls = st.container(horizontal=True, vertical_alignment="bottom")
    with controls:
        layout = show.tabs("Map layout", ["One map", "A panel for each year", "Study area"])
    if layout == "One map":
        years, factors = [ALL_YEARS, *sample.data.year.labels], [NO_COLOUR, *covariates.factor_names(workspace)]
        year = controls.selectbox("Year", years, width=180, **state.view("map year", ALL_YEARS, years))
        factor = controls.selectbox("Colour by", factors, width=240, **state.view("map colour", NO_COLOUR, factors))
        stations, colour = (sample.stations, None) if factor == NO_COLOUR else stations_with(sample, factor)
        chosen = None if year == ALL_YEARS else int(year)
        heading = title if chosen is None else f"{title}, {year}"
        show.station_map(station_map(stations, unit=unit, title=heading, year=chosen, colour_by=colour), "map")
    elif layout == "Study area":
        factors = [NO_COLOUR, *covariates.factor_names(workspace)]
        usual = state.view("map regions", area_factor(sample) or NO_COLOUR, factors)
        regions = controls.selectbox("Regions", state.with_current(factors, area_factor(sample)), width=240, **usual)
        stations, colour = (sample.stations, None) if regions == NO_COLOUR else stations_with(sample, regions)
        show.station_map(study_area_map(stations, colour), "study_area")
    else:
        pages = year_panels(sample.stations, unit=unit, title=title)
        spans = [f"{page.maps[0].title} to {page.maps[-1].title}" for page in pages]
        at = spans.index(controls.selectbox("Years", spans, width=200, **state.view("map page", spans[0], spans)))
        with st.spinner("Drawing the panels"):
            picture = workspace.cached(("map panels", at, title), lambda: show.png(pages[at]), sample.recipe)
        st.image(picture, width=950)
        show.download("↓ PNG", f"map_by_year_{at + 1}.png", lambda: picture)
