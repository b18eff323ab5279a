"""The controls for a logbook: the choice of its records, quarterly steps, and the rule of three."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.drafting.columns import best
from cpue_core.intake.table import Table
from cpue_core.recipe import Confidential, Core, Habitat, Recipe
from cpue_core.survey.logbook.evidence import NOTE_CODES
from cpue_core.workspace.changes import edits
from cpue_core.workspace.workspace import Workspace
from pages.parts.data.logbook_evidence import show_evidence
from pages.parts.data.rules import with_derived
from pages.parts.shell import navigation, state
from pages.parts.widgets import show

CORE_HELP = "Keeps the vessels that have enough stations, or trips, in enough years, with all of their stations."
TRIP_HELP = "Where a trip has several stations, this column tells a vessel's trips apart, and trips are counted."
HABITAT_HELP = "Keeps the stations that could have caught the target, judged by the other species that they caught."
QUARTERS_HELP = "Each quarter of each year gets its own index. It needs a date or a month, as chosen under Roles."
RULE_HELP = "Maps, tables and the paper hide any cell that rests on fewer than three vessels. No fit changes."
CAUGHT_HELP = "A cell needs three vessels that caught the target there. One where nothing was caught is hidden too."


def show_logbook(workspace: Workspace) -> None:
    left, right = (column.container(border=True, gap="xsmall", height="stretch") for column in st.columns([3, 2]))
    with left, navigation.messages():
        _core(workspace)
    with right:
        _habitat(workspace)
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"), navigation.messages():
        _quarters(workspace)
        _rule_of_three(workspace)
    if workspace.recipe.core is None and workspace.recipe.habitat is None:
        st.caption("For logbooks and angler interviews, where a station is a trip or a set.")
        return
    with suppress(InputError):  # The page has already said what is wrong.
        pool = workspace.pool()
        if pool.evidence.fleet:
            left.markdown(pool.evidence.core_summary())
        if pool.evidence.subset:
            right.markdown(pool.evidence.subset.summary())
        show.notes((note for note in pool.notes if note.code in NOTE_CODES), raw=True)
        with navigation.messages():
            show_evidence(workspace, pool.evidence)


def _last(section: str) -> Any:
    """The tool's settings, which it takes again when it is turned back on."""
    if (now := getattr(state.workspace().recipe, section)) is not None:
        state.views()[f"last {section}"] = now
    return state.views().get(f"last {section}")


def _core(workspace: Workspace) -> None:
    table, on = with_derived(workspace), workspace.recipe.core is not None
    rule: Core | None = _last("core")
    if not on and (rule is None or rule.vessel not in table):
        rule = Core(guess) if (guess := best(table, "vessel")) else None
    if not on and rule is not None and rule.trip is not None and rule.trip not in table:
        rule = replace(rule, trip=None)

    def switch(recipe: Recipe, wanted: bool) -> Recipe:
        if wanted and rule is None:
            raise InputError("No column's name suggests a vessel. Choose one under Vessel column.")
        return replace(recipe, core=rule if wanted else None)

    def choose(recipe: Recipe, name: str | None) -> Recipe:
        return replace(recipe, core=None if name is None else replace(rule or Core(name), vessel=name))

    st.toggle("**Core vessels**", help=CORE_HELP, **state.bound("core", on, switch))
    vessel = rule and table.spelling(rule.vessel)
    first, *others = st.columns([4, 4, 4])
    names = state.with_current(table.names, vessel)
    first.selectbox("Vessel column", names, placeholder="Choose one", **state.bound("core.vessel", vessel, choose))
    labels = f"Least {rule.unit if rule else 'station'}s a year", "Least years"
    for place, label, key in zip(others, labels, ("min_stations", "min_years"), strict=True):
        chosen = state.bound(f"core.{key}", getattr(rule or Core, key), partial(_setting, "core", key))
        place.number_input(label, min_value=1, step=1, disabled=not on, **chosen)
    if workspace.recipe.core is not None:
        _counting(workspace.recipe.core, table)


def _counting(rule: Core, table: Table) -> None:
    left, right = st.columns([4, 8], vertical_alignment="bottom")
    trip = rule.trip and table.spelling(rule.trip)
    chosen = state.bound("core.trip", trip, partial(_setting, "core", "trip"))
    names = state.with_current(table.names, trip)
    left.selectbox("Trip column", names, index=None, placeholder="None: count stations", help=TRIP_HELP, **chosen)
    chosen = state.bound("core.positive", rule.positive, partial(_setting, "core", "positive"))
    right.checkbox("Count only those that caught the target", **chosen)


def _setting(section: str, key: str, recipe: Recipe, value: Any) -> Recipe:
    return edits.change(recipe, section, **{key: value}) if getattr(recipe, section) else recipe


def _habitat(workspace: Workspace) -> None:
    rule: Habitat = _last("habitat") or Habitat()
    on = workspace.recipe.habitat is not None
    switch = state.bound("habitat", on, lambda recipe, wanted: replace(recipe, habitat=rule if wanted else None))
    st.toggle("**Stephens-MacCall subset**", help=HABITAT_HELP, **switch)
    st.number_input(
        "Least share of stations for a species (%)",
        step=1.0,
        format="%g",
        disabled=not on,
        help="Rarer species are left out of the regression.",
        **state.bound("habitat.min_share", round(100 * rule.min_share, 10), edits.set_least_share),
    )


def _quarters(workspace: Workspace) -> None:
    def switch(recipe: Recipe, wanted: bool) -> Recipe:
        return edits.change(recipe, "stations", step="quarter" if wanted else "year")

    chosen = state.bound("quarters", workspace.recipe.stations.step == "quarter", switch)
    st.toggle("**Quarterly steps**", help=QUARTERS_HELP, **chosen)


def _rule_of_three(workspace: Workspace) -> None:
    recipe, table = workspace.recipe, with_derived(workspace)
    named = (rule.vessel for rule in (_last("confidential"), recipe.core) if rule)
    vessel = next((table.spelling(name) for name in named if name in table), None) or best(table, "vessel")

    def choose(recipe: Recipe, name: str | None) -> Recipe:
        rule = None if name is None else replace(_last("confidential") or Confidential(name), vessel=name)
        return replace(recipe, confidential=rule)

    def switch(recipe: Recipe, wanted: bool) -> Recipe:
        if wanted and vessel is None:
            raise InputError("No column's name suggests a vessel. Choose one beside Rule of three.")
        return choose(recipe, vessel if wanted else None)

    st.toggle("**Rule of three**", help=RULE_HELP, **state.bound("confidential", bool(recipe.confidential), switch))
    if recipe.confidential or vessel is None:
        chosen = state.bound("confidential.vessel", vessel, choose)
        hint = "The vessel's column"
        st.selectbox(hint, table.names, placeholder=hint, label_visibility="collapsed", width=220, **chosen)
    if recipe.confidential:
        change = partial(_setting, "confidential", "positive")
        chosen = state.bound("confidential.positive", recipe.confidential.positive, change)
        st.checkbox("Count only vessels that caught the target", help=CAUGHT_HELP, **chosen)
