"""Which table is which, and what its columns are for."""

from dataclasses import replace

import streamlit as st

from cpue_core.intake.table import Table
from cpue_core.recipe import Recipe
from cpue_core.recipe.source import Part
from cpue_core.text import fold, fold_name, listing
from cpue_core.workspace import edits
from cpue_core.workspace.workspace import Workspace
from pages.parts import navigation, state
from pages.parts.text import plain

BLANKS = {"Ask me if it is unclear": None, "Unknown: leave the station out": False, "No catch: zero": True}


def show(workspace: Workspace) -> None:
    title = state.bound("title", workspace.recipe.title, lambda recipe, title: replace(recipe, title=title))
    if unused := workspace.unused():
        st.info(f"Not in use: {plain(listing(unused, 4))}. Give each a role below, or join it under Joined covariates.")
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
        Part(workspace.files.files[p.file.lower()].name, p.sheet) if p.file.lower() in workspace.files.files else p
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


def _spelling(table: Table, name: str) -> str:
    column = table.get(name)
    return column.name if column else name


def _column(
    label: str, table: Table, section: str, key: str, absent: str | None = None, hint: str | None = None
) -> None:
    current = getattr(getattr(state.workspace().recipe, section), key)
    current = current and _spelling(table, current)
    options = [*filter(None, [absent]), *state.with_current(table.names, current)]

    def choose(recipe: Recipe, name: str) -> Recipe:
        return edits.change(recipe, section, **{key: None if name == absent else name})

    st.selectbox(label, options, help=hint, **state.bound(f"{section}.{key}", current or absent, choose))


def _columns(label: str, table: Table, section: str, key: str, absent: str, hint: str | None = None) -> None:
    current = [_spelling(table, name) for name in getattr(getattr(state.workspace().recipe, section), key)]
    chosen = state.setting(section, key, lambda _: current)
    st.multiselect(
        label, state.with_current(table.names, *current), placeholder=absent, help=hint, select_all=False, **chosen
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
    _column("Year or date", table, "stations", "year")
    with st.container(horizontal=True, wrap=False):
        _column("Latitude", table, "stations", "latitude", "(none)")
        _column("Longitude", table, "stations", "longitude", "(none)")
    _columns("Effort is the product of", table, "effort", "columns", "Nothing: 1 for each station")
    with st.container(horizontal=True, wrap=False):
        st.number_input("Divided by", format="%g", width=90, **state.setting("effort", "per", float))
        st.text_input("Unit of effort", placeholder="100 hook-hours", **state.setting("effort", "unit"))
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
    if any(other and other.parts == stations.parts for other in (workspace.recipe.catch, workspace.recipe.lengths)):
        answers = {"Stop and tell me": "refuse", "Treat the value as missing": "missing"}
        state.choice("If rows of one station disagree", answers, "stations", "disagreements")


def _own_id(workspace: Workspace, role: str, table: Table) -> None:
    if getattr(workspace.recipe, role).id or not all(name in table for name in workspace.recipe.stations.id):
        _columns(f"Station id in the {role} table", table, role, "id", "Same names as in the station table")


def _catch(workspace: Workspace) -> None:
    if workspace.recipe.catch is None:
        _columns(
            "Species columns", workspace.table("stations"), "stations", "species_columns", "Guessed from the table"
        )
    else:
        table = workspace.table("catch")
        _own_id(workspace, "catch", table)
        _column("Species column", table, "catch", "species", "(none: all rows are the target's)")
        _column("Amount caught", table, "catch", "amount", "(none: each row is one animal)")
    st.selectbox("The catch is a", ("number", "weight"), **state.setting("target", "measure"))
    state.choice("A blank catch means", BLANKS, "target", "blank_is_zero")


def _lengths(workspace: Workspace) -> None:
    roles = workspace.recipe.lengths
    if roles is None:
        st.caption("With a length table you can index size classes and see length histograms.")
        return
    table = workspace.table("lengths")
    _own_id(workspace, "lengths", table)
    _column("Species of the animal", table, "lengths", "species", "(none: all rows are the target's)")
    with st.container(horizontal=True, wrap=False):
        _column("Length", table, "lengths", "length")
        units = state.with_current(["", "mm", "cm"], roles.unit)
        st.selectbox("Unit", units, format_func=lambda unit: unit or "?", width=85, **state.setting("lengths", "unit"))
    _column("Number at that length", table, "lengths", "count", "(none: each row is one animal)")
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
    if roles.sex and roles.sex in table:
        codes = {
            fold(text): fold(text) if table[roles.sex].is_number else text
            for text in table[roles.sex].texts[:50].to_pylist()
        }
        with st.container(horizontal=True, wrap=False):
            for sex in ("male", "female"):
                current = [codes.get(fold(code), str(code)) for code in getattr(roles, sex)]
                options = state.with_current(sorted(codes.values(), key=fold_name), *current)
                chosen = state.setting("lengths", sex, lambda _, current=current: current)  # type: ignore[misc]
                st.multiselect(
                    f"{sex.capitalize()} codes", options, placeholder=sex[0].upper(), select_all=False, **chosen
                )
