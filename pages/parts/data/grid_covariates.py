"""Which column of the grid gives each covariate."""

from functools import partial

import streamlit as st

from cpue_core.base.text import fold_name
from cpue_core.recipe import Recipe
from cpue_core.survey.area.grid_covariates import source_of
from cpue_core.workspace.changes.regions import matched
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import state
from pages.parts.widgets.text import plain

GEAR, LACKING = "(none: it describes the gear)", "(not in the domain)"


def show_matches(workspace: Workspace) -> None:
    recipe = workspace.recipe
    st.markdown("**Covariates in the grid**")
    st.caption("Each cell takes its own value of a covariate that the grid has. Any other stands at its margins.")
    table = workspace.table("domain") if recipe.domain and recipe.domain.is_grid else None
    pairs = {fold_name(ours): theirs for ours, theirs in recipe.domain.covariates} if recipe.domain else {}
    roles = {fold_name(getattr(recipe.stations, key) or "") for key in ("x", "y", "longitude", "latitude")}
    with st.container(horizontal=True):
        for name in recipe.model.candidates:
            source = name if table is not None and name in table else source_of(name, recipe)
            column = table.get(source) if table is not None else None
            usual = column.name if column else "(the cell's position)" if fold_name(name) in roles else LACKING
            is_gear = fold_name(name) in map(fold_name, recipe.spatial.gear)
            current = GEAR if is_gear else pairs.get(fold_name(source), usual)
            options = state.with_current([usual, GEAR, *(table.names if table is not None else ())], current)
            label = f"{source}, for {name}," if source != name else name
            chosen = state.bound(f"grid:{name}", current, partial(_choose, name, source, usual))
            st.selectbox(plain(f"{label} in the grid"), options, width=260, **chosen)


def _choose(name: str, source: str, usual: str, recipe: Recipe, choice: str) -> Recipe:
    recipe = matched(recipe, name, None, is_gear=choice == GEAR)
    return recipe if choice == GEAR else matched(recipe, source, None if choice == usual else choice)
