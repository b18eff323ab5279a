"""The current recipe for many species and size classes."""

from functools import partial

import streamlit as st

from cpue_core.base.parallel import ALL_CORES
from cpue_core.drafting.offers import every_species
from cpue_core.export.csv_file import csv_bytes
from cpue_core.figures.charts.series import batch_sheets
from cpue_core.review.batch import every_size, run_batch
from cpue_core.workspace.changes import edits
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import state
from pages.parts.sidebar.species import ALL_SIZES
from pages.parts.widgets import jobs, show
from pages.parts.widgets.text import distinct

USUAL_SPECIES = 12


def show_batch(workspace: Workspace) -> None:
    recipe, survey = workspace.recipe, workspace.survey()
    known = workspace.cached("batch species", lambda: every_species(survey, recipe), edits.tables_only(recipe))
    sizes = {size or ALL_SIZES: size for size in every_size(recipe)}
    st.caption("Runs the current settings for each species and size class, each with its own selection.")
    left, right = st.columns([3, 1])
    species = left.multiselect(
        "Species in the batch",
        known,
        format_func=distinct(known, recipe.shown),
        **state.view("batch species", known[:USUAL_SPECIES], known),
    )
    chosen = right.multiselect(
        "Size classes",
        sizes,
        format_func=distinct(list(sizes), recipe.shown),
        **state.view("batch sizes", [ALL_SIZES], list(sizes)),
    )
    work = partial(run_batch, survey, recipe, species, [sizes[name] for name in chosen], ALL_CORES)
    name = "batch", tuple(species), tuple(chosen), recipe.compositions
    batch = jobs.on_request("Run the batch", recipe, name, work)
    if batch is None:
        return
    show.download("↓ All indices, as CSV", "batch.csv", lambda: csv_bytes(batch.indices))
    if batch.regions is not None:
        show.csv_button(batch.regions, "batch_regions", "↓ All totals by region, as CSV")
    for kind, table in batch.compositions.items():
        show.csv_button(table, f"batch_{kind}", f"↓ All {kind.replace('_', ' ')}, as CSV")
    if sheets := batch_sheets(batch.indices, batch.summary, recipe.shown):
        numbers = list(range(1, len(sheets) + 1))
        number = (
            st.selectbox("Sheet", numbers, width=120, **state.view("batch sheet", 1, numbers)) if len(sheets) > 1 else 1
        )
        show.chart(sheets[number - 1], f"batch_{number}")
    show.table(
        batch.summary,
        "batch_summary",
        ["species", "size_class", "status", "positives", "mean_cv", "reason"],
        style="tight",
    )
    st.caption("The CSV file also has each series' terms and warnings.")
