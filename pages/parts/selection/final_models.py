"""The final models: their tests, variance components and effects, and the controls that freeze or override terms."""

from functools import partial
from typing import Any

import streamlit as st

from cpue_core.analysis import Result
from cpue_core.export.runs import tests_shown
from cpue_core.figures.charts.models import effect_panels
from cpue_core.models.families import lowers_catch
from cpue_core.models.words import formula, term_label
from cpue_core.recipe import Recipe
from cpue_core.recipe.model import Term, term_name
from cpue_core.workspace.changes import terms
from pages.parts.shell import state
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


def term_controls(bar: Any, result: Result) -> None:
    model = result.recipe.model
    if all(map(model.is_frozen, result.submodels)):
        bar.button("Unfreeze", **state.on_click(terms.unfreeze))
    else:
        hint = "Keep the final terms, so that later what-ifs change the data and not the model."
        bar.button("Freeze terms", help=hint, **state.on_click(terms.freeze, result))
    year_may_go = any(map(lowers_catch, result.submodels))
    box = bar.popover(
        "Override a term", key="override", on_change="rerun", disabled=not (terms.offered(model) or year_may_go)
    )
    if box.open and terms.offered(model):
        _override(box, result)
    if box.open and year_may_go:
        rule = state.bound("rule:year", terms.year_rule(model), terms.override_year)
        box.radio("Year, in the zeros", terms.RULES, horizontal=True, **rule)


def _override(box: Any, result: Result) -> None:
    model = result.recipe.model
    offered = {term_name(term): term for term in terms.offered(model)}
    labels = {name: term_label(term, model, result.recipe.shown) for name, term in offered.items()}
    names = list(offered)
    chosen = box.selectbox("Term", names, format_func=labels.__getitem__, **state.view("term", names[0], names))
    term = offered[chosen]
    for name in result.submodels:
        rule = state.bound(f"rule:{name}:{chosen}", terms.rule_of(model, name, term), partial(_set, name, term))
        box.radio("Model" if name == "single" else name.capitalize(), terms.RULES, horizontal=True, **rule)


def _set(submodel: str, term: Term, recipe: Recipe, rule: str) -> Recipe:
    return terms.override(recipe, submodel, term, rule)
