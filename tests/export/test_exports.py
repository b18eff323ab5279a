"""The paper, the assessment files and the workbook, read back."""

import io
import re
import zipfile
from html.parser import HTMLParser
from pathlib import Path

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import surveys
from agreement import run

import cpue_core
from cpue_core.base.prose import Paragraph
from cpue_core.base.text import year_listing
from cpue_core.commands.cli import main
from cpue_core.export import workbook
from cpue_core.report import paper as papers
from cpue_core.report.blocks import Heading, Picture, Table
from cpue_core.report.web import to_html
from cpue_core.report.word import to_docx
from cpue_core.review.review import Review
from cpue_core.workspace import edits
from cpue_core.workspace.examples import EXAMPLES

FROZEN = Path(__file__).parents[1] / "frozen"
GILLNET = EXAMPLES[0].path
NASTY = '=1+1 <b>x</b> & "y"'


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tables, self.tags, self.in_cell = [], [], False
        self.feed(content.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self.tables += [[]] * (tag == "table")
        if tag == "tr":
            self.tables[-1].append([])
        self.in_cell = tag in ("td", "th")

    def handle_data(self, text):
        if self.in_cell and text.strip():
            self.tables[-1][-1].append(text)

    def handle_endtag(self, tag):
        self.in_cell = False


def word_tables(document):
    return [[[cell.text for cell in row.cells] for row in table.rows] for table in document.tables]


def assert_holds_index(tables, index):
    rows = next(table for table in tables if "UCL" in table[0])
    found = np.array([[float(cell.replace("–", "nan")) for cell in row] for row in rows[1:]])
    np.testing.assert_allclose(
        found, index[["year", "frequency", "n", "index", "scaled", "cv", "lcl", "ucl"]], atol=5.01e-4, rtol=0
    )


@pytest.fixture
def quick(monkeypatch):
    """Makes a paper with one small picture in the place of each figure."""
    small = (Path(__file__).parents[2] / "docs" / "screenshot.png").read_bytes()
    monkeypatch.setattr(papers, "draw", lambda _: small)
    return lambda *results: papers.write_paper(results[0].recipe, [Review(result) for result in results])


def gillnet(size_class=None, **model):
    recipe = edits.change(
        edits.change(cpue_core.read_recipe(GILLNET), "model", **model), "target", size_class=size_class
    )
    return cpue_core.standardize(cpue_core.load_survey(recipe), recipe)


def words(paper):
    return " ".join(block.text for block in paper.blocks if isinstance(block, Paragraph) and block.style != "code")


def test_the_report_command_writes_word_with_the_index_pins_and_checksums(tmp_path):
    out, result = tmp_path / "paper.docx", run(FROZEN / "format_1.zip")
    assert main(["report", str(FROZEN / "format_1.zip"), "--out", str(out), "--survey", "First line.\nSecond."]) == 0
    document = docx.Document(out)
    assert_holds_index(word_tables(document), result.index)
    styled = [(item.style.name, item.text) for item in document.paragraphs]
    headings = (
        "Summary,The survey,Data,Methods,Results,References,Tables,Figures,Scenarios,Checklist,Record of the analysis"
    )
    assert [text for style, text in styled if style == "Heading 1"] == headings.split(",")
    assert {("Subtitle", "The survey team"), ("Body Text", "Second."), ("Heading 2", "Gamma")} <= set(styled)
    assert sum(style == "Caption" for style, _ in styled) == len(document.tables) + len(document.inline_shapes)
    xml = document.element.xml
    assert set(re.findall(r"REF (\w+)", xml)) <= set(re.findall(r'w:name="(\w+)"', xml))
    assert all(sum(column.width for column in table.columns) <= docx.shared.Inches(6.5) for table in document.tables)
    assert [row[2] for row in word_tables(document)[-1][1:]] == [
        file.sha256 for file in result.sample.pool.survey.files.values()
    ]
    for name in ("simulated_sets.csv", "simulated_fish.csv"):
        (tmp_path / name).write_bytes((FROZEN / name).read_bytes())
    printed = surveys.write(tmp_path, next(text for style, text in styled if style == "Recipe"))
    assert run(printed).index.equals(result.index)


def test_the_html_paper_has_the_index_and_needs_no_other_file(quick):
    result = gillnet()
    page = Page(to_html(quick(result)))
    assert_holds_index(page.tables, result.index)
    links = [value for _, found in page.tags for key, value in found.items() if key in ("src", "href")]
    anchors = {f"#{found['id']}" for _, found in page.tags if "id" in found}
    assert {link for link in links if not link.startswith("data:image/png")} <= anchors
    assert len(anchors) > 20


def test_several_indices_share_what_they_have_in_common(quick):
    paper = quick(gillnet(), gillnet("young_of_year"), gillnet("juvenile"))
    captions = [block.caption for block in paper.blocks if isinstance(block, Table | Picture)]
    assert sum("the index of abundance" in caption for caption in captions) == 3
    assert sum(caption.startswith("Stations used") or "length frequency" in caption for caption in captions) == 2
    assert words(paper).count("The index comes from") == 1
    for kind in (Table, Picture):
        numbers = [int(block.label.split()[1]) for block in paper.blocks if isinstance(block, kind)]
        assert numbers == list(range(1, len(numbers) + 1))


@pytest.mark.parametrize(
    ("model", "said", "unsaid"),
    [
        (
            {},
            ["Finney", "Type 3 F test", "α = 0.05", "as independent", "with equal weights in the binomial"],
            ["ρ is the corr", "Firth", "random inter"],
        ),
        (
            {"covariance": True, "z": 1.96, "binomial_margins": "observed"},
            ["ρ is the corr", "z = 1.96"],
            ["equal weights", "as independent"],
        ),
        (
            {"family": "delta-poisson", "selection": "forward"},
            ["Poisson model", "Starting from the intercept"],
            ["Finney", "F test"],
        ),
        (
            {"family": "tweedie", "tweedie_power": 1.3, "selection": "none"},
            ["set to 1.3", "No selection"],
            ["binomial", "profile"],
        ),
        (
            {"family": "negative-binomial", "positive_margins": "equal"},
            ["θ", "equal weights"],
            ["submodel", "in proportion to their"],
        ),
        ({"family": "delta-gamma", "random": ("year:region",)}, ["gamma model", "Wolfinger, R."], ["Finney"]),
        ({"family": "nominal"}, ["No model was fitted"], ["least-squares", "submodel", "Mohn"]),
    ],
)
def test_the_methods_are_those_that_were_used(quick, model, said, unsaid):
    paper = quick(gillnet(**model))
    assert [phrase for phrase in said if phrase not in words(paper)] == []
    assert [phrase for phrase in (*unsaid, " nan", "()") if phrase in words(paper)] == []
    assert (Heading("References") in paper.blocks) == (model.get("family") != "nominal")


@pytest.fixture
def nasty(tmp_path):
    table = pd.DataFrame(
        {"year": np.repeat([2001, 2002, 2004], 30), "fish": np.arange(90) % 4, NASTY: [NASTY, "-1+2", "a\x0bb"] * 30}
    )
    toml = (
        f"[target]\nspecies = 'fish'\n[model]\nselection = 'none'\nfactors = ['{NASTY}']\n[report]\ntitle = '{NASTY}'"
    )
    return surveys.write(tmp_path, toml, stations=table.to_csv(index=False))


def test_text_stays_text_in_the_paper_and_the_workbook(quick, nasty, tmp_path):
    paper = quick(run(nasty))
    document = docx.Document(io.BytesIO(to_docx(paper)))
    assert document.paragraphs[0].text == NASTY
    assert NASTY in word_tables(document)[0][0]
    assert NASTY in Page(to_html(paper)).tables[0][0]
    assert b"<b>x</b>" not in to_html(paper)
    assert main(["export", str(nasty), "--to", "xlsx", "--out", str(tmp_path / "all.xlsx")]) == 0
    assert {NASTY, "-1+2"} <= {cell.value for cell in openpyxl.load_workbook(tmp_path / "all.xlsx")["stations"]["E"]}
    with zipfile.ZipFile(tmp_path / "all.xlsx") as book:
        assert not any(b"<f>" in book.read(name) for name in book.namelist())


def test_the_workbook_has_every_table_and_splits_long_ones(monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 200)
    result = gillnet()
    tables = workbook.all_tables(Review(result))
    sheets = pd.read_excel(io.BytesIO(workbook.workbook(tables)), None, engine="openpyxl")
    assert set(tables) <= set(sheets)
    np.testing.assert_allclose(sheets["index"], result.index, rtol=1e-14)
    assert len(sheets["stations"]) + len(sheets["stations_2"]) == len(result.stations)


def test_a_report_needs_a_known_ending(tmp_path, capsys):
    assert main(["report", str(GILLNET), "--out", str(tmp_path / "paper.pdf")]) == 2
    assert "End it with .docx or .html" in capsys.readouterr().err


def test_the_paper_names_empty_years_and_flags(quick):
    result = run(EXAMPLES[2].path)
    text, empty = words(quick(result)), result.index.query("positives == 0")["year"].tolist()
    assert f"These figures leave out {year_listing(empty)}, when nothing was caught." in text
    assert "Few positives. Only 3.3% of stations have catch" in text
