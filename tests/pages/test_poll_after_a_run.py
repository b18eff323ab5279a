"""A progress bar's poll that reaches a busy server just as a whole run ends."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import MagicMock

import pytest
from streamlit import runtime
from streamlit.proto.ClientState_pb2 import ClientState
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.script_data import ScriptData
from streamlit.runtime.scriptrunner.script_cache import ScriptCache
from streamlit.testing.v1.util import patch_config_options

from pages.parts.shell import internals

SCRIPT = """
import streamlit as st
st.fragment(lambda: st.text("bar"), run_every=1)()
st.sidebar.text("fold")
"""
HANDLER = "_handle_scriptrunner_event_on_event_loop"


async def texts_sent(script):
    session = AppSession(ScriptData(str(script)), MemoryUploadedFileManager("/upload"), ScriptCache(), None, {})
    # To join a thread holds up the event loop, as a busy machine does.
    session.request_rerun(None)
    session._scriptrunner._script_thread.join()
    (bar,) = session._fragment_storage._fragments
    session.request_rerun(ClientState(fragment_id=bar, is_auto_rerun=True))
    session._scriptrunner._script_thread.join()
    await asyncio.sleep(0)
    sent = [message.delta.new_element.text.body for message in session.flush_browser_queue()]
    assert session._scriptrunner is None
    session.shutdown()
    return sorted(filter(None, sent))


@pytest.mark.parametrize(("mended", "wanted"), [(True, ["bar", "fold"]), (False, ["bar"])], ids=["ours", "Streamlit's"])
def test_the_end_of_the_page_still_comes(tmp_path, monkeypatch, mended, wanted):
    """Once Streamlit's own case fails, `deliver_whole_runs` can go."""
    script = tmp_path / "polled.py"
    script.write_text(SCRIPT)
    monkeypatch.setattr(AppSession, HANDLER, getattr(AppSession, HANDLER))  # Puts the original back afterwards.
    monkeypatch.setattr(runtime, "get_instance", MagicMock())
    with patch_config_options({"runner.fastReruns": False}):
        if mended:
            internals.deliver_whole_runs()
        with ThreadPoolExecutor(1) as thread:  # After a browser test, this thread has Playwright's event loop.
            assert thread.submit(asyncio.run, texts_sent(script)).result() == wanted
