"""What a reviewer changes: species, size class, estimator, family, α and the covariates."""

import streamlit as st

from cpue_core.base.text import fold
from cpue_core.estimators.spatiotemporal.estimator import SPATIAL_FAMILIES
from cpue_core.models.fitting.families import FAMILIES
from cpue_core.recipe import Model
from cpue_core.workspace import edits
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import state
from pages.parts.sidebar import covariates, model_settings
from pages.parts.widgets.text import plain

ALL_SIZES = "All sizes"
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
    with st.sidebar, st.container(gap="xsmall"):
        with st.container(key="survey_title", horizontal=True, wrap=False, vertical_alignment="center"):
            st.markdown(f"**{plain(workspace.recipe.title or 'Your survey')}**", width="stretch", wrap=True)
            st.button("Undo", on_click=workspace.undo, disabled=not workspace.history, type="tertiary")
        _target(workspace)
        model = workspace.recipe.model
        state.choice("Estimator", ESTIMATORS, "model", "estimator")
        if model.way == "stratified":
            st.caption("The strata's areas weight the mean. It takes no family and no covariates.")
            model_settings.show(model, {})
            return
        _family(model)
        model_settings.show(model, covariates.show(workspace))


def _family(model: Model) -> None:
    spatial = model.way == "spatiotemporal"
    families = state.with_current(SPATIAL_FAMILIES if spatial else list(FAMILIES), model.family)
    with st.container(horizontal=True, wrap=False):
        st.selectbox(
            "Family", families, format_func=lambda name: FAMILIES[name].label, **state.setting("model", "family")
        )
        st.number_input("α", step=0.05, format="%g", width=70, **state.setting("model", "alpha"))
    if spatial:
        state.choice("Yearly fields", YEARLY_FIELDS, "spatial", "yearly")


def _target(workspace: Workspace) -> None:
    recipe = workspace.recipe

    def given(raw: str) -> str:
        return recipe.shown.given(raw) or raw

    if recipe.catch is None or recipe.catch.species is not None:
        options = [*(group.name for group in recipe.species_groups), *workspace.species()]
        exact = [name for name in options if name in recipe.target.species]
        spelled = {fold(name): name for name in (exact if len(exact) == len(recipe.target.species) else options)}
        chosen = list(dict.fromkeys(spelled.get(fold(name), str(name)) for name in recipe.target.species))
        bound = state.setting("target", "species", lambda _: chosen)
        st.multiselect(
            "Species",
            state.with_current(options, *chosen),
            format_func=given,
            placeholder="Choose one or more",
            **bound,
        )
    if recipe.size_classes:
        st.selectbox(
            "Size class",
            [ALL_SIZES, *(size_class.name for size_class in recipe.size_classes)],
            format_func=given,
            **state.bound(
                "size_class",
                recipe.size_class.name if recipe.size_class else ALL_SIZES,
                lambda recipe, name: edits.change(recipe, "target", size_class=None if name == ALL_SIZES else name),
            ),
        )
    elif recipe.lengths is not None:
        st.caption("All sizes. Define size classes on the Lengths page.")
