"""The two ways of making a column."""

import streamlit as st

from cpue_core.base.text import count
from cpue_core.export.display import shown
from cpue_core.recipe.formula import FUNCTIONS
from cpue_core.survey.joining.computed import preview
from cpue_core.survey.joining.records import with_station_columns
from cpue_core.workspace.changes import edits
from cpue_core.workspace.workspace import Workspace
from pages.parts.data import rules
from pages.parts.shell import navigation, state
from pages.parts.widgets import records
from pages.parts.widgets.text import plain


def show_new_columns(workspace: Workspace) -> None:
    for heading, editor in (("Derived factors", rules.derived), ("Computed columns", _computed)):
        with st.container(gap="xsmall"), navigation.messages():
            st.markdown(f"**{heading}**")
            editor(workspace)


def _computed(workspace: Workspace) -> None:
    recipe, roles = workspace.recipe, rules.table_roles(workspace)
    formulas = [(role, *pair) for role in roles for pair in getattr(recipe, role).computed]
    if not formulas:
        st.caption("Make a column by arithmetic, such as the area swept, then give it a role under Roles.")
    for role, name, text in formulas:
        rules.removable(
            f"{roles[role]}: {name} = {text}", f"computed:{role}:{name}", edits.set_computed, role, name, None
        )
    with st.container(border=True):
        left, middle, right = st.columns([1, 1, 3])
        role = left.selectbox("In the table of", roles, format_func=roles.__getitem__)
        name = middle.text_input("New column", placeholder="km2").strip()
        hint = "Use + - * / ^ and brackets. Put backticks around a name that has spaces.\n\n"
        hint += "\n".join(f"- {plain(line)}" for line in FUNCTIONS.values())
        text = right.text_input("Formula", placeholder="knots * 1.852 * hours * `wing spread` / 1000", help=hint)
        table = workspace.prepared_table(role)
        st.caption(plain("Columns: " + ", ".join(column.name for column in table.columns if column.is_number)))
        if not text.strip():
            return
        if role != "stations" and (joined := getattr(workspace.survey(), role)):
            table = with_station_columns(table, workspace.survey().stations, joined.station, [(name, text)])
        replaces = name in dict(getattr(recipe, role).computed)
        found = preview(table, "result" if replaces or not name else name, text)
        records.sheet(shown(found.frame.map(lambda value: float(f"{value:.7g}")), verbatim=True), "tight raw cells")
        st.markdown(
            f"Of {count(len(table), 'row')}, **{found.missing:,}** come out missing "
            f"and **{found.infinite:,}** infinite."
        )
        label = "Replace column" if replaces else "Add column"
        rules.add_button(label, lambda: edits.set_computed(state.workspace().recipe, role, name, text))
