"""Each kept covariate's effect, with the other terms averaged as they are for the index."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cpue_core.base.levels import Floats
from cpue_core.models.submodel import Submodel
from cpue_core.recipe import YEAR

COLUMNS = ["submodel", "term", "level", "value", "effect", "lcl", "ucl"]
CURVE_POINTS = 60


def pictured_terms(submodel: Submodel) -> list[str]:
    data = submodel.fit.design.rows.data
    names = (term[0] for term in submodel.fit.terms if len(term) == 1 and submodel.fit.is_finite(term))
    return [name for name in names if name != YEAR and not (name in data.factors and data.hidden(name).all())]


def effects_table(submodels: Mapping[str, Submodel], z: float) -> pd.DataFrame:
    """`effect` multiplies what the submodel `acts_on`, relative to the fit's average station.

    A factor has a row for each `level` in sight, and a continuous covariate one for each of a range of `value`s.
    """
    parts = [effect_rows(submodel, name, z) for submodel in submodels.values() for name in pictured_terms(submodel)]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=COLUMNS)


def effect_rows(submodel: Submodel, name: str, z: float, at: Floats | None = None) -> pd.DataFrame:
    fit, margins = submodel.fit, submodel.margins
    design, data = fit.design, fit.design.rows.data
    if name in data.factors:
        weights, shares = design.means(name, margins), data.factors[name].counts() / len(data)
        weights, place = weights - shares @ weights, {"level": data.factors[name].labels, "value": np.nan}
    else:
        values = data.continuous[name]
        grid = np.linspace(values.min(), values.max(), CURVE_POINTS) if at is None else at
        some = values if len(values) <= 5000 else _quantiles(values, 5000)
        weights = design.means(name, margins, grid) - design.means(name, margins, some).mean(axis=0)
        place = {"level": "", "value": grid}
    effect, variance = fit.estimate(weights)
    effect = np.where(fit.rank.estimable(weights), effect, np.nan)
    low, middle, high = (np.exp(np.minimum(effect + side * z * np.sqrt(variance), 700)) for side in (-1, 0, 1))
    table = pd.DataFrame({"submodel": submodel.name, "term": name, **place, "effect": middle, "lcl": low, "ucl": high})
    return table[~data.hidden(name)] if name in data.factors else table


def _quantiles(values: Floats, number: int) -> Floats:
    """Evenly spaced. np.quantile gives the same, but takes a hundred times as long for so many."""
    return np.interp((np.arange(number) + 0.5) / number * (len(values) - 1), np.arange(len(values)), np.sort(values))
