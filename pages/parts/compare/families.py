"""Candidate models side by side: their AICs in one table, and their indices on one plot."""

import streamlit as st

from cpue_core.export.display import shown
from cpue_core.export.review_outputs import models_chart
from cpue_core.recipe.presets import Structure, preset_of
from cpue_core.review.what_if.candidates import model_name
from cpue_core.review.what_if.families import ModelComparison, offered_models
from cpue_core.workspace.comparing import Comparing
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import state
from pages.parts.widgets import jobs, show
from pages.parts.widgets.text import plain


def show_models(workspace: Workspace) -> None:
    sample, comparing = workspace.sample(), Comparing(workspace)
    if not sample.recipe.model.traits.takes_family:
        st.info(f"The {sample.recipe.model.traits.noun} assumes no distribution, so it has no models to compare.")
        return
    own, offered = Structure.of(sample.recipe), offered_models(sample)
    if asked := comparing.asked():
        offered = {model: model in asked for model in (*offered, *asked)}
    models = _ticked(offered, own, folded=bool(asked))
    if len(models) < 2:
        st.info("Tick two or more models to compare.")
        return
    found = jobs.on_request(
        f"Compare {len(models)} models", comparing.recipe, comparing.name(models), comparing.work(models)
    )
    comparing.note_request(models)
    if found := found or comparing.finished():
        _table(found, own)
        if len(found.indices.columns) > 1:
            show.chart(models_chart(found), "model_indices", 420, found.indices)


def _ticked(offered: dict[Structure, bool], own: Structure, *, folded: bool) -> list[Structure]:
    """The current model is always among them."""
    chosen = []
    with st.expander("Models to compare", expanded=not folded):
        places = [column.container(gap="xsmall") for column in st.columns(2)]
        for at, (model, is_usual) in enumerate(offered.items()):
            name, preset = model_name(model), preset_of(model)
            label = f"{name} ({preset.label})" if preset else name
            with places[2 * at // len(offered)]:
                if model == own:
                    is_ticked = st.checkbox(f"**{label}**, as it stands", True, disabled=True)
                else:
                    is_ticked = st.checkbox(label, **state.view(f"compare {name}", is_usual))
            if is_ticked:
                chosen.append(model)
    return chosen


def _table(found: ModelComparison, own: Structure) -> None:
    table, models = found.table, list(found.trials)
    st.markdown(f"**{plain(found.summary)}**")
    marks = dict.fromkeys(table.index[~table["scale"].duplicated()][1:], "ruled")
    if own in models:
        marks[models.index(own)] = f"{marks.get(models.index(own), '')} marked"
    show.sheet(shown(found.in_brief), "tight", marks)
    with st.container(horizontal=True, vertical_alignment="center"):
        fitted = {model_name(model): model for model, trial in found.trials.items() if trial.series is not None}
        if fitted:
            name = st.selectbox("Model to use", list(fitted), label_visibility="collapsed", width=480)
            st.button("Use this model", disabled=fitted[name] == own, **state.on_click(fitted[name].applied))
        show.csv_button(table, "models_aic")
    later = " A model that you use gets its own default mesh." if found.spacing else ""
    st.caption(f"{plain(found.basis)}{later} The marked row is the model in use. The lowest AIC is no cure for a flag.")
