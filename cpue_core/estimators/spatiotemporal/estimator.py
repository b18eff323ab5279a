"""The spatiotemporal index: choose the fixed terms without the fields, then fit them with."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from cpue_core.base.errors import FitError, InputError, Note
from cpue_core.base.jobs import apart
from cpue_core.base.levels import Floats
from cpue_core.base.prose import Paragraph
from cpue_core.base.steps import year_listing
from cpue_core.base.text import listing
from cpue_core.estimators.estimate import Estimate, Exhibit, RCode, Refitter, Verdict
from cpue_core.estimators.spatiotemporal import methods
from cpue_core.estimators.spatiotemporal.checks import verdicts
from cpue_core.estimators.spatiotemporal.exhibits import exhibits, models_table
from cpue_core.estimators.spatiotemporal.index import Surface, fit_surface
from cpue_core.estimators.spatiotemporal.layout import Layout
from cpue_core.estimators.spatiotemporal.parts import FieldFit
from cpue_core.estimators.spatiotemporal.r_code import r_code
from cpue_core.estimators.thin_years import model_year_notes
from cpue_core.estimators.total_exhibits import total_exhibits
from cpue_core.estimators.totals import Total
from cpue_core.models import tables, words
from cpue_core.models.families import FAMILIES, SPATIAL_FAMILIES
from cpue_core.models.fitting.fit import Fit
from cpue_core.models.submodel import Choice, Submodel, fit_submodels
from cpue_core.recipe import Model, Recipe
from cpue_core.recipe.model import term_name
from cpue_core.survey.area.domain import area_unit
from cpue_core.survey.data import ModelData

_OF_THE_GLM_ALONE = ("tweedie-power", "tweedie-edge", "poisson-limit")


def spatiotemporal(
    data: ModelData,
    recipe: Recipe,
    choices: Mapping[str, Choice] | None = None,
    earlier: Mapping[str, FieldFit] | None = None,
    layout: Layout | None = None,
) -> "Spatiotemporal":
    spatial = recipe.spatial
    walks = "random-walk" in map(spatial.yearly_of, ("binomial", "positive"))
    if recipe.model.link == "poisson" or spatial.anisotropy or not spatial.shared_range or walks:
        raise InputError("The Poisson link, anisotropy, separate ranges and the random walk cannot be fitted yet.")
    submodels = _fixed_terms(data, recipe.model, choices)
    surface = apart(fit_surface, data, recipe, submodels, earlier or {}, layout)
    caught = data.year.counts(data.present) > 0
    if (broken := caught & ~((surface.total > 0) & np.isfinite(surface.total + surface.cv))).any():
        raise FitError(
            f"The model gives no finite index for {year_listing(data.year.named(broken))}: it extrapolates far beyond "
            "the data. Check the covariates in the domain's table, or use a smaller domain."
        )
    notes = [note for part in submodels.values() for note in part.notes if note.code not in _OF_THE_GLM_ALONE]
    if recipe.model.covariance and FAMILIES[recipe.model.family].delta:
        notes.append(
            Note("no-covariance", "The spatiotemporal model's parts share nothing: it has no covariance term.")
        )
    index = surface.total / surface.layout.grid.areas.sum()
    return Spatiotemporal(
        data=data, recipe=recipe, index=index, cv=surface.cv, notes=(*notes, *surface.notes), surface=surface
    )


def _fixed_terms(data: ModelData, model: Model, choices: Mapping[str, Choice] | None) -> dict[str, Submodel]:
    if model.family not in SPATIAL_FAMILIES:
        offered = listing(FAMILIES[name].in_a_sentence for name in SPATIAL_FAMILIES).replace(" and ", " or ")
        raise InputError(f'The family "{FAMILIES[model.family].label}" has no spatial form. Choose {offered}.')
    if model.tweedie_power is None and (model.selection == "none" or not model.candidates):
        model = replace(model, tweedie_power=1.5)  # Nothing is tested, so the GLM is only a start.
    submodels = fit_submodels(data, model, choices)
    for submodel in submodels.values():
        if submodel.random:
            raise InputError(
                f"The spatiotemporal model has its fields in place of random effects, but this one has random "
                f"{listing(map(term_name, submodel.random))}. Take that out, or turn off the search for interactions."
            )
        if submodel.fit.firth:
            why = " ".join(note.finding for note in submodel.notes if note.code == "firth")
            raise FitError(f"{why} That method has no spatial form. Turn off the cause, or use the Tweedie.")
    return submodels


@dataclass(frozen=True, eq=False, kw_only=True)
class Spatiotemporal(Estimate):
    label = "Spatiotemporal"
    no_bootstrap = "Resampling stations would break up the fields, so the spatiotemporal model has no bootstrap."
    surface: Surface

    @property
    def selected(self) -> dict[str, Submodel]:
        """The GLMs that chose the fixed terms."""
        return {name: part.submodel for name, part in self.surface.parts.items()}

    @property
    def kind(self) -> str:
        return f"spatiotemporal {FAMILIES[self.recipe.model.family].in_a_sentence}"

    def headline(self) -> str:
        return methods.headline(self.surface, self.recipe)

    def method(self) -> list[Paragraph]:
        return methods.method(self.surface, self.recipe)

    def refitter(self) -> Refitter:
        choices = {name: Choice.of(submodel) for name, submodel in self.selected.items()}
        parts, layout = self.surface.parts, self.surface.layout
        return partial(spatiotemporal, recipe=self.recipe, choices=choices, earlier=parts, layout=layout)

    def again(self, data: ModelData, recipe: Recipe) -> "Spatiotemporal | None":
        same_catch = recipe.model.traits == self.recipe.model.traits and recipe.target == self.recipe.target
        return spatiotemporal(data, recipe, earlier=self.surface.parts) if same_catch else None

    def r_code(self, column: Callable[[str], str]) -> RCode:
        return r_code(self.surface, self.data, self.recipe, column)

    @cached_property
    def _verdicts(self) -> list[Verdict]:
        return verdicts(self.surface, self.data)

    def checks(self) -> list[Verdict]:
        return self._verdicts

    def year_notes(self) -> list[Note]:
        flagged = (line for line in self.checks() if line.flagged)
        notes = [Note(line.code, line.finding, line.cure, warning=line.code != "field-dropped") for line in flagged]
        return [*model_year_notes(self.data, self.recipe.model), *notes, *self.total().notes()]

    def terms(self) -> dict[str, tuple[str, ...]]:
        return {
            name: (*words.term_labels(part.submodel, self.recipe.model), *methods.field_words(part))
            for name, part in self.surface.parts.items()
        }

    def columns(self) -> dict[str, Floats]:
        total = self.total()
        return {"total": total.values, "total_uncorrected": self.surface.plain * total.factor}

    def total(self) -> Total:
        is_ours = self.data.geometry is None or self.data.geometry.grid is None
        return Total(self.surface.total, "km2" if is_ours else area_unit(self.recipe), self.recipe)

    def fits(self) -> dict[str, Fit]:
        return {name: part.fit for name, part in self.surface.parts.items()}

    def selection_table(self) -> pd.DataFrame:
        return tables.selection_table(self.selected)

    def models_table(self) -> pd.DataFrame:
        return models_table(self.surface)

    def exhibits(self) -> list[Exhibit]:
        return [*total_exhibits(self), *exhibits(self.surface, self.data, self.recipe)]
