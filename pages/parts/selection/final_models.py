"""The final models: their Type 3 tests, variance components and effects."""

import streamlit as st

from cpue_core.analysis import Result
from cpue_core.export.runs import tests_shown
from cpue_core.figures.charts.models import effect_panels
from cpue_core.models.words import formula
from pages.parts.widgets import show
from pages.parts.widgets.text import plain


def show_final(result: Result) -> None:
    st.subheader("Final models: Type 3 tests", anchor=False)
    for column, (name, submodel) in zip(st.columns(len(result.submodels)), result.submodels.items(), strict=True):
        with column.container(gap="xsmall"):
            st.markdown(
                f"**{name.capitalize()}:** {plain(formula(submodel, result.recipe.model, result.recipe.shown))}"
            )
            tests = result.type3[result.type3["submodel"] == name]
            show.sheet(tests_shown(tests, list(tests.columns[1:])), "tight")
            show.csv_button(tests, f"type3_{name}")
    if len(result.variance_components):
        st.subheader("Random effects", anchor=False)
        left, right = st.columns(2)
        with left:
            show.table(result.variance_components, "variance_components")
        with right:
            show.table(result.mixed_models, "mixed_models", style="tight")
    effects = result.effects
    for name in effects["submodel"].unique():
        show.chart(effect_panels(effects, name), f"effects_{name}", data=effects[effects["submodel"] == name])
