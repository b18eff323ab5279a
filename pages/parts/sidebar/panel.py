"""What a reviewer changes: species, size class, estimator, family, selection and the covariates."""

import streamlit as st

from cpue_core.estimators.spatiotemporal.estimator import SPATIAL_FAMILIES
from cpue_core.models.fitting.families import FAMILIES
from cpue_core.recipe import Model
from pages.parts.compare.pinning import pin_button
from pages.parts.shell import state
from pages.parts.sidebar import covariates, looks, model_settings, species, suggested
from pages.parts.widgets.text import plain

ESTIMATORS = {
    "Standardized (GLM)": "standardized",
    "Stratified mean": "stratified",
    "Spatiotemporal model": "spatiotemporal",
}
YEARLY_FIELDS = {"Independent": "independent", "AR(1)": "ar1", "Off": "off"}


def show() -> None:
    workspace = state.workspace()
    if workspace.current is None:
        return
    looks.apply()
    while workspace.news:
        st.toast(plain(workspace.news.pop(0)))
    model = workspace.recipe.model
    with st.sidebar, st.container(gap="xsmall"):
        with st.container(key="survey_title", horizontal=True, wrap=False, vertical_alignment="center"):
            st.markdown(f"**{plain(workspace.recipe.title or 'Your survey')}**", width="stretch", wrap=True)
            pin_button(st, "Pin", type="tertiary")
            st.button("Undo", on_click=workspace.undo, disabled=not workspace.history, type="tertiary")
        with st.container(key="choices", gap="xsmall"):
            species.show(workspace)
            state.choice("Estimator", ESTIMATORS, "model", "estimator")
            if model.way != "stratified":
                _family(model)
            if model.has_terms:
                model_settings.selection(model)
        if model.way == "stratified":
            st.caption("The strata's areas weight the mean. It takes no family and no covariates.")
        offers = {} if model.way == "stratified" else covariates.show(workspace)
        suggested.show(workspace)
        model_settings.more(model, offers)


def _family(model: Model) -> None:
    spatial = model.way == "spatiotemporal"
    families = state.with_current(SPATIAL_FAMILIES if spatial else list(FAMILIES), model.family)
    st.selectbox("Family", families, format_func=lambda name: FAMILIES[name].label, **state.setting("model", "family"))
    if spatial:
        state.choice("Yearly fields", YEARLY_FIELDS, "spatial", "yearly")
