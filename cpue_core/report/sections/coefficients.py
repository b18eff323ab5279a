"""The table of a model's coefficients, with its submodels side by side."""

import math

import pandas as pd

from cpue_core.export.display import BLANK, Shown, fixed
from cpue_core.models.fitting.fit import Fit
from cpue_core.recipe import YEAR
from cpue_core.recipe.model import term_name
from cpue_core.report.subject import Subject
from cpue_core.review.diagnostics.coefficients import fixed_effects

MOST_LEVELS, MOST_YEARS = 25, 60
_REFERENCE, _TERMS = "reference", {"(intercept)": "Intercept", YEAR: "Year"}
Cells = dict[tuple[str, str], tuple[str, str]]
"""The estimate and its standard error, by term and level."""


def sentence(subject: Subject) -> str:
    """Empty if there is no model, or if the rule of three hides all of it."""
    tables, fits = fixed_effects(subject.result), subject.result.estimate.fits()
    sizes: dict[str, int] = {}
    for own in tables.values():
        for term, size in own["term"].value_counts(sort=False).items():
            sizes[str(term)] = max(size, sizes.get(str(term), 0))
    if not sizes:
        return ""
    long = {term for term, size in sizes.items() if size >= (MOST_YEARS if term == YEAR else MOST_LEVELS)}
    sides = [_cells(own, fits[name], long) for name, own in tables.items()]
    rows = []
    for term in sizes:
        levels = dict.fromkeys(level for side in sides for own, level in side if own == term)
        for at, level in enumerate(_in_order(term, list(levels), fits)):
            cells = (cell for side in sides for cell in side.get((term, level), ("", "")))
            rows.append(("" if at else _TERMS.get(term, term), level, *cells))
    starts = [f"{name.capitalize()}: " if len(tables) > 1 else "" for name in tables]
    headings = [heading for start in starts for heading in ((f"{start}estimate" if start else "Estimate"), "SE")]
    table = Shown(("Term", "Level", *headings), tuple(rows), (False, False, *[True] * len(headings)))
    return f"The coefficients are in {subject.table(_caption(subject, table, is_cut=bool(long)), table)}."


def _in_order(term: str, levels: list[str], fits: dict[str, Fit]) -> list[str]:
    """Submodels can have different levels. The first has every station in its data."""
    data = next(iter(fits.values())).design.rows.data
    order = {label: at for at, label in enumerate(data.factors[term].labels)} if term in data.factors else {}
    return sorted(levels, key=lambda level: order.get(level, len(order)))


def _cells(table: pd.DataFrame, fit: Fit, long: set[str]) -> Cells:
    factors = fit.design.rows.data.factors
    first = {term_name(term): factors[term[0]].labels[0] for term in fit.terms if len(term) == 1 and term[0] in factors}
    cells: Cells = {}
    for term in table["term"].unique():
        own = table[table["term"] == term]
        if term in long:
            low, high = (_rounded(*ends) for ends in own[["estimate", "se"]].agg(["min", "max"]).to_numpy())
            cells[term, "all levels"] = f"{low[0]} to {high[0]}", f"{low[1]} to {high[1]}"
            continue
        if term in first:
            cells[term, first[term]] = _REFERENCE, ""
        cells |= {(term, level): _rounded(estimate, se) for _, level, estimate, se in own.to_numpy()}
    return cells


def _rounded(estimate: float, se: float) -> tuple[str, str]:
    """Three decimals, or as many as give the standard error two digits."""
    if not math.isfinite(estimate + se):
        return BLANK, BLANK
    style = fixed(min(max(3, 1 - math.floor(math.log10(se))), 12) if se > 0 else 3)
    return style(estimate).replace("-", "−"), style(se)


def _caption(subject: Subject, table: Shown, *, is_cut: bool) -> str:
    fits = subject.result.estimate.fits()
    has_logit = "binomial" in fits or len(fits) > 1
    scale = "the scale of each linear predictor" if has_logit else "the log scale"
    text = f"coefficients of the fixed terms on {scale}, with their standard errors (SE)."
    if any(_REFERENCE in row[2:] for row in table.rows):
        text += " A factor's levels are measured from its reference level."
    if any(name not in fit.design.rows.data.factors for fit in fits.values() for term in fit.terms for name in term):
        text += " Continuous covariates are centred on their means, and keep their own units."
    if is_cut:
        text += " A term with many levels is given as the range of its coefficients, and of their SEs."
    if any(BLANK in row for row in table.rows):
        text += " A dash marks a coefficient that the data cannot settle."
    return text + subject.rule
