"""Every answer of a plan together, for `cpue plan`, a notebook and the paper."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from cpue_core.analysis import Result
from cpue_core.base.errors import InputError, Note
from cpue_core.base.parallel import HERE, Progress, Workers
from cpue_core.base.steps import with_quarters
from cpue_core.figures.chart import Chart
from cpue_core.figures.naming import named
from cpue_core.planning.allocation import Allocation, allocate, has_strata
from cpue_core.planning.closure import ClosedGround, closed_ground
from cpue_core.planning.effort import EffortCurve, effort_curve
from cpue_core.planning.needed import StationsNeeded, stations_needed
from cpue_core.planning.power import Power, SmallestDecline, power, smallest_decline
from cpue_core.recipe import AllocationRules, Plan
from cpue_core.recipe.names import Names


@dataclass(frozen=True, eq=False, repr=False)
class SurveyPlan:
    """The answers of `plan_survey`. Print it for its `sentences` and `warnings`.

    `tables` equal the CSV files of `cpue plan`, by name, and `figures()` are its charts.
    """

    names: Names
    curve: EffortCurve
    needed: StationsNeeded
    power: Power
    decline: SmallestDecline
    closure: ClosedGround | None = None
    allocation: Allocation | None = None
    left_out: tuple[Note, ...] = ()
    """Why there is no allocation, though the survey has strata."""

    @property
    def decline_after_power(self) -> str:
        """The smallest decline's sentence, for a reader who has just had the power's."""
        return self.decline.sentence.replace(self.power.outlook.assuming, "on the same assumptions")

    @property
    def sentences(self) -> dict[str, str]:
        """Each answer with what it assumes, by the name of its table."""
        parts: dict[str, Any] = {"effort": self.curve, "stations_needed": self.needed, "power": self.power}
        parts |= {"smallest_decline": self.decline, "closure": self.closure, "allocation": self.allocation}
        return {name: self.names.sentence(part.sentence) for name, part in parts.items() if part}

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"effort": self.curve.table, "stations_needed": self.needed.table, "power": self.power.table}
        tables["smallest_decline"] = self.decline.table
        if self.closure:
            tables |= {"closure": with_quarters(self.closure.table), "closure_summary": self.closure.summary}
        if self.allocation:
            tables |= {"allocation": self.allocation.strata, "allocation_cv": self.allocation.cvs}
        return tables

    @property
    def notes(self) -> tuple[Note, ...]:
        """The smallest decline's would repeat the power's."""
        parts = self.curve, self.needed, self.power, self.closure, self.allocation
        return tuple(dict.fromkeys([*(note for part in parts if part for note in part.notes), *self.left_out]))

    @property
    def warnings(self) -> list[str]:
        return [note.text for note in self.notes if note.warning]

    def charts(self) -> dict[str, Chart]:
        charts = {"effort": self.needed.chart(), "effort_strays": self.curve.stray_chart()}
        charts |= {"power": self.power.chart(), "smallest_decline": self.decline.chart()}
        if closure := self.closure:
            charts |= {"closure": closure.chart(), "closure_bias": closure.bias_chart()}
            charts["closure_cv"] = closure.cv_chart()
        if self.allocation:
            charts["allocation"] = self.allocation.chart()
        return charts

    def figures(self) -> dict[str, Any]:
        """The charts as Plotly figures, by name: `plan.figures()["power"].show()`."""
        from cpue_core.figures.screen.charts import to_plotly  # Plotly is slow to import

        return {
            name: to_plotly(named(chart, self.names)).update_layout(modebar_remove=["sendChartToCloud"])
            for name, chart in self.charts().items()
        }

    def __repr__(self) -> str:
        return "\n\n".join([*self.sentences.values(), *(f"Warning: {text}" for text in self.warnings)])


def survey_plan(
    result: Result,
    plan: Plan,
    workers: Workers = HERE,
    progress: Progress | None = None,
    *,
    curve: EffortCurve | None = None,
    closure: ClosedGround | None = None,
) -> SurveyPlan:
    """`curve` and `closure` are this plan's, where they are known already. The long curve comes last, so that a
    mistake in the rest is told at once."""
    allocation, left_out = None, []
    if plan.allocation != AllocationRules():
        allocation = allocate(result, plan.allocation)
    elif has_strata(result.recipe):
        try:
            allocation = allocate(result, plan.allocation)
        except InputError as error:
            left_out.append(Note("no-allocation", "No stations were allocated.", str(error), warning=True))
    if closure is None and plan.closure:
        closure = closed_ground(result, plan.closure, plan.replicates, plan.seed, workers=workers, progress=progress)
    if curve is None:
        curve = effort_curve(
            result, plan.shares, plan.replicates, plan.seed, within=plan.within, workers=workers, progress=progress
        )
    found = from_curve(result.recipe.shown, curve, plan)
    return replace(found, closure=closure, allocation=allocation, left_out=tuple(left_out))


def from_curve(names: Names, curve: EffortCurve, plan: Plan) -> SurveyPlan:
    """The answers that need no further fit."""
    return SurveyPlan(
        names,
        curve,
        stations_needed(curve, plan.target_cv),
        power(curve, plan.years, plan.change, every=plan.every, process_sd=plan.process_sd),
        smallest_decline(curve, plan.years, every=plan.every, process_sd=plan.process_sd),
    )
