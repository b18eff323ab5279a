"""In Chromium at 1366 × 768: the clicks from the Texas files to a juvenile index with four covariates, and the
controls in sight on each page on the way.

python -m benchmarks.first_run [FOLDER_FOR_SCREENSHOTS]
"""

import re
import sys
import tempfile
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.common import reference

driver = import_module("tests.browser.driver")

COVARIATES = ("Site", "Month", "Depth", "Bottom_Salinity")
_COUNT_CLICKS = "window.clicks = 0; addEventListener('pointerdown', () => window.clicks++, true)"
# A control is in sight if it is what a click at its middle would meet.
_IN_SIGHT = """() => {
    const all = document.querySelectorAll(`a[href], button, summary, textarea, label:has(input[type=checkbox]),
        label:has(input[type=radio]), input:not([type=checkbox], [type=radio], [type=file])`);
    const seen = [...all].filter(control => {
        const box = control.getBoundingClientRect();
        const met = document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2);
        const arrow = control.matches('button') && control.closest('.stSelectbox, .stMultiSelect, .stNumberInput');
        const visible = control.checkVisibility({visibilityProperty: true, opacityProperty: true});
        return visible && !arrow && control.contains(met);
    });
    const within = place => seen.filter(control => control.closest(`[data-testid="${place}"]`)).length;
    return [seen.length, within("stHeader"), within("stSidebar")];
}"""


def steps(user: Any) -> Iterator[str]:
    """Does only what the page has not done by itself, and yields wherever a page is ready."""
    yield "First page"
    user.upload(*reference("data", "texas_sharks").glob("*.csv"))
    user.choose("Species", "Carcharhinus_brevipinna")
    yield "Data"
    user.click("Confirm roles")
    user.go("Lengths")
    for label, text in (("Name", "juvenile"), ("Lengths", "0-900")):
        user.main.get_by_label(label, exact=True).click()
        user.type(label, text)
    if user.widget("Size class", "stSelectbox").locator("input").input_value() != "juvenile":
        user.choose("Size class", "juvenile")
    yield "Lengths"
    user.go("Index")
    yield "Index, Year alone"
    for name in COVARIATES:
        if not user.switch(name).count():
            user.sidebar.get_by_role("button", name=re.compile(r"Show \d+ more")).click()
            user.settle()
        user.toggle(name)
    assert "juvenile" in user.text() and all(map(user.is_on, COVARIATES))
    yield "Index"
    user.go("Report")
    yield "Report"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, driver.dashboard(folder) as server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=driver.find_browser(), args=driver.FLAGS)
        user = driver.User(browser, server.address)
        user.page.evaluate(_COUNT_CLICKS)
        print(
            "| page | clicks so far | controls in sight | in the navigation | in the sidebar |\n|---|---|---|---|---|"
        )
        for title in steps(user):
            user.page.mouse.move(1365, 767)
            controls, in_navigation, in_sidebar = user.page.evaluate(_IN_SIGHT)
            clicks = user.page.evaluate("window.clicks") + 1  # The driver uploads without the click on Upload.
            print(f"| {title} | {clicks} | {controls} | {in_navigation} | {in_sidebar} |")
            for pictures in sys.argv[1:]:
                user.page.screenshot(path=Path(pictures, f"{title}.png"))


if __name__ == "__main__":
    main()
