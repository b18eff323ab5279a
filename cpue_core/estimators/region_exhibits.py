"""The totals by region, as tables and a figure."""

import numpy as np
import pandas as pd

from cpue_core.base.steps import steps_of
from cpue_core.estimators.calibration import shared_error
from cpue_core.estimators.estimate import Estimate, Exhibit
from cpue_core.estimators.table import limit_factor
from cpue_core.figures.charts.places import regions_chart
from cpue_core.figures.charts.series import PER_SHEET, limits_name

MOST_IN_PRINT = 12
"""More regions than this make a table that is only to be downloaded."""


def regions_table(estimate: Estimate) -> pd.DataFrame | None:
    """regions.csv. Totals and their limits are in the catch's own unit, as in index.csv."""
    whole, tables = estimate.total(), []
    if whole is None:
        return None
    for name, own in estimate.regions().items():
        total, factor = own.product * whole.factor, limit_factor(estimate.recipe.model, own.cv, own.spread)
        error = shared_error(estimate, name)
        factor = error.widened(factor, estimate.recipe.model.z)
        with np.errstate(invalid="ignore", divide="ignore"):
            columns = {"total": total, "cv": error.added_to(own.cv), "lower": total / factor, "upper": total * factor}
            columns |= {"share": own.product / whole.product, "n": own.n}
        if own.area_sampled is not None:
            columns["area_sampled"] = own.area_sampled
        in_sight = {key: np.where(own.hidden, np.nan, values) for key, values in columns.items()}
        tables.append(pd.DataFrame({"region": name, "year": steps_of(estimate.years), **in_sight, "area": own.area}))
    return pd.concat(tables, ignore_index=True).astype({"n": "Int64"}) if tables else None


def region_exhibits(estimate: Estimate) -> list[Exhibit]:
    table, whole = regions_table(estimate), estimate.total()
    if table is None or whole is None:
        return []
    recipe, (unit, scale), regions = estimate.recipe, whole.shown_in, table["region"].nunique()
    scaled = table.assign(**{key: table[key] * scale for key in ("total", "lower", "upper")})
    source = recipe.regions.words if recipe.regions else f"the domain's column {recipe.domain and recipe.domain.region}"
    what = f"The {whole.heading} in each region, with its {limits_name(recipe.model.z).lower()}."
    found = []
    if regions <= PER_SHEET:
        found.append(Exhibit("total_by_region", regions_chart(scaled, unit, recipe), f"{what} Each has its own axis."))
    if regions <= MOST_IN_PRINT:
        headings = {"total": whole.heading, "lower": f"lower ({unit})", "upper": f"upper ({unit})"}
        caption = f"{what} The regions come from {source}, and add up to the whole. {estimate.data.gate.words}"
        found.append(Exhibit("regions_summary", scaled.drop(columns="area").rename(columns=headings), caption.strip()))
    return [*found, Exhibit("regions", table)]
