"""How each file was read, with a way to overrule every guess; and further tables of covariates."""

from functools import partial
from itertools import cycle
from typing import Any

import streamlit as st

from cpue_core.base.text import count, listing, number_text
from cpue_core.drafting.columns import looks_like
from cpue_core.intake.table import Table
from cpue_core.intake.values.columns import suspect_codes
from cpue_core.recipe import Recipe
from cpue_core.recipe.base import value_text
from cpue_core.recipe.source import DATE_ORDERS, Source
from cpue_core.recipe.typed import split_labels
from cpue_core.survey.sources import sources
from cpue_core.workspace.changes import edits
from cpue_core.workspace.uploads.placing import join_table
from cpue_core.workspace.workspace import Workspace
from pages.parts.data import rules
from pages.parts.shell import navigation, state
from pages.parts.widgets import show
from pages.parts.widgets.text import plain

AUTO = "Work it out"
OPEN_NOTES = 30
ENCODINGS = ("utf-8", "utf-16", "cp1252", "latin-1", "iso-8859-15", "cp1250", "cp1251", "cp850", "mac_roman")
CHOICES: dict[str, tuple[str, dict[str, Any]]] = {
    "encoding": ("Encoding", {name: name for name in ENCODINGS}),
    "separator": ("Separator", {"Comma": ",", "Semicolon": ";", "Tab": "\t", "Bar": "|", "Spaces": " "}),
    "decimal": ("Decimal mark", {"Point: 1,234.5": ".", "Comma: 1.234,5": ","}),
    "date_order": ("Dates", {order.replace("-", " ").capitalize(): order for order in DATE_ORDERS}),
    "totals_row": ("Last row", {"Holds totals": True, "Is data": False}),
    "na_is_missing": ("NA in a text column", {"Is missing": True, "Is a level": False}),
}
TIMES = {AUTO: None, "HHMM": "hhmm", "Seconds": "seconds", "Decimal hours": "hours"}
TIMES |= {"Fractions of a day": "day-fraction", "Not a time": "number"}


def _set(role: str, key: str, recipe: Recipe, value: Any) -> Recipe:
    return edits.set_reading(recipe, role, **{key: value})


def show_reading(workspace: Workspace) -> None:
    roles = {source.parts: role for role, source in reversed(sources(workspace.recipe).items())}
    for role in (role for role in reversed(roles.values()) if not role.startswith("mesh.")):
        source = sources(workspace.recipe)[role]
        with st.container(border=True, gap="xsmall"):
            st.markdown(f"**{plain(listing(source.parts, 3))}**")
            options, table = st.container(gap="xsmall"), None
            with navigation.messages():
                table = workspace.table(role)
                _findings(role, source, table)
            with options:
                _options(role, source, table.guessed if table is not None else {})


def _options(role: str, source: Source, guessed: dict[str, Any]) -> None:
    columns = [*st.columns(4), *st.columns(4)]
    for column, (key, (label, answers)) in zip(columns, CHOICES.items(), strict=False):
        found = next(
            (text for text, answer in answers.items() if key in guessed and answer == guessed[key]), guessed.get(key)
        )
        auto = f"Guessed: {found}" if found and getattr(source, key) is None else AUTO
        with column:
            state.worded(label, {auto: None} | answers, f"{role}:{key}", getattr(source, key), partial(_set, role, key))
    header = state.bound(f"{role}:header", source.header_row, partial(_set, role, "header_row"))
    columns[6].number_input(
        "Header row", 1, 1000, None, placeholder=f"Guessed: {guessed.get('header_row', 1)}", **header
    )
    text = ", ".join(map(value_text, source.missing))
    codes = state.bound(
        f"{role}:missing", text, lambda recipe, typed: _set(role, "missing", recipe, split_labels(typed))
    )
    columns[7].text_input(
        "Missing-value codes", placeholder="-999, unknown", help="For every column of this table.", **codes
    )
    names = state.bound(
        f"{role}:names",
        ", ".join(source.header),
        lambda recipe, typed: _set(role, "header", recipe, split_labels(typed)),
    )
    st.text_input("Column names, if the file has no header row", placeholder="haul, species, number", **names)


def _findings(role: str, source: Source, table: Table) -> None:
    notes = [*table.notes, *(note for c in table.columns for note in c.notes(as_factor=not c.is_number))]
    notes.sort(key=lambda note: not note.warning)
    show.notes(notes[:OPEN_NOTES], raw=True)
    if rest := notes[OPEN_NOTES:]:
        with st.expander(count(len(rest), "more note")):
            show.notes(rest, raw=True)
    for doubt in dict.fromkeys(column.doubt for column in table.columns if column.doubt):
        st.warning(plain(doubt))
    with st.container(horizontal=True):
        for column in table.columns:
            if codes := suspect_codes(column):
                label = plain(f"Declare {listing(map(number_text, codes))} missing in {column.name}")
                st.button(
                    label,
                    key=f"declare:{role}:{column.name}",
                    **state.on_click(edits.declare_missing, role, column.name, codes),
                )
        for name, declared in source.missing_in:
            label = plain(f"Take back: {listing(declared)} is missing in {name}")
            st.button(label, key=f"take back:{role}:{name}", **state.on_click(edits.declare_missing, role, name, ()))
    forms = dict(source.times)
    times = (column for column in table.columns if _may_be_time(column.name, forms) and not column.made)
    for place, column in zip(cycle(st.columns(4)), times, strict=False):
        with place:
            state.worded(
                plain(f"{column.name} is in"),
                TIMES,
                f"{role}:time:{column.name}",
                forms.get(column.name),
                partial(_set_time, role, column.name),
            )


def _may_be_time(name: str, forms: dict[str, str]) -> bool:
    effort = state.workspace().recipe.effort
    return name in (*forms, effort.start, effort.end) or looks_like(name, "time", "end time")


def _set_time(role: str, name: str, recipe: Recipe, form: str | None) -> Recipe:
    forms = dict(sources(recipe)[role].times) | {name: form}
    return edits.set_reading(recipe, role, times={key: value for key, value in forms.items() if value})


def show_joins(workspace: Workspace) -> None:
    recipe, tables = workspace.recipe, {str(part): (part, table) for part, table in workspace.tables().items()}
    empty = (
        "Upload a second table, such as rainfall by year and month, and join it here. Its columns become covariates."
    )
    rules.existing(
        "covariates", recipe.covariates, lambda item: f"{listing(item.parts)}, joined by {listing(item.id)}", empty
    )
    left, middle, right = st.container(border=True).columns(3)
    chosen = left.selectbox("Table to join", tables, index=None, placeholder="Choose a table")
    if chosen is None:
        return
    (part, table), stations = tables[chosen], workspace.station_table()
    key = middle.multiselect(
        "Its key columns", table.names, [name for name in table.names if name in stations], key=f"key:{chosen}"
    )
    usual = [column.name for name in key if (column := stations.get(name))]
    on = right.multiselect("The same in the station table", stations.names, usual, key=f"on:{chosen}:{key}")
    rules.add_button("Join table", lambda: join_table(recipe, part, tuple(key), tuple(on)))
