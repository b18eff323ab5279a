"""The same model in sdmTMB."""

from collections.abc import Callable

from cpue_core.estimators.estimate import RCode
from cpue_core.estimators.spatiotemporal.index import Surface
from cpue_core.recipe import Recipe
from cpue_core.survey.data import ModelData


def r_code(surface: Surface, data: ModelData, recipe: Recipe, column: Callable[[str], str]) -> RCode:
    raise NotImplementedError
