"""Every family on one plot, with their AICs."""

import streamlit as st

from cpue_core.figures.charts.models import overlay_chart
from cpue_core.review.what_if.families import compare_families
from cpue_core.workspace.workspace import Workspace
from pages.parts.widgets import jobs, show


def show_families(workspace: Workspace) -> None:
    sample = workspace.sample()
    if not sample.recipe.model.traits.takes_family:
        st.info(f"The {sample.recipe.model.traits.noun} assumes no distribution, so it has no families to compare.")
        return
    st.caption("Fits every family to the same stations, each with its own selection.")
    comparison = jobs.on_request(
        "Compare families", sample.recipe, ("families",), lambda progress: compare_families(sample, progress)
    )
    if comparison is None:
        return
    show.chart(overlay_chart(comparison.indices, "The index in each family"), "families", 380, comparison.indices)
    table = comparison.table
    columns = ["family", "scale", "parameters", "log_likelihood", "aic", "delta_aic", "mean_cv", "terms"]
    show.table(
        table,
        "families_aic",
        columns + (["remark"] if table["remark"].any() else []),
        style="tight",
        marks=dict.fromkeys(table.index[~table["scale"].duplicated()][1:], "ruled"),
    )
    st.caption(
        "AICs compare only within one scale: a density of CPUE and a probability of counts are different things."
    )
