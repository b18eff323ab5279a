"""Every download in one place."""

from pages.parts import batch, exports, navigation, paper, show, state

navigation.enter()
TABS = {"Working paper": paper.show_paper, "Files and bundle": exports.show_exports, "Batch": batch.show_batch}
with navigation.messages():
    TABS[show.tabs("Download", list(TABS))](state.workspace())
