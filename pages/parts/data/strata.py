"""How stations are put in strata: by the columns that name them, or by their bounds."""

import streamlit as st

from cpue_core.base.text import fold_name, listing
from cpue_core.recipe import Domain, Recipe
from cpue_core.recipe.area import Bounds
from cpue_core.survey.area.membership import BOUNDARY_RULE
from cpue_core.workspace.changes import strata
from cpue_core.workspace.workspace import Workspace
from pages.parts.data import rules
from pages.parts.shell import state
from pages.parts.widgets.text import plain


def show_strata(workspace: Workspace, domain: Domain) -> None:
    table = workspace.table("domain")
    current = [table.spelling(name) for name in domain.stratum_columns]
    st.multiselect(
        "Name of the stratum" if domain.bounds else "Stratum",
        state.with_current(table.names, *current),
        placeholder="None",
        help="One column, or several whose crossing is the stratum, such as a depth zone and a region.",
        select_all=False,
        **state.bound("domain.stratum", current, strata.set_columns),
    )
    stations = [*workspace.station_table().names, *(name for name, _ in workspace.recipe.stations.computed)]
    stations = list(dict.fromkeys([*stations, *(rule.name for rule in workspace.recipe.derived)]))
    if not domain.bounds:
        with st.container(horizontal=True):
            for at, (theirs, ours) in enumerate(zip(current, domain.station_columns, strict=False)):
                _match(at, theirs, ours, stations)
        known = set(map(fold_name, stations))
        lacking = [name for name in domain.station_columns if fold_name(name) not in known]
        if lacking and not domain.is_grid:
            text = f"The stations have no {listing(lacking)}. Choose their own column, or make it under New columns."
            st.caption(f":orange[{plain(text)}]")
    if not domain.is_grid:
        with st.expander("Strata by their bounds", expanded=bool(domain.bounds)):
            _bounds(workspace, domain, stations)


def _match(at: int, theirs: str, ours: str, stations: list[str]) -> None:
    def choose(recipe: Recipe, name: str) -> Recipe:
        return strata.set_match(recipe, at, name)

    chosen = state.bound(f"domain.on.{at}", ours, choose)
    st.selectbox(f"{plain(theirs)} in the stations is", state.with_current(stations, ours), **chosen)


def _bounds(workspace: Workspace, domain: Domain, stations: list[str]) -> None:
    st.caption(f"For a table with the limits of depth, latitude or the like. {BOUNDARY_RULE} A blank is no limit.")
    for old in domain.bounds:
        text = f"{old.name} from {old.lower} up to {old.upper}"
        rules.removable(text, f"bounds:{old.name}", strata.remove_bounds, old.name, workspace.table("domain").names[0])
    numbers = [column.name for column in workspace.table("domain").columns if column.is_number]
    with st.container(horizontal=True, wrap=False):
        name, lower, upper = (
            st.selectbox(label, options, index=None, placeholder="Choose")
            for label, options in (("Stations' column", stations), ("Lower bound", numbers), ("Upper bound", numbers))
        )
    if name and lower and upper:
        table = workspace.table("domain")
        st.button("Add the bounds", **state.on_click(strata.add_bounds, Bounds(name, lower, upper), table))
