"""A result's diagnostics, each worked out when it is first asked for."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from cpue_core.analysis import Result
from cpue_core.base.errors import Note
from cpue_core.base.parallel import Progress
from cpue_core.models.fitting.algebra import one_blas_thread
from cpue_core.review.bootstrap import Bootstrap
from cpue_core.review.diagnostics.checklist import checklist
from cpue_core.review.diagnostics.coefficients import Details, model_details
from cpue_core.review.diagnostics.influence import influence_table, step_table, why_it_differs
from cpue_core.review.diagnostics.residuals import Residuals
from cpue_core.review.diagnostics.thin_levels import thin_level_notes
from cpue_core.review.retrospective import Retrospective, retrospective
from cpue_core.review.unused.trials import Screening, try_unused


@dataclass(frozen=True, eq=False)
class Review:
    result: Result
    seed: int = 1
    """Of the quantile residuals."""
    bootstrap: Bootstrap | None = None
    """If one has been run."""

    @cached_property
    def residuals(self) -> dict[str, Residuals]:
        return {name: Residuals.of(fit, self.seed) for name, fit in self.result.estimate.fits().items()}

    @cached_property
    def checklist(self) -> pd.DataFrame:
        with one_blas_thread():
            return checklist(self.result, self.residuals)

    @property
    def flags(self) -> int:
        return int((self.checklist["status"] == "Flagged").sum())

    @cached_property
    def details(self) -> dict[str, Details]:
        with one_blas_thread():
            return {name: model_details(self.result, name) for name in self.result.submodels}

    @cached_property
    def influence(self) -> pd.DataFrame:
        return influence_table(self.result)

    @cached_property
    def steps(self) -> pd.DataFrame:
        return step_table(self.result)

    @property
    def explanation(self) -> str:
        return why_it_differs(self.result, self.steps, self.influence)

    @cached_property
    def retrospective(self) -> Retrospective:
        return retrospective(self.result)

    def run_retrospective(self, progress: Progress) -> Retrospective:
        """Not through the property: before Python 3.12 that has one lock for all reviews, so others would wait."""
        if "retrospective" not in vars(self):
            vars(self)["retrospective"] = retrospective(self.result, progress)
        return self.retrospective

    @cached_property
    def unused(self) -> Screening:
        return try_unused(self.result)

    @cached_property
    def thin_levels(self) -> list[Note]:
        with one_blas_thread():
            return thin_level_notes(self.result)

    @property
    def cautions(self) -> list[Note]:
        """The warnings that take further fits to find, and so are not among the result's own."""
        return [*self.thin_levels, *self.unused.warnings]
