"""The steps from files to result, each cached on just what it depends on."""

from collections.abc import Callable, Collection, Hashable
from dataclasses import replace
from typing import Any, TypeVar

from cpue_core.analysis import Result, standardize_sample
from cpue_core.base.cache import Cache
from cpue_core.base.jobs import Jobs
from cpue_core.base.parallel import Progress
from cpue_core.compositions.compose import Compositions, compose
from cpue_core.drafting.older import load_survey
from cpue_core.estimators.estimate import Estimate
from cpue_core.intake.files import DataFile, Files
from cpue_core.intake.read import Reader
from cpue_core.recipe import Recipe, analysis_only, as_compared, as_shown
from cpue_core.review.review import Review
from cpue_core.review.what_if.scenarios import Outline
from cpue_core.survey.load import Survey
from cpue_core.survey.pool import Pool, pool_key, station_pool
from cpue_core.survey.sample import Sample, complete_stations
from cpue_core.survey.sources import file_names, joining_key
from cpue_core.workspace.state.pins import MAX_PINS, Pins

T = TypeVar("T")
USUAL_RESULTS = 6
LASTING = ("bootstrap", "retrospective", "models", "effort", "closure")
"""Kinds of request that take long, give a few small tables, and go into the paper. They outlast other results."""


class Pipeline:
    def __init__(self) -> None:
        self.reader, self.jobs = Reader(), Jobs()
        self._current: Hashable = None
        self._requests: dict[str, Any] = {}
        self._last_slow: Estimate | None = None
        self._surveys, self._pools = Cache(2), Cache(3)
        self._samples, self._results, self._extras = Cache(4), Cache(USUAL_RESULTS), Cache(48)
        self._reviews, self._outlines = Cache(USUAL_RESULTS), Cache(MAX_PINS + 4)
        self._lasting, self._compositions = Cache(16), Cache(MAX_PINS + 2)
        self._held, self.series, self.combinations = Cache(0), Cache(0), Cache(8)

    def with_requested_only(self) -> "Pipeline":
        """An empty pipeline but for the LASTING results, those that no page has fetched yet among them."""
        new = Pipeline()
        new._lasting = self._lasting.copy()
        for kind in LASTING:
            if job := self.jobs.finished(key := self._requests.get(kind)):
                new._lasting.get(key, job.result)
        return new

    def keep_only(self, files: list[DataFile], for_undo: Collection[DataFile] = ()) -> None:
        """Free all that came from any other file."""
        self._lasting.discard(lambda key: not set(key[0][0]) <= {*files, *for_undo})
        self.reader.release(files)
        self._surveys.discard(lambda key: not set(key[0]) <= set(files))
        self._last_slow = None
        self.series.discard(lambda entry: not set(entry.files) <= set(files))
        self.combinations.discard(lambda _: True)
        self._requests = {kind: key for kind, key in self._requests.items() if set(key[0][0]) <= set(files)}
        for cache in (
            self.jobs,
            self._pools,
            self._samples,
            self._results,
            self._reviews,
            self._held,
            self._extras,
            self._outlines,
            self._compositions,
        ):
            cache.discard(lambda key: not set(key[0][0]) <= set(files))

    def key(self, files: Files, recipe: Recipe) -> Hashable:
        # Effort is here because its columns help to pick a sheet where none is named.
        return tuple(map(files.get, file_names(recipe))), joining_key(recipe), recipe.effort.columns

    def survey(self, files: Files, recipe: Recipe) -> Survey:
        return self._surveys.get(self.key(files, recipe), lambda: load_survey(recipe, files, self.reader))

    def pool(self, files: Files, recipe: Recipe) -> Pool:
        key = self.key(files, recipe), pool_key(recipe)
        return self._pools.get(key, lambda: station_pool(self.survey(files, recipe), recipe))

    def compositions(self, files: Files, recipe: Recipe, region: str | None) -> Compositions:
        key = self.key(files, recipe), pool_key(recipe), recipe.regions, recipe.compositions, region
        return self._compositions.get(key, lambda: compose(self.pool(files, recipe), recipe, region))

    def _whole_key(self, files: Files, recipe: Recipe, name: Hashable = None) -> Hashable:
        return self.key(files, recipe), analysis_only(recipe), name

    def sample(self, files: Files, recipe: Recipe) -> Sample:
        key = self._whole_key(files, recipe)
        sample = self._samples.get(key, lambda: complete_stations(self.pool(files, recipe), analysis_only(recipe)))
        if (named := as_shown(recipe)) == analysis_only(recipe):
            return sample
        named = replace(named, model=sample.recipe.model)
        return self._samples.get(self._whole_key(files, recipe, named), lambda: replace(sample, recipe=named))

    def review(self, files: Files, recipe: Recipe) -> Review:
        """A change of names fits nothing again."""

        def named() -> Review:
            key = self._whole_key(files, recipe)
            self.jobs.raise_if_pending(key)  # Before the sample is made, which other series may have pushed out.
            result = self._results.get(key, lambda: self._fitted(key, self.sample(files, analysis_only(recipe))))
            sample = self.sample(files, recipe)
            return Review(result if sample.recipe == result.recipe else result.with_sample(sample))

        shown = self._whole_key(files, recipe, as_shown(recipe))
        return (self._held if shown in self._held else self._reviews).get(shown, named)

    def hold(self, series: int) -> None:
        """Room for a stock's analyses, which no work on the open one pushes out, and a few that Undo may want."""
        self._held.size = self.series.size = series + USUAL_RESULTS

    def held_review(self, files: Files, recipe: Recipe) -> Review:
        return self._held.get(self._whole_key(files, recipe, as_shown(recipe)), lambda: self.review(files, recipe))

    def _fitted(self, key: Hashable, sample: Sample) -> Result:
        if not sample.recipe.model.traits.is_slow:
            return standardize_sample(sample)
        earlier = self._last_slow
        result = self.jobs.outcome(key, lambda _: standardize_sample(sample, earlier))
        self._last_slow = result.estimate
        return result

    def supersede(self, files: Files, recipe: Recipe, kept: Pins) -> None:
        """This is now the user's analysis, so work on the one before need not go on, unless it is `kept`."""
        if (key := self._whole_key(files, recipe)) != self._current:
            self.jobs.abandon([key, *(self._whole_key(pin.uploads, pin.recipe) for pin in kept if not pin.awaited)])
            self._current = key

    def make_room(self, results: int) -> None:
        """For a page that needs this many at once, and would otherwise fit them again on every run."""
        self._results.size = self._reviews.size = max(USUAL_RESULTS, results + 1)

    def result(self, files: Files, recipe: Recipe) -> Result:
        return self.review(files, recipe).result

    def is_fitted(self, files: Files, recipe: Recipe) -> bool:
        return self._whole_key(files, recipe) in self._results

    def outline(self, files: Files, recipe: Recipe) -> Outline:
        outline: Outline = self._outlines.get(
            self._whole_key(files, recipe),
            lambda: replace(Outline.of(self.result(files, recipe)), recipe=analysis_only(recipe)),
        )
        return outline if recipe.compositions is None else replace(outline, recipe=as_compared(recipe))

    def all_sizes(self, files: Files, recipe: Recipe) -> Sample:
        return self.sample(files, replace(recipe, target=replace(recipe.target, size_class=None)))

    def extra(self, files: Files, recipe: Recipe, name: Hashable, make: Callable[[], T]) -> T:
        """Anything else that follows from these files, this recipe and `name`."""
        return self._extras.get(self._whole_key(files, recipe, name), make)

    def is_requested(self, files: Files, recipe: Recipe, name: Hashable) -> bool:
        key = self._whole_key(files, recipe, name)
        return self.is_ready(files, recipe, name) or key in self.jobs

    def is_ready(self, files: Files, recipe: Recipe, name: Hashable) -> bool:
        key = self._whole_key(files, recipe, name)
        return key in self._extras or key in self._lasting

    def finished(self, files: Files, recipe: Recipe, name: Hashable) -> Any:
        """A LASTING result, or None if it is not there yet. This starts no work."""
        key = self._whole_key(files, recipe, name)
        if job := self.jobs.finished(key):
            self.jobs.forget(key)
            return self._lasting.get(key, job.result)
        return self._lasting.get(key, lambda: None) if key in self._lasting else None

    def request(
        self, files: Files, recipe: Recipe, name: tuple[Any, ...], work: Callable[[Progress], T], patience: float = 0.05
    ) -> T:
        """As `extra`, in the background. `name` starts with the kind of work, of which one runs at a time."""
        key = self._whole_key(files, recipe, name)
        store = self._lasting if name[0] in LASTING else self._extras
        if key not in store and (before := self._requests.get(name[0])) != key:
            self.jobs.forget(before)
            self._requests[name[0]] = key
        return store.get(key, lambda: self.jobs.outcome(key, work, patience))
