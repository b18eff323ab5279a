"""A published index against the current one."""

from dataclasses import replace

import streamlit as st

from cpue_core.analysis import Result
from cpue_core.figures.chart import Layer
from cpue_core.figures.charts.review import on_axis_of, published_series, ratio_chart
from cpue_core.recipe.published import Published
from cpue_core.review.what_if.continuity import Continuity, is_comparable
from cpue_core.survey.catch.species import target_name
from cpue_core.workspace.uploads.published import for_this_target, take_published, without_published
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import navigation, state
from pages.parts.widgets import show
from pages.parts.widgets.text import plain


def published_layers(workspace: Workspace, result: Result) -> list[Layer]:
    """For the index chart. Empty if this target has no published index; InputError if the two share too few years."""
    if not is_comparable(workspace.recipe):
        return []
    found = Continuity.of(result.series, workspace.recipe)
    return published_series(on_axis_of(result.series, found.table), found.label)


def show_published(workspace: Workspace) -> None:
    recipe = workspace.recipe
    if recipe.published is None:
        st.info(
            "Does the index agree with the one last published? Upload a table with a row for each year and the "
            "columns **year**, **value** and, if known, **CV**; a quarterly index has **quarter** too. "
            "Any scale will do."
        )
        _uploader("Upload a published index")
        return
    if is_comparable(recipe):
        with st.container(), navigation.messages():
            _comparison(Continuity.of(workspace.outline().index, recipe))
    else:
        theirs, ours = plain(recipe.shown.label(recipe.published.target)), plain(target_name(recipe))
        st.info(f"The published index is of {theirs}, so it is not set beside {ours}.")
        st.button(f"It is an index of {ours}", **state.on_click(for_this_target))
    _settings(recipe.published)


def _comparison(found: Continuity) -> None:
    st.markdown(f"**From {plain(found.label)} to the current analysis.** {plain(found.shift.sentence())}")
    left, right = st.columns([3, 2], gap="medium")
    with left:
        show.chart(found.chart("Current"), "published", 340, found.table)
    with right:
        show.chart(ratio_chart(found.table, found.label), "published_ratio", 340)
    st.caption(found.scaling())


def _settings(published: Published) -> None:
    rename = state.bound(
        "published label", published.label, lambda recipe, new: replace(recipe, published=replace(published, label=new))
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.text_input("Name of the published index", width=320, max_chars=60, **rename)
        st.button("Remove", key="remove published", **state.on_click(without_published))
    _uploader("Upload another in its place")


def _uploader(label: str) -> None:
    key = state.upload_key("published")
    st.file_uploader(label, key=key, on_change=_take, args=(key,))


def _take(key: str) -> None:
    for file in state.take_uploaded(key):
        state.attempt(take_published, state.workspace(), file)
