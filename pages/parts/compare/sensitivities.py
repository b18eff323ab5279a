"""The usual what-ifs in one click."""

from dataclasses import replace
from functools import partial

import streamlit as st

from cpue_core.export.review_outputs import sensitivity_chart
from cpue_core.review.what_if.sensitivities import COLUMNS, sensitivities, usual_factor
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import state
from pages.parts.sidebar import covariates
from pages.parts.widgets import jobs, show
from pages.parts.widgets.text import distinct

NO_FACTOR = "(none)"


def show_sensitivities(workspace: Workspace) -> None:
    result, factors = workspace.result(), [NO_FACTOR, *covariates.factor_names(workspace)]
    if levels_only := not result.recipe.model.traits.takes_family:
        st.caption("Runs the analysis again without each level of one factor.")
    else:
        tools = "without each logbook tool, " if result.recipe.core or result.recipe.habitat else ""
        st.caption(
            f"Runs the analysis again without each covariate, without each level of one factor, {tools}and in each "
            "family."
        )
    chosen = state.view("sensitivity factor", usual_factor(result.sample) or NO_FACTOR, factors)
    factor = st.selectbox(
        "Leave out each level of", factors, format_func=distinct(factors, show.names()), width=320, **chosen
    )
    work = partial(sensitivities, result, None if factor == NO_FACTOR else factor)
    found = jobs.on_request("Run the sensitivities", result.recipe, ("sensitivities", factor), work)
    if found is None:
        return
    if not result.sample.data.gate.shows_every_cell:
        st.caption("No level that the rule of three hides is left out, since the change would give it away.")
    show.chart(sensitivity_chart(found), "sensitivity_indices", 380, found.indices)
    st.caption("Each row is measured over the years that it shares with the index as it stands.")
    show.table(found.table, "sensitivities", COLUMNS if found.table["remark"].any() else COLUMNS[:-1])
    with st.container(horizontal=True, vertical_alignment="bottom"):
        runs = list(found.indices.columns[2:])
        name = st.selectbox("Look closer at", runs, format_func=distinct(runs, show.names().label), width=320)
        if st.button("Open as a scenario", disabled=name is None):
            # The stratified mean runs without the model's settings, which must not be lost on that account.
            recipe = found.recipes[name]
            workspace.try_scenario(replace(recipe, model=workspace.recipe.model) if levels_only else recipe)
            state.views()["Comparison"] = "Pinned scenarios"
            st.rerun()
