"""A closed ground: choosing it, and what it would have done to the index."""

from dataclasses import replace
from typing import Any

import streamlit as st

from cpue_core.analysis import Result
from cpue_core.base.errors import InputError
from cpue_core.base.text import count, fold
from cpue_core.figures.mapping.maps import station_map
from cpue_core.planning import closed_stations as stations
from cpue_core.planning.closure import SLOW_REPLICATES, ClosedGround
from cpue_core.planning.corners import corner_form, typed_polygon
from cpue_core.recipe import Closure, Recipe
from cpue_core.recipe.regions import NamedPolygon
from cpue_core.recipe.tables import bound_text
from cpue_core.survey.sample import Sample
from cpue_core.survey.summaries import stations_to_map
from cpue_core.workspace.changes import edits
from cpue_core.workspace.planning import closure_request
from pages.parts.shell import navigation, state
from pages.parts.widgets import jobs, show
from pages.parts.widgets.text import distinct, plain

LEVELS, RANGE, PATCH = "Strata or levels", "A range", "A patch on the map"
PROMPTS = {LEVELS: "Choose the levels to close", RANGE: "Give either end of the range", PATCH: "Draw round the ground"}
HEIGHT = 280
_CORNERS = "closure corners"
_KIND, _COLUMN, _YEAR, _MAP = "closure kind", "closure column", "closure year", "chart_closed_patch"


def tab(result: Result) -> None:
    closure, sample = state.workspace().recipe.plan.closure, result.sample
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kind = _settings(sample, closure)
    answer = st.container()
    if kind == PATCH and sample.data.gate.shows_records and _has_positions(sample.recipe):
        left, answer = st.columns([3, 2], gap="medium")
        with left:
            _map(sample, closure)
    found = None
    with answer, navigation.messages():
        try:
            found = _answer(sample, closure, kind)
        except InputError as error:
            st.error(plain(show.names().sentence(str(error))))
    if found:
        _details(found)


def _has_positions(recipe: Recipe) -> bool:
    return bool(recipe.stations.latitude or recipe.stations.x)


def _settings(sample: Sample, closure: Closure | None) -> str:
    """A closure is in the recipe once it has its ground. Until then its other choices wait among the views."""
    views, years = state.views(), stations.survey_years(sample)
    kinds = [LEVELS, RANGE]
    if sample.data.gate.shows_records and _has_positions(sample.recipe):
        kinds.append(PATCH)
    if closure:
        views[_KIND] = PATCH if closure.polygon else LEVELS if closure.levels else RANGE
        views[_COLUMN], views[_YEAR] = closure.column, closure.first_year
    else:
        views[_KIND] = views[_KIND] if views.get(_KIND) in kinds else _likeliest(sample, kinds)
        views[_YEAR] = views[_YEAR] if views.get(_YEAR) in years else None
    kind: str = views[_KIND]
    st.selectbox("Close", state.with_current(kinds, kind), width=190, **_starting_anew(_KIND))
    if kind != PATCH:
        names = stations.ground_columns(sample, ranged=kind == RANGE)
        names = state.with_current(names, closure.column if closure else None)
        views[_COLUMN] = views[_COLUMN] if views.get(_COLUMN) in names else next(iter(names), None)
        st.selectbox("Of", names, format_func=distinct(names, show.names()), width=190, **_starting_anew(_COLUMN))
        if views[_COLUMN]:
            (_levels if kind == LEVELS else _range)(sample, views[_COLUMN], closure)
    year = stations.middle_year(sample) if views[_YEAR] is None else views[_YEAR]
    chosen = state.showing("plan.closure.first_year", year, _set_year)
    st.selectbox("Closed from", sorted(state.with_current(years, year)), width=110, **chosen)
    if kind == PATCH and PATCH in kinds:
        with st.popover("Type its corners", key=f"corners:{hash(closure)}"):  # Shuts once they are taken.
            _corners(sample)
    if closure:
        st.button("Open it again", type="tertiary", **state.on_click(_with, None))
    return kind


def _likeliest(sample: Sample, kinds: list[str]) -> str:
    return PATCH if PATCH in kinds and not stations.has_named_ground(sample) else LEVELS


def _with(recipe: Recipe, closure: Closure | None) -> Recipe:
    return edits.change(recipe, "plan", closure=closure)


def _starting_anew(view: str) -> dict[str, Any]:
    def choose(new: str) -> None:
        state.views().pop(_COLUMN, None)  # A column that suits levels seldom suits a range.
        state.views()[view] = new
        state.edit(_with, None)

    return state.showing(f"plan.{view}", state.views()[view], choose)


def _set_year(year: int) -> None:
    state.views()[_YEAR] = year
    if closure := state.workspace().recipe.plan.closure:
        state.edit(_with, replace(closure, first_year=year))


