"""The evidence for core vessels and for the Stephens-MacCall subset."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from cpue_core.export.display import evidence_cells
from cpue_core.figures.charts import logbook as charts
from cpue_core.recipe import Core
from cpue_core.review.what_if.logbook import TOOLS, Tool, contrast
from cpue_core.survey.logbook.core import CoreFleet
from cpue_core.survey.logbook.evidence import Evidence
from cpue_core.survey.logbook.habitat import Subset
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import navigation
from pages.parts.widgets import records, show


def show_evidence(workspace: Workspace, evidence: Evidence) -> None:
    views: dict[str, Callable[[], None]] = {"Effect on the index": partial(_effects, workspace)}
    if evidence.fleet:
        views["Vessels by year"] = partial(_vessels, evidence.fleet)
        views["Thresholds"] = partial(_thresholds, evidence.fleet)
    if evidence.subset:
        views["Species"] = partial(_species, evidence.subset, workspace.recipe.model.z)
        views["Observed and predicted"] = partial(_predicted, evidence.subset)
    views[show.tabs("Logbook evidence", list(views))]()


def _table(table: pd.DataFrame, name: str, rule: Core | None = None) -> None:
    show.sheet(evidence_cells(table, rule), "short")
    show.csv_button(table, name)


def _effects(workspace: Workspace) -> None:
    tools = [tool for tool in TOOLS if tool.is_on(workspace.recipe)]
    workspace.result()
    for column, tool in zip(st.columns(len(tools), gap="medium"), tools, strict=True):
        with column, navigation.messages():
            _effect(workspace, tool)


def _effect(workspace: Workspace, tool: Tool) -> None:
    found = contrast(tool, workspace.result(), workspace.result(tool.turned_off(workspace.recipe)))
    show.chart(found.chart, f"{tool.section}_effect", 340, found.indices)
    st.caption(f"From “{tool.off}” to “{tool.on}”. {found.shift.sentence()}")


def _vessels(fleet: CoreFleet) -> None:
    counts = fleet.by_year()
    if not records.withheld("Single vessels"):
        activity = fleet.activity()
        show.chart(charts.activity_chart(activity, fleet.rule), "core_vessels", 540, activity)
    show.chart(charts.fleet_panels(counts, fleet.rule), "core_by_year", data=counts)


def _thresholds(fleet: CoreFleet) -> None:
    show.chart(charts.threshold_panels(fleet.thresholds, fleet.rule), "core_thresholds")
    _table(fleet.thresholds, "core_thresholds", fleet.rule)


def _species(subset: Subset, z: float) -> None:
    limits = subset.limits(z)
    show.chart(charts.coefficient_chart(limits), "habitat")
    _table(limits, "habitat")


def _predicted(subset: Subset) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        show.chart(charts.subset_threshold_chart(subset), "habitat_by_threshold", 340, subset.by_threshold)
        st.caption(
            "The vertical line is the threshold in use, at which the number predicted is nearest to that observed."
        )
    with right:
        show.chart(charts.subset_year_chart(subset), "habitat_by_year", 340, subset.by_year)
        st.caption("A gap that grows over the years means that the target, or the species that point to it, changed.")
