"""The CV against the share of stations, and the power to detect a change."""

from typing import Any

import streamlit as st

from cpue_core.analysis import Result
from cpue_core.base.errors import InputError
from cpue_core.base.text import count
from cpue_core.export.plan import answers_by_share, effort_cells
from cpue_core.planning.effort import SLOW_REPLICATES
from cpue_core.planning.survey_plan import SurveyPlan, from_curve
from cpue_core.recipe import Recipe
from cpue_core.workspace.changes import edits
from cpue_core.workspace.planning import effort_request
from pages.parts.shell import state
from pages.parts.sidebar import covariates
from pages.parts.widgets import jobs, show
from pages.parts.widgets.text import distinct, plain

INTERVALS = {"Every year": 1, "Every second year": 2, "Every third year": 3}
SHARES = (0.1, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75, 0.8, 0.9, 1.0, 1.25, 1.5, 2.0, 3.0)
CHART_HEIGHT = 230


def tab(_: Result) -> None:
    workspace = state.workspace()
    recipe, request = workspace.recipe, effort_request(workspace)
    _settings(recipe)
    above = st.empty()
    curve = jobs.on_request("Work out the plan", recipe, request.name, request.work)
    if curve is None:
        above.markdown(_what_comes(recipe))
    else:
        with above.container():
            _answers(from_curve(recipe.shown, curve, recipe.plan))


def _what_comes(recipe: Recipe) -> str:
    wait, plan = "", recipe.plan
    if recipe.model.traits.is_slow:
        fits = (plan.replicates or SLOW_REPLICATES) * len({share for share in plan.shares if share < 1})
        wait = f" That is {count(fits, 'fit')} of this model; for fewer, see **How stations are dropped**."
    return (
        "**Could this survey see a decline, and what would a cut in its stations cost?**\n\n"
        f"The index is worked out again on many surveys with stations dropped at random.{wait} After that, "
        "another target, change or number of years is answered at once."
    )


def _settings(recipe: Recipe) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.number_input("Target CV", step=0.05, format="%g", width=90, **state.setting("plan", "target_cv", float))
        change = state.bound("plan.change", round(100.0 * recipe.plan.change, 8), _set_change)
        hint = "From the first year to the last: -30 is a decline of 30%, and 30 is a rise."
        st.number_input("Change (%)", step=5.0, format="%g", width=110, help=hint, **change)
        st.number_input("Over years", step=1, width=80, **state.setting("plan", "years"))
        with st.container(width=180):
            state.choice("Surveyed", INTERVALS, "plan", "every")
        hint = "How far the stock and its catchability stray from their trend from year to year, on the log scale."
        noise = _optional("process_sd", float, "Estimated")
        st.number_input("Process SD", step=0.05, format="%g", width=110, help=hint, **noise)
        with st.popover("How stations are dropped"):
            _thinning(recipe)


def _optional(name: str, kind: type, usual: str) -> dict[str, Any]:
    """Arguments for a number that may be left empty."""
    shown = state.setting("plan", name, lambda value: None if value is None else kind(value))
    return {"value": None, "placeholder": usual, **shown}


def _set_change(recipe: Recipe, percent: float) -> Recipe:
    try:
        return edits.change(recipe, "plan", change=round(percent / 100, 10))
    except InputError:  # The recipe's own message asks for a fraction.
        raise InputError(
            f"A change of {percent:g}% cannot be planned for. Give one such as -30 for a decline, or 50 for a rise."
        ) from None


def _thinning(recipe: Recipe) -> None:
    plan = recipe.plan
    offered = sorted({*SHARES, *plan.shares})
    shares = state.bound("plan.shares", list(plan.shares), _set_shares)
    st.multiselect("Shares of today's stations", offered, format_func=lambda share: f"{100 * share:g}%", **shares)
    if plan.within or not (recipe.domain and recipe.domain.has_strata):
        factors = state.with_current(covariates.factor_names(state.workspace()), plan.within)
        label, within = "Drop them within each level of", state.setting("plan", "within")
        st.selectbox(label, factors, None, distinct(factors, show.names()), placeholder="The whole year", **within)
    replicates = _optional("replicates", int, "As suits the estimator")
    st.number_input("Replicates for each share", step=10, **replicates)
    st.number_input("Seed", step=1, **state.setting("plan", "seed"))


def _set_shares(recipe: Recipe, shares: list[float]) -> Recipe:
    return edits.change(recipe, "plan", shares=sorted(shares))


def _say(lead: str, sentence: str) -> None:
    """The answer in a word, then in full, with what it assumes in grey."""
    answer, word, assumed = sentence.partition(" assuming ")
    st.markdown(f"**{lead}.** {plain(answer)}" + (f" :gray[{plain(word + assumed)}]" if word else ""))


def _answers(found: SurveyPlan) -> None:
    """The charts stand beside the words, so that however many warnings there are, neither hides the other."""
    sentences, charts, tables = found.sentences, found.charts(), found.tables
    left, right = st.columns((5, 4), gap="medium")
    with left:
        with st.container(gap="xsmall"):
            _say("Precision", sentences["effort"])
            _say("Stations needed", sentences["stations_needed"])
            _say("Power", sentences["power"])
            _say("Smallest decline", found.decline_after_power)
        show.notes(note for note in found.notes if note.warning)
        show.sheet(effort_cells(found))
        show.csv_button(answers_by_share(found), "answers_by_share")
        show.notes(note for note in found.notes if not note.warning)
    with right:
        for name in ("effort", "power", "smallest_decline", "effort_strays"):
            show.chart(charts[name], name, CHART_HEIGHT, tables.get(name))
