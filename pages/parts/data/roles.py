"""Which table is which, and what its columns are for."""

import calendar
from dataclasses import replace

import streamlit as st

from cpue_core.drafting.roles import length_label, length_unit
from cpue_core.intake.table import Table
from cpue_core.recipe import Catch, Recipe
from cpue_core.recipe.source import SourceTable
from cpue_core.recipe.units import EFFORT_UNITS, catch_units, unit_text
from cpue_core.workspace.changes import edits
from cpue_core.workspace.uploads.accounts import ranked
from cpue_core.workspace.workspace import Workspace
from pages.parts.lengths import codes
from pages.parts.shell import navigation, state
from pages.parts.widgets.text import plain

BLANKS = {"Ask me if it is unclear": None, "Unknown: leave the station out": False, "No catch: zero": True}
EMPTY = {"Is a zero, but warn me of gaps": None, "Is a zero": "zero"}
EMPTY |= {"Is left out in a gap of a year or file": "leave-out-gaps", "Is always left out": "leave-out"}
DUPLICATES = {"Warn me": None, "Count them all": "keep", "Count them once": "once"}
OVERLAP = {"Warn me": None, "Counts once": "once", "Counts twice": "keep"}
ROLES = {"amount": "catch", "columns": "effort", "count": "number at length", "kind": "kind of length"}
MONTHS = {calendar.month_name[month]: month for month in range(1, 13)}


def show(workspace: Workspace) -> None:
    title = state.bound("title", workspace.recipe.title, lambda recipe, title: replace(recipe, title=title))
    for column, role, part in zip(
        st.columns(3), ("stations", "catch", "lengths"), (_stations, _catch, _lengths), strict=True
    ):
        with column.container(border=True, gap="xsmall"), navigation.messages():
            _file(workspace, role)
            part(workspace)
    st.text_input("Title of this analysis", **title)


def _file(workspace: Workspace, role: str) -> None:
    source = getattr(workspace.recipe, role)
    label, absent = {
        "stations": ("Station table", ""),
        "catch": ("Catch table", "None: catch is in the station table"),
        "lengths": ("Length table", "None"),
    }[role]
    current = [
        SourceTable(workspace.files.files[p.file.lower()].name, p.sheet)
        if p.file.lower() in workspace.files.files
        else p
        for p in (source.parts if source else ())
    ]
    parts = {str(part): part for part in state.with_current(list(workspace.tables()), *current)}
    chosen = state.bound(
        f"{role}.file",
        list(map(str, current)),
        lambda _, names: workspace.with_table(role, [parts[name] for name in names]),
    )
    hint = "Choose several to stack them. A table that repeats its stations can have more than one role."
    st.multiselect(f"**{label}**", parts, placeholder=absent, help=hint, **chosen)


def _column(
    label: str, table: Table, section: str, key: str, absent: str | None = None, hint: str | None = None
) -> None:
    current = getattr(getattr(state.workspace().recipe, section), key)
    current = current and table.spelling(current)
    likely, evidence = _likely(section, key)
    options = [*filter(None, [absent]), *state.with_current([*likely, *_names(table, section)], current)]

    def choose(recipe: Recipe, name: str) -> Recipe:
        if key == "amount":
            return edits.set_amount(recipe, table, None if name == absent else name)
        if key == "length":
            return edits.change(recipe, section, length=name, unit=length_unit(name), label=length_label(name))
        if key == "kind":
            return edits.change(recipe, section, kind=None if name == absent else name)
        return edits.change(recipe, section, **{key: None if name == absent else name})

    st.selectbox(label, options, help=evidence or hint, **state.bound(f"{section}.{key}", current or absent, choose))


