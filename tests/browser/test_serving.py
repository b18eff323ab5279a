"""The promises of docs/serving.md, on real servers."""

import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from driver import ROOT, User, dashboard, free_port, running
from playwright.sync_api import expect
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from benchmarks.logbook import write_logbook

pytestmark = pytest.mark.browser
MANUAL = (ROOT / "docs" / "serving.md").read_text("utf-8")
STARTS = {
    "cpue app": ["cpue_core", "app", "--port"],
    "streamlit run": ["streamlit", "run", str(ROOT / "app.py"), "--server.port"],
}


def large_survey(folder):
    files = write_logbook(folder, 40_000), folder / "logbook.csv"
    assert files[1].stat().st_size > 2**20
    return files


def watching(folder):
    """The environment for watched/sitecustomize.py. With no proxy, an outside host is seen for what it is."""
    paths = os.pathsep.join(map(str, [Path(__file__).with_name("watched"), ROOT]))
    return {"PYTHONPATH": paths, "CPUE_WATCH_LOG": str(folder / "watch.log"), "no_proxy": "*", "NO_PROXY": "*"}


def seen(folder, kind):
    lines = (folder / "watch.log").read_text().splitlines()
    return [line.partition(" ")[2] for line in lines if line.startswith(kind)]


def data_written(folder):
    return [path for path in seen(folder, "write") if not re.search("__pycache__|fontlist-|^/dev/null$", path)]


def test_the_watch_sees_a_temporary_file_and_stops_a_lookup(tmp_path):
    script = "import sys, tempfile; tempfile.TemporaryFile(); sys.audit('socket.gethostbyname', 'outside.invalid')"
    ended = subprocess.run([sys.executable, "-c", script], env=os.environ | watching(tmp_path), capture_output=True)
    assert b"allows no contact" in ended.stderr
    assert data_written(tmp_path)
    assert seen(tmp_path, "contact") == ["outside.invalid"]


@pytest.mark.parametrize("start", STARTS)
def test_nothing_reaches_the_disk_or_another_machine(start, visit, tmp_path):
    port = free_port()
    with running([sys.executable, "-m", *STARTS[start], str(port)], port, tmp_path, watching(tmp_path)) as server:
        with pytest.raises(InvalidStatus, match="403"):  # Before any visitor has made app.py run.
            connect(f"ws://127.0.0.1:{port}/_stcore/stream", origin="http://other.invalid", proxy=None)
        user = visit("", server.address)
        user.upload(*large_survey(tmp_path))
        user.go("Report")
        user.click("Write the paper")
        assert user.download("working_paper.docx").startswith(b"PK")
        user.tab("Files and bundle")
        for name in ("bundle.zip", "tables.xlsx"):
            assert user.download(name).startswith(b"PK")
        workers = psutil.Process(server.pid).children()
        assert workers
        assert {str(worker.pid) for worker in workers} <= set(seen(tmp_path, "process"))
    assert data_written(tmp_path) == []
    assert seen(tmp_path, "contact") == []
    assert f"The dashboard is at {server.address}/" in server.log.read_text()
    assert "Traceback" not in server.log.read_text()
    for worker in workers:
        with suppress(psutil.NoSuchProcess):
            assert "popen_loky" not in " ".join(worker.cmdline())


def test_streamlit_prints_no_welcome_for_which_it_would_look_up_an_address(tmp_path):
    """It would do so before it imports app.py. Nothing listens here."""
    script = (
        "from streamlit import config; from streamlit.web import bootstrap;"
        f"config._main_script_path = {str(ROOT / 'app.py')!r};"
        "bootstrap.load_config_options({'server.address': '0.0.0.0', 'server.headless': True});"
        "bootstrap._print_url(False)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=os.environ | watching(tmp_path), check=True)
    assert seen(tmp_path, "contact") == []


@contextmanager
def nginx(text, port, folder):
    """With its own files in `folder`."""
    program = shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if program is None or shutil.which("openssl") is None:
        pytest.skip("needs nginx and openssl")
    certify = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=cpue.localhost -keyout key.pem -out certificate.pem"
    subprocess.run(certify.split(), cwd=folder, capture_output=True, check=True)
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    paths = "".join(f"{kind}_temp_path {folder / kind};" for kind in kinds)
    (folder / "nginx.conf").write_text(text.replace("http {", "http {" + paths))
    settings = f"daemon off; master_process off; pid {folder}/nginx.pid; error_log {folder}/nginx.log warn;"
    with subprocess.Popen([program, "-e", "stderr", "-c", folder / "nginx.conf", "-g", settings]) as process:
        try:
            while process.poll() is None:
                with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.02)
            yield folder / "nginx.log"
        finally:
            process.terminate()


