"""The frozen, validated description of an analysis."""

from cpue_core.recipe.model import YEAR, Model
from cpue_core.recipe.sections import (
    Catch,
    Covariates,
    Derived,
    Effort,
    Filter,
    Lengths,
    Recipe,
    SizeClass,
    SpeciesGroup,
    Stations,
    Target,
)
from cpue_core.recipe.toml_io import parse_recipe, read_recipe, recipe_to_toml

__all__ = [
    "YEAR",
    "Catch",
    "Covariates",
    "Derived",
    "Effort",
    "Filter",
    "Lengths",
    "Model",
    "Recipe",
    "SizeClass",
    "SpeciesGroup",
    "Stations",
    "Target",
    "parse_recipe",
    "read_recipe",
    "recipe_to_toml",
]
