"""A plan's tables for people."""

import pandas as pd

from cpue_core.export.display import Shown, Style, fixed, shown
from cpue_core.planning.allocation import Allocation
from cpue_core.planning.power import COLLAPSE, Power, change_words
from cpue_core.planning.survey_plan import SurveyPlan


def _whole_percent(value: float) -> str:
    return f"{value:.0%}"


def _power(value: float) -> str:
    return ">99%" if value > 0.99 else _whole_percent(value)


def _decline(value: float) -> str:
    return f">{COLLAPSE:.0%}" if value > COLLAPSE else _whole_percent(value)


_EFFORT: dict[str, tuple[str, Style]] = {
    "kept_share": ("Share", _whole_percent),
    "stations": ("Stations", fixed(0)),
    "cv": ("CV", fixed(3)),
    "cv_with_calibration": ("CV with calibration", fixed(3)),
    "typical_stray": ("Typical stray", _whole_percent),
    "power": ("Power", _power),
    "decline": ("Smallest decline", _decline),
}


def answers_by_share(plan: SurveyPlan) -> pd.DataFrame:
    """The curve's table, with the power and the smallest decline that were asked for."""
    table = plan.curve.table
    return table.assign(power=table["share"].map(plan.power.at), decline=table["share"].map(plan.decline.at))


def effort_cells(plan: SurveyPlan) -> Shown:
    table = answers_by_share(plan).fillna({"decline": 1})
    return shown(table, [name for name in _EFFORT if name in table], styles=_EFFORT)


def power_cells(power: Power) -> Shown:
    """At today's stations: a row for each number of years, and a column for each change."""
    today = power.table[power.table["share"] == 1].pivot_table("power", "years", "change")
    headings = [change_words(change).capitalize() for change in today.columns]
    styles = {heading: (heading, _power) for heading in headings}
    return shown(today.set_axis(headings, axis=1).reset_index(), styles=styles)


def allocation_cells(found: Allocation) -> Shown:
    return shown(found.cvs if len(found.cvs) > 1 else found.cvs.drop(columns="weight"))
