"""How terms are selected, and the model's less usual settings."""

from itertools import combinations
from typing import Any

import streamlit as st

from cpue_core.drafting.offers import Offer
from cpue_core.models.fitting.families import FAMILIES
from cpue_core.recipe import YEAR, Model, Recipe
from cpue_core.recipe.model import MARGINS, SELECTIONS, term_name
from cpue_core.workspace import terms
from pages.parts.shell import state

METHODS = {"backward": "Backward", "forward": "Forward", "none": "Keep all"}
DISPERSIONS = {"One for all years": "common", "One for each year": "by-year"}


def selection(model: Model) -> None:
    with st.container(horizontal=True, wrap=False, gap="xsmall"):
        st.selectbox("Selection", SELECTIONS, format_func=METHODS.__getitem__, **state.setting("model", "selection"))
        st.number_input("α", step=0.05, format="%g", width=76, **state.setting("model", "alpha"))
    options = state.with_current([*model.candidates, *map(term_name, model.named_interactions)], *model.forced)
    label = state.workspace().recipe.shown.label
    st.multiselect("Forced", options, format_func=label, placeholder="None but Year", **_shared(model, "forced"))
    if terms.has_own_terms(model):
        frozen = model.is_frozen("single")
        st.caption("The terms are frozen, so nothing is selected." if frozen else "Submodels have their own terms.")
        # Also here, since the Selection page has no buttons while a model cannot be fitted.
        st.button("Select all terms afresh", **state.on_click(terms.unfreeze))


def more(model: Model, offers: dict[str, Offer]) -> None:
    box = st.expander("More model settings", key="more settings", on_change="rerun")
    if not box.open:
        return
    with box:
        if model.way == "spatiotemporal":
            _mesh()
        if model.has_terms:
            _terms(model, offers)
        if model.way == "standardized":
            _estimator(model)
        state.choice("Limits", {"As in the papers": "papers", "Small-sample": "small-sample"}, "model", "limits")
        st.number_input("z for the limits", format="%g", step=0.04, **state.setting("model", "z", float))


def _mesh() -> None:
    if state.workspace().recipe.spatial.mesh:
        st.caption("The mesh is your own: see Domain on the Data page.")
        return
    hint = "A finer mesh follows small patches better, and takes longer."
    spacing = state.setting("spatial", "spacing_km")
    st.number_input(
        "Mesh spacing (km)", value=None, format="%g", step=1.0, placeholder="Chosen for you", help=hint, **spacing
    )


def _terms(model: Model, offers: dict[str, Offer]) -> None:
    named = [term_name(term) for term in model.named_interactions]
    search = state.bound("search interactions", model.interactions is True, _set_interactions)
    is_glm = (
        model.way == "standardized"
    )  # The fields take the place of random effects, which show only to be turned off.
    if is_glm or model.interactions is True:
        st.checkbox("Search for interactions", help="One with Year comes in as a random effect.", **search)
    if model.interactions is not True:
        pairs = [term_name(pair) for pair in combinations((YEAR, *model.candidates), 2)]
        chosen = state.bound("named interactions", named, _set_interactions)
        st.multiselect("Interactions", state.with_current(pairs, *named), placeholder="None", **chosen)
    if is_glm or model.random:
        _random(model, offers)
    if model.selection == "forward" or model.interactions is True:
        st.number_input(
            "Least DELTA% to add a term", format="%g", step=0.5, **state.setting("model", "min_deviance_percent", float)
        )
    if any(curve == "spline" for _, curve in model.curves):
        st.number_input("Degrees of freedom of a spline", 2, 10, **state.setting("model", "spline_df"))
    if model.family == "tweedie":
        st.number_input(
            "Tweedie power",
            value=None,
            format="%g",
            step=0.1,
            placeholder="Estimated",
            **state.setting("model", "tweedie_power"),
        )


def _random(model: Model, offers: dict[str, Offer]) -> None:
    groups = [
        name
        for name, offer in offers.items()
        if name not in model.continuous and (offer.form == "factor" or name in model.factors)
    ]
    options = [*(f"{YEAR}:{name}" for name in groups), *(name for name in groups if name not in model.factors)]
    hint = "To make a factor such as vessel random, first turn it off above."
    st.multiselect(
        "Random effects",
        state.with_current(options, *model.random),
        placeholder="None",
        help=hint,
        **_shared(model, "random"),
    )


def _shared(model: Model, key: str) -> dict[str, Any]:
    """As `state.setting`, but the change reaches a submodel that has a list of its own."""
    return state.bound(
        f"model.{key}", list(getattr(model, key)), lambda recipe, new: terms.set_shared(recipe, **{key: new})
    )


def _set_interactions(recipe: Recipe, value: bool | list[str]) -> Recipe:
    """An interaction that is taken out is no longer forced."""
    model = recipe.model
    gone = {term_name(term) for term in model.named_interactions} - set(value if isinstance(value, list) else ())
    return terms.set_shared(
        recipe, interactions=value or False, forced=[name for name in model.forced if name not in gone]
    )


def _estimator(model: Model) -> None:
    hint = "How factor levels are weighted in a year's mean: all alike, or by their shares of the stations."
    if FAMILIES[model.family].delta:
        st.selectbox("Binomial margins", MARGINS, help=hint, **state.setting("model", "binomial_margins"))
        st.selectbox("Positive margins", MARGINS, help=hint, **state.setting("model", "positive_margins"))
        state.choice("Binomial dispersion", DISPERSIONS, "model", "binomial_dispersion")
        st.checkbox(
            "Covariance term in the variance",
            help="It can halve a CV when years are few.",
            **state.setting("model", "covariance"),
        )
    else:
        st.selectbox("Margins", MARGINS, help=hint, **state.setting("model", "positive_margins"))
