"""Several indices of one stock: weighed, combined and handed over."""

from collections.abc import Callable

from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import navigation, state
from pages.parts.widgets import show

navigation.enter(needs_data=False)
workspace = state.workspace()
TABS: dict[str, Callable[[Workspace], None]] = {}
if TABS:
    with navigation.messages():
        TABS[show.tabs("Stock", list(TABS))](workspace)
