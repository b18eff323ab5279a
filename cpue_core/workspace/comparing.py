"""The table of candidate models, which stays while the user moves from one candidate to another."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from cpue_core.base.parallel import Progress
from cpue_core.recipe import Recipe
from cpue_core.recipe.presets import Structure
from cpue_core.review.what_if.families import Known, ModelComparison, compare_models
from cpue_core.workspace.workspace import Workspace

_ASKED, _FINISHED = "models asked for", "models compared"


@dataclass(frozen=True)
class Comparing:
    space: Workspace

    @property
    def recipe(self) -> Recipe:
        """What all the candidates have in common."""
        return Structure("tweedie").applied(self.space.recipe)

    @staticmethod
    def name(models: Sequence[Structure]) -> tuple[Any, ...]:
        return "models", frozenset(models)

    def asked(self) -> tuple[Structure, ...]:
        """The models of this analysis that are being compared, or else those that last were."""
        lists = (self.space.views.get(key, ()) for key in (_ASKED, _FINISHED))
        return next((models for models in lists if self.space.is_requested(self.name(models), self.recipe)), ())

    def finished(self) -> ModelComparison | None:
        """The last comparison of this analysis, even if it ended while another page was open."""
        space = self.space
        for key in (_ASKED, _FINISHED):
            models = space.views.get(key, ())
            found: ModelComparison | None = space.pipeline.finished(space.files, self.recipe, self.name(models))
            if found:
                space.views[_FINISHED] = models
                return found
        return None

    def work(self, models: Sequence[Structure]) -> Callable[[Progress], ModelComparison]:
        sample = self.space.sample()
        known: Known = self.space.cached("models fitted", dict, self.recipe)
        return lambda progress: compare_models(sample, models, progress, known)

    def note_request(self, models: Sequence[Structure]) -> None:
        if self.space.is_requested(self.name(models), self.recipe):
            self.space.views[_ASKED] = tuple(models)