def _closing(recipe: Recipe, sample: Sample, **ground: Any) -> Recipe:
    """The year is written down, so that next year's data do not move it."""
    return _with(recipe, Closure(first_year=state.views().get(_YEAR) or stations.middle_year(sample), **ground))


def _levels(sample: Sample, column: str, closure: Closure | None) -> None:
    def change(recipe: Recipe, levels: list[str]) -> Recipe:
        return _closing(recipe, sample, column=column, levels=levels) if levels else _with(recipe, None)

    try:
        labels = stations.ground_column(sample, column).levels(sample.rows).labels[: stations.MAX_LEVELS]
    except InputError:  # The answer's place says why.
        labels = ()
    spelled = {fold(label): label for label in labels}
    closed = [spelled.get(fold(level), bound_text(level)) for level in closure.levels] if closure else []
    chosen = state.bound(f"plan.closure.levels:{column}", closed, change)
    st.multiselect("Closed levels", state.with_current(labels, *closed), placeholder="Choose some", **chosen)


def _range(sample: Sample, column: str, closure: Closure | None) -> None:
    def field(label: str, end: str) -> None:
        def change(recipe: Recipe, value: float | None) -> Recipe:
            now = recipe.plan.closure
            ends = ({"min": now.min, "max": now.max} if now else {}) | {end: value}
            if all(own is None for own in ends.values()):
                return _with(recipe, None)
            return _closing(recipe, sample, column=column, **ends)

        value = getattr(closure, end) if closure else None
        chosen = state.bound(f"plan.closure.{end}", None if value is None else float(value), change)
        st.number_input(label, value=None, step=1.0, format="%g", placeholder="No limit", width=150, **chosen)

    field("At least", "min")
    field("At most", "max")


def _corners(sample: Sample) -> None:
    in_degrees = bool(sample.recipe.stations.latitude)

    def close(recipe: Recipe) -> Recipe:
        return _closing(recipe, sample, polygon=typed_polygon(state.views().get(_CORNERS, ""), in_degrees=in_degrees))

    st.text_area("Corners", width=420, **state.view(_CORNERS, ""))
    st.caption(f"One to a line: {corner_form(in_degrees=in_degrees)}. Two opposite corners make a box.", width=420)
    st.button("Close this ground", **state.on_click(close))


def _map(sample: Sample, closure: Closure | None) -> None:
    from cpue_core.figures.screen import station_maps  # plotly is slow to import

    def close() -> None:
        if polygon := station_maps.selected_on_map(figure, st.session_state[_MAP]["selection"])[1]:
            state.edit(lambda recipe: _closing(recipe, sample, polygon=polygon))

    figure = station_map(stations_to_map(sample)[0], unit=sample.recipe.effort_unit, title="")
    drawn = (NamedPolygon(name="Closed", **vars(closure.polygon)),) if closure and closure.polygon else ()
    plot = station_maps.map_to_plotly(figure, sample.ids, drawn, picking=True, shaded=True)
    config, alt = station_maps.config(picking=True), "A map to draw the closed ground on"
    st.plotly_chart(plot, theme=None, key=_MAP, on_select=close, config=config, alt=alt)


def _answer(sample: Sample, closure: Closure | None, kind: str) -> ClosedGround | None:
    if closure is None:
        st.markdown(
            f"**What if a wind farm or a reserve closed some ground?** {PROMPTS[kind]}, and the past years are "
            "worked out again without its stations. The analysis itself keeps them all."
        )
        return None
    workspace, taken, above = state.workspace(), stations.closed_stations(sample, closure), st.empty()
    request = closure_request(workspace, closure)
    found = jobs.on_request("Try the closure", workspace.recipe, request.name, request.work)
    if found is None:
        size = f" takes {count(taken.lost.sum(), 'station')}" if sample.data.gate.shows_every_cell else " is ready"
        said = f"Closing {taken.ground} from {taken.first_year}{size}."
        if workspace.recipe.model.traits.is_slow:
            pairs = workspace.recipe.plan.replicates or SLOW_REPLICATES
            said += f" Trying it takes about {2 * pairs:,} fits of this model."
        above.markdown(plain(show.names().sentence(said)))
        return None
    with above.container(gap="xsmall"):
        st.markdown(f"**{plain(show.names().sentence(found.answer))}**")
        st.caption(found.assumes)
        show.notes(note for note in found.notes if note.warning)
    return found


def _details(found: ClosedGround) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        show.chart(found.chart(), "closure_index", HEIGHT)
    with right:
        show.chart(found.bias_chart(), "closure_bias", HEIGHT)
    show.table(found.summary, "closure_summary")
    show.notes(note for note in found.notes if not note.warning)
    show.chart(found.cv_chart(), "closure_cv", HEIGHT)
    show.table(found.table, "closure")
    st.caption(plain(show.names().sentence(found.methods)))
