"""The reference folder, and the rule that a run with CPUE_REQUIRE_ALL=1 leaves nothing out."""

import os
from collections.abc import Generator
from pathlib import Path

import pytest

REQUIRED_MARKERS = ("browser", "reference")


@pytest.fixture(scope="session")
def reference_dir() -> Path:
    folder = os.environ.get("CPUE_REFERENCE_DIR")
    if not folder:
        pytest.skip("CPUE_REFERENCE_DIR is not set, so the reference surveys are not available")
    if not (Path(folder) / "cases").is_dir():
        pytest.fail(f"CPUE_REFERENCE_DIR is {folder}, which has no cases folder", pytrace=False)
    return Path(folder).resolve()


class RequireAll:
    """Fails the run on a skip or an absent kind of test. It reads only reports, which xdist workers send back."""

    def __init__(self) -> None:
        self.skipped: set[str] = set()
        self.markers_run: set[str] = set()

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(self, item: pytest.Item) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        # report.keywords would not do: it also holds the names of folders and parameters.
        report.markers = [name for name in REQUIRED_MARKERS if item.get_closest_marker(name)]
        return report

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if report.skipped:
            self.skipped.add(report.nodeid)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if report.skipped:
            self.skipped.add(report.nodeid)
        elif report.when == "call":
            self.markers_run.update(getattr(report, "markers", ()))

    def problems(self) -> list[str]:
        absent = [f"no {name} test ran" for name in REQUIRED_MARKERS if name not in self.markers_run]
        return [f"{test} was skipped" for test in sorted(self.skipped)] + absent

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        is_worker = hasattr(session.config, "workerinput")
        if not is_worker and session.exitstatus == pytest.ExitCode.OK and self.problems():
            session.exitstatus = pytest.ExitCode.TESTS_FAILED

    def pytest_terminal_summary(self, terminalreporter: pytest.TerminalReporter) -> None:
        for problem in self.problems():
            terminalreporter.line(f"CPUE_REQUIRE_ALL=1, but {problem}", red=True)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    """What needs a browser or the real surveys is slow, and need not say so."""
    for item in items:
        if any(item.get_closest_marker(name) for name in REQUIRED_MARKERS):
            item.add_marker(pytest.mark.slow)


def pytest_configure(config: pytest.Config) -> None:
    if os.environ.get("CPUE_REQUIRE_ALL") == "1":
        config.pluginmanager.register(RequireAll())
