"""The model's settings, folded away: estimator, family and selection, and under them the less usual ones."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

import streamlit as st

from cpue_core.drafting.offers import Offer
from cpue_core.models.families import FAMILIES, SPATIAL_FAMILIES, joint_form
from cpue_core.recipe import YEAR, Model, Recipe
from cpue_core.recipe.model import LINKS, POISSON_LINK_FAMILIES, SELECTIONS, term_name
from cpue_core.recipe.presets import Structure, preset_of
from cpue_core.workspace.changes import terms
from pages.parts.shell import state
from pages.parts.sidebar import fields
from pages.parts.widgets.text import distinct, plain

ESTIMATORS = {
    "Standardized (GLM)": "standardized",
    "Stratified mean": "stratified",
    "Spatiotemporal model": "spatiotemporal",
}
METHODS = {"backward": "Backward", "forward": "Forward", "none": "Keep all"}
DISPERSIONS = {"One for all years": "common", "One for each year": "by-year"}
WEIGHTS = {"All levels alike": "equal", "By their share of stations": "observed"}
LIMITS = {"Usual": "papers", "Small-sample (wider)": "small-sample"}


def show(model: Model, offers: dict[str, Offer]) -> None:
    box = st.expander("Model settings", key="model settings", on_change="rerun")
    if box.open:
        with box, st.container(gap="xsmall"):
            _main(model)
            _more(model, offers)
    else:
        st.caption(plain(summary(state.workspace().recipe)))
    if model.has_terms and terms.has_own_terms(model):
        frozen = model.is_frozen("single")
        st.caption("The terms are frozen, so nothing is selected." if frozen else "Submodels have their own terms.")
        # Also here, since the Selection page has no buttons while a model cannot be fitted.
        st.button("Select all terms afresh", **state.on_click(terms.unfreeze))


def summary(recipe: Recipe) -> str:
    """What the fold hides."""
    model = recipe.model
    if not model.has_terms:
        return model.traits.noun.capitalize()
    family = FAMILIES[model.family]
    said = [f"Spatiotemporal {family.in_a_sentence}" if model.traits.has_fields else family.label]
    if model.traits.has_fields and (preset := preset_of(Structure.of(recipe))):
        said[0] += f" ({preset.label})"
    elif model.link == "poisson":
        said.append("Poisson link")
    said.append("all terms kept" if model.selection == "none" else f"{model.selection}, α = {model.alpha:g}")
    if forced := model.forced_terms - {(YEAR,)}:
        said.append(f"{len(forced)} forced")
    if model.interactions:
        said.append("interactions")
    if model.scope("single").random:
        said.append("random effects")
    return ", ".join(said)


def _main(model: Model) -> None:
    with st.container(key="choices", gap="xsmall"):
        state.choice("Estimator", ESTIMATORS, "model", "estimator")
        if model.traits.has_fields:
            fields.presets(state.workspace().recipe)
        if model.traits.takes_family:
            _family(model)
        if model.has_terms:
            _selection(model)


def _family(model: Model) -> None:
    spatial = model.traits.has_fields
    families = state.with_current(list(SPATIAL_FAMILIES if spatial else FAMILIES), model.family)
    st.selectbox("Family", families, format_func=lambda name: FAMILIES[name].label, **state.setting("model", "family"))
    if spatial:
        fields.yearly(state.workspace().recipe)


def _selection(model: Model) -> None:
    with st.container(horizontal=True, wrap=False, gap="xsmall"):
        st.selectbox("Selection", SELECTIONS, format_func=METHODS.__getitem__, **state.setting("model", "selection"))
        st.number_input("α", step=0.05, format="%g", width=72, **state.setting("model", "alpha"))
    options = state.with_current([*model.candidates, *map(term_name, model.named_interactions)], *model.forced)
    st.multiselect(
        "Forced", options, format_func=_labels(options), placeholder="None but Year", **_shared(model, "forced")
    )


def _more(model: Model, offers: dict[str, Offer]) -> None:
    box = st.expander("More model settings", key="more settings", on_change="rerun")
    if not box.open:
        return
    with box:
        if model.has_terms and model.family in POISSON_LINK_FAMILIES:
            hint = "Under the Poisson link, more effort makes a catch likelier, and both parts are fitted together."
            _worded("Link", {link.capitalize(): link for link in LINKS}, "link", hint)
        if model.traits.has_fields:
            fields.settings(state.workspace().recipe)
        if model.has_terms:
            _terms(model, offers)
        if model.traits.takes_glm_settings:
            _estimator(model)
        hint = "The usual ones are the papers' limits: those of assessment working papers. "
        hint += "They are too narrow for a rare species, and often for a total over an area."
        _worded("Confidence limits", LIMITS, "limits", hint)
        st.number_input("z for the limits", format="%g", step=0.04, **state.setting("model", "z", float))


def _worded(label: str, answers: dict[str, str], key: str, hint: str) -> None:
    words = {answer: text for text, answer in answers.items()}
    st.selectbox(label, list(words), format_func=words.__getitem__, help=hint, **state.setting("model", key))


def _labels(options: list[str]) -> Callable[[str], str]:
    """Terms by their shown names, as in "Year × bottom temp"."""
    names = state.workspace().recipe.shown

    def label(term: str) -> str:
        first, _, rest = term.partition(":")
        if not rest:
            return names(term)
        return f"Year × {names(rest)}" if first == YEAR else names.label(term)

    return distinct(options, label)


def _terms(model: Model, offers: dict[str, Offer]) -> None:
    named = [term_name(term) for term in model.named_interactions]
    search = state.bound("search interactions", model.interactions is True, _set_interactions)
    # The yearly fields take the place of that search, which shows only to be turned off.
    if model.traits.takes_glm_settings or model.interactions is True:
        st.checkbox("Search for interactions", help="One with Year comes in as a random effect.", **search)
    if model.interactions is not True:
        pairs = [term_name(pair) for pair in combinations((YEAR, *model.candidates), 2)]
        chosen = state.bound("named interactions", named, _set_interactions)
        pairs = state.with_current(pairs, *named)
        st.multiselect("Interactions", pairs, format_func=_labels(pairs), placeholder="None", **chosen)
    _random(model, offers)
    if model.selection == "forward" or model.interactions is True:
        st.number_input(
            "Least DELTA% to add a term", format="%g", step=0.5, **state.setting("model", "min_deviance_percent", float)
        )
    if any(curve == "spline" for _, curve in model.curves):
        st.number_input("Degrees of freedom of a spline", 2, 10, **state.setting("model", "spline_df"))
    if FAMILIES[model.family].has_power:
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
    alone = terms.positive_random(model)
    options = state.with_current(options, *model.random, *alone)
    looks: dict[str, Any] = {"format_func": _labels(options), "placeholder": "None", "help": hint}
    st.multiselect("Random effects", options, **looks, **_shared(model, "random"))
    if FAMILIES[model.family].delta or alone:
        chosen = state.bound("positive random", alone, terms.set_positive_random)
        st.multiselect("Random effects in the positive submodel alone", options, **looks, **chosen)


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
    hint = "How a factor's levels are weighted in a year's mean. Statisticians say equal or observed margins."
    if form := joint_form(model):
        for part, key in zip(form.parts, ("binomial_margins", "positive_margins"), strict=True):
            _worded(f"Weight of levels, {part} submodel", WEIGHTS, key, hint)
    elif FAMILIES[model.family].delta:
        _worded("Weight of levels, binomial", WEIGHTS, "binomial_margins", hint)
        _worded("Weight of levels, positive", WEIGHTS, "positive_margins", hint)
        state.choice("Binomial dispersion", DISPERSIONS, "model", "binomial_dispersion")
        st.checkbox(
            "Covariance term in the variance",
            help="It can halve a CV when years are few.",
            **state.setting("model", "covariance"),
        )
    else:
        _worded("Weight of levels", WEIGHTS, "positive_margins", hint)
