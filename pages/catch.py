"""The catch before any model: by year, and by each factor."""

from functools import partial

import pandas as pd
import streamlit as st

from cpue_core.estimators.table import nominal_columns
from cpue_core.export.display import NOMINAL_COLUMNS, shown
from cpue_core.figures.charts.series import frequency_chart, nominal_chart, positive_catch_chart, stations_chart
from cpue_core.figures.charts.stations import station_cpue_chart, with_station_names
from cpue_core.recipe import YEAR
from cpue_core.survey import summaries
from cpue_core.survey.catch.species import target_name
from cpue_core.survey.summaries import positive_frequency
from pages.parts.shell import navigation, state
from pages.parts.sidebar import covariates
from pages.parts.widgets import picking, show
from pages.parts.widgets.text import distinct, plain

navigation.enter()
workspace = state.workspace()

with navigation.messages():
    sample, recipe = workspace.sample(), workspace.recipe
    st.subheader(f"Catch of {plain(target_name(recipe))}", anchor=False)
    nominal = pd.DataFrame(nominal_columns(sample.data, sample.years))
    left, right = st.columns(2)
    with left:
        show.chart(nominal_chart(nominal, recipe), "nominal", 340)
    with right:
        show.chart(frequency_chart(nominal), "proportion_positive", 340)
    show.table(nominal, "nominal", NOMINAL_COLUMNS, style="short")

    if each := station_cpue_chart(sample):
        with picking.plots(sample, "catch") as on_select:
            figure = workspace.cached("station cpue", partial(with_station_names, each, sample), recipe)
            show.chart(figure, "station_cpue", 340, on_select=on_select)

    sizes = positive_frequency(sample.data)
    show.chart(positive_catch_chart(sizes, recipe.target.measure), "positive_catches", 300, sizes)

    st.subheader("By factor", anchor=False)
    factors = covariates.factor_names(workspace)
    if not factors:
        st.info("There is no factor yet. Derive one on the Data page, or make a covariate a factor in the sidebar.")
        navigation.stop()
    chosen = state.view("catch factor", factors[0], factors)
    factor = st.selectbox("Factor", factors, format_func=distinct(factors, show.names()), width=320, **chosen)
    counts = summaries.stations_by_year(sample, factor)
    left, right = st.columns([4, 5])
    with left:
        show.chart(stations_chart(counts, factor), "stations_by_year", 380)
    with right:
        summary = summaries.factor_summary(sample, [factor])
        years_last = summary.sort_values("factor", key=lambda names: names == YEAR, kind="stable")
        show.table(years_last, "factor_summary", style="short")
    show.sheet(shown(summaries.stations_with_totals(sample, factor), verbatim=True), "short raw")
    show.csv_button(counts, "stations_by_year")
