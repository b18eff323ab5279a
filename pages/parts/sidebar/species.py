"""The species and the size class. Choosing a species switches to it; pooling has a control of its own."""

from functools import partial

import streamlit as st

from cpue_core.base.text import fold
from cpue_core.recipe import Recipe
from cpue_core.workspace.changes import edits
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import state
from pages.parts.widgets.text import distinct

ALL_SIZES = "All sizes"


def show(workspace: Workspace) -> None:
    recipe = workspace.recipe
    if recipe.catch is None or recipe.catch.species is not None:
        _species(workspace)
    if recipe.size_classes:
        classes = [ALL_SIZES, *(size_class.name for size_class in recipe.size_classes)]
        st.selectbox(
            "Size class",
            classes,
            format_func=distinct(classes, recipe.shown),
            **state.bound(
                "size_class",
                recipe.size_class.name if recipe.size_class else ALL_SIZES,
                lambda recipe, name: edits.change(recipe, "target", size_class=None if name == ALL_SIZES else name),
            ),
        )
    elif recipe.lengths is not None:
        st.caption("All sizes. Define classes on the Lengths page.")


def _species(workspace: Workspace) -> None:
    recipe = workspace.recipe
    options = [*(group.name for group in recipe.species_groups), *workspace.species()]
    exact = [name for name in options if name in recipe.target.species]
    spelled = {fold(name): name for name in (exact if len(exact) == len(recipe.target.species) else options)}
    chosen = list(dict.fromkeys(spelled.get(fold(name), str(name)) for name in recipe.target.species))
    options, first = state.with_current(options, *chosen), next(iter(chosen), None)
    given = distinct(options, recipe.shown)
    pooling = len(chosen) > 1 or (first is not None and state.views().get("pooling") == first)
    with st.container(key="species", gap=None):
        switch = state.bound("target.species", first, _switch)
        st.selectbox("Species", options, 0 if first else None, given, placeholder="Choose one", **switch)
        if first and len(options) > 1 and not pooling:
            st.button("Pool", key="pool", type="tertiary", on_click=state.views().update, kwargs={"pooling": first})
    if pooling:
        st.multiselect(
            "Pool with",
            [name for name in options if name != first],
            format_func=given,
            placeholder="Species to add",
            **state.bound("pooled with", chosen[1:], partial(_pool, chosen[0])),
        )


def _switch(recipe: Recipe, name: str | None) -> Recipe:
    state.views().pop("pooling", None)
    return recipe if name is None else edits.change(recipe, "target", species=[name])


def _pool(first: str, recipe: Recipe, others: list[str]) -> Recipe:
    return edits.change(recipe, "target", species=[first, *others])
