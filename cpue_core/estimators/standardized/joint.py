"""The standardized index of a model whose two predictors are fitted together."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats
from cpue_core.base.prose import Paragraph
from cpue_core.base.steps import steps_of
from cpue_core.estimators.estimate import Exhibit, RCode, Refitter
from cpue_core.estimators.standardized import joint_words
from cpue_core.estimators.standardized.glms import OfGlms
from cpue_core.estimators.standardized.joint_index import JointIndex, joint_index
from cpue_core.estimators.standardized.r_code import joint_r_code
from cpue_core.estimators.thin_years import model_year_notes
from cpue_core.models.families import JointForm
from cpue_core.models.fitting.fit import Fit
from cpue_core.models.joint.fit import JointFit
from cpue_core.models.joint.selection import fit_joint_submodels
from cpue_core.models.submodel import Choice
from cpue_core.recipe import Model, Recipe
from cpue_core.survey.data import ModelData


def joint(form: JointForm, data: ModelData, recipe: Recipe, choices: Mapping[str, Choice] | None = None) -> "Joint":
    fit, submodels = fit_joint_submodels(form, data, recipe.model, choices)
    notes = [note for part in submodels.values() for note in part.notes] + _settings_notes(recipe.model)
    found = joint_index(fit, recipe.model, notes)
    submodels = {
        name: replace(submodels[name], margins=own) for name, own in zip(form.parts, found.margins, strict=True)
    }
    index, cv = np.full((2, len(data.year.labels)), np.nan)
    seen = np.isin(data.year.labels, fit.rows.data.year.labels)
    index[seen], cv[seen] = found.index, found.cv
    return Joint(
        data=data, recipe=recipe, index=index, cv=cv, notes=tuple(notes), submodels=submodels, fit=fit, found=found
    )


def _settings_notes(model: Model) -> list[Note]:
    notes = []
    if model.by_year:
        text = "A joint fit has no binomial dispersion, so none was estimated for each year."
        notes.append(Note("no-binomial", text, warning=True))
    if model.covariance:
        text = "The covariance term was not added: the joint fit's CV already allows for the submodels' covariance."
        notes.append(Note("no-covariance", text))
    return notes


@dataclass(frozen=True, eq=False, kw_only=True)
class Joint(OfGlms):
    fit: JointFit
    found: JointIndex

    @property
    def kind(self) -> str:
        return self.fit.form.prefix + super().kind

    def headline(self) -> str:
        return joint_words.headline(self.fit.form, self.submodels, self.recipe.model)

    def method(self) -> list[Paragraph]:
        codes = {note.code for note in (*self.year_notes(), *self.notes)}
        return joint_words.method(self.fit.form, self.submodels, self.recipe.model, codes, self.recipe.shown)

    def with_terms(self, choices: Mapping[str, Choice]) -> "Joint":
        return joint(self.fit.form, self.data, self.recipe, choices)

    def refitter(self) -> Refitter:
        return partial(joint, self.fit.form, recipe=self.recipe, choices=self.choices)

    def r_code(self, column: Callable[[str], str]) -> RCode:
        return joint_r_code(self.fit, np.isinf(self.found.means[0]), self.submodels, self.data, column)

    def year_notes(self) -> list[Note]:
        return model_year_notes(self.data, self.recipe.model, certain_years=False)

    def fits(self) -> dict[str, Fit]:
        return {name: part.for_residuals for name, part in zip(self.submodels, self.fit.parts, strict=True)}

    def exhibits(self) -> list[Exhibit]:
        if not self.fit.form.inflates:
            return []
        means = self.found.means
        columns: dict[str, Floats] = {"extra_zeros": expit(means[0]), "count_mean": np.exp(means[1])}
        table = pd.DataFrame({"year": steps_of(self.fit.rows.data.year.labels), **columns})
        caption = "the standardized probability of an extra zero, π, and the count's mean, by year."
        return [Exhibit("zero_inflation", table, caption)]
