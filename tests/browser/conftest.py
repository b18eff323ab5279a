import pytest
from driver import FLAGS, User, dashboard, find_browser
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="session")
def browser():
    path = find_browser()
    if path is None:
        pytest.skip("no Chromium or Chrome on PATH; set CPUE_BROWSER to its program")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    with dashboard(tmp_path_factory.mktemp("server")) as process:
        process.blamed = 0
        yield process
    log = process.log.read_text("utf-8")
    assert log.count("Traceback") == process.blamed, f"The server failed between tests:\n{log}"


@pytest.fixture
def visit(browser, server):
    """Makes visitors, and afterwards checks that no request left this machine and that the server did not fail."""
    users, start = [], server.log.stat().st_size

    def make(path="", address=server.address):
        users.append(User(browser, address, path))
        return users[-1]

    yield make
    for user in users:
        user.context.close()
    logged = server.log.read_bytes()[start:].decode(errors="replace")
    server.blamed += logged.count("Traceback")
    if "Traceback" in logged:
        pytest.fail(f"The server failed during this test:\n{logged}", pytrace=False)
    assert [url for user in users for url in user.outside] == []
