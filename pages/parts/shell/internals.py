"""Every use of Streamlit beyond its documented interface. Check each before raising the bound in requirements.txt."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import streamlit
from starlette.formparsers import MultiPartParser
from streamlit import net_util, runtime
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.pages_manager import PagesManager
from streamlit.runtime.scriptrunner import ScriptRunnerEvent, get_script_run_ctx


def stop_address_lookups(own_address: Callable[[], str | None]) -> None:
    """Streamlit would ask servers on the internet for this machine's addresses, and has no setting against it."""
    net_util.get_external_ip = lambda: None  # type: ignore[assignment]
    net_util.get_internal_ip = own_address


def keep_uploads_in_memory() -> None:
    """Streamlit's web server would move an upload to a temporary file once it passed this size. 0 means never."""
    MultiPartParser.spool_max_size = 0


def always_run_main_script() -> None:
    """On a fresh server Streamlit would run a linked page without app.py, because its folder is named "pages"."""
    PagesManager.uses_pages_directory = False


def deliver_whole_runs() -> None:
    """Streamlit drops whatever a finished run has not yet handed over when the next one starts. If that is a progress
    bar's poll, which draws the bar alone, the end of the page never comes: on the Index page, the sidebar's folds."""
    handle = AppSession._handle_scriptrunner_event_on_event_loop

    def in_order(session: AppSession, sender: Any, event: ScriptRunnerEvent, *details: Any) -> None:
        # One script runs at a time, so an earlier run's events all come before the current one's.
        if session._scriptrunner and event != ScriptRunnerEvent.SHUTDOWN:
            sender = session._scriptrunner
        handle(session, sender, event, *details)

    if not streamlit.get_option("runner.fastReruns"):
        AppSession._handle_scriptrunner_event_on_event_loop = in_order  # type: ignore[assignment, method-assign]


def session_id() -> str | None:
    """Of the visitor whose script this thread runs."""
    context = get_script_run_ctx()
    return context.session_id if context else None


def browser_has(key: str) -> bool:
    """Whether the browser's last message held a value for this widget. It has none for one that it has not drawn."""
    context = get_script_run_ctx()
    if context is None:
        return True
    held = context.session_state._state
    return held._get_widget_id(key) in held._new_widget_state.states


def is_poll() -> bool:
    """Whether this run is a fragment's alone. The only fragment is the progress bar."""
    context = get_script_run_ctx()
    return bool(context and context.fragment_ids_this_run)


def is_connected(session: str) -> bool:
    return runtime.exists() and runtime.get_instance().is_active_session(session)


def release_uploads() -> None:
    """Streamlit would hold its own copies of this visitor's files until long after they have left."""
    if context := get_script_run_ctx():
        context.uploaded_file_mgr.remove_session_files(context.session_id)


@cache
def plotly_bundle() -> str:
    """The script of Streamlit's that holds Plotly. To load it sets `window.Plotly`, so no second copy is needed."""
    return next((Path(streamlit.__file__).parent / "static" / "static" / "js").glob("PlotlyChart.*.js")).name
