"""The report cards, with the group's verdict beside each."""

from contextlib import suppress

import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.export.display import Shown
from cpue_core.stock.cards import cards_table, report_cards, verdict_cells, verdicts_table
from cpue_core.stock.combined import Combination
from cpue_core.stock.series import Series
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import state
from pages.parts.stock.rows import of_series
from pages.parts.widgets import show as draw


def fitted_series(workspace: Workspace) -> list[Series]:
    """The page waits for a slow fit, which a card or a file would otherwise call a failure."""
    progress = workspace.stock_progress()
    if pending := next((pending for _, pending in progress if pending), None):
        raise pending
    return [own for own, _ in progress]


def combination_if_any(workspace: Workspace) -> Combination | None:
    with suppress(InputError):
        return workspace.combination()
    return None


def show(workspace: Workspace) -> None:
    cards = report_cards(fitted_series(workspace), combination_if_any(workspace))
    names = workspace.stock.names
    findings, group = st.columns([5, 2])
    with group:
        name = st.selectbox("Report card of", names, **state.view("report card", names[0], names))
        entry = workspace.stock.entry(name)
        hint = "Recommended; for sensitivity runs; not recommended"
        st.text_input("Verdict", placeholder=hint, **of_series(name, "verdict", entry.verdict))
        st.text_area("Reasons", height=170, **of_series(name, "reasons", entry.reasons))
        st.checkbox("Use this series", **of_series(name, "used", entry.used))
    with findings:
        card = cards[names.index(name)]
        _sheet(card.cells, [line.flagged for line in card.lines])
        draw.csv_button(cards_table(cards), "stock_report_cards")
    st.markdown("**All series**")
    _sheet(verdict_cells(cards), [])
    draw.csv_button(verdicts_table(cards), "stock_verdicts")


def _sheet(cells: Shown, flagged: list[bool]) -> None:
    """Its text folds, and does not take the names of whichever analysis is open."""
    marks = {at: "flagged" for at, flag in enumerate(flagged) if flag}
    st.html(f'<div class="sheet" tabindex="0">{cells.html(marks)}</div>')
