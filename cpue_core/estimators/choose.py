"""Which estimator a recipe asks for."""

from dataclasses import replace

from cpue_core.base.errors import InputError
from cpue_core.base.text import count
from cpue_core.estimators.estimate import Estimate, Estimator
from cpue_core.estimators.nominal import nominal
from cpue_core.estimators.spatiotemporal.estimator import spatiotemporal
from cpue_core.estimators.standardized.estimator import standardized
from cpue_core.estimators.stratified import stratified
from cpue_core.recipe import Recipe
from cpue_core.survey.catch.species import target_name
from cpue_core.survey.data import ModelData

ESTIMATORS: dict[str, Estimator] = {
    "nominal": nominal,
    "standardized": standardized,
    "stratified": stratified,
    "spatiotemporal": spatiotemporal,
}


def without_files(recipe: Recipe) -> Recipe:
    """An estimate's recipe goes to workers, which have no use for a bundle's tables."""
    return recipe if recipe.packed is None else replace(recipe, packed=None)


def estimate_index(data: ModelData, recipe: Recipe, earlier: Estimate | None = None) -> Estimate:
    _require_a_series(data, recipe)
    recipe = without_files(recipe)
    return (earlier and earlier.again(data, recipe)) or ESTIMATORS[recipe.model.traits.name](data, recipe)


def _require_a_series(data: ModelData, recipe: Recipe) -> None:
    name = target_name(recipe)
    caught = data.year.named(data.year.counts(data.present) > 0)
    if caught and not data.years_to_tell(data.year.counts(data.present) > 0):
        raise InputError(
            f"{name} was caught only in years that the rule of three hides. Choose another species, or turn it off."
        )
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
    if len(caught) == 1 and recipe.model.has_terms:
        raise InputError(
            f"{name} was caught in one year only ({caught[0]}), so a model has nothing to compare. "
            "Use the nominal series, or pool species or size classes."
        )
