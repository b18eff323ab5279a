"""From a survey and a recipe to a result."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from cpue_core.base.errors import InputError, Note
from cpue_core.base.text import count
from cpue_core.estimators.standardized.index import Estimate, estimate_index
from cpue_core.estimators.table import index_table, year_notes
from cpue_core.models import tables
from cpue_core.models.submodel import Choice, Submodel
from cpue_core.recipe import YEAR, Model, Recipe
from cpue_core.survey.catch.species import target_name
from cpue_core.survey.data import ModelData
from cpue_core.survey.load import Survey
from cpue_core.survey.sample import Sample, prepare


@dataclass(frozen=True, eq=False)
class Result:
    """A finished analysis. Each table equals the CSV file of the same name."""

    sample: Sample
    estimate: Estimate
    index: pd.DataFrame
    selection: pd.DataFrame
    models: pd.DataFrame
    notes: tuple[Note, ...]

    @property
    def recipe(self) -> Recipe:
        return self.sample.recipe

    @property
    def submodels(self) -> dict[str, Submodel]:
        return self.estimate.submodels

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

    @property
    def warnings(self) -> list[str]:
        return [note.text for note in self.notes if note.warning]

    @property
    def steps(self) -> int:
        """The most selection runs of any submodel."""
        return max((len(submodel.runs) for submodel in self.submodels.values()), default=0)

    def index_with(self, choices: dict[str, Choice]) -> pd.DataFrame:
        """The index table with other terms, on the same stations."""
        data, model = self.sample.data, self.recipe.model
        return index_table(data, estimate_index(data, model, choices), self.sample.years, model.z)

    def index_at(self, run: int) -> pd.DataFrame:
        """The index from the fixed terms that each submodel has at a run (from 1), with Year always in."""
        choices = {}
        for name, submodel in self.submodels.items():
            terms = submodel.runs[run - 1].terms if run <= len(submodel.runs) else submodel.fit.terms
            fixed = [term for term in terms if term != (YEAR,) and term not in submodel.random]
            choices[name] = replace(Choice.of(submodel), terms=((YEAR,), *fixed), random=())
        return self.index_with(choices)


def standardize(survey: Survey, recipe: Recipe) -> Result:
    """Select and fit the recipe's model and compute the index. Reads no file and keeps nothing between calls."""
    return standardize_sample(prepare(survey, recipe))


def standardize_sample(sample: Sample) -> Result:
    data, model = sample.data, sample.recipe.model
    require_a_series(data, model, target_name(sample.recipe))
    estimate = estimate_index(data, model)
    return Result(
        sample,
        estimate,
        index_table(data, estimate, sample.years, model.z),
        tables.selection_table(estimate.submodels),
        tables.models_table(estimate.submodels),
        (*sample.notes, *year_notes(data, model, estimate), *estimate.notes),
    )


def require_a_series(data: ModelData, model: Model, name: str) -> None:
    caught = data.year.named(data.year.counts(data.present) > 0)
    if not caught:
        raise InputError(
            f"{name} was never caught at the {count(len(data), 'station')} in use. "
            "Choose another species or size class, or loosen the filters."
        )
    if len(data.year.labels) == 1:
        raise InputError(
            f"The stations in use are all from one year ({data.year.labels[0]}), and an index compares two or more. "
            "Add other years, or check the year column, the filters and the covariates with gaps."
        )
    if len(caught) == 1 and model.family != "nominal":
        raise InputError(
            f"{name} was caught in one year only ({caught[0]}), so a model has nothing to compare. "
            "Use the nominal series, or pool species or size classes."
        )
