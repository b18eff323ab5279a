"""Stations picked on a map or a plot: the buttons that act on them, and what that did to the index."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.base.jobs import PendingError
from cpue_core.base.text import count, listing
from cpue_core.figures.mapping.maps import StationMap
from cpue_core.figures.mapping.symbols import MAX_POINTS
from cpue_core.figures.naming import named
from cpue_core.survey.confidential import Gate
from cpue_core.survey.sample import Sample
from cpue_core.workspace.changes import picks
from cpue_core.workspace.changes.picks import Pick
from pages.parts.shell import state, waiting
from pages.parts.widgets import show
from pages.parts.widgets.text import plain

HINT = "Click a station, or draw round several, to try the index without them or with them alone."
_SCRIPT = Path(__file__).with_suffix(".js").read_text("utf-8")


def station_map(figure: StationMap, name: str, sample: Sample, *, one_year: bool = False) -> None:
    """On the map of one year a patch would take stations that are not in sight, so there they are picked by name."""
    from cpue_core.figures.screen import station_maps  # plotly is slow to import
    from cpue_core.figures.screen.maps import legend_html

    figure, recipe = named(figure, show.names()), state.workspace().recipe
    allowed = Gate.of(recipe).shows_records
    bar = action_bar() if allowed else None
    st.html(legend_html(figure))
    drawn = station_maps.map_to_plotly(figure, sample.ids, recipe.patches if allowed else (), picking=allowed)
    options: dict[str, Any] = {"theme": None, "key": f"chart_{name}", "alt": figure.title}
    options["config"] = station_maps.config(picking=allowed)
    if allowed:
        chosen = st.plotly_chart(drawn, on_select="rerun", **options)["selection"]
        stations, polygon = station_maps.selected_on_map(figure, chosen)
        by_patch = polygon is not None and (figure.aggregated or not one_year)
        offer(bar, Pick.within(sample, polygon) if polygon and by_patch else Pick(sample, sample.rows[stations]), name)
    else:
        st.plotly_chart(drawn, **options)
    map_remarks(figure, sample)
    show.png_button(figure, name)


def study_area(figure: StationMap, sample: Sample) -> None:
    from cpue_core.figures.screen.maps import legend_html, to_deck  # pydeck is slow to import

    figure = named(figure, show.names())
    if key := legend_html(figure):  # Dots of one colour need none.
        st.html(key)
    st.pydeck_chart(to_deck(figure, sample.ids))
    map_remarks(figure, sample)
    show.png_button(figure, "study_area")


def map_remarks(figure: StationMap, sample: Sample) -> None:
    if figure.remark:
        st.caption(f"Each symbol stands for a cell of a grid and its mean. {figure.remark}")
    elif figure.aggregated:
        st.caption(f"With more than {MAX_POINTS:,} stations, each symbol stands for a cell of a grid and its mean.")
    if figure.missing:
        st.caption(f"Not on the map, for lack of a valid position: {count(figure.missing, 'station')}.")
    stray_remark(figure, sample)


def stray_remark(figure: StationMap, sample: Sample) -> None:
    if (strays := figure.strays) is not None and strays.row.size:
        places = zip(sample.ids(strays.row), strays.longitude.tolist(), strays.latitude.tolist(), strict=True)
        told = [f"{name} (x {x:g}, y {y:g})" if strays.in_km else f"{name} ({y:g}°N, {x:g}°E)" for name, x, y in places]
        text = f"Outside the frame, far from all the rest: {count(len(told), 'station')}, {listing(told, 5)}."
        st.caption(plain(f"{text} Check the signs and digits. A station out there still counts."))


@contextmanager
def plots(sample: Sample, name: str) -> Iterator[Callable[[list[int]], None] | None]:
    """One row of buttons above the plots drawn within. Gives their `on_select`: None under the rule of three."""
    if not sample.data.gate.shows_records:
        yield None
        return
    bar, stations = action_bar(), set[int]()
    yield stations.update
    offer(bar, Pick(sample, sample.rows[sorted(stations)]), name)


def action_bar() -> Any:
    """Its height is fixed, so that the figure below does not move under the mouse."""
    return st.container(horizontal=True, vertical_alignment="center", height=58, border=False, wrap=False)


def offer(bar: Any, pick: Pick, name: str) -> None:
    """The buttons act in the script and not in a callback, so that a selection made just before the click counts."""
    workspace = state.workspace()
    with bar:
        if not len(pick.rows):
            _change()
            st.html(f"<script>{_SCRIPT}</script>", unsafe_allow_javascript=True, width="content")
            return
        leave = st.button("Leave them out", key=f"leave:{name}", type="primary")
        keep = st.button("Keep only them", key=f"keep:{name}")
        st.markdown(plain(pick.words))
    if leave or keep:
        state.attempt(lambda: picks.try_pick(workspace, pick, keep=keep))
        st.rerun()


def _change() -> None:
    try:
        change = picks.change_from_base(state.workspace())
    except PendingError as pending:
        waiting.for_fit(pending)
    except InputError as error:
        st.markdown(plain(f"There is no index to compare. {error}"), width="stretch")
    else:
        if change:
            st.markdown(plain(change), width="stretch")
        else:
            st.caption(HINT)
