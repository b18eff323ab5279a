"""What the length table's codes mean."""

import streamlit as st

from cpue_core.base.text import fold, fold_name
from cpue_core.intake.table import Column, Table
from cpue_core.recipe import Lengths
from pages.parts.shell import state


def show(roles: Lengths, table: Table) -> None:
    if roles.sex and roles.sex in table:
        with st.container(horizontal=True, wrap=False):
            _codes("Male codes", table[roles.sex], roles, "male", "M")
            _codes("Female codes", table[roles.sex], roles, "female", "F")
    if roles.kind and roles.kind in table:
        _codes("Values that mean estimated", table[roles.kind], roles, "estimated", "Estimated, Est or E")


def _codes(label: str, column: Column, roles: Lengths, key: str, usual: str) -> None:
    codes = {fold(text): fold(text) if column.is_number else text for text in column.texts[:50].to_pylist()}
    current = [codes.get(fold(code), str(code)) for code in getattr(roles, key)]
    options = state.with_current(sorted(codes.values(), key=fold_name), *current)
    chosen = state.setting("lengths", key, lambda _: current)
    st.multiselect(label, options, placeholder=usual, select_all=False, **chosen)
