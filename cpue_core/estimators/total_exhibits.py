"""The table and the figure of a total that is an amount."""

import numpy as np
import pandas as pd

from cpue_core.base.steps import steps_of
from cpue_core.estimators.estimate import Estimate, Exhibit
from cpue_core.estimators.table import in_sight, log_se
from cpue_core.figures.charts.series import limits_name, total_chart


def total_exhibits(estimate: Estimate) -> list[Exhibit]:
    total = estimate.total()
    if total is None or not total.is_amount:
        return []
    (unit, scale), steps, z = total.shown_in, steps_of(estimate.years), estimate.recipe.model.z
    years = range(steps[0], steps[-1] + 1)
    values, cv = (in_sight(estimate.data, years, estimate.years, own) for own in (total.values * scale, estimate.cv))
    spread = np.exp(z * log_se(cv))
    low, high = values / spread, values * spread
    columns = {"year": years, total.heading: values, "cv": cv, f"lower ({unit})": low, f"upper ({unit})": high}
    table = pd.DataFrame(columns)
    what = f"The {total.heading} over the domain, with its {limits_name(z).lower()}."
    return [
        Exhibit("total", total_chart(years, values, low, high, unit, estimate.recipe), what),
        Exhibit("totals", table[table["year"].isin(steps)].reset_index(drop=True), f"{what} {total.basis}"),
    ]