def _columns(label: str, table: Table, section: str, key: str, absent: str, hint: str | None = None) -> None:
    current = [table.spelling(name) for name in getattr(getattr(state.workspace().recipe, section), key)]
    chosen = state.setting(section, key, lambda _: current)
    likely, evidence = _likely(section, key)
    st.multiselect(
        label,
        state.with_current([*likely, *_names(table, section)], *current),
        placeholder=absent,
        help=hint or evidence,
        select_all=False,
        **chosen,
    )


def _likely(section: str, key: str) -> tuple[list[str], str]:
    """The columns that go first in a role's list, and the evidence for them."""
    found = ranked(state.workspace(), "stations" if section == "effort" else section, ROLES.get(key, key))
    lines = [f"1. **{plain(own.name)}**: {plain('; '.join(own.evidence))}" for own in found[:5]]
    return [own.name for own in found], "\n".join(["The likeliest columns:", *lines]) if lines else ""


def _names(table: Table, section: str) -> list[str]:
    source = getattr(state.workspace().recipe, "stations" if section == "effort" else section)
    return state.with_current(table.names, *(name for name, _ in source.computed))


def _species(label: str, table: Table, role: str) -> None:
    current = [table.spelling(name) for name in getattr(state.workspace().recipe, role).species_key]

    def choose(recipe: Recipe, names: list[str]) -> Recipe:
        return edits.change(recipe, role, species=names[0] if len(names) == 1 else names or None)

    st.multiselect(
        label,
        state.with_current([*_likely(role, "species")[0], *table.names], *current),
        placeholder="None: all rows are the target's",
        help="Choose two where genus and species stand apart.",
        select_all=False,
        **state.bound(f"{role}.species", current, choose),
    )


def _repeated(roles: Catch, table: Table) -> None:
    answers = {"Ask me if it is unclear": None, "Its own: add the rows": False, "A total: count it once": True}

    def choose(recipe: Recipe, answer: bool | list[str] | None) -> Recipe:
        return edits.change(recipe, "catch", repeated=True if answer == [] else answer)

    state.worded(
        "Each row's amount is", answers, "catch.repeated", roles.repeated_within is not None or roles.repeated, choose
    )
    if roles.repeated_within is not None:
        current = [table.spelling(name) for name in roles.repeated_within]
        st.multiselect(
            "Once for each station, species and",
            state.with_current(table.names, *current),
            placeholder="Nothing more",
            select_all=False,
            **state.bound("catch.repeated within", current, choose),
        )


def _stations(workspace: Workspace) -> None:
    table = workspace.table("stations")
    _columns(
        "Station id",
        table,
        "stations",
        "id",
        "None: each row is a station",
        "The columns that together tell stations apart.",
    )
    with st.container(horizontal=True, wrap=False):
        _column("Year or date", table, "stations", "year")
        state.choice("A year starts in", MONTHS, "stations", "year_starts")
    year = table.get(workspace.recipe.stations.year)
    needs_month = workspace.recipe.stations.year_starts != 1 or workspace.recipe.stations.step == "quarter"
    if needs_month and not (year and year.is_date):
        _column("Month", table, "stations", "month", "(work it out)")
        if workspace.recipe.stations.step == "quarter":
            _column("Or quarter", table, "stations", "quarter", "(none)")
    with st.container(horizontal=True, wrap=False):
        _column("Latitude", table, "stations", "latitude", "(none)")
        _column("Longitude", table, "stations", "longitude", "(none)")
    _columns("Effort is the product of", table, "effort", "columns", "Nothing: 1 for each station")
    with st.container(horizontal=True, wrap=False):
        st.number_input("Divided by", format="%g", width=90, **state.setting("effort", "per", float))
        st.text_input(
            "Unit of effort",
            placeholder=replace(workspace.recipe.effort, unit="").label,
            **state.setting("effort", "unit"),
        )
    if workspace.recipe.effort.columns or workspace.recipe.units.effort:
        areas = {"No area, or unknown": ""} | {unit_text(unit): unit for unit in EFFORT_UNITS}
        state.choice("That product is an area in", areas, "units", "effort")
    with st.container(horizontal=True, wrap=False):
        _column(
            "Times hours from",
            table,
            "effort",
            "start",
            "(none)",
            "Soak time from a start and an end, across midnight too.",
        )
        _column("Until", table, "effort", "end", "(none)")
    stations = workspace.recipe.stations
    if stations.latitude:
        with st.container(horizontal=True, wrap=False):
            state.choice(
                "Positions are", {"Work it out": None, "Degrees": "degrees", "DDMM.mm": "ddmm"}, "stations", "positions"
            )
            state.choice(
                "Longitudes are", {"Work it out": None, "As signed": False, "All west": True}, "stations", "west"
            )
    if stations.parts[1:]:
        state.choice("A station that two stacked tables hold", OVERLAP, "stations", "overlap")
    if any(other and other.parts == stations.parts for other in (workspace.recipe.catch, workspace.recipe.lengths)):
        answers = {"Stop and tell me": "refuse", "Treat the value as missing": "missing"}
        state.choice("If rows of one station disagree", answers, "stations", "disagreements")
        _columns("Added up over a station's rows", table, "stations", "added", "Nothing")


