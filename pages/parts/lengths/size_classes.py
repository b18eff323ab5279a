"""The size-class editor."""

from functools import partial

import streamlit as st

from cpue_core.recipe import SizeClass
from cpue_core.recipe.typed import parse_range, range_text
from cpue_core.workspace.changes import edits
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import state
from pages.parts.widgets.text import plain

Row = list[str]
"""Name, lengths (of all animals, or of males), lengths of females."""


def _rows(classes: tuple[SizeClass, ...]) -> list[Row]:
    return [[item.name, range_text(item.bounds("male")), range_text(item.bounds("female"))] for item in classes]


def _size_class(row: Row, by_sex: bool) -> SizeClass:
    male, female = parse_range(row[1]), parse_range(row[2])
    return (
        SizeClass(row[0].strip(), male=male, female=female)
        if by_sex and male != female
        else SizeClass(row[0].strip(), all=male)
    )


def show(workspace: Workspace) -> None:
    """What is typed stays in the boxes even while it is refused, and counts as soon as a row is complete."""
    recipe, views = workspace.recipe, state.views()
    classes = recipe.size_classes
    if views.get("size classes shown") != classes:
        views["size classes shown"], views["size rows"] = classes, _rows(classes)
        views["by sex"] = views.get("by sex") or any(item.all is None for item in classes)
    rows: list[Row] = views["size rows"]
    rows[:] = [*(row for row in rows if any(row)), ["", "", ""]]
    st.markdown("**Size classes**")
    # Bounds that differ by sex stay in view without a sex column, or merely showing them would change them.
    offers_sex = bool(recipe.lengths and recipe.lengths.sex) or any(item.all is None for item in classes)
    by_sex = offers_sex and views["by sex"]
    if offers_sex:
        st.toggle("Bounds differ by sex", **state.showing("size:by sex", by_sex, _set_by_sex))
    headings = ("Name", "Males", "Females") if by_sex else ("Name", "Lengths")
    unit = (recipe.lengths and recipe.lengths.unit) or "the table's unit"
    low, high, old = (400, 650, 1035) if unit == "mm" else (40, 65, 104)
    with st.container(gap="xxsmall"):
        for at, row in enumerate(rows):
            for place, column in enumerate(st.columns([3, 2, 2][: len(headings)], gap="xxsmall")):
                column.text_input(
                    headings[place] + (f" {at + 1}" if at else ""),
                    placeholder="new class" if place == 0 else f"{low}-{high}",
                    label_visibility="collapsed" if at else "visible",
                    **state.showing(f"size:{at}:{place}", row[place], partial(_type, row, place)),
                )
    st.caption(
        f"Bounds are inclusive, in {plain(unit)}. Write {old}+ for no upper bound. Clear a row to remove its class."
    )
    complete = [row for row in rows if row[0].strip() and any(row[1 : len(headings)])]
    typed = tuple(_size_class(row, by_sex) for row in complete)
    if _rows(typed) != _rows(classes):
        workspace.set_recipe(edits.set_size_classes(recipe, typed))
        views["size classes shown"] = typed
        st.rerun()


def _type(row: Row, place: int, text: str) -> None:
    row[place] = text
    if place == 1 and not state.views()["by sex"]:
        row[2] = text


def _set_by_sex(on: bool) -> None:
    state.views()["by sex"] = on
