"""The index against the nominal series, with its limits and its table."""

from dataclasses import replace

import streamlit as st

from cpue_core.base.steps import year_listing
from cpue_core.base.text import count
from cpue_core.export.display import NOMINAL_COLUMNS, index_cells, shown, surveyed
from cpue_core.figures.charts.review import pinned_line
from cpue_core.figures.charts.series import index_chart, nominal_chart, off_log_axis
from pages.parts.compare.published import published_layers
from pages.parts.data import questions
from pages.parts.index import area_based, findings
from pages.parts.shell import navigation, state
from pages.parts.stock import analyses
from pages.parts.widgets import show
from pages.parts.widgets.text import plain

navigation.enter()
workspace = state.workspace()

with navigation.messages():
    result = workspace.result()
    recipe, index = result.recipe, result.series
    above, behind = st.container(gap="xsmall"), []
    for base in workspace.pins[:1]:
        with navigation.messages():
            behind.append(pinned_line(index, workspace.outline(base).index, base.name))
    with navigation.messages():
        behind += area_based.stratified_line(workspace, result)
    with navigation.messages():
        behind += published_layers(workspace, result)
    chart, log_axis = index_chart(index, recipe, result.estimate.label, *behind), state.view("log axis", False)
    if state.views().get("log axis"):
        chart = replace(chart, log_y=True, y_label=f"{chart.y_label} (log axis)")
    bar = show.chart(chart, "index", 380, live=lambda: findings.work_ahead(workspace))
    bar.toggle("Log axis", **log_axis)
    if chart.log_y and (at_zero := off_log_axis(chart)):
        st.caption(f"A log axis has no place for the zeros in {year_listing(at_zero)}.")
    analyses.add_control(bar, workspace, type="tertiary")
    if area_based.has_strata(result):
        bar.toggle("Show the stratified mean", **state.view("stratified line", False))
    st.markdown(plain(result.headline))
    below = st.empty()
    with above:
        analyses.offer_both(workspace)
        analyses.offer_to_save(workspace)
        warnings = findings.show_gravest(workspace)
    with st.container():
        show.notes(warnings)
        questions.show_cures(workspace, warnings)
        if recipe.model.traits.has_fields:
            area_based.finer_mesh(workspace, result)
        thin = any(note.code == "few-positives" for note in result.notes)
        if not recipe.model.traits.is_adjusted or (
            thin and st.toggle("Show the nominal series with its SD", **state.view("nominal", False))
        ):
            left, right = st.columns(2)
            with left:
                show.chart(nominal_chart(index, recipe, with_sd=True), "nominal", 340)
            with right:
                show.sheet(shown(surveyed(index), NOMINAL_COLUMNS), "short tight")
                show.csv_button(index, "nominal")
    caption = f"{count(len(result.sample.data), 'station')}. Frequency is the share with catch. Mean CPUE and Index "
    caption += f"are in {recipe.shown.sentence(recipe.rate_unit)}."
    if total := result.estimate.total():
        more = ["area_sampled"] if "area_sampled" in index else []
        st.caption(plain(f"{caption} {total.basis}"))
        show.sheet(index_cells(total.beside(index), [total.heading, *more]))
    else:
        st.caption(plain(caption))
        show.sheet(index_cells(index))
    show.csv_button(index, "index")
    show.notes(note for note in result.notes if not note.warning)
    flags = workspace.review().flags
    label = f"Checklist: **{count(flags, 'flag')}**"
    bar.page_link(
        navigation.path("Diagnostics"),
        label=f"{label} →",
        icon=":material/warning:" if flags else ":material/check_circle:",
    )
    area_based.exhibits(result)
    navigation.afterwards(lambda: findings.show_unused(workspace, below))
