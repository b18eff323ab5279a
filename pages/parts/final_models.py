"""The final models: their Type 3 tests, variance components and effects."""

import streamlit as st

from cpue_core.analysis import Result
from cpue_core.describe import formula
from pages.parts import show
from pages.parts.text import plain


def show_final(result: Result) -> None:
    st.subheader("Final models: Type 3 tests", anchor=False)
    for column, (name, submodel) in zip(st.columns(len(result.submodels)), result.submodels.items(), strict=True):
        with column.container(gap="xsmall"):
            st.markdown(f"**{name.capitalize()}:** {plain(formula(submodel, result.recipe.model))}")
            tests = result.type3[result.type3["submodel"] == name]
            show.table(tests, f"type3_{name}", list(tests.columns[1:]), style="tight")
