"""The editor for the names that people see."""

from contextlib import suppress
from functools import partial

import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.base.text import fold_name
from cpue_core.recipe import Recipe
from cpue_core.survey.confidential import Gate
from cpue_core.workspace.changes import edits
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import state
from pages.parts.widgets.text import plain

MOST_LEVELS = 60
COLUMNS, SPECIES = "Columns", "Species and size classes"


def show_names(workspace: Workspace) -> None:
    recipe = workspace.recipe
    st.caption("Pages, figures and the paper use these names. Put a unit in brackets. CSV files keep the raw names.")
    gate = Gate.of(recipe)
    factors = [name for name in recipe.model.factors if not gate.hides_names_in(name)]
    kinds = {COLUMNS: "", SPECIES: ""} | {f"Levels of {name}": name for name in factors}
    kind = st.selectbox("Names of", kinds, width=320, **state.view("names of", COLUMNS, list(kinds)))
    usual = _levels(workspace, kinds[kind]) if kinds[kind] else _raw_names(recipe, kind)
    if not usual:
        st.info("There is nothing to name here yet. Turn on a covariate, or choose a species.")
    columns = st.columns(3)
    for at, (raw, tidied) in enumerate(usual.items()):
        bound = state.bound(f"name:{raw}", recipe.shown.given(raw) or "", partial(_rename, raw))
        columns[at % 3].text_input(plain(raw), placeholder=tidied, **bound)


def _raw_names(recipe: Recipe, kind: str) -> dict[str, str]:
    raw = [*map(str, recipe.target.species), *(item.name for item in recipe.size_classes)]
    if kind == COLUMNS:
        raw = [*recipe.model.candidates, *recipe.model.random_factors, *recipe.effort.columns]
        raw += [*(rule.name for rule in recipe.filters), *(rule.source for rule in recipe.derived)]
    return {name: recipe.shown(name) for name in {fold_name(name): name for name in raw}.values()}


def _levels(workspace: Workspace, factor: str) -> dict[str, str]:
    with suppress(InputError):
        labels = workspace.sample().data.factors[factor].labels
        if len(labels) > MOST_LEVELS:
            st.caption(f"The first {MOST_LEVELS} of {len(labels):,} levels.")
        return {f"{factor}: {label}": workspace.recipe.shown.level(factor, label) for label in labels[:MOST_LEVELS]}
    return {}


def _rename(raw: str, recipe: Recipe, shown: str) -> Recipe:
    return edits.set_name(recipe, raw, shown)
