"""The trial of the unused columns, which goes on beside the pages and holds up no click."""

from contextlib import suppress
from functools import partial

from cpue_core.base.errors import InputError
from cpue_core.review.unused.trials import Screening, try_unused
from cpue_core.workspace.workspace import Workspace

NAME = ("unused columns",)


def tried(space: Workspace, patience: float = 0) -> Screening:
    """Starts the trial, and raises PendingError until it is done."""
    work = partial(try_unused, space.result())
    return space.pipeline.request(space.files, space.recipe, NAME, work, patience)


def already_tried(space: Workspace) -> Screening | None:
    """Starts nothing and waits for nothing."""
    with suppress(InputError):
        if space.pipeline.is_ready(space.files, space.recipe, NAME):
            return space.cached(NAME, Screening, space.recipe)
    return None
