"""A tab whose connection was lost for long, or whose server was restarted."""

import sys
import tomllib

import pytest
from driver import dashboard, free_port, running
from playwright.sync_api import expect

pytestmark = pytest.mark.browser
# The page's own socket is closed, and each new one too for as long as the line is down.
LINE = """
window.WebSocket = class extends WebSocket {
    constructor(...parts) { super(...parts); window.line = this; if (window.down) this.close(); }
};
"""
GONE = "is no longer on the server"


def test_the_analysis_and_the_typing_outlast_the_session(visit, tmp_path):
    with dashboard(tmp_path, env={"STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": "1"}) as server:
        user = visit("", server.address)
        user.page.add_init_script(LINE)
        user.open("data")
        user.example()
        user.go("Report")
        for authors in ("Typed before the first sleep", "And before the second"):
            user.page.get_by_label("Authors", exact=True).fill(authors)
            session = user.page.evaluate("cpueTurns.session")
            user.page.evaluate("window.down = true; line.close()")
            user.page.wait_for_timeout(2500)
            user.page.evaluate("window.down = false")
            user.page.wait_for_function("old => cpueTurns.session !== old", arg=session)
            user.settle()
            expect(user.page.get_by_label("Authors", exact=True)).to_have_value(authors)
        user.tab("Files and bundle")
        assert tomllib.loads(user.download("analysis.toml").decode())["report"]["authors"] == authors
        user.open("index")
        assert len(user.table("UCL")) == 1 + 15
        assert GONE not in user.text()
    assert "Traceback" not in server.log.read_text()


def test_after_a_restart_the_page_says_that_the_analysis_is_gone(visit, tmp_path):
    port = free_port()
    command = [sys.executable, "-m", "cpue_core", "app", "--port", str(port)]
    with running(command, port, tmp_path) as server:
        user, idle = visit("", server.address), visit("", server.address)
        user.example()
    with running(command, port, tmp_path):
        expect(user.main).to_contain_text(GONE, timeout=90_000)
        user.settle()
        assert "UCL" not in user.text()
        user.go("Data")
        user.example()
        assert GONE not in user.text()
        idle.open("data")
        assert GONE not in idle.text()
