"""The list of pages, and the frame that each page script runs in."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any, NoReturn

import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.base.jobs import PendingError
from cpue_core.estimators.spatiotemporal.simpler import UnfittedError
from cpue_core.survey.confidential import Gate
from pages.parts.shell import queue, simpler, state, style, waiting
from pages.parts.widgets.text import plain

MAIN_PATH = ("Data", "Index", "Report")
MENUS = {
    "Explore the data": {
        "Catch": "by year and by factor",
        "Map": "stations and their catches",
        "Lengths": "size classes and compositions",
    },
    "Check the model": {
        "Selection": "terms kept and dropped, run by run",
        "Diagnostics": "checklist, residuals and influence",
        "Compare": "pinned scenarios and sensitivities",
    },
    "Use the index": {
        "Stock": "combine and hand over several indices",
        "Plan": "the next survey's effort and power",
    },
}
PAGES = (*MAIN_PATH, *(title for menu in MENUS.values() for title in menu))
_AHEAD_OF_SIDEBAR = ("Catch", "Map", "Lengths", "Index")
"""These go to the browser before the sidebar's many widgets. The others can hold the script for longer."""
_ROUTED, _AFTERWARDS = "routed", "afterwards"
# As a tab's icon, an emoji needs a font and a Material icon is fetched from Google.
_FISH = '<svg viewBox="0 0 16 16"><path fill="#0072B2" d="M0 8Q6 0 12 7L16 3V13L12 9Q6 16 0 8"/></svg>'


def path(title: str) -> str:
    return f"pages/{title.lower()}.py"


def _home() -> None:
    st.switch_page(path("Data"))


def _page(title: str, about: str = "") -> Any:
    return st.Page(path(title), title=f"{title} :gray[· {about}]" if about else title, url_path=title.lower())


def title_of(page: Any) -> str:
    return str(page.url_path).capitalize()


def build() -> Any:
    st.set_page_config(page_title="CPUE dashboard", page_icon=_FISH, layout="wide", initial_sidebar_state=330)
    # Streamlit's default page has no address of its own, so a hidden one takes that place and /data stays a link.
    links = [st.Page(_home, title="Home", default=True, visibility="hidden"), *map(_page, MAIN_PATH)]
    menus = {name: [_page(*entry) for entry in menu.items()] for name, menu in MENUS.items()}
    page = st.navigation({"": links, **menus}, position="top")
    title = title_of(page)
    holding = [place for place, menu in enumerate(MENUS.values(), len(MAIN_PATH) + 1) if title in menu]
    style.apply(*(style.current_menu(place, title) for place in holding))
    return page


class _StopError(Exception):
    """The page has no more to show."""


def stop() -> NoReturn:
    """Ends the page. Unlike st.stop, it leaves the sidebar to be drawn."""
    raise _StopError


def afterwards(step: Callable[[], None]) -> None:
    """For what may have to wait: it runs once the page and the sidebar have both been sent."""
    st.session_state[_AFTERWARDS].append(step)


def run(page: Any, sidebar: Callable[[], None]) -> None:
    with queue.in_turn() if title_of(page) == "Index" else nullcontext():
        _run(page, sidebar)


def _run(page: Any, sidebar: Callable[[], None]) -> None:
    waiting.new_run()
    simpler.new_run()
    st.session_state[_AFTERWARDS] = steps = list[Callable[[], None]]()
    state.workspace().supersede()
    sidebar_last = title_of(page) in _AHEAD_OF_SIDEBAR
    if not sidebar_last:
        sidebar()
    st.session_state[_ROUTED] = True
    try:
        page.run()
    except Exception as error:
        if sidebar_last:
            sidebar()
        if not isinstance(error, _StopError):
            raise
    else:
        if sidebar_last:
            sidebar()
    for step in steps:
        with suppress(InputError):  # The page has told of it.
            step()


def enter(*, needs_data: bool = True) -> None:
    """Every page calls this first."""
    if not st.session_state.pop(_ROUTED, False):
        # On a fresh server a deep link runs the page without app.py, because its folder is named "pages".
        build()
        st.rerun()
    for message in state.take_problems():
        st.error(plain(message))
    workspace = state.workspace()
    if needs_data and workspace.current is None:
        if workspace.shelf or any(entry.recipe for entry in workspace.stock.entries):
            st.info("No analysis is open. On the Stock page, Reopen or a series' Edit opens one. Or upload a survey.")
            st.page_link(path("Stock"), label="**Go to the Stock page**")
        else:
            st.info("There are no data yet. Upload a survey, or open an example, on the Data page.")
        st.page_link(path("Data"), label="**Go to the Data page**")
        stop()
    if rule := Gate.of(workspace.current).words:
        st.caption(f":material/lock: Confidential data. {rule}")
    if needs_data and not workspace.confirmed:
        st.page_link(
            path("Data"),
            label="The column roles are still a guess. **Check them on the Data page.**",
            icon=":material/warning:",
        )


@contextmanager
def messages() -> Iterator[None]:
    """Bad input inside this block becomes one message, and a slow fit a progress bar. The page goes on after it."""
    try:
        yield
    except PendingError as pending:
        waiting.for_fit(pending)
    except InputError as error:
        st.error(plain(str(error)))
        if isinstance(error, UnfittedError):
            simpler.buttons(error)
    except MemoryError:
        st.error("This needs more memory than is free. Use fewer rows or factor levels.")
