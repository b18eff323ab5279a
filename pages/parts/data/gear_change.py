"""The two remedies for a change of gear or vessel: split the series, or join it by a known factor."""

from dataclasses import replace

import streamlit as st

from cpue_core.base.errors import InputError, Note
from cpue_core.recipe import Recipe
from cpue_core.recipe.calibration import CalibrationFactor
from cpue_core.survey.calibration import describe_factor, example, with_factor
from cpue_core.workspace.splitting import split_at_year, split_by_column
from cpue_core.workspace.workspace import Workspace
from pages.parts.data import rules
from pages.parts.shell import navigation, state
from pages.parts.widgets.text import plain

SECTION = "Change of gear"
BY_YEAR = "A year"


def offer(workspace: Workspace, note: Note, key: str) -> None:
    """Beside the warning of such a change."""
    if getattr(note, "year", None) is None:
        return
    st.button("Split there", key=f"split:{key}", **state.trying(split_by_column, workspace, note.about))
    wanted = {"Data section": SECTION, "gear column": note.about, "to calibrate": True}
    st.button("Calibrate", key=f"calibrate:{key}", on_click=state.views().update, args=(wanted,))
    if state.views().pop("to calibrate", False):
        st.switch_page(navigation.path("Data"))


def show(workspace: Workspace) -> None:
    recipe = workspace.recipe
    if recipe.calibration:
        for factor in recipe.calibration.factors:
            st.markdown(plain(f"{describe_factor(factor, recipe)}. {example(factor, recipe)}"))
        st.button("Remove the calibration", **state.on_click(lambda old: replace(old, calibration=None)))
    pool = workspace.pool()
    table = pool.table
    columns = [name for name in table.names if 1 < table[name].level_count(pool.rows) <= 40]
    options = [BY_YEAR, *(name for name in columns if not pool.gate.hides_names_in(name))]
    column = st.selectbox("The change is told by", options, width=400, **state.view("gear column", BY_YEAR, options))
    year = st.number_input("First year of the new gear", 0, 9999, None, width=400) if column == BY_YEAR else None
    if column == BY_YEAR and year is None:
        return
    if st.button("Split into series of the stock"):
        if year is None:
            split_by_column(workspace, column)
        else:
            split_at_year(workspace, year)
        st.rerun()
    st.caption("Or join the parts. The factor is the standard gear's catch rate divided by that of the gear converted.")
    left, middle, right = st.columns(3)
    levels = left.multiselect("Levels to convert", table[column].levels(pool.rows).labels) if year is None else []
    by = middle.number_input(
        "Multiply their CPUE by" if year is None else "Multiply earlier CPUE by", value=None, format="%g"
    )
    cv = right.number_input("CV of the factor", value=None, format="%g", placeholder="0.15 for 15%")

    def calibrated() -> Recipe:
        if by is None or cv is None or not (levels or year):
            raise InputError("A calibration needs the levels or the year, the factor and its CV. Fill in all three.")
        return with_factor(
            recipe,
            column if levels else "",
            CalibrationFactor(levels=tuple(levels), before=year, multiply_by=by, cv=cv),
        )

    ready = by is not None and cv is not None and bool(levels or year)
    if ready and (trial := calibrated()).calibration:
        st.markdown(plain(example(trial.calibration.factors[-1], trial)))
    rules.add_button("Add calibration", calibrated)  # Never disabled: the last number may not be entered yet.
