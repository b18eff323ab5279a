"""Raised compositions: their warnings, their figures and what was sampled."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from cpue_core.base.steps import step_name, step_noun, step_of
from cpue_core.compositions.compose import Compositions
from cpue_core.figures.charts.compositions import Plate, Plates
from cpue_core.workspace.workspace import Workspace
from pages.parts.lengths import composition_settings, sampling
from pages.parts.shell import navigation, state
from pages.parts.widgets import show
from pages.parts.widgets.text import plain

WHOLE = "The whole survey"
_OF_EITHER = ("Bubbles", "Ridgelines", "Means", "Beside a pin")
"""The tabs that show lengths or ages."""


def show_compositions(workspace: Workspace) -> None:
    recipe, found = workspace.recipe, None
    bar = st.container(horizontal=True, vertical_alignment="bottom")
    with navigation.messages():
        found = workspace.compositions()
    with bar:
        composition_settings.bins(recipe, found.rules if found else None)
        region = _region(found) if found else None
        composition_settings.folded(recipe)
        if found and st.button("Hand over to Stock Synthesis →", type="tertiary"):
            state.views()["Download"] = "Files and bundle"
            st.switch_page(navigation.path("Report"))
    if found is None:
        return
    if region is not None:
        found = workspace.compositions(region=region)
    with st.container():
        show.notes(note for note in found.notes if note.warning)
    plates = Plates(found, recipe)
    tabs = _tabs(workspace, plates)
    with st.container(horizontal=True, vertical_alignment="center"):
        tab = show.tabs("Composition", list(tabs))
        kind = _kind(plates) if tab in _OF_EITHER else "length"
    tabs[tab](kind)
    show.notes(note for note in found.notes if not note.warning)


def _region(found: Compositions) -> str | None:
    if not found.regions:
        return None
    options = [WHOLE, *found.regions]
    chosen = st.selectbox("Region", options, width=200, **state.view("composition region", WHOLE, options))
    return None if chosen == WHOLE else chosen


def _tabs(workspace: Workspace, plates: Plates) -> dict[str, Callable[[str], None]]:
    tabs: dict[str, Callable[[str], None]] = {}
    found = plates.found
    if "length" in plates.kinds:
        tabs["Bubbles"] = lambda kind: _draw(found, plates.bubbles(kind))
        tabs["Ridgelines"] = lambda kind: _draw(found, plates.ridges(kind))
        tabs["Raised and raw"] = lambda kind: _draw(found, plates.raised_against_raw(_year(plates, kind)))
        tabs["Means"] = lambda kind: _draw(found, plates.means(kind))
        if plates.has_sexes:
            tabs["Sex ratio"] = lambda _: _draw(found, plates.sex_ratio())
        if len(found.age_at_length):
            tabs["Key"] = lambda _: _draw(found, plates.key())
        if workspace.pins:
            tabs["Beside a pin"] = partial(_beside_pin, workspace, plates)
    tabs["Sampled"] = lambda _: sampling.show_sampled(found)
    tabs["Sample sizes"] = lambda _: sampling.show_sizes(workspace, found)
    return tabs


def _kind(plates: Plates) -> str:
    if len(plates.kinds) == 1:
        return plates.kinds[0]
    kinds = {"Lengths": "length", "Ages": "age"}
    chosen = state.view("composition of", "Lengths", list(kinds))
    return kinds[st.radio("Composition of", list(kinds), horizontal=True, label_visibility="collapsed", **chosen)]


def _year(plates: Plates, kind: str) -> int | None:
    years = plates.table(kind)["year"]
    options = [f"Mean of all {step_noun(years)}s", *map(step_name, years.unique())]
    chosen = st.selectbox(
        step_noun(years).capitalize(), options, width=200, **state.view("year shown", options[0], options)
    )
    return None if chosen == options[0] else step_of(chosen)


def _beside_pin(workspace: Workspace, plates: Plates, kind: str) -> None:
    pins, found = {pin.name: pin for pin in workspace.pins}, plates.found
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox("Pin", list(pins), width=260, **state.view("composition pin", next(iter(pins)), list(pins)))
        year = _year(plates, kind)
    with navigation.messages():
        plate = plates.against(workspace.pinned_compositions(pins[name], found), name, kind, year)
        if plate.table.empty:
            st.info(f"{plain(name)} has no {kind}s to set beside these. Choose another pin or year.")
        else:
            _draw(found, plate)


def _draw(found: Compositions, plate: Plate) -> None:
    title = plate.figure.title + ("" if found.region is None else f", {found.region}")
    show.chart(replace(plate.figure, title=title), sampling.file_stem(plate.name, found), 380, plate.table)
    st.caption(plain(plate.caption))
