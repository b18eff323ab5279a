"""Pinned scenarios against the current analysis."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.base.jobs import PendingError
from cpue_core.base.text import unique_name
from cpue_core.figures.charts.review import CURRENT_COLOUR, pin_colour, ratio_chart, scenario_chart
from cpue_core.figures.palette import colour
from cpue_core.review.what_if.labels import names_of_both
from cpue_core.review.what_if.scenarios import (
    Outline,
    Shift,
    differences,
    direction,
    region_shifts,
    scenario_limits,
    scenario_tables,
)
from cpue_core.workspace.state import pins
from cpue_core.workspace.state.pins import Pin, Pins
from cpue_core.workspace.workspace import Workspace
from pages.parts.compare.pinning import pin_button
from pages.parts.shell import navigation, state, waiting
from pages.parts.widgets import show
from pages.parts.widgets.text import plain


def show_scenarios(workspace: Workspace) -> None:
    if not workspace.pins:
        st.info(
            "Pin the current analysis, then change anything in the sidebar or on the Data page to see both at once."
        )
        pin_button(st, "Pin the current analysis", type="primary")
        return
    with st.container(), navigation.messages():
        _comparison(workspace)
    st.subheader("Pins", anchor=False)
    for pin in workspace.pins:
        _pin_row(workspace, pin)


def _outlines(workspace: Workspace, current: str) -> dict[str, Outline]:
    """The base, the current analysis, and those of the other pins that can be shown."""
    base = workspace.pins[0]
    now = workspace.outline()
    outlines = {base.name: workspace.outline(base), current: now}
    for pin in workspace.pins[1:]:
        try:
            Shift.between(outlines[base.name].index, workspace.outline(pin).index)
            outlines[pin.name] = workspace.outline(pin)
        except PendingError as pending:
            st.caption(plain(f"{pin.name} is shown once it is fitted."))
            waiting.for_fit(pending)
        except InputError as error:
            st.warning(plain(f"{pin.name} is not shown. {error}"))
    return outlines


def _comparison(workspace: Workspace) -> None:
    base, current = workspace.pins[0].name, unique_name("Current", [pin.name for pin in workspace.pins])
    outlines = _outlines(workspace, current)
    if outlines[base].is_apart_from(outlines[current]):
        _offer_the_stock(workspace)
        if not st.toggle("Compare them all the same", **state.view("compare two series", False)):
            return
    shift = Shift.between(outlines[base].index, outlines[current].index)
    indices, table = scenario_tables(outlines)
    st.markdown(f"**From {plain(base)} to the current analysis.** {plain(shift.sentence())}")
    left, right = st.columns([3, 2], gap="medium")
    with left:
        _overlay(workspace, indices, scenario_limits(outlines, indices), current)
    with right:
        show.chart(ratio_chart(shift.table, base), "scenario_ratio", 340, shift.table)
    found, names = (
        differences(outlines[base], outlines[current]),
        names_of_both(outlines[base].recipe, workspace.recipe),
    )
    for column, (heading, lines) in zip(st.columns(3), found.items(), strict=True):
        column.markdown(f"**{heading}**\n" + "".join(f"\n- {plain(names.sentence(line))}" for line in lines))
    st.caption(plain(direction(base)))
    show.table(table, "scenario_summary")
    if len(by_region := region_shifts(outlines[base], outlines[current])):
        st.caption(f"By region, from {plain(base)} to the current analysis. The shares are of the whole total.")
        show.table(by_region, "scenario_regions")


def _offer_the_stock(workspace: Workspace) -> None:
    st.info(
        f"{plain(workspace.pins[0].name)} and the current analysis have no station in common, so they are two series "
        "and not a what-if. The Stock page puts such series on one scale, and shows how far they agree."
    )
    if st.button("Put both in the stock", type="primary"):
        workspace.add_analyses([replace(workspace.pins[0], name=""), workspace.analysis])
        workspace.forget_replaced()
        st.switch_page(navigation.path("Stock"))


def _overlay(workspace: Workspace, indices: pd.DataFrame, limits: dict[str, pd.DataFrame], current: str) -> None:
    """More than two bands hide one another, so the other pins' are shown on request."""
    colours = {pin.name: pin_colour(at) for at, pin in enumerate(workspace.pins)} | {current: CURRENT_COLOUR}
    drawn = [name for name in limits if name != current]
    same = next((pin.name for pin in workspace.pins if workspace.is_current(pin)), None)
    if same is None:
        drawn += [current]  # It would hide that pin's line.
    banded = drawn if state.views().get("all limits") else dict.fromkeys([drawn[0], same or current])
    lines = indices.iloc[:, [0, *(list(limits).index(name) + 1 for name in drawn)]]
    chart = scenario_chart(lines, colours, {name: limits[name] for name in banded})
    data = pd.concat([indices, *(own.add_prefix(f"{name} ") for name, own in limits.items())], axis=1)
    bar = show.chart(chart, "scenarios", 340, data)
    if len(drawn) > 2:
        bar.toggle("Limits of every pin", **state.view("all limits", False))
    if same is not None:
        bar.caption(f"The current analysis is {plain(same)}.")


def _edit(change: Callable[..., Pins], *arguments: Any) -> None:
    workspace = state.workspace()
    state.attempt(lambda: workspace.set_pins(change(workspace.pins, *arguments)))


def _pin_row(workspace: Workspace, pin: Pin) -> None:
    name, is_base = pin.name, pin is workspace.pins[0]
    with st.container(horizontal=True, vertical_alignment="center"):
        ink = colour(pin_colour(workspace.pins.index(pin)))
        st.html(f'<div style="width: 1.6rem; border-top: 5px solid {ink}"></div>', width="content")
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
