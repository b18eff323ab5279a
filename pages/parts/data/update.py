"""Next year's files, added to the analysis that is open."""

import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.workspace.update.updating import update
from cpue_core.workspace.workspace import Workspace
from pages.parts.compare import bridge
from pages.parts.shell import navigation, state
from pages.parts.widgets.text import plain


def show_update(workspace: Workspace) -> None:
    # Drawn only while it is open, so that the page has one place to drop files at a time.
    box = st.popover("Next year's update", key="next year", on_change="rerun", disabled=bool(workspace.awaited))
    if box.open:
        with box:
            _form(workspace)


def _form(workspace: Workspace) -> None:
    st.write(
        "Give all the new tables together: whole ones that replace the old, or ones with only the new year. The "
        "analysis as it stands is kept as the base, its final model is frozen, and a bridge shows what moves the index."
    )
    key = state.upload_key("update")
    uploads = st.file_uploader("The new tables", accept_multiple_files=True, key=key)
    if not st.button("Update the index", type="primary", disabled=not uploads):
        return
    try:
        said = update(workspace, state.uploaded(key))
    except InputError as error:
        st.error(plain(f"{error} Nothing was changed."))
        return
    state.empty_uploaders()
    state.views().update({bridge.SAID: (workspace.pins[0].files, said), "Comparison": bridge.TAB})
    st.switch_page(navigation.path("Compare"))
