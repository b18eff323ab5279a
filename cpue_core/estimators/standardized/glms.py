"""What every index that is made of GLMs has, whether they are fitted apart or together."""

from dataclasses import dataclass

import pandas as pd

from cpue_core.estimators.estimate import Estimate
from cpue_core.estimators.standardized.methods import has_year_alone
from cpue_core.models import tables, words
from cpue_core.models.families import FAMILIES


@dataclass(frozen=True, eq=False, kw_only=True)
class OfGlms(Estimate):
    @property
    def has_year_alone(self) -> bool:
        return has_year_alone(self.submodels)

    @property
    def label(self) -> str:
        return "Model with Year alone" if self.has_year_alone else "Standardized"

    @property
    def kind(self) -> str:
        return FAMILIES[self.recipe.model.family].in_a_sentence

    def terms(self) -> dict[str, tuple[str, ...]]:
        return {name: words.term_labels(submodel, self.recipe.model) for name, submodel in self.submodels.items()}

    def selection_table(self) -> pd.DataFrame:
        return tables.selection_table(self.submodels)

    def models_table(self) -> pd.DataFrame:
        return tables.models_table(self.submodels)
