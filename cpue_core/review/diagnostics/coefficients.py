"""The final models' coefficients and their most influential stations, from statsmodels where it has the model."""

import itertools
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtr

from cpue_core.analysis import Result
from cpue_core.base.levels import Floats
from cpue_core.base.steps import step_of
from cpue_core.models.families import TINY_DISPERSION
from cpue_core.models.fitting.design import Design, Rows
from cpue_core.models.fitting.fit import Fit
from cpue_core.models.fitting.kernel import Kernel
from cpue_core.models.joint.fit import PartFit
from cpue_core.recipe import YEAR
from cpue_core.recipe.model import Term, term_name
from cpue_core.survey.data import ModelData

MAX_DENSE_CELLS = 10_000_000
MOST_INFLUENTIAL = 10


@dataclass(frozen=True, eq=False)
class Details:
    coefficients: pd.DataFrame
    influential: pd.DataFrame
    source: str
    """A sentence on where the numbers come from."""


@dataclass(frozen=True, eq=False)
class Measures:
    """Over the design's independent columns, and over the fit's stations."""

    estimate: Floats
    se: Floats
    leverage: Floats
    cook: Floats


def model_details(result: Result, name: str) -> Details:
    submodel = result.submodels[name]
    fit = submodel.fit
    if isinstance(fit, PartFit):
        measures = Measures(*_estimates(fit), *fit.joint.influence())
        source = "From this program's own joint fit. Leverages and Cook's distances are those of both submodels."
        if np.isnan(measures.estimate).any():
            source += " A coefficient with no finite estimate is blank."
        return Details(
            _coefficients(name, fit, measures.estimate, measures.se), _influential(result, name, measures), source
        )
    obstacles = {
        "has no Firth fit": fit.firth,
        "has no such mixed model": fit.random is not None,
        "has no dispersion for each year": fit.by_year is not None,
        "cannot take an exact fit": fit.dispersion <= TINY_DISPERSION,
        "needs too much memory": fit.n * len(fit.rank) > MAX_DENSE_CELLS,
    }
    if why := next((text for text, found in obstacles.items() if found), None):
        measures, source = own_measures(fit, submodel.fixed), f"From this program's own fit, since statsmodels {why}."
        if fit.random:
            source += " Cook's distances are those of the model without random effects."
        if fit.by_year:
            source += " Cook's distances are those of the model with one dispersion."
    else:
        measures, source = statsmodels_measures(fit), "From statsmodels."
    return Details(
        _coefficients(name, fit, measures.estimate, measures.se), _influential(result, name, measures), source
    )


def statsmodels_measures(fit: Fit) -> Measures:
    from statsmodels.genmod import families  # slow to import
    from statsmodels.genmod.generalized_linear_model import GLM
    from statsmodels.regression.linear_model import OLS

    matrix = fit.design.matrix()[:, fit.rank.columns]
    # It warns of stations that have a level to themselves, which are passed over below.
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        if fit.distribution.of_logs:
            fitted = OLS(fit.y, matrix).fit()
            influence = fitted.get_influence()
        else:
            offset = np.zeros(fit.n) + fit.distribution.offset(fit.design.rows.data)
            model = GLM(fit.y, matrix, fit.distribution.in_statsmodels(families, fit.shape), offset=offset)
            scale = 1.0 if fit.distribution.has_shape else "X2"
            fitted = model.fit(start_params=fit.rank.reduce(fit.coefficients), scale=scale)
            influence = fitted.get_influence(observed=False)
        return Measures(fitted.params, fitted.bse, influence.hat_matrix_diag, influence.cooks_distance[0])


def own_measures(fit: Fit, fixed: Fit) -> Measures:
    """The same by the same formulas. `fixed` is the fit without random effects."""
    distribution = fixed.distribution
    forms = Kernel(fixed.design).row_forms(fixed.covariance / fixed.dispersion)
    leverage = distribution.weights(fixed.eta, fixed.shape) * forms
    squares = distribution.pearson(fixed.y, fixed.eta, fixed.shape) ** 2 / fixed.dispersion
    cook = squares * leverage / np.maximum(1 - leverage, 1e-12) ** 2 / len(fixed.rank)
    return Measures(*_estimates(fit), leverage, cook)


