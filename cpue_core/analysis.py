"""From a survey and a recipe to a result."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from cpue_core.base.errors import Note
from cpue_core.base.levels import Ints
from cpue_core.base.steps import steps_of, with_quarters, with_steps
from cpue_core.compositions.compose import Compositions, compose
from cpue_core.estimators.calibration import error_notes, undone_notes
from cpue_core.estimators.choose import estimate_index, without_files
from cpue_core.estimators.estimate import Estimate, Exhibit
from cpue_core.estimators.one_station import one_station_notes
from cpue_core.estimators.table import index_table
from cpue_core.models import tables
from cpue_core.models.effects import effects_table
from cpue_core.models.mixed_steps import mixed_models_table
from cpue_core.models.submodel import Choice, Submodel
from cpue_core.recipe import Recipe
from cpue_core.survey.data import ModelData
from cpue_core.survey.eras import with_remedies
from cpue_core.survey.load import Survey
from cpue_core.survey.sample import Sample, prepare


@dataclass(frozen=True, eq=False)
class Result:
    """A finished analysis, from `fit_index` or `standardize`. In a notebook it shows itself.

    Each table equals the CSV file of the same name: `index`, `selection`, `models`, `type3`, `effects`,
    `variance_components`, `stations` and `exclusions`. Read `warnings` before you use them.
    """

    sample: Sample
    estimate: Estimate
    index: pd.DataFrame
    selection: pd.DataFrame
    models: pd.DataFrame
    notes: tuple[Note, ...]

    @property
    def recipe(self) -> Recipe:
        return self.sample.recipe

    @cached_property
    def series(self) -> pd.DataFrame:
        """`index`, with the steps of the series under `year`. Charts and comparisons work from this."""
        return with_steps(self.index)

    @property
    def glm(self) -> Estimate | None:
        """The estimate, if it is made of GLMs."""
        return self.estimate if self.submodels else None

    @property
    def submodels(self) -> dict[str, Submodel]:
        return self.estimate.submodels

    @cached_property
    def exhibits(self) -> list[Exhibit]:
        """The estimator's own tables and figures. The tables lose the years that the rule of three hides."""
        data, found = self.sample.data, self.estimate.exhibits()
        hidden = steps_of(data.year.named(data.hidden_years))
        for at, own in enumerate(found):
            if hidden and isinstance(own.content, pd.DataFrame) and "year" in own.content:
                found[at] = replace(own, content=own.content[~own.content["year"].isin(hidden)])
        return found

    @cached_property
    def regions(self) -> pd.DataFrame | None:
        """regions.csv, if the recipe has regions."""
        tables = (own.content for own in self.exhibits if own.name == "regions")
        return next((with_quarters(table) for table in tables if isinstance(table, pd.DataFrame)), None)

    @cached_property
    def compositions(self) -> Compositions | None:
        """The length and age compositions, if the recipe asks for them."""
        return None if self.recipe.compositions is None else compose(self.sample.pool, self.recipe)

    @property
    def headline(self) -> str:
        model = self.recipe.model
        limits = "Limits" if model.limits == "papers" else "Small-sample limits"
        return f"{self.recipe.shown.label(self.estimate.headline())} {limits} use z = {model.z:g}."

    @property
    def stations(self) -> pd.DataFrame:
        return self.sample.stations

    @property
    def exclusions(self) -> pd.DataFrame:
        return self.sample.exclusions

    @cached_property
    def type3(self) -> pd.DataFrame:
        """The Type 3 tests of the final models."""
        return tables.type3_table(self.submodels)

    @cached_property
    def variance_components(self) -> pd.DataFrame:
        return tables.variance_table(self.submodels)

    @cached_property
    def mixed_models(self) -> pd.DataFrame:
        """−2 residual log likelihood, AIC and BIC, as the random effects come in one at a time."""
        return mixed_models_table(self.submodels, self.sample.data, self.recipe.model)

    @cached_property
    def effects(self) -> pd.DataFrame:
        return effects_table(self.submodels, self.recipe.model.z)

    @property
    def warnings(self) -> list[str]:
        return [note.text for note in self.notes if note.warning]

    @property
    def steps(self) -> int:
        """The most selection runs of any submodel."""
        return max((len(submodel.runs) for submodel in self.submodels.values()), default=0)

    @property
    def goes_beyond_runs(self) -> bool:
        """Whether a final model has more than its last run: a random effect, or a term added or forced at the end."""
        return any(
            submodel.random or {*submodel.terms_at(len(submodel.runs))} != {*submodel.fit.terms}
            for submodel in self.submodels.values()
            if submodel.runs
        )

    def figures(self) -> dict[str, Any]:
        """The charts of `cpue run` as Plotly figures, by name: `result.figures()["index"].show()`."""
        from cpue_core.notebook.views import plotly_figures

        return plotly_figures(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a bundle of the recipe and all its tables, which the dashboard and every command open.

        Args:
            path: The file to write, such as "cod.zip".
        """
        from cpue_core.notebook.views import save_bundle

        save_bundle(self, path)

    def __repr__(self) -> str:
        from cpue_core.notebook.views import one_line

        return one_line(self)

    def _repr_html_(self) -> str:
        from cpue_core.notebook.views import as_html

        return as_html(self)

    def with_sample(self, sample: Sample) -> Result:
        """The same result, for a sample whose recipe differs in its words alone."""
        return replace(self, sample=sample, estimate=replace(self.estimate, recipe=without_files(sample.recipe)))

    def index_with(self, choices: dict[str, Choice]) -> pd.DataFrame:
        """The index table with other terms, on the same stations."""
        return with_quarters(index_table(self.estimate.with_terms(choices), self.sample.years))

    def index_at(self, run: int) -> pd.DataFrame:
        """The index from the fixed terms that each submodel has at a run (from 1), with Year wherever it ends up.

        Past the last run it is the final model's.
        """
        if run > self.steps:
            return self.index
        choices = {
            name: replace(Choice.of(submodel), terms=submodel.terms_at(run), random=())
            for name, submodel in self.submodels.items()
        }
        return self.index_with(choices)


def standardize(survey: Survey, recipe: Recipe) -> Result:
    """Select and fit the recipe's model and compute the index. Reads no file and keeps nothing between calls.

    Args:
        survey: From `load_survey`.
        recipe: The survey's own, or any other that reads the same files in the same way.
    """
    return standardize_sample(prepare(survey, recipe))


def standardize_sample(sample: Sample, earlier: Estimate | None = None) -> Result:
    """A slow estimator starts from `earlier`, if it can."""
    estimate = estimate_index(sample.data, sample.recipe, earlier)
    notes = (*sample.notes, *estimate_notes(estimate, sample.data, sample.ids))
    index = with_quarters(index_table(estimate, sample.years))
    return Result(sample, estimate, index, estimate.selection_table(), estimate.models_table(), notes)


def estimate_notes(estimate: Estimate, data: ModelData, ids: Callable[[Ints], list[str]] | None = None) -> list[Note]:
    """`ids` names the stations. A batch's workers have no names."""
    notes = [*one_station_notes(estimate, ids), *estimate.year_notes(), *with_remedies(estimate.notes, data)]
    return [*notes, *undone_notes(estimate), *error_notes(estimate)]
