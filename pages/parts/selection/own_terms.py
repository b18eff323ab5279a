"""Freezing the selected terms, and overriding one submodel's term."""

from functools import partial
from typing import Any

from cpue_core.analysis import Result
from cpue_core.models.words import term_label
from cpue_core.recipe import Recipe
from cpue_core.recipe.model import Term, term_name
from cpue_core.workspace.changes import terms
from pages.parts.shell import state


def controls(bar: Any, result: Result) -> None:
    model = result.recipe.model
    if all(map(model.is_frozen, result.submodels)):
        bar.button("Unfreeze", **state.on_click(terms.unfreeze))
    else:
        hint = "Keep the final terms, so that later what-ifs change the data and not the model."
        bar.button("Freeze terms", help=hint, **state.on_click(terms.freeze, result))
    box = bar.popover("Override a term", key="override", on_change="rerun", disabled=not terms.offered(model))
    if box.open and terms.offered(model):
        _override(box, result)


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
