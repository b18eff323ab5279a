"""The standardized index: select the submodels, then combine their yearly means."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats
from cpue_core.base.prose import Paragraph
from cpue_core.base.steps import steps_of
from cpue_core.estimators.estimate import Estimate, Exhibit, RCode, Refitter
from cpue_core.estimators.standardized import index as steps
from cpue_core.estimators.standardized import methods
from cpue_core.estimators.standardized.glms import OfGlms
from cpue_core.estimators.standardized.joint import joint
from cpue_core.estimators.standardized.r_code import r_code
from cpue_core.estimators.thin_years import model_year_notes
from cpue_core.models import tables
from cpue_core.models.families import joint_form
from cpue_core.models.fitting.fit import Fit
from cpue_core.models.submodel import Choice, Submodel, fit_submodels
from cpue_core.recipe import Model, Recipe
from cpue_core.survey.data import ModelData


def standardized(data: ModelData, recipe: Recipe, choices: Mapping[str, Choice] | None = None) -> Estimate:
    """With `choices`, fit just those terms and select nothing."""
    if form := joint_form(recipe.model):
        return joint(form, data, recipe, choices)
    submodels = fit_submodels(data, recipe.model, choices)
    notes, is_delta = [note for part in submodels.values() for note in part.notes], "positive" in submodels
    notes += _settings_notes(submodels, recipe.model)
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        proportion = steps.proportion_positive(submodels.get("binomial"), data, notes)
        rate = steps.catch_rate(steps.catch_part(submodels), data, notes)
        index, cv, cv_independent = rate.c * proportion.p, steps.index_cv(rate, proportion), None
        if recipe.model.covariance and is_delta:
            cv_independent, cv = cv, steps.index_cv(rate, proportion, steps.correlation(rate, proportion, notes))
    steps.require_finite(rate, index, cv, data.year)
    return Standardized(
        data=data,
        recipe=recipe,
        index=index,
        cv=cv,
        notes=tuple(notes),
        submodels=submodels,
        cv_independent=cv_independent,
        certain=proportion.certain,
        proportion=np.where(np.isnan(index), np.nan, proportion.p) if is_delta else None,
        proportion_se=np.where(np.isnan(index), np.nan, proportion.se) if is_delta else None,
    )


def _settings_notes(submodels: Mapping[str, Submodel], model: Model) -> list[Note]:
    """On the settings that speak of a submodel which this analysis does not have."""
    notes = []
    if model.by_year and "binomial" not in submodels:
        text = "There is no binomial submodel, so no dispersion was estimated for each year."
        notes.append(Note("no-binomial", text, warning=True))
    if model.binomial.year is False:
        text = "Year stays in every submodel: only the extra zeros of a zero-inflated family can do without it."
        notes.append(Note("year-stays", text))
    if "single" in submodels and model.scope("binomial") != model.scope("positive"):
        text = (
            "This family has one model, so it took every term, forced term and random effect "
            "given to either the binomial or the positive submodel."
        )
        notes.append(Note("parts-joined", text, "To leave a term out, leave it out of both.", warning=True))
    return notes


@dataclass(frozen=True, eq=False, kw_only=True)
class Standardized(OfGlms):
    proportion_se: Floats | None

    def headline(self) -> str:
        return methods.headline(self.submodels, self.recipe.model)

    def method(self) -> list[Paragraph]:
        codes = {note.code for note in (*self.year_notes(), *self.notes)}
        return methods.method(self.submodels, self.recipe.model, codes, self.certain, self.recipe.shown)

    def with_terms(self, choices: Mapping[str, Choice]) -> Estimate:
        return standardized(self.data, self.recipe, choices)

    def refitter(self) -> Refitter:
        return partial(standardized, recipe=self.recipe, choices=self.choices)

    def r_code(self, column: Callable[[str], str]) -> RCode:
        return r_code(self.submodels, self.data, self.recipe.model, column)

    def year_notes(self) -> list[Note]:
        firth = any(part.fit.firth for part in self.submodels.values())
        return model_year_notes(self.data, self.recipe.model, certain_years=not firth)

    def columns(self) -> dict[str, Floats]:
        if not self.recipe.model.by_year or self.proportion is None or self.proportion_se is None:
            return {}
        dispersion = np.full(len(self.years), np.nan)
        if binomial := self.submodels.get("binomial"):
            fit = binomial.fit
            seen = [self.years.index(year) for year in fit.design.rows.data.year.labels]
            dispersion[seen] = fit.by_year.values if fit.by_year else fit.dispersion
        return {"proportion": self.proportion, "proportion_se": self.proportion_se, "binomial_dispersion": dispersion}

    def fits(self) -> dict[str, Fit]:
        return {name: submodel.fit for name, submodel in self.submodels.items()}

    def exhibits(self) -> list[Exhibit]:
        variances = tables.variance_table(self.submodels)
        return [
            *self._dispersions(),
            Exhibit("variance_components", variances, ("variance components." if len(variances) else "")),
        ]

    def _dispersions(self) -> list[Exhibit]:
        if not any(part.fit.by_year for part in self.submodels.values()):
            return []
        table = pd.DataFrame({"year": steps_of(self.years)} | self.columns())
        caption = "the standardized proportion positive, its standard error, and the binomial's dispersion, by year."
        return [Exhibit("binomial_by_year", table, caption)]
