"""Every download in one place."""

from pages.parts.report import batch, exports, paper
from pages.parts.shell import navigation, state
from pages.parts.widgets import show

navigation.enter()
TABS = {"Working paper": paper.show_paper, "Files and bundle": exports.show_exports, "Batch": batch.show_batch}
with navigation.messages():
    TABS[show.tabs("Download", list(TABS))](state.workspace())
