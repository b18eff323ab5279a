"""In Chromium, from a click to the redrawn page, against an empty Streamlit app with the same server settings.

python -m benchmarks.clicks
"""

import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from importlib import import_module
from pathlib import Path
from statistics import median
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.common import reference, seconds
from benchmarks.logbook import write_logbook
from cpue_core.base.paths import APP_DIR

# The dashboard is driven as its tests drive it.
driver = import_module("tests.browser.driver")

# Starts at the press, and stops at the first frame after a chart on the page has been drawn with other numbers.
_STOPWATCH = """() => {
    const drawn = () => [...document.querySelectorAll('[data-testid="stMain"] .js-plotly-plot')]
        .filter(plot => plot.querySelector('.cartesianlayer .trace path'))
        .map(plot => JSON.stringify(plot.data.map(trace => trace.y)));
    const before = drawn();
    window.taken = new Promise(done => document.addEventListener('pointerup', event => {
        const look = () => drawn().some(one => !before.includes(one))
            ? requestAnimationFrame(() => done(performance.now() - event.timeStamp)) : setTimeout(look, 2);
        look();
    }, {once: true, capture: true}));
}"""
COVARIATES = ["MONTH", "daylight", "DMAX", "SURFACE_TEMPERATURE", "BOTTOM_TEMPERATURE", "BOTTOM_SALINITY", "region"]
SPECIES = ["COD ATLANTIC", "HADDOCK", "SILVER HAKE", "AMERICAN PLAICE", "LONGHORN SCULPIN"]


def timed_click(user: Any, target: Any) -> float:
    target.hover()
    user.settle()
    user.page.evaluate(_STOPWATCH)
    user.page.mouse.down()
    user.page.mouse.up()
    taken = user.page.evaluate("Promise.race([window.taken, new Promise((_, fail) => setTimeout(fail, 60000))])")
    user.settle()
    return float(taken)


def toggle(user: Any, label: str) -> float:
    return timed_click(user, user.switch(label).get_by_test_id("stWidgetLabel"))


def choose(user: Any, label: str, option: str) -> float:
    field = user.widget(label, "stSelectbox", "stMultiSelect").locator("input").first
    option = driver.tidy(option)
    field.click()
    field.fill(option)
    taken = timed_click(user, user.page.get_by_role("option", name=option, exact=True).first)
    user.page.keyboard.press("Escape")
    return taken


def empty_app(folder: Path) -> AbstractContextManager[Any]:
    shutil.copytree(APP_DIR / ".streamlit", folder / ".streamlit", dirs_exist_ok=True)
    script, port = shutil.copy(Path(__file__).with_name("empty_app.py"), folder), driver.free_port()
    server: AbstractContextManager[Any] = driver.running(
        [sys.executable, "-m", "streamlit", "run", str(script), f"--server.port={port}"], port, folder
    )
    return server


def first_page(browser: Any, start: Callable[[], AbstractContextManager[Any]], words: str) -> float:
    page, began = browser.new_page(), time.perf_counter()
    with start() as server:
        page.goto(server.address)
        page.wait_for_function("words => document.body.innerText.includes(words)", arg=words, polling=10)
        taken = time.perf_counter() - began
        page.close()
    return taken


def what_ifs(user: Any) -> Iterator[tuple[str, float]]:
    """Each toggle, species and size class gives an analysis that is not among those cached."""
    tables = reference("data", "maritimes_trawl").glob("*.csv*")
    user.upload(reference("cases", "dogfish_juvenile", "analysis.toml"), *tables)
    user.go("Index")
    for name in COVARIATES * 4:
        yield "covariate toggle", toggle(user, name)
    for name in COVARIATES[:3]:
        for size in ("adult", "All sizes", "juvenile"):
            yield "size class", choose(user, "Size class", size)
        toggle(user, name)
    for name in COVARIATES[:3]:
        toggle(user, name)
    for title in ("Catch", "Lengths", "Selection", "Index") * 5:
        yield f"to the {title} page", timed_click(user, user.link(title))
    choose(user, "Size class", "All sizes")
    for name in SPECIES:
        yield "species", choose(user, "Species", name)


def main() -> None:
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as name:
        folder, browser = (
            Path(name),
            playwright.chromium.launch(executable_path=driver.find_browser(), args=driver.FLAGS),
        )
        with empty_app(folder) as plain, driver.dashboard(folder) as server:
            floor, user = driver.User(browser, plain.address), driver.User(browser, server.address)
            pairs = defaultdict(list)
            for what, taken in what_ifs(user):  # In turns, since a machine's speed drifts.
                pairs[what].append((taken, toggle(floor, "Switch")))
            for what, times in pairs.items():
                ours, empty = (median(some) for some in zip(*times, strict=True))
                print(f"{what}: {ours:.0f} ms; empty page {empty:.0f} ms ({ours / empty:.1f} times)")
            user.context.close()
            user = driver.User(browser, server.address)
            user.upload(write_logbook(folder, 1_000_000), folder / "logbook.csv")
            print(
                f"map of a million stations: {seconds(lambda: user.go('Map')):.1f} s; "
                f"{user.main.get_by_test_id('stCaptionContainer').first.inner_text()}"
            )
            user.context.close()
        starts = [
            (
                first_page(browser, lambda: empty_app(folder), "Switch"),
                first_page(browser, lambda: driver.dashboard(folder), "try an example"),
            )
            for _ in range(5)
        ]
        empty, ours = (median(times) for times in zip(*starts, strict=True))
        print(f"cpue app to the first page: {ours:.2f} s; empty app {empty:.2f} s ({ours / empty:.2f} times)")
    command = [sys.executable, "-m", "cpue_core", "--help"]
    print(f"cpue --help: {seconds(lambda: subprocess.run(command, capture_output=True, check=True), 9) * 1000:.0f} ms")


if __name__ == "__main__":
    main()
