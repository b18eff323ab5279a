"""The same analysis in every family, with AICs that can be compared."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cpue_core.analysis import Result, standardize_sample
from cpue_core.base.errors import InputError
from cpue_core.base.parallel import Progress
from cpue_core.estimators.estimate import Estimate
from cpue_core.estimators.spatiotemporal.index import Surface
from cpue_core.models.families import BINOMIAL, FAMILIES, SPATIAL_FAMILIES
from cpue_core.models.fitting.design import Design, Rows
from cpue_core.models.fitting.fit import Fit
from cpue_core.models.fitting.glm import UnsettledError, problem
from cpue_core.models.words import formulas
from cpue_core.recipe import YEAR, Model
from cpue_core.survey.sample import Sample

MODELLED = [name for name, family in FAMILIES.items() if family.distribution is not None]
COLUMNS = [
    "family",
    "scale",
    "stations",
    "parameters",
    "log_likelihood",
    "aic",
    "delta_aic",
    "mean_cv",
    "terms",
    "remark",
]


@dataclass(frozen=True, eq=False)
class FamilyComparison:
    indices: pd.DataFrame
    """`year`, then each family's scaled index."""
    table: pd.DataFrame
    """AICs compare within one `scale` (CPUE or counts; with fields, catch or counts), never across."""


def families_for(model: Model) -> list[str]:
    if not model.traits.takes_family:
        return []
    return list(SPATIAL_FAMILIES) if model.traits.has_fields else MODELLED


def in_family(sample: Sample, family: str) -> Result:
    recipe = sample.recipe
    return standardize_sample(replace(sample, recipe=replace(recipe, model=recipe.model.with_family(family))))


def compare_families(sample: Sample, progress: Progress | None = None) -> FamilyComparison:
    """Each family makes its own selection. One that fails is listed with its reason."""
    if not (names := families_for(sample.recipe.model)):
        raise InputError("The stratified mean has no model, so it has no family. Choose another estimator to compare.")
    indices, rows = {"year": np.array(sample.years)}, []
    amount = "catch" if sample.recipe.model.traits.has_fields else "CPUE"
    for done, name in enumerate(names, 1):
        family = FAMILIES[name]
        assert family.distribution is not None
        row: dict[str, object] = {"family": family.label, "scale": "counts" if family.distribution.counts else amount}
        try:
            result = in_family(sample, name)
            indices[family.label] = result.index["scaled"].to_numpy()
            row |= {"stations": len(sample.data), "mean_cv": result.index["cv"].mean(), "remark": ""}
            row["terms"] = formulas(result.estimate.terms())
            log_likelihood, parameters = data_likelihood(result)
            row |= {
                "parameters": parameters,
                "log_likelihood": log_likelihood,
                "aic": 2 * (parameters - log_likelihood),
            }
        except InputError as error:
            row["remark"] = str(error)
        rows.append(row)
        if progress:
            progress(done, len(names))
    table = pd.DataFrame(rows, columns=COLUMNS).sort_values("scale", kind="stable", ignore_index=True)
    table["delta_aic"] = table["aic"] - table.groupby("scale")["aic"].transform("min")
    return FamilyComparison(pd.DataFrame(indices), table)


def data_likelihood(result: Result) -> tuple[float, int]:
    """The log likelihood of all the stations' CPUE or counts, and the number of parameters.

    A station that a fit set aside has probability 1, at the price of its level's coefficient.
    """
    if (surface := result.estimate.surface) is not None:
        return _with_fields(result.estimate, surface)
    data, parts = result.sample.data, result.submodels
    if any(part.fit.random for part in parts.values()):
        raise InputError("No AIC: a mixed model has only a pseudo-likelihood.")
    fit = (parts.get("positive") or parts["single"]).fit
    _require_whole(fit)
    everywhere = Rows(data, np.arange(len(data)), result.recipe.model)
    total, parameters = fit.log_likelihood + fit.distribution.to_data_scale(fit), fit.parameters
    if "single" in parts:
        parameters += len(problem(fit.distribution, Design(everywhere, fit.terms)).rank) - len(fit.rank)
        parameters += fit.distribution.has_power and result.recipe.model.tweedie_power is None
    elif not data.present.all():
        task = problem(BINOMIAL, Design(everywhere, parts["binomial"].fit.terms if "binomial" in parts else [(YEAR,)]))
        try:
            total -= float(BINOMIAL.deviance(*task.limit(math.nan), math.nan).sum()) / 2
        except UnsettledError:
            raise InputError("No AIC: the binomial's likelihood has no maximum.") from None
        parameters += len(task.rank)
    return total, parameters


def _require_whole(fit: Fit) -> None:
    catch = fit.design.rows.data.catch
    if fit.distribution.counts and (np.abs(catch - np.round(catch)) > 1e-9).any():
        raise InputError("No AIC: the catch is not in whole numbers.")


def _with_fields(estimate: Estimate, surface: Surface) -> tuple[float, int]:
    """The likelihood is of the catch, with the fields integrated out."""
    data, parts, fits = estimate.data, surface.parts.values(), estimate.fits()
    _require_whole(fits.get("positive") or fits["single"])
    parameters = sum(part.parameters for part in parts)
    if fit := fits.get("binomial") or fits.get("single"):
        everywhere = Design(Rows(data, np.arange(len(data)), estimate.recipe.model), fit.terms)
        parameters += len(problem(fit.distribution, everywhere).rank) - len(fit.rank)
    elif not data.present.all():
        raise InputError("No AIC: every station was set aside from the binomial.")
    return sum(part.log_likelihood for part in parts), parameters
