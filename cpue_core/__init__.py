"""Standardized indices of abundance from fishery survey or logbook data.

From DataFrames:

result = cpue_core.fit_index(stations, catch, species="Cod", factors=["area"])

From a recipe:

recipe = cpue_core.read_recipe("analysis.toml")
survey = cpue_core.load_survey(recipe)
result = cpue_core.standardize(survey, recipe)

Then, for the next survey:

plan = cpue_core.plan_survey(result, years=10, change=-0.5)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "1.0.0"
__all__ = [
    "InputError",
    "Recipe",
    "Result",
    "Survey",
    "SurveyPlan",
    "fit_index",
    "load_survey",
    "plan_survey",
    "read_recipe",
    "standardize",
]

if TYPE_CHECKING:
    from cpue_core.analysis import Result, standardize
    from cpue_core.base.errors import InputError
    from cpue_core.drafting.older import load_survey
    from cpue_core.notebook.fit import fit_index
    from cpue_core.notebook.plan import plan_survey
    from cpue_core.planning.survey_plan import SurveyPlan
    from cpue_core.recipe import Recipe
    from cpue_core.survey.load import Survey
    from cpue_core.workspace.stored.opening import read_recipe

# Imported on first use, so that `cpue --help` does not wait for numpy and pandas.
_HOMES = {
    "InputError": "base.errors",
    "fit_index": "notebook.fit",
    "Recipe": "recipe",
    "read_recipe": "workspace.stored.opening",
    "Survey": "survey.load",
    "load_survey": "drafting.older",
    "Result": "analysis",
    "standardize": "analysis",
    "plan_survey": "notebook.plan",
    "SurveyPlan": "planning.survey_plan",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cpue_core' has no attribute {name!r}")
    return getattr(import_module(f"cpue_core.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
