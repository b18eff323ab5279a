"""Editors for filters, derived factors and species groups."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.base.text import count, listing
from cpue_core.drafting.columns import best, guess_form
from cpue_core.intake.table import Table
from cpue_core.recipe import Derived, Filter, Recipe, SpeciesGroup, sections
from cpue_core.recipe.typed import split_labels, split_numbers
from cpue_core.survey.confidential import Gate
from cpue_core.survey.derive import add_derived, describe_derived
from cpue_core.survey.filters import describe_filter
from cpue_core.workspace.changes import edits, removal
from cpue_core.workspace.workspace import Workspace
from pages.parts.data import removing
from pages.parts.shell import state
from pages.parts.widgets.text import plain

MAX_OPTIONS = 2000
MOST_LISTED = 10
KEEP, DROP, RANGE = "Keep only these values", "Leave out these values", "Keep a range"
SEASON, TIME_OF_DAY, BREAKS, GROUPS = "Season", "Time of day", "By breaks", "By groups"


def removable(text: str, key: str, remove: Callable[..., Recipe], *arguments: Any) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(plain(text))
        plan = (removal.of_setting, remove, *arguments)
        st.button("Remove", key=f"remove:{key}", type="tertiary", on_click=removing.begin, args=plan)


def existing(section: str, items: Sequence[Any], describe: Callable[[Any], str], empty: str) -> None:
    if not items:
        st.caption(empty)
    for item in items:
        removable(describe(item), f"{section}:{item.name}", edits.remove, section, item.name)


def table_roles(workspace: Workspace) -> dict[str, str]:
    labels = {"stations": "Stations", "catch": "Catch rows", "lengths": "Length rows"}
    return {role: label for role, label in labels.items() if getattr(workspace.recipe, role) is not None}


def add_button(label: str, change: Callable[[], Any], disabled: bool = False) -> None:
    """Made in the script and not in a callback, so that text typed just before the click counts."""
    if st.button(label, type="primary", disabled=disabled):
        state.workspace().set_recipe(change())
        st.rerun()


def with_derived(workspace: Workspace) -> Table:
    return add_derived(workspace.station_table(), workspace.recipe.derived)


def _values(table: Table, name: str) -> tuple[str, ...]:
    if table[name].level_count() > MAX_OPTIONS:
        raise InputError(f"{name} has more than {MAX_OPTIONS:,} values, too many to pick from. Use a range or breaks.")
    return table[name].levels().labels


def _numbers(name: str) -> dict[str, Any]:
    ends = {"min": "At least", "max": "At most"}
    return {end: st.number_input(label, value=None, format="%g", key=f"{label}:{name}") for end, label in ends.items()}


def _dates(name: str) -> dict[str, Any]:
    span = datetime.date(1700, 1, 1), datetime.date(2200, 12, 31)
    ends = {"min": "From", "max": "Up to and including"}
    return {
        end: st.date_input(label, None, *span, format="YYYY-MM-DD", key=f"{label}:{name}")
        for end, label in ends.items()
    }


def rule_fields(table: Table, role: str, name: str, middle: Any, right: Any) -> dict[str, Any]:
    """The keys of a filter on one column, from controls in two columns of the page."""
    key = f"domain:{name}" if role == "domain" else name
    dated = table[name].days is not None
    kinds = [KEEP, DROP, RANGE] if table[name].is_number or dated else [KEEP, DROP]
    ranged = dated or guess_form(table[name]) == "linear"
    kind = middle.selectbox("Rule", kinds, index=2 if ranged else 0, key=f"rule:{key}")
    if kind == RANGE:
        with right.container(horizontal=True):
            rule: dict[str, Any] = _dates(key) if dated else _numbers(key)
    else:
        values = right.multiselect("Values", _values(table, name), key=f"values:{role}:{name}")
        rule = {"keep" if kind == KEEP else "drop": values or None}
    return rule


def _picks(recipe: Recipe) -> None:
    for patch in recipe.patches:
        text = f"On the map: {patch.describe(placed=Gate.of(recipe).shows_records)}"
        removable(text, f"patches:{patch.name}", edits.remove, "patches", patch.name)
    if len(recipe.leave_out) > MOST_LISTED:
        text = f"{len(recipe.leave_out):,} stations are left out: {listing(recipe.leave_out)}"
        removable(text, "leave_out", lambda recipe: replace(recipe, leave_out=()))
    else:
        for station in recipe.leave_out:
            removable(f"Station {station} is left out", f"station:{station}", edits.put_back, station)
    if recipe.keep_only:
        text = f"Kept by name, with no others: {count(len(recipe.keep_only), 'station')} ({listing(recipe.keep_only)})"
        removable(text, "keep_only", lambda recipe: replace(recipe, keep_only=()))


def filters(workspace: Workspace) -> None:
    recipe = workspace.recipe
    picked = recipe.patches or recipe.leave_out or recipe.keep_only
    existing(
        "filters",
        recipe.filters,
        describe_filter,
        "No filter on a column." if picked else "No filter: every station is used.",
    )
    _picks(recipe)
    roles = table_roles(workspace)
    for role in list(roles)[1:]:
        for old in getattr(recipe, role).filters:
            text = f"{roles[role]}: {describe_filter(old)}"
            removable(text, f"{role}:{old.name}", edits.set_row_filter, role, old.name, None)
    with st.container(border=True):
        first, left, middle, right = st.columns([2, 3, 3, 5])
        hint = "A station whose catch rows are all filtered out stays, with a catch of zero."
        role = first.selectbox("Filter the", roles, format_func=roles.__getitem__, help=hint)
        table = with_derived(workspace) if role == "stations" else workspace.prepared_table(role)
        name = left.selectbox("Filter on", table.names, index=None, placeholder="Choose a column")
        if name is None:
            return
        rule = rule_fields(table, role, name, middle, right)
        replaces = any(old.name == name for old in (recipe if role == "stations" else getattr(recipe, role)).filters)
        add_button(
            "Replace filter" if replaces else "Add filter",
            lambda: (
                edits.put(recipe, "filters", Filter(name, **rule))
                if role == "stations"
                else edits.set_row_filter(recipe, role, name, Filter(name, **rule))
            ),
        )


def derived(workspace: Workspace) -> None:
    recipe = workspace.recipe
    existing("derived", recipe.derived, describe_derived, "No derived factor yet. A new one starts as a candidate.")
    table = with_derived(workspace)
    with st.container(border=True):
        left, middle, right = st.columns(3)
        kind = left.selectbox("New factor", [SEASON, TIME_OF_DAY, BREAKS, GROUPS])
        usual = best(table, "month") if kind == SEASON else best(table, "time") if kind == TIME_OF_DAY else None
        at = table.names.index(usual) if usual else None
        source = middle.selectbox("From column", table.names, index=at, key=f"source:{kind}")
        if source is None:
            return
        proposal = {SEASON: "season", TIME_OF_DAY: "time_of_day"}.get(kind, f"{source}_group")
        if proposal in workspace.station_table():
            proposal += "_2"
        name = right.text_input("Name of the factor", proposal, key=f"name:{kind}:{source}").strip()
        make = _rule_maker(kind, name, source, table)
        add_button("Add factor", lambda: edits.add_derived(recipe, make(), workspace.station_table()))


def _rule_maker(kind: str, name: str, source: str, table: Table) -> Callable[[], Derived]:
    if kind == SEASON:
        st.caption("From month numbers. Winter 12, 1, 2; Spring 3, 4, 5; Summer 6, 7, 8; Fall 9, 10, 11.")
        return lambda: sections.season(source, name)
    if kind == TIME_OF_DAY:
        st.caption("From times as HHMM. Dawn 0401-1000, Day 1001-1600, Dusk 1601-2200, Night 2201-0400.")
        return lambda: sections.time_of_day(source, name)
    if kind == BREAKS:
        left, right = st.columns(2)
        breaks = left.text_input("Breaks", placeholder="30, 60", help="A value on a break goes to the upper bin.")
        labels = right.text_input(
            "Labels (optional)",
            placeholder="Shallow, Middle, Deep",
            help="One more than the breaks. A label may repeat.",
        )
        return lambda: Derived(name, source, breaks=split_numbers(breaks), labels=split_labels(labels))
    values = _values(table, source)
    groups: dict[str, tuple[str, ...]] = {}
    for number in range(1, st.number_input("Number of groups", 1, 30, 2, width=180) + 1):
        left, right = st.columns([1, 3])
        label = left.text_input(f"Group {number}", f"Group {number}").strip()
        groups[label] = (
            *groups.get(label, ()),
            *right.multiselect(f"Values in group {number}", values, key=f"group:{source}:{number}"),
        )
    st.caption("A value in no group counts as missing.")
    return lambda: Derived(name, source, groups=tuple((label, members) for label, members in groups.items() if members))


def _describe_group(group: SpeciesGroup) -> str:
    members = listing(group.species) or "all species"
    return f"{group.name}: {members}" + (f", except {listing(group.without)}" if group.without else "")


def species_groups(workspace: Workspace) -> None:
    recipe, known = workspace.recipe, workspace.species()
    empty = "No group yet. You can also just choose several species in the sidebar."
    existing("species_groups", recipe.species_groups, _describe_group, empty)
    with st.container(border=True):
        left, middle, right = st.columns([1, 2, 2])
        name = left.text_input("Name of the group").strip()
        members = middle.multiselect("All of these", known, placeholder="All species")
        without = right.multiselect("Except", members or known, placeholder="None")
        add_button(
            "Add group", lambda: edits.add_group(recipe, SpeciesGroup(name, tuple(members), tuple(without)), known)
        )
