"""The same analysis in every family, with AICs that can be compared."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cpue_core.analysis import Result, standardize_sample
from cpue_core.base.errors import InputError
from cpue_core.base.parallel import Progress
from cpue_core.models.families import FAMILIES, SPATIAL_FAMILIES
from cpue_core.models.words import formulas
from cpue_core.recipe import Model
from cpue_core.review.what_if.likelihood import data_likelihood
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
