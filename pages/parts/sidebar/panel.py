"""What a reviewer changes: species, size class and covariates, and under a fold the model's settings."""

import streamlit as st

from pages.parts.compare.pinning import pin_button
from pages.parts.shell import state
from pages.parts.sidebar import covariates, history, looks, model_settings, species, suggested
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
        suggested.show(workspace)
        model_settings.show(model, offers)