def _estimates(fit: Fit) -> tuple[Floats, Floats]:
    """With their standard errors. One that a joint fit cannot bound is NaN."""
    values = np.array([fit.coefficients, np.sqrt(fit.covariance.diagonal())])
    if isinstance(fit, PartFit):
        values[:, fit.joint.runs_off(fit.joint.placed(fit.predictor, np.eye(fit.design.width)), 1e-2)] = np.nan
    return fit.rank.reduce(values[0]), fit.rank.reduce(values[1])


def fixed_effects(result: Result) -> dict[str, pd.DataFrame]:
    """Each submodel's `term, level, estimate, se`. Those of a spatiotemporal model are from its fit with the fields."""
    if (surface := result.estimate.surface) is not None:
        found = {name: (part.submodel.fit, part.beta, part.beta_se) for name, part in surface.parts.items()}
    else:
        found = {name: (part.fit, *_estimates(part.fit)) for name, part in result.submodels.items()}
    return {name: _coefficients(name, *own)[["term", "level", "estimate", "se"]] for name, own in found.items()}


def _coefficients(name: str, fit: Fit, estimate: Floats, se: Floats) -> pd.DataFrame:
    table = pd.DataFrame(column_names(fit.design), columns=["term", "level", "scale"])
    values = np.full((2, len(table)), np.nan)  # An aliased column has no estimate.
    values[:, fit.rank.columns] = estimate, se
    estimate, se = values / table.pop("scale").to_numpy()
    t = estimate / np.where(se > 0, se, np.nan)
    table.insert(0, "submodel", name)
    table = table.assign(estimate=estimate, se=se, t=t, p=2 * stdtr(fit.coefficient_df(), -np.abs(t)))
    # Levels are measured from one another and from the intercept, so one hidden level takes them all with it.
    hidden = [term_name(term) for term in fit.terms if _has_hidden_cell(fit.design.rows.data, term)]
    return table[~table["term"].isin([*hidden, "(intercept)"])] if hidden else table


def _has_hidden_cell(data: ModelData, term: Term) -> bool:
    cells, size = np.zeros(len(data), np.intp), 1
    for levels in (data.factors[name] for name in term if name in data.factors):
        cells, size = cells * len(levels.labels) + levels.codes, size * len(levels.labels)
    return bool(data.gate.too_few(cells, size).any())


def column_names(design: Design) -> list[tuple[str, str, float]]:
    """Each column's term and level, and what it was divided by."""
    names = [("(intercept)", "", 1.0)]
    for term in design.terms:
        for parts in itertools.product(*(_parts(design.rows, name) for name in design.rows.interaction_order(term))):
            label = " × ".join(label for label, _ in parts)
            names.append((term_name(term), label, float(np.prod([scale for _, scale in parts]))))
    return names


def _parts(rows: Rows, name: str) -> list[tuple[str, float]]:
    if name in rows.data.factors:
        return [(label, 1.0) for label in rows.data.factors[name].labels[1:]]
    curve = rows.curve(name)
    labels = {"log": ["log"], "spline": [f"spline {at + 1}" for at in range(len(curve.scales))]}
    return list(zip(labels.get(curve.form, ["slope", "square"]), curve.scales, strict=False))


def _influential(result: Result, name: str, measures: Measures) -> pd.DataFrame:
    rows = result.submodels[name].fit.design.rows
    # A station with a coefficient to itself has no residual, and so no Cook's distance.
    usable = np.flatnonzero((measures.leverage < 1 - 1e-6) & (measures.cook > 1e-8))
    most = MOST_INFLUENTIAL if rows.data.gate.shows_records else 0
    top = usable[np.argsort(-measures.cook[usable], kind="stable")[:most]]
    year = rows.data.factors[YEAR]
    return pd.DataFrame(
        {
            "submodel": name,
            "station": result.sample.ids(rows.index[top]),
            "year": [step_of(year.labels[code]) for code in year.codes[top]],
            "catch": rows.data.catch[top],
            "cpue": rows.data.catch[top] / rows.data.effort[top],
            "leverage": measures.leverage[top],
            "cooks_distance": measures.cook[top],
        }
    )
