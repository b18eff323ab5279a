"""A real server and a real browser, driven as a user would."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect

from cpue_core.recipe.names import tidy
from pages.parts.shell.navigation import MENUS

ROOT = Path(__file__).resolve().parents[2]
FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
FLAGS += ["--enable-unsafe-swiftshader"]
expect.set_options(timeout=30_000)
# After a click the page looks idle until the server first answers, which on a busy machine can take seconds.
NOTE_UNANSWERED = """
const send = WebSocket.prototype.send;
WebSocket.prototype.send = function (message) {
    window.unansweredSince = performance.now();
    this.addEventListener("message", () => { window.unansweredSince = 0; }, {once: true});
    send.call(this, message);
};
"""
FOLDED = ("Estimator", "Preset", "Family", "Yearly fields", "Selection", "α", "Forced", "More model settings")
TWO_FRAMES = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def find_browser():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
    return os.environ.get("CPUE_BROWSER") or next(filter(None, map(shutil.which, names)), None)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def running(command, port, folder, env=None, **options):
    """Start a server, wait until it answers, and end it afterwards."""
    env = os.environ | {"PYTHONPATH": str(ROOT), "STREAMLIT_SERVER_HEADLESS": "true"} | (env or {})
    log, address = Path(folder) / f"server_{port}.log", f"http://127.0.0.1:{port}"
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with log.open("w") as output:
        process = subprocess.Popen(command, cwd=folder, env=env, stdout=output, stderr=subprocess.STDOUT, **options)
    try:
        for _ in range(3000):
            assert process.poll() is None, log.read_text()
            try:
                direct.open(f"{address}/_stcore/health", timeout=5).close()
                break
            except OSError:
                time.sleep(0.02)
        process.address, process.log = address, log
        yield process
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()


def dashboard(folder, *flags, env=None, **options):
    port = free_port()
    command = [sys.executable, "-m", "cpue_core", "app", "--port", str(port), *flags]
    return running(command, port, folder, env, **options)


class User:
    """One visitor, with a browser profile of their own."""

    def __init__(self, browser, address, path="", height=768):
        self.address, self.outside = address, []
        self.context = browser.new_context(viewport={"width": 1366, "height": height})
        self.context.set_default_timeout(30_000)
        self.context.add_init_script(NOTE_UNANSWERED)
        self.context.on("request", self._watch)
        self.page = self.context.new_page()
        self.main = self.page.get_by_test_id("stMain")
        self.sidebar = self.page.get_by_test_id("stSidebar")
        self.open(path)

    def _watch(self, request):
        url = urlsplit(request.url)
        if url.scheme not in ("data", "blob") and url.hostname != "127.0.0.1":
            self.outside.append(request.url)

    def open(self, path):
        self.page.goto(f"{self.address}/{path}")
        self.main.get_by_test_id("stElementContainer").filter(visible=True).first.wait_for()
        self.settle()

    def settle(self):
        """Wait until the server has been idle, with no job under way and the page fresh, for a moment."""
        self.page.wait_for_function(
            """() => {
                // Not for ever: the last poll of a progress bar that has gone gets no answer.
                const waiting = window.unansweredSince && performance.now() - window.unansweredSince < 10000;
                const held = window.cpueTurns?.replaying || window.cpueTurns?.answered < window.cpueTurns?.asked;
                const idle = !waiting && !held && document.querySelector('[data-test-script-state="notRunning"]')
                    && !document.querySelector('[data-stale="true"], [data-testid="stSkeleton"]')
                    && !document.querySelector('[data-testid="stPlotlyChart"]:not(:has(.main-svg))')
                    && !document.querySelector('[data-testid="stProgress"]');
                if (!idle || !window.idleSince) window.idleSince = performance.now();
                const done = idle && performance.now() - window.idleSince > 350;
                if (done) window.idleSince = 0;
                return done;
            }""",
            timeout=120_000,
        )
        failures = self.page.get_by_test_id("stException").all_text_contents()
        assert not failures, failures

    def link(self, title):
        """A page's link in the navigation, with its menu opened if it is in one."""
        for name, menu in MENUS.items():
            if title in menu:
                self.page.get_by_test_id("stTopNavSection").filter(has_text=name, visible=True).first.click()
        links = self.page.locator('[data-testid="stTopNavLink"], [data-testid="stTopNavDropdownLink"]')
        return links.and_(self.page.locator(f'[href$="/{title.lower()}"]')).filter(visible=True).first

    def go(self, title):
        self.link(title).click()
        self.page.wait_for_url(f"**/{title.lower()}")
        self.settle()

    def press(self, name, nth=0):
        """A click that does not wait for what it starts."""
        self.page.get_by_role("button", name=name, exact=True).filter(visible=True).nth(nth).click()

    def click(self, name, nth=0):
        self.press(name, nth)
        self.settle()

    def tab(self, name):
        self.main.get_by_test_id("stButtonGroup").get_by_text(name, exact=True).click()
        self.settle()

    def section(self, name):
        """One of the parts of the Data page that come on asking."""
        field = self.widget("Show", "stSelectbox").locator("input").first
        field.scroll_into_view_if_needed()
        self.page.evaluate(TWO_FRAMES)
        field.click()
        field.fill(f"{name}:")
        self.page.get_by_role("option", name=re.compile(f"^{name}:")).click()
        self.settle()

    def example(self, label="Bay gillnet survey"):
        self.click(f"Open example: {label}")
        self.main.get_by_role("columnheader", name="UCL").wait_for()
        self.settle()

    def upload(self, *paths):
        field = self.main.locator("input[type=file]").first.element_handle()
        field.set_input_files(list(map(str, paths)))
        self.page.wait_for_function("field => !field.isConnected", arg=field, timeout=120_000)
        self.settle()

    def reveal(self, label):
        """Opens the sidebar's Model settings, if they hold this control."""
        if label in FOLDED and not self.sidebar.locator(".st-key-choices").is_visible():
            self.expand("Model settings")

    def widget(self, label, *kinds):
        self.reveal(label)
        boxes = self.page.locator(", ".join(f'[data-testid="{kind}"]' for kind in kinds))
        return boxes.filter(has=self.page.get_by_test_id("stWidgetLabel").get_by_text(label, exact=True)).first

    def choose(self, label, *options, wait=True):
        for option in map(tidy, options) if label in ("Species", "Pool with", "Size class") else options:
            field = self.widget(label, "stSelectbox", "stMultiSelect").locator("input").first
            field.scroll_into_view_if_needed()
            self.page.evaluate(TWO_FRAMES)  # A scroll is reported a frame late, and would close the list.
            field.click()
            field.fill(option)
            self.page.get_by_role("option", name=option, exact=True).first.click()
            if self.widget(label, "stMultiSelect").count():
                self.page.keyboard.press("Escape")
            if wait:
                self.settle()

    def clear(self, label):
        self.widget(label, "stMultiSelect").get_by_role("button", name="Clear all").click()
        self.page.keyboard.press("Escape")
        self.settle()

    def type(self, label, text):
        self.reveal(label)
        field = self.page.get_by_label(label, exact=True).and_(self.page.locator("input, textarea")).first
        field.fill(text)
        field.press("Tab")
        self.settle()

    def switch(self, label):
        """A toggle or checkbox by its label, or a covariate's by its column."""
        boxes = self.page.get_by_test_id("stCheckbox").filter(has=self.page.get_by_text(label, exact=True))
        key = re.sub(r"[^\w-]", "-", f"covariate:{label}")
        return boxes.or_(self.page.locator(f".st-key-{key}").get_by_test_id("stCheckbox")).first

    def toggle(self, label):
        self.switch(label).get_by_test_id("stWidgetLabel").click()
        self.settle()

    def is_on(self, label):
        return self.switch(label).locator("input").is_checked()

    def expand(self, label):
        self.reveal(label)
        self.page.get_by_test_id("stExpander").get_by_text(label).first.click()
        self.settle()
        self.page.wait_for_function("[...document.querySelectorAll('details')].every(box => !box.getAnimations()[0])")

    def download(self, file_name=None, label=None):
        """The bytes behind a table's or figure's button, by its file name, or behind a button with this label."""
        key = f".st-key-download_{(file_name or '').replace('.', '-')} button"
        button = self.page.get_by_role("button", name=label) if label else self.page.locator(key)
        with self.page.expect_download(timeout=120_000) as waiting:
            button.filter(visible=True).first.click()
        self.downloaded = waiting.value.suggested_filename
        return Path(waiting.value.path()).read_bytes()

    def table(self, heading, nth=0):
        """The rows of a table that has this column heading."""
        tables = self.main.locator("table").filter(has=self.page.get_by_role("columnheader", name=heading, exact=True))
        tables.nth(nth).wait_for()
        return tables.nth(nth).evaluate(
            "t => [...t.querySelectorAll('tr:not(.groups)')].map(row => [...row.cells].map(cell => cell.textContent))"
        )

    def traces(self, nth=0):
        """The names of the series in a chart."""
        chart = self.main.get_by_test_id("stPlotlyChart").nth(nth)
        chart.locator(".cartesianlayer").wait_for(state="attached")
        return chart.locator(".legendtext").all_text_contents()

    def text(self):
        return self.main.inner_text()
