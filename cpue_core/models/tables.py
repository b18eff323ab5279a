"""The submodels as plain tables."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cpue_core.models.selection.backward import BackwardRun
from cpue_core.models.submodel import Submodel
from cpue_core.recipe.model import term_name

WALD = ["num_df", "den_df", "chi_square", "f", "p_chi_square", "p_f"]
MODELS = ["submodel", "terms", "n", "den_df", "dispersion", "deviance", "log_likelihood"]
MODELS += ["distribution", "method", "margins", "shape", "random", "minus_2_res_log_likelihood", "aic", "bic"]
_TEXT = pd.StringDtype(na_value=np.nan)


def _table(columns: Mapping[str, Sequence[Any]]) -> pd.DataFrame:
    """Each column is all text or all numbers. pandas would take longer to find that out than a fit takes."""
    typed = {
        name: pd.array(list(values), _TEXT) if isinstance(values[0], str) else np.array(values)
        for name, values in columns.items()
    }
    return pd.DataFrame(typed, copy=False)


def selection_table(submodels: Mapping[str, Submodel]) -> pd.DataFrame:
    rows = [
        {"submodel": name, "run": number} | row
        for name, submodel in submodels.items()
        for number, run in enumerate(submodel.runs, 1)
        for row in run.rows()
    ]
    if not rows:
        return pd.DataFrame(columns=["submodel", "run", "term", "action", *WALD, "aic"])
    names = dict.fromkeys(name for row in rows for name in row)
    return _table({name: [row.get(name, math.nan) for row in rows] for name in names})


def type3_table(submodels: Mapping[str, Submodel]) -> pd.DataFrame:
    rows = [
        {"submodel": name} | row
        for name, submodel in submodels.items()
        for row in BackwardRun.of(submodel.fit, submodel.fit.type3()).rows()
    ]
    return pd.DataFrame(rows, columns=["submodel", "term", *WALD])


def models_table(submodels: Mapping[str, Submodel]) -> pd.DataFrame:
    rows = []
    for name, submodel in submodels.items():
        fit, random = submodel.fit, submodel.fit.random
        method = "restricted pseudo-likelihood" if random else "Firth" if fit.firth else "maximum likelihood"
        mixed = (random.minus_2_log_likelihood, random.aic, random.bic) if random else (math.nan, fit.aic, math.nan)
        if fit.by_year:
            method = "restricted pseudo-likelihood, dispersion by year"
            mixed = (fit.by_year.minus_2_log_likelihood, fit.aic, math.nan)
        if submodel.is_joint:
            method = "joint maximum likelihood"
        fixed_terms, random_terms = (" + ".join(map(term_name, t)) for t in (fit.terms, random.terms if random else ()))
        fitted = (fit.n, fit.den_df, math.nan if fit.by_year else fit.dispersion, fit.deviance, fit.log_likelihood)
        how = (fit.distribution.name, method, submodel.margins, fit.shape, random_terms or "none")
        rows.append((name, fixed_terms or "intercept", *fitted, *how, *mixed))
    return _table(dict(zip(MODELS, zip(*rows, strict=True), strict=True))) if rows else pd.DataFrame(columns=MODELS)


def variance_table(submodels: Mapping[str, Submodel]) -> pd.DataFrame:
    rows = []
    for name, submodel in submodels.items():
        if random := submodel.fit.random:
            parts = zip(random.terms, random.levels, random.variances, strict=True)
            rows += [(name, term_name(term), levels, variance) for term, levels, variance in parts]
            rows.append((name, "residual", submodel.fit.n, submodel.fit.dispersion))
    return pd.DataFrame(rows, columns=["submodel", "term", "levels", "variance"])
