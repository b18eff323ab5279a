"""The working paper: the user's own words, the choice of indices, and the two files."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.base.jobs import PendingError
from cpue_core.base.parallel import ALL_CORES, Progress
from cpue_core.recipe import Plan, Recipe
from cpue_core.recipe.report import PAGE_SIZES
from cpue_core.recipe.units import catch_units
from cpue_core.report.facts import missing
from cpue_core.report.paper import Paper, write_paper
from cpue_core.report.sections.front import is_joint
from cpue_core.review.batch import every_size
from cpue_core.review.review import Review
from cpue_core.survey.catch.species import target_name
from cpue_core.workspace.changes import edits
from cpue_core.workspace.comparing import Comparing
from cpue_core.workspace.planning import whole_plan
from cpue_core.workspace.state.pins import Pin
from cpue_core.workspace.update.bridging import bridge_if_any, sensitivity_pins
from cpue_core.workspace.workspace import Workspace
from pages.parts.diagnostics import robustness
from pages.parts.shell import state
from pages.parts.widgets import jobs, show
from pages.parts.widgets.sight import bring_into_sight
from pages.parts.widgets.text import plain


def choose_indices(workspace: Workspace, label: str) -> tuple[Pin, ...]:
    """The current analysis, and any of its other size classes and the pins."""
    current = Pin.of(target_name(workspace.recipe), workspace.recipe, workspace.files)
    recipes = (
        edits.change(workspace.recipe, "target", size_class=size)
        for size in every_size(workspace.recipe)
        if workspace.recipe.target.measure == "number"
    )
    others = {target_name(recipe): Pin(target_name(recipe), recipe, current.files) for recipe in recipes}
    others.pop(current.name, None)
    others |= {f"Pin: {pin.name}": pin for pin in workspace.pins if not workspace.is_current(pin)}
    chosen = (
        st.multiselect(label, others, placeholder="None", **state.view("more indices", [], list(others)))
        if others
        else []
    )
    return current, *(others[name] for name in chosen)


def reviews(workspace: Workspace, indices: tuple[Pin, ...]) -> list[Review]:
    found = []
    workspace.pipeline.make_room(len(indices))
    for pin in indices:
        try:
            found.append(workspace.pipeline.review(pin.uploads, pin.recipe))
        except PendingError:
            raise
        except InputError as error:
            raise InputError(f"{pin.name} has no index. {error}") from None
    return found


def _facts(recipe: Recipe) -> None:
    st.markdown("**What only you know**")
    authors, survey = st.columns(2)
    authors.text_input("Authors", **state.setting("report", "authors"))
    survey.text_input("Name of the survey", **state.setting("report", "survey_name"))
    hint = "Who ran it, where and when, with what gear and design. The rest is written from the analysis."
    st.text_area("Description of the survey", placeholder=hint, height=110, **state.setting("report", "survey"))
    with st.expander("The species' names, and the units"):
        _names_and_units(recipe)


def _names_and_units(recipe: Recipe) -> None:
    species, latin = st.columns(2)
    species.text_input("Name of the species", placeholder="such as Pacific cod", **state.setting("report", "species"))
    latin.text_input("Latin name", placeholder="such as Gadus macrocephalus", **state.setting("report", "latin_name"))
    catch, effort, length, kind = st.columns(4)
    with catch:
        state.choice("Unit of catch", {"Unknown": ""} | catch_units(recipe.target.measure), "units", "catch")
    effort.text_input("Unit of effort", placeholder="such as 100 hook-hours", **state.setting("effort", "unit"))
    if recipe.lengths:
        with length:
            state.choice("Unit of length", {"Unknown": "", "mm": "mm", "cm": "cm"}, "lengths", "unit")
        kind.text_input("Kind of length", placeholder="such as fork length", **state.setting("lengths", "label"))


def _own_words(recipe: Recipe) -> None:
    with st.expander("Title, cover, abstract and further sections"):
        st.text_input("Title of the paper", placeholder=recipe.title, **state.setting("report", "title"))
        affiliation, number, date, size = st.columns([3, 2, 2, 1])
        affiliation.text_input("Affiliation", **state.setting("report", "affiliation"))
        number.text_input("Document number", **state.setting("report", "number"))
        date.text_input("Date", placeholder="This month", **state.setting("report", "date"))
        size.selectbox("Page size", PAGE_SIZES, **state.setting("report", "page_size"))
        st.text_input("Suggested citation", placeholder="Written from the above", **state.setting("report", "citation"))
        st.text_area("Abstract", placeholder="Written from the results if empty", **state.setting("report", "abstract"))
        for key in ("introduction", "discussion"):
            st.text_area(key.capitalize(), placeholder="Left out if empty", **state.setting("report", key))
        hint = "With the settings of the Plan page. What is not yet worked out there is worked out now."
        st.checkbox("Add a section on planning the next survey", help=hint, **state.setting("report", "plan"))


def _still_to_add(place: Any, facts: Sequence[str]) -> None:
    if facts:
        place.info(plain(f"Still to add: {'; '.join(facts)}. The paper highlights each place where one is missing."))
    else:
        place.empty()


def show_paper(workspace: Workspace) -> None:
    recipe = workspace.recipe
    _facts(recipe)
    _own_words(recipe)
    lacking = st.empty()
    _still_to_add(lacking, [fact.what for fact in missing(recipe, workspace.survey())])
    indices = choose_indices(workspace, f"Indices to report beside {plain(target_name(recipe))}")

    current = robustness.with_bootstrap(workspace.review())
    pins = {pin.name: workspace.outline(pin) for pin in sensitivity_pins(workspace.pins, indices[0], workspace.marks)}
    pinned = workspace.pins
    chosen = [current, *reviews(workspace, indices)[1:]]
    others = [pin.recipe for pin in indices[1:]]
    if is_joint(chosen):
        hint = "Written from the species and surveys if empty"
        st.text_input("Title of the joint paper", placeholder=hint, **state.setting("report", "joint_title"))
    models, planning = Comparing(workspace).finished(), whole_plan(workspace)

    def work(progress: Progress) -> Paper:
        plan = planning(progress) if recipe.report.plan else None
        for review in chosen:
            if review.result.recipe.model.traits.is_slow:
                review.run_retrospective(progress)
        bridge = bridge_if_any(pinned, indices[0], progress, current.result)
        return write_paper(recipe, chosen, pins, ALL_CORES, progress, models, bridge=bridge, others=others, plan=plan)

    # A plan that is not in the paper may change without it.
    told = tuple(
        pin if recipe.report.plan else replace(pin, recipe=replace(pin.recipe, plan=Plan())) for pin in indices
    )
    paper = jobs.on_request(
        "Write the paper",
        recipe,
        ("paper", told, workspace.pins, recipe.title, recipe.names, recipe.report, current.bootstrap, models),
        work,
    )
    if paper is None:
        return
    from cpue_core.report.typeset.web import to_html
    from cpue_core.report.typeset.word import to_docx  # python-docx is slow to import

    for text in (
        *paper.skipped,
        *(f"The pin {pin.name} is left out: its files are missing." for pin in workspace.pins if pin.awaited),
    ):
        st.warning(plain(text))
    _still_to_add(lacking, paper.missing)
    with st.container(horizontal=True, vertical_alignment="center", key="paper_files"):
        show.download("↓ Word", "working_paper.docx", lambda: to_docx(paper))
        show.download("↓ HTML", "working_paper.html", lambda: to_html(paper))
        st.success("The paper is ready. Read it before you hand it in.")
    bring_into_sight("paper_files", id(paper), at_first=True, block="nearest")
