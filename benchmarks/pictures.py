"""Follows docs/walkthrough.md in Chromium, and takes its pictures and the README's. Needs LibreOffice and pdftotext.

python -m benchmarks.pictures [FOLDER]
"""

import io
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from PIL import Image
from playwright.sync_api import sync_playwright

driver = import_module("tests.browser.driver")

TABLES = [
    driver.ROOT / "data/examples/shelf_longline" / name for name in ("stations.csv", "catch.csv", "lengths.csv.gz")
]
COVARIATES = ("area", "hook_type", "vessel", "depth_m", "bottom_temp_c", "bottom_salinity")
HEADINGS = ("Abstract", "Tables", "Figures")
"""The paper's picture is of the pages that start with these."""


def steps(user: Any) -> Iterator[str]:
    """Yields the name of each picture when its page is ready."""
    user.upload(*TABLES)
    user.choose("Species", "Sandbar shark")
    yield "data"
    user.click("Confirm roles")
    user.go("Index")
    for name in COVARIATES:
        if not user.switch(name).count():
            user.sidebar.get_by_role("button", name=re.compile(r"Show \d+ more")).click()
            user.settle()
        user.toggle(name)
    yield "index"
    user.go("Selection")
    yield "selection"
    user.click("Pin")
    user.toggle("area")
    user.go("Compare")
    yield "compare"
    user.click("Restore")
    user.go("Lengths")
    user.toggle("Raised compositions")
    yield "compositions"
    user.go("Plan")
    user.click("Work out the plan")
    yield "plan"
    user.go("Report")
    user.click("Write the paper")


def paper_pages(word: bytes, folder: Path) -> Image.Image:
    def run(*command: str) -> bytes:
        return subprocess.run(command, cwd=folder, check=True, capture_output=True).stdout

    (folder / "paper.docx").write_bytes(word)
    run("soffice", "--headless", "--convert-to", "pdf", "paper.docx")
    texts = run("pdftotext", "paper.pdf", "-").decode().split("\f")
    picture = Image.new("RGB", (1365, 644), "white")
    for place, heading in enumerate(HEADINGS):
        page = str(1 + next(at for at, text in enumerate(texts) if text.startswith(heading)))
        drawn = run("pdftoppm", "-png", "-f", page, "-l", page, "-scale-to", "644", "paper.pdf")
        picture.paste(Image.open(io.BytesIO(drawn)), (455 * place, 0))
    return picture


def main(out: Path) -> None:
    def save(picture: Image.Image, name: str) -> None:
        picture.convert("RGB").quantize(256).save(out / f"{name}.png", optimize=True)

    def shoot(name: str) -> None:
        user.page.mouse.move(1365, 767)
        user.page.evaluate(
            "document.activeElement.blur(); document.querySelectorAll('*').forEach(e => e.scrollTop = 0)"
        )
        user.settle()
        save(Image.open(io.BytesIO(user.page.screenshot())), name)

    with tempfile.TemporaryDirectory() as folder, driver.dashboard(folder) as server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=driver.find_browser(), args=driver.FLAGS)
        user = driver.User(browser, server.address)
        for name in steps(user):
            shoot(name)
        save(paper_pages(user.download("working_paper.docx"), Path(folder)), "paper")
        user = driver.User(browser, server.address)
        user.example()
        shoot("screenshot")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else driver.ROOT / "docs/pictures")
