"""The slow parts of a plan, named once, so that the paper finds what the Plan page has worked out."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from cpue_core.base.parallel import ALL_CORES, Progress
from cpue_core.planning.closure import ClosedGround, closed_ground
from cpue_core.planning.effort import EffortCurve, effort_curve
from cpue_core.planning.survey_plan import SurveyPlan, survey_plan
from cpue_core.recipe import Closure
from cpue_core.workspace.workspace import Workspace

T = TypeVar("T")


@dataclass(frozen=True)
class Request(Generic[T]):
    """Work on the open analysis. No cache's key holds [plan], so `name` has the settings that the work uses."""

    space: Workspace
    name: tuple[Any, ...]
    work: Callable[[Progress], T]

    def finished(self) -> T | None:
        """The result, even if it came while another page was open. This starts no work."""
        found: T | None = self.space.pipeline.finished(self.space.files, self.space.recipe, self.name)
        return found


def effort_request(space: Workspace) -> Request[EffortCurve]:
    result, plan = space.result(), space.recipe.plan

    def work(progress: Progress) -> EffortCurve:
        return effort_curve(
            result, plan.shares, plan.replicates, plan.seed, within=plan.within, workers=ALL_CORES, progress=progress
        )

    return Request(space, ("effort", plan.shares, plan.replicates, plan.seed, plan.within), work)


def closure_request(space: Workspace, closure: Closure) -> Request[ClosedGround]:
    result, plan = space.result(), space.recipe.plan

    def work(progress: Progress) -> ClosedGround:
        return closed_ground(result, closure, plan.replicates, plan.seed, workers=ALL_CORES, progress=progress)

    return Request(space, ("closure", closure, plan.replicates, plan.seed), work)


def whole_plan(space: Workspace) -> Callable[[Progress], SurveyPlan]:
    """Work for another thread, which does only what the Plan page has not done."""
    result, plan = space.result(), space.recipe.plan
    curve = effort_request(space).finished()
    closure = closure_request(space, plan.closure).finished() if plan.closure else None
    return lambda progress: survey_plan(result, plan, ALL_CORES, progress, curve=curve, closure=closure)
