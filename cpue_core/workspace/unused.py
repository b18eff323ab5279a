"""The trial of the unused columns, which goes on beside the pages and holds up no click."""

import time
from contextlib import suppress

from cpue_core.base.errors import InputError
from cpue_core.base.parallel import Progress
from cpue_core.review.unused.trials import Tried, try_unused
from cpue_core.workspace.workspace import Workspace

NAME = ("unused columns",)
PAUSE_SECONDS = 0.5
"""The page is finished first, and an analysis that is left at once is never tried."""


def tried(space: Workspace) -> Tried:
    """Starts the trial, and raises PendingError until it is done."""
    result = space.result()

    def work(progress: Progress) -> Tried:
        time.sleep(PAUSE_SECONDS)
        progress(0, 1)
        return try_unused(result, progress)

    return space.pipeline.request(space.files, space.recipe, NAME, work, patience=0)


def tried_so_far(space: Workspace) -> Tried:
    """Starts nothing and waits for nothing."""
    with suppress(InputError):
        if space.pipeline.is_ready(space.files, space.recipe, NAME):
            return space.cached(NAME, Tried, space.recipe)
    return Tried()
