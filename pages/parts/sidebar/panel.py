"""What a reviewer changes: species, size class and covariates, and under a fold the model's settings."""

from typing import Any

import streamlit as st

from cpue_core.workspace.changes import edits
from cpue_core.workspace.unused import already_tried
from cpue_core.workspace.workspace import Workspace
from pages.parts.compare.pinning import pin_button
from pages.parts.shell import navigation, state
from pages.parts.sidebar import covariates, history, looks, model_settings, species
from pages.parts.widgets.text import plain


def tell_news() -> None:
    news = state.workspace().news
    while news:
        st.toast(plain(news.pop(0)))


def show() -> None:
    workspace = state.workspace()
    tell_news()
    if workspace.current is None:
        history.without_an_analysis(workspace)
        return
    looks.apply()
    model = workspace.recipe.model
    with st.sidebar, st.container(gap="xsmall"):
        with st.container(key="survey_buttons", horizontal=True, wrap=False, width="content"):
            pin_button(st, "Pin", type="tertiary")
            history.buttons(workspace)
        if workspace.recipe.title:
            st.container(key="survey_title").markdown(f"**{plain(workspace.recipe.title)}**")
        with st.container(key="target", gap="xsmall"):
            species.show(workspace)
        if model.traits.needs_strata:
            st.caption("The strata's areas weight the mean. It takes no family and no covariates.")
        offers = covariates.show(workspace) if model.traits.takes_family else {}
        _suggested(workspace)
        model_settings.show(model, offers)


def _suggested(workspace: Workspace) -> None:
    place = st.empty()
    navigation.afterwards(lambda: _fill_suggested(place, workspace))


def _fill_suggested(place: Any, workspace: Workspace) -> None:
    """The unused columns that bear on the catch, each a click from the model. The Index page tries them."""
    found = already_tried(workspace) if workspace.recipe.model.has_terms else None
    if found is None or not found.suggested:
        return
    with place.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        hint = "Unused columns that bear on the catch, though none moves the index much."
        st.markdown("**Suggested**", help=hint, width="content")
        for name, form in found.suggested:
            label = plain(f"+ {workspace.recipe.shown(name)}")
            st.button(label, key=f"suggested:{name}", **state.on_click(edits.set_covariate, name, form))
