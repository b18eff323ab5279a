"""Pinned scenarios against the current analysis."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.base.jobs import PendingError
from cpue_core.base.text import unique_name
from cpue_core.figures.models import overlay_chart
from cpue_core.figures.review import ratio_chart
from cpue_core.review.what_if.scenarios import Shift, differences, scenario_tables
from cpue_core.workspace import pins
from cpue_core.workspace.pins import Pin, Pins
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import navigation, state, waiting
from pages.parts.widgets import show
from pages.parts.widgets.text import plain


def show_scenarios(workspace: Workspace) -> None:
    with st.form("pin", clear_on_submit=True, border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        usual = workspace.next_pin_name()
        st.text_input("Name for the current analysis", placeholder=usual, key="pin name", width=320, max_chars=60)
        st.form_submit_button("Pin", type="primary", on_click=_pin)
    if not workspace.pins:
        st.info(
            "Pin the current analysis, then change anything in the sidebar or on the Data page to see both at once."
        )
        return
    with st.container(), navigation.messages():
        _comparison(workspace)
    st.subheader("Pins", anchor=False)
    for pin in workspace.pins:
        _pin_row(workspace, pin)


def _pin() -> None:
    workspace = state.workspace()
    name, same = st.session_state["pin name"].strip(), [pin.name for pin in workspace.pins if workspace.is_current(pin)]
    if same and not name:
        state.report(f'This analysis is already pinned, as "{same[0]}". Change something first.')
    else:
        state.attempt(workspace.pin, name or workspace.next_pin_name())


def _comparison(workspace: Workspace) -> None:
    base, current = workspace.pins[0], workspace.outline()
    outlines = {
        base.name: workspace.outline(base),
        unique_name("Current", [pin.name for pin in workspace.pins]): current,
    }
    shift = Shift.between(outlines[base.name].index, current.index)
    for pin in workspace.pins[1:]:
        try:
            Shift.between(outlines[base.name].index, workspace.outline(pin).index)
            outlines[pin.name] = workspace.outline(pin)
        except PendingError as pending:
            st.caption(plain(f"{pin.name} is shown once it is fitted."))
            waiting.for_fit(pending)
        except InputError as error:
            st.warning(plain(f"{pin.name} is not shown. {error}"))
    indices, table = scenario_tables(outlines)
    left, right = st.columns([3, 2])
    with left:
        show.chart(
            overlay_chart(indices, "Scaled over the years that all share", "Scaled index"), "scenarios", 300, indices
        )
    with right:
        show.chart(ratio_chart(shift.table, base.name), "scenario_ratio", 300, shift.table)
    st.markdown(f"**From {plain(base.name)} to the current analysis.** {plain(shift.sentence())}")
    for column, (heading, lines) in zip(st.columns(3), differences(outlines[base.name], current).items(), strict=True):
        column.markdown(f"**{heading}**\n" + "".join(f"\n- {plain(line)}" for line in lines))
    st.caption(f"Measured from {plain(base.name)}, over the years that all share.")
    show.table(table, "scenario_summary")


def _edit(change: Callable[..., Pins], *arguments: Any) -> None:
    workspace = state.workspace()
    state.attempt(lambda: workspace.set_pins(change(workspace.pins, *arguments)))


def _pin_row(workspace: Workspace, pin: Pin) -> None:
    name, is_base = pin.name, pin is workspace.pins[0]
    with st.container(horizontal=True, vertical_alignment="center"):
        rename = state.showing(f"pin:{name}", name, partial(_edit, pins.renamed, name))
        st.text_input(f"Name of {plain(name)}", label_visibility="collapsed", width=320, max_chars=60, **rename)
        st.button(
            "Restore",
            key=f"restore:{name}",
            on_click=workspace.restore,
            args=(pin,),
            disabled=workspace.is_current(pin),
        )
        label = "Is the base" if is_base else "Make the base"
        st.button(label, key=f"base:{name}", on_click=_edit, args=(pins.with_base, name), disabled=is_base, width=140)
        st.button("Remove", key=f"unpin:{name}", on_click=_edit, args=(pins.removed, name))
