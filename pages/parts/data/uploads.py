"""Getting data in: the uploader, the examples, and the list of files."""

import streamlit as st

from cpue_core.base.text import count, listing
from cpue_core.recipe.typed import split_labels
from cpue_core.workspace.changes import removal
from cpue_core.workspace.stored.examples import EXAMPLES
from cpue_core.workspace.workspace import Workspace
from pages.parts.data import removing
from pages.parts.shell import navigation, state
from pages.parts.widgets.text import plain

LABEL = "Upload your tables (CSV, text, Excel, SAS, R, Parquet, DATRAS, gzip or zip), a recipe or a bundle"


def uploader(*, small: bool = False) -> None:
    key = state.upload_key("upload")
    st.file_uploader(
        LABEL,
        accept_multiple_files=True,
        key=key,
        on_change=_take,
        args=(key,),
        label_visibility="collapsed" if small else "visible",
    )


def _take(key: str) -> None:
    for problem in state.workspace().add(state.take_uploaded(key)):
        state.report(problem)


def awaited(workspace: Workspace) -> None:
    """Asks for the files that a bundle left out, and stops the page while the analysis lacks any."""
    if workspace.awaited:
        names = listing(name for name, _ in workspace.awaited)
        st.warning(f"This bundle was made without its data. Upload {plain(names)}; the checksums will be checked.")
        st.button("Use these settings with other files", on_click=workspace.stop_awaiting)
        navigation.stop()
    if names := listing(dict.fromkeys(name for pin in workspace.pins for name, _ in pin.awaited)):
        st.info(f"Some pins were made with other versions of {plain(names)}. Upload those to see them.")


def ask_for_headers(workspace: Workspace) -> None:
    for name, columns in workspace.headerless().items():
        with st.form(f"header:{name}"):
            st.warning(f"{plain(name)} has no header row. Name its {count(columns, 'column')}, with commas between.")
            st.text(workspace.files.get(name).content[:300].decode("ascii", "ignore").partition("\n")[0].strip())
            typed = st.text_input("Column names", placeholder="haul, species, number")
            if st.form_submit_button("Use these names", type="primary"):
                state.attempt(workspace.name_columns, name, split_labels(typed))
                st.rerun()


def examples() -> None:
    for column, example in zip(st.columns(len(EXAMPLES)), EXAMPLES, strict=True):
        with column.container(border=True, height="stretch"):
            if st.button(f"Open example: {example.label}", type="primary" if example is EXAMPLES[0] else "secondary"):
                state.workspace().open_example(example)
                st.switch_page(navigation.path("Index"))
            st.caption(f"Simulated. {example.blurb}")


def file_list(workspace: Workspace) -> None:
    for file in list(workspace.files.files.values()):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"{plain(file.name)} :gray[({len(file.content) / 1e6:,.2f} MB)]")
            st.button(
                "Remove",
                key=f"remove file:{file.name}",
                type="tertiary",
                on_click=removing.begin,
                args=(removal.of_file, file.name),
            )


def start_again() -> None:
    with st.popover("Start again"):
        st.write("This clears your files and settings. Undo brings them back, until you erase the history.")
        st.button("Clear everything", type="primary", on_click=state.workspace().start_again)
