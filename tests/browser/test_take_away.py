"""The Report page, a reload, and the access code."""

import io
import shutil

import docx
import pandas as pd
import pytest
from driver import dashboard
from playwright.sync_api import expect

from cpue_core.commands.cli import main
from cpue_core.workspace.stored.examples import EXAMPLES
from pages.parts.shell.navigation import PAGES

pytestmark = pytest.mark.browser


def test_a_bundle_from_the_browser_runs_on_the_command_line_without_its_sources(visit, tmp_path):
    source, user = shutil.copytree(EXAMPLES[0].path.parent, tmp_path / "source"), visit()
    user.upload(source / "analysis.toml", source / "sets.csv", source / "sharks.csv")
    user.go("Compare")
    user.click("Pin")
    user.toggle("salinity")
    user.go("Index")
    index = user.download("index.csv")
    user.go("Report")
    user.tab("Files and bundle")
    (tmp_path / "whole.zip").write_bytes(user.download("bundle.zip"))
    user.toggle("Leave the data out")
    (tmp_path / "private.zip").write_bytes(user.download("bundle.zip"))
    user.type("Fleet", "5")
    assert b"\n2008 7.5 5 " in user.download("index.ss")
    for name in ("cpue.csv", "se.csv", "index.R", "stations.csv", "tables.xlsx"):
        assert len(user.download(name)) > 200

    other = visit()
    other.upload(tmp_path / "private.zip")
    assert "made without its data. Upload sets.csv and sharks.csv" in other.text()
    other.upload(source / "sets.csv", source / "sharks.csv")
    other.go("Index")
    assert other.download("index.csv") == index
    assert "Pinned: Base" in other.traces()

    shutil.rmtree(source)
    assert main(["run", str(tmp_path / "whole.zip"), "--out", str(tmp_path), "--no-figures"]) == 0
    assert (tmp_path / "index.csv").read_bytes() == index


def test_the_paper_and_a_batch(visit):
    user = visit()
    user.example()
    user.go("Diagnostics")
    user.tab("Bootstrap")
    user.type("Refits", "40")
    user.click("Run the bootstrap")
    user.go("Report")
    user.type("Authors", "The <i>survey</i> team")
    user.expand("Title, cover")
    user.type("Document number", "DW-07")
    user.choose("Page size", "Letter")
    user.click("Write the paper")
    document = docx.Document(io.BytesIO(user.download("working_paper.docx")))
    assert [item.text for item in document.paragraphs[1:3]] == ["The <i>survey</i> team", "DW-07"]
    assert document.sections[0].page_width.inches == 8.5
    page = user.download("working_paper.html")
    assert b"The &lt;i&gt;survey" in page
    assert b"40 refits of the final terms" in page
    user.tab("Batch")
    user.choose("Size classes", "juvenile")
    user.click("Run the batch")
    assert set(pd.read_csv(io.BytesIO(user.download("batch.csv")))["size_class"]) == {"all", "juvenile"}
    assert user.table("Status")[1][:3] == ["Atlantic sharpnose shark", "all", "done"]


def reload(user):
    user.page.reload()
    user.main.get_by_role("columnheader", name="UCL").wait_for()
    user.settle()


def test_a_reload_keeps_the_analysis_for_its_own_tab_alone(visit):
    user = visit()
    user.example()
    user.toggle("salinity")
    before = user.table("UCL")
    for _ in range(2):
        reload(user)
        assert (user.table("UCL"), user.is_on("salinity")) == (before, False)
    assert user.page.url.endswith("/index")
    assert "There are no data yet" in visit("index").text()
    tab = user.context.new_page()
    tab.goto(user.page.url)
    expect(tab.get_by_text("There are no data yet")).to_be_visible()
    user.go("Data")
    user.click("Start again")
    user.click("Clear everything")
    user.open("index")
    assert "There are no data yet" in user.text()


def test_without_the_access_code_no_page_shows_anything(visit, tmp_path):
    with dashboard(tmp_path, "--access-code", "sand bär") as server:
        stranger = visit("report", server.address)  # A deep link, on a fresh server.
        assert "needs an access code" in stranger.text()
        user = visit("", server.address)
        user.type("Access code", "sand bär")
        user.click("Enter")
        user.example()
        reload(user)
        for page in ("", *PAGES):
            stranger.open(page.lower())
            assert "needs an access code" in stranger.text()
            assert "shark" not in stranger.page.content()
            assert stranger.page.locator("input[type=file], table, figure.chart, .js-plotly-plot").count() == 0
        stranger.type("Access code", "sand bar")
        stranger.click("Enter")
        assert "That is not the code" in stranger.text()
        assert "Traceback" not in server.log.read_text()
