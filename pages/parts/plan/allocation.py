"""A survey's stations among the strata, for one species or a weighted several."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from cpue_core.analysis import Result
from cpue_core.planning.allocation import allocate, has_strata
from cpue_core.recipe import Recipe
from cpue_core.workspace.changes import edits
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import state
from pages.parts.widgets import show
from pages.parts.widgets.text import distinct, plain


def tab(result: Result) -> None:
    workspace = state.workspace()
    if has_strata(result.recipe):
        _settings(workspace)
    rules = workspace.recipe.plan.allocation
    name = "allocation", rules, result.recipe.names
    with st.spinner("Allocating the stations"):
        found = workspace.cached(name, lambda: allocate(result, rules), result.recipe)
    st.markdown(f"**{plain(found.answer)}**")
    st.caption(plain(found.assumes))
    show.notes(note for note in found.notes if note.warning)
    show.table(found.cvs, "allocation_cv", None if len(found.cvs) > 1 else found.cvs.columns.drop("weight").tolist())
    show.chart(found.chart(), "allocation", 300)
    show.notes(note for note in found.notes if not note.warning)
    show.table(found.strata, "allocation")
    st.caption(found.methods)


def _settings(workspace: Workspace) -> None:
    recipe = workspace.recipe
    rules, weights = recipe.plan.allocation, dict(recipe.plan.allocation.species)
    options = state.with_current([*(group.name for group in recipe.species_groups), *workspace.species()], *weights)
    named = distinct(options, recipe.shown)
    with st.container(horizontal=True):
        total = state.bound("plan.allocation.stations", rules.stations, lambda old, new: _with(old, stations=new))
        # Too narrow for Streamlit's − and + buttons, which would count from 0 while the field is empty.
        st.number_input("Stations in all", value=None, step=1, placeholder="As today", width=115, **total)
        if len(options) > 1 or weights:
            chosen = state.bound("plan.allocation.species", list(weights), _with_species)
            st.multiselect("Allocate for", options, format_func=named, placeholder="The index's own species", **chosen)
    if len(weights) > 1:
        with st.container(horizontal=True):
            for name, weight in weights.items():
                own = state.bound(f"plan.allocation.weight:{name}", float(weight), partial(_with_weight, name))
                st.number_input(plain(f"Weight of {named(name)}"), step=1.0, format="%g", width=200, **own)


def _with(recipe: Recipe, **values: Any) -> Recipe:
    return edits.change(recipe, "plan", allocation=replace(recipe.plan.allocation, **values))


def _with_species(recipe: Recipe, names: list[str]) -> Recipe:
    weights = dict(recipe.plan.allocation.species)
    return _with(recipe, species=tuple((name, weights.get(name, 1.0)) for name in names))


def _with_weight(name: str, recipe: Recipe, weight: float) -> Recipe:
    species = recipe.plan.allocation.species
    return _with(recipe, species=tuple((own, weight if own == name else old) for own, old in species))
