"""The selection, run by run."""

from functools import partial

import streamlit as st

from cpue_core.export.csv_file import csv_bytes
from cpue_core.export.runs import run_view
from cpue_core.figures.charts.series import run_chart
from cpue_core.models.selection.forward import ForwardRun
from cpue_core.workspace import area
from pages.parts.selection import final_models, stepper
from pages.parts.shell import navigation, state
from pages.parts.widgets import show
from pages.parts.widgets.text import plain

navigation.enter()
workspace = state.workspace()

with navigation.messages():
    result, recipe = area.selecting(workspace), workspace.recipe
    if not result.submodels:
        show.no_model(recipe, "model to select")
        navigation.stop()
    if recipe.model.traits.has_fields:
        st.info("The fixed terms are selected without the fields, so this page's tests and index are a GLM's.")
    bar = st.container(horizontal=True, vertical_alignment="center")
    last = result.steps + result.goes_beyond_runs
    run = stepper.controls(bar, result.steps, last)
    final_models.term_controls(bar, result)
    with navigation.messages():
        now, before = (
            workspace.cached(("run", at), partial(result.index_at, at), recipe) if at else None for at in (run, run - 1)
        )
        show.chart(run_chart(now, before, run, final=run > result.steps), "index_at_run", 320, data=now, bar=bar)

    if run > result.steps:
        st.caption("The final model also has its random effects, and any term that was added or forced at the end.")
        final_models.show_final(result)
        show.notes(result.estimate.notes)
        navigation.stop()

    shown_runs = {name: min(run, len(submodel.runs)) for name, submodel in result.submodels.items()}
    # The forward table is too wide for two to stand side by side on a projector.
    wide = any(isinstance(part.runs[shown_runs[name] - 1], ForwardRun) for name, part in result.submodels.items())
    columns = [st.container() for _ in shown_runs] if wide else st.columns(len(shown_runs))
    for column, (name, submodel) in zip(columns, result.submodels.items(), strict=True):
        view = run_view(submodel, shown_runs[name], result.recipe.model)
        with column.container(gap="xsmall"):
            title = submodel.title[0].upper() + submodel.title[1:]
            ended = " (its last)" if shown_runs[name] == len(submodel.runs) else ""
            st.markdown(
                f"**{title}, run {shown_runs[name]}{ended}.** {plain(result.recipe.shown.sentence(view.verdict))}"
            )
            st.caption(plain(result.recipe.shown.sentence(view.summary)))
            show.sheet(view.table, "" if wide else "tight", view.marks)
            show.csv_button(view.data, f"selection_{name}_run_{shown_runs[name]}")
    if any(part.is_joint for part in result.submodels.values()):
        st.caption(
            "The two submodels are fitted together, so each run changes one term in one of them. A term with an "
            "infinite estimate is tested by the likelihood ratio."
        )
    elif "aic" in result.selection:
        st.caption(
            "AIC is as SAS prints it, from the restricted pseudo-likelihood, and cannot be compared between runs. "
            "The likelihood AIC can, where N is the same. For the negative binomial the two are one."
        )
    show.download("↓ All runs, as CSV", "selection.csv", lambda: csv_bytes(result.selection))
    if run == last:
        final_models.show_final(result)
    show.notes(result.estimate.notes)
    stepper.play_on()