def test_the_manuals_proxy_carries_a_visit_and_keeps_nothing(browser, tmp_path):
    manual, port = MANUAL.replace("cpue.example.org", "cpue.localhost"), free_port()  # Browsers take it for loopback.
    flags = shlex.split(re.search("cpue app --port 8501 (.*)", manual)[1])
    text = re.search("```nginx\n(.*?)```", manual, re.DOTALL)[1]
    text = text.replace("listen 443", f"listen 127.0.0.1:{port}").replace("/etc/ssl/cpue", str(tmp_path))
    trusting = SimpleNamespace(new_context=partial(browser.new_context, ignore_https_errors=True))
    with (
        dashboard(tmp_path, *flags) as server,
        nginx(text.replace("http://127.0.0.1:8501", server.address), port, tmp_path) as log,
    ):
        user = User(trusting, f"https://cpue.localhost:{port}")
        with user.context:
            enter(user, flags[-1])
            user.upload(*large_survey(tmp_path))
            user.go("Index")
            user.page.reload()
            assert len(user.table("UCL")) == 1 + 30
            user.go("Report")
            user.tab("Files and bundle")
            assert len(user.download("stations.csv")) > 2**20
    assert "temporary file" not in log.read_text()
    assert "Traceback" not in server.log.read_text()


def enter(user, code):
    user.type("Access code", code)
    user.click("Enter")


def test_a_tab_gives_the_code_once_and_no_other_tab_gains_by_it(visit, tmp_path):
    with dashboard(tmp_path, "--access-code", "sand bar") as server:
        user = visit("", server.address)
        enter(user, "sand bar")
        user.page.add_init_script(
            """new MutationObserver(() => { window.asked ||= !!document.querySelector('[type=password]') })
                .observe(document, {childList: true, subtree: true})"""
        )
        for _ in range(2):
            user.page.reload()
            user.main.locator("input[type=file]").first.wait_for(state="attached")
            user.settle()
            assert user.page.evaluate("window.asked") is False
        tab = user.context.new_page()
        tab.goto(server.address)
        expect(tab.get_by_text("needs an access code")).to_be_visible()
        tab.evaluate("sessionStorage.setItem('cpue', 'from a server that has stopped')")
        tab.reload()
        expect(tab.get_by_text("needs an access code")).to_be_visible()


def resume(worker):
    with suppress(psutil.NoSuchProcess):
        worker.resume()


@contextmanager
def workers_held(server):
    """Signals this server's children alone. psutil refuses to signal a number that has passed to another process."""
    assert server.poll() is None  # So the number is still the server's.
    children = psutil.Process(server.pid).children()
    workers = [child for child in children if "resource_tracker" not in " ".join(child.cmdline())]
    assert workers
    with ExitStack() as afterwards:
        for worker in workers:
            assert worker.ppid() == server.pid
            afterwards.callback(resume, worker)
            worker.suspend()
        yield


def reload_during(user, server, button):
    """The workers are held still, so that the job cannot end before the reload."""
    with workers_held(server):
        user.press(button)
        stop = user.main.get_by_role("button", name="Stop", exact=True)
        expect(stop).to_be_visible()
        user.page.reload()
        expect(stop).to_be_visible()
    user.settle()


@pytest.fixture
def own_server(browser, tmp_path):
    """In a process group of its own: the system hangs up on a whole group that is orphaned with a member suspended."""
    with dashboard(tmp_path, process_group=0) as server:
        yield server
    assert "Traceback" not in server.log.read_text()


def test_jobs_go_on_through_a_reload(own_server, visit):
    server, user = own_server, visit("", own_server.address)
    user.example()
    user.go("Diagnostics")
    user.tab("Bootstrap")
    user.type("Refits", "20")
    user.click("Run the bootstrap")  # Starts the workers.
    user.type("Refits", "40")
    reload_during(user, server, "Run the bootstrap")
    assert "40 refits of the final terms" in user.text()
    user.go("Report")
    reload_during(user, server, "Write the paper")
    assert "The paper is ready" in user.text()
    user.tab("Batch")
    user.choose("Size classes", "juvenile")
    reload_during(user, server, "Run the batch")
    assert user.table("Status")[1][:3] == ["Atlantic sharpnose shark", "all", "done"]
