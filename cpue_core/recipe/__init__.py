"""The frozen, validated description of an analysis."""

from cpue_core.recipe.area import Domain, MeshFiles, Spatial, YearlyFields
from cpue_core.recipe.compositions import CompositionRules, EvenBins
from cpue_core.recipe.logbook import Confidential, Core, Habitat
from cpue_core.recipe.model import YEAR, Model
from cpue_core.recipe.plan import AllocationRules, Closure, Plan
from cpue_core.recipe.regions import Regions
from cpue_core.recipe.report import Report
from cpue_core.recipe.sections import (
    Derived,
    Recipe,
    SizeClass,
    SpeciesGroup,
    Target,
    analysis_only,
    as_compared,
    as_shown,
    with_index_of,
    with_words_of,
)
from cpue_core.recipe.tables import Catch, Covariates, Effort, Filter, Lengths, Stations
from cpue_core.recipe.toml_io import parse_recipe, read_recipe, recipe_to_toml
from cpue_core.recipe.units import Units

__all__ = [
    "YEAR",
    "AllocationRules",
    "Catch",
    "Closure",
    "CompositionRules",
    "Confidential",
    "Core",
    "Covariates",
    "Derived",
    "Domain",
    "Effort",
    "EvenBins",
    "Filter",
    "Habitat",
    "Lengths",
    "MeshFiles",
    "Model",
    "Plan",
    "Recipe",
    "Regions",
    "Report",
    "SizeClass",
    "Spatial",
    "SpeciesGroup",
    "Stations",
    "Target",
    "Units",
    "YearlyFields",
    "analysis_only",
    "as_compared",
    "as_shown",
    "parse_recipe",
    "read_recipe",
    "recipe_to_toml",
    "with_index_of",
    "with_words_of",
]
