"""The table and the figure of a total that is an amount, and a word on its limits."""

import numpy as np
import pandas as pd

from cpue_core.base.errors import Note
from cpue_core.base.steps import steps_of
from cpue_core.estimators.estimate import Estimate, Exhibit
from cpue_core.estimators.table import in_sight, limit_factor, log_se
from cpue_core.figures.charts.series import limits_name, total_chart

MUCH_WIDER = 1.15
"""Limits of 95% that should be this much wider hold the truth nine times in ten, or little more."""


def narrow_limit_notes(estimate: Estimate) -> list[Note]:
    model, spread, usual = estimate.recipe.model, estimate.spread(), log_se(estimate.cv)
    known = (usual > 0) & np.isfinite(usual)
    if spread is None or model.limits == "small-sample" or not known.any():
        return []
    wider = float(np.mean(np.log(spread.factor(model.z))[known]) / np.mean(model.z * usual[known]))
    if not wider > MUCH_WIDER:
        return []
    text = (
        "The limits are likely too narrow, since a few catches settle much of a year's total and of its CV. "
        f"Limits that allow for that are {wider - 1:.0%} wider, on a log scale."
    )
    cure = 'Choose small-sample limits under Model settings (in a recipe: limits = "small-sample").'
    return [Note("narrow-limits", text, cure)]


def total_exhibits(estimate: Estimate) -> list[Exhibit]:
    total = estimate.total()
    if total is None or not total.is_amount:
        return []
    (unit, scale), steps, z = total.shown_in, steps_of(estimate.years), estimate.recipe.model.z
    years = range(steps[0], steps[-1] + 1)
    error, factor = estimate.shared_error, limit_factor(estimate.recipe.model, estimate.cv, estimate.spread())
    each = total.values * scale, error.added_to(estimate.cv), error.widened(factor, z)
    values, cv, spread = (in_sight(estimate.data, years, estimate.years, own) for own in each)
    low, high = values / spread, values * spread
    columns = {"year": years, total.heading: values, "cv": cv, f"lower ({unit})": low, f"upper ({unit})": high}
    table = pd.DataFrame(columns)
    kind = ", by the small-sample method" if estimate.recipe.model.limits == "small-sample" else ""
    what = f"The {total.heading} over the domain, with its {limits_name(z).lower()}{kind}."
    return [
        Exhibit("total", total_chart(years, values, low, high, unit, estimate.recipe), what),
        Exhibit("totals", table[table["year"].isin(steps)].reset_index(drop=True), f"{what} {total.basis}"),
    ]