def _own_id(workspace: Workspace, role: str, table: Table) -> None:
    if getattr(workspace.recipe, role).id or not all(name in table for name in workspace.recipe.stations.id):
        _columns(f"Station id in the {role} table", table, role, "id", "Same names as in the station table")


def _catch(workspace: Workspace) -> None:
    roles = workspace.recipe.catch
    table = workspace.table("stations" if roles is None else "catch")
    if roles is None:
        _columns("Species columns", table, "stations", "species_columns", "Guessed from the table")
    else:
        _own_id(workspace, "catch", table)
        _species("Species column", table, "catch")
        _column("Amount caught", table, "catch", "amount", "(none: each row is one animal)")
        if roles.amount:
            _repeated(roles, table)
    measure = state.bound(
        "target.measure", workspace.recipe.target.measure, lambda r, new: edits.set_measure(r, table, new)
    )
    with st.container(horizontal=True, wrap=False):
        st.selectbox("The catch is a", ("number", "weight"), **measure)
        state.choice("Unit of catch", {"Unknown": ""} | catch_units(workspace.recipe.target.measure), "units", "catch")
    state.choice("A blank catch means", BLANKS, "target", "blank_is_zero")
    if roles is not None:
        state.choice("A station with no row of any species", EMPTY, "catch", "empty_stations")
        state.choice("Duplicate rows", DUPLICATES, "catch", "duplicates")


def _lengths(workspace: Workspace) -> None:
    roles = workspace.recipe.lengths
    if roles is None:
        st.caption("With a length table you can index size classes and see length histograms.")
        return
    table = workspace.table("lengths")
    _own_id(workspace, "lengths", table)
    _species("Species of the animal", table, "lengths")
    with st.container(horizontal=True, wrap=False):
        _column("Length", table, "lengths", "length")
        units = state.with_current(["", "mm", "cm"], roles.unit)
        st.selectbox("Unit", units, format_func=lambda unit: unit or "?", width=85, **state.setting("lengths", "unit"))
    st.text_input("Kind of length", placeholder="such as fork length", **state.setting("lengths", "label"))
    _column("Number at that length", table, "lengths", "count", "(none: each row is one animal)")
    if roles.count:
        hint = "If the numbers at length were raised to the catch: how many were measured. Sample sizes rest on it."
        _column("Number measured", table, "lengths", "measured", "(not given)", hint)
    _column("Age", table, "lengths", "age", "(none)", "In years, for age compositions. Blank where none was read.")
    with st.container(horizontal=True, wrap=False):
        _column("Sex", table, "lengths", "sex", "(none)")
        _column(
            "Estimated?",
            table,
            "lengths",
            "kind",
            "(none)",
            "A column that tells measured lengths from estimated ones.",
        )
    codes.show(roles, table)
