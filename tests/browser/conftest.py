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
        yield process


@pytest.fixture
def visit(browser, server):
    """Makes visitors, and afterwards checks that none of their requests left this machine."""
    users = []

    def make(path="", address=server.address):
        users.append(User(browser, address, path))
        return users[-1]

    yield make
    for user in users:
        user.context.close()
    assert [url for user in users for url in user.outside] == []
    assert "Traceback" not in server.log.read_text()
