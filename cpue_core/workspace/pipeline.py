"""The steps from files to result, each cached on just what it depends on."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import TypeVar

from cpue_core.analysis import Result, standardize_sample
from cpue_core.intake.files import DataFile, Files
from cpue_core.intake.read import read_table
from cpue_core.intake.table import Table
from cpue_core.recipe import Recipe
from cpue_core.survey.load import Survey, joining_key, load_survey, sources
from cpue_core.survey.pool import Pool, pool_key, station_pool
from cpue_core.survey.sample import Sample, complete_stations
from cpue_core.workspace.cache import Cache

T = TypeVar("T")


class Pipeline:
    """Files enter keys by identity, so that nothing is hashed."""

    def __init__(self) -> None:
        self._tables, self._surveys, self._pools = Cache(12), Cache(2), Cache(3)
        self._samples, self._results, self._extras = Cache(3), Cache(6), Cache(48)

    def table(self, file: DataFile) -> Table:
        return self._tables.get(file, lambda: read_table(file))

    def key(self, files: Files, recipe: Recipe) -> Hashable:
        return tuple(files.get(source.file) for source in sources(recipe).values()), joining_key(recipe)

    def survey(self, files: Files, recipe: Recipe) -> Survey:
        return self._surveys.get(self.key(files, recipe), lambda: load_survey(recipe, files, self.table))

    def pool(self, files: Files, recipe: Recipe) -> Pool:
        key = self.key(files, recipe), pool_key(recipe)
        return self._pools.get(key, lambda: station_pool(self.survey(files, recipe), recipe))

    def sample(self, files: Files, recipe: Recipe) -> Sample:
        key = self.key(files, recipe), recipe
        return self._samples.get(key, lambda: complete_stations(self.pool(files, recipe), recipe))

    def result(self, files: Files, recipe: Recipe) -> Result:
        key = self.key(files, recipe), recipe
        return self._results.get(key, lambda: standardize_sample(self.sample(files, recipe)))

    def all_sizes(self, files: Files, recipe: Recipe) -> Sample:
        return self.sample(files, replace(recipe, target=replace(recipe.target, size_class=None)))

    def has_extra(self, files: Files, recipe: Recipe, name: Hashable) -> bool:
        return (self.key(files, recipe), recipe, name) in self._extras

    def extra(self, files: Files, recipe: Recipe, name: Hashable, make: Callable[[], T]) -> T:
        """Anything else that follows from these files, this recipe and `name`."""
        return self._extras.get((self.key(files, recipe), recipe, name), make)
