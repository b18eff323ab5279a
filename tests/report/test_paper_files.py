"""The paper in Word and HTML, read back."""

import io
import re
import zipfile
from pathlib import Path

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import surveys
from agreement import run
from papers import GILLNET, Page, assert_holds_index, fitted, gillnet, word_tables

from cpue_core.commands.cli import main
from cpue_core.report.typeset.web import to_html
from cpue_core.report.typeset.word import to_docx
from cpue_core.workspace.changes import edits

FROZEN = Path(__file__).parents[1] / "frozen"
NASTY = '=1+1 <b>x</b> & "y"'


@pytest.mark.slow
def test_the_report_command_writes_word_with_the_index_pins_and_checksums(tmp_path):
    out, result = tmp_path / "paper.docx", run(FROZEN / "format_1.zip")
    assert main(["report", str(FROZEN / "format_1.zip"), "--out", str(out), "--survey", "First line.\nSecond."]) == 0
    document = docx.Document(out)
    assert_holds_index(word_tables(document), result.index)
    styled = [(item.style.name, item.text) for item in document.paragraphs]
    headings = "Abstract,Materials and methods,Results,References,Tables,Figures,Appendix: record of the analysis"
    assert [text for style, text in styled if style == "Heading 1"] == headings.split(",")
    assert {("Subtitle", "The survey team"), ("Body Text", "Second."), ("Heading 3", "Gamma")} <= set(styled)
    assert sum(style == "Caption" for style, _ in styled) == len(document.tables) + len(document.inline_shapes)
    xml = document.element.xml
    assert set(re.findall(r"REF (\w+)", xml)) <= set(re.findall(r'w:name="(\w+)"', xml))
    assert [row[2] for row in word_tables(document)[-2][1:]] == [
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
    assert NASTY in word_tables(document)[1][0]
    assert NASTY in Page(to_html(paper)).tables[1][0]
    assert b"<b>x</b>" not in to_html(paper)
    assert main(["export", str(nasty), "--to", "xlsx", "--out", str(tmp_path / "all.xlsx")]) == 0
    assert {NASTY, "-1+2"} <= {cell.value for cell in openpyxl.load_workbook(tmp_path / "all.xlsx")["stations"]["E"]}
    with zipfile.ZipFile(tmp_path / "all.xlsx") as book:
        assert not any(b"<f>" in book.read(name) for name in book.namelist())


def test_a_report_needs_a_known_ending(tmp_path, capsys):
    assert main(["report", str(GILLNET), "--out", str(tmp_path / "paper.pdf")]) == 2
    assert "End it with .docx or .html" in capsys.readouterr().err


@pytest.mark.parametrize(("size", "millimetres"), [("A4", (210, 297)), ("Letter", (216, 279))])
def test_the_cover_the_page_and_the_equations(quick, size, millimetres):
    own = {"title": "Sharks", "authors": "A. Author", "affiliation": "The lab", "number": "DW-07", "date": "May 2031"}
    result = gillnet(family="nominal")
    paper = quick(fitted(edits.change(result.recipe, "report", page_size=size, **own)))
    document = docx.Document(io.BytesIO(to_docx(paper)))
    cited = "Please cite this document as: A. Author. 2031. Sharks. DW-07. The lab."
    assert [item.text for item in document.paragraphs[:7]] == [*own.values(), cited, "Abstract"]
    assert document.paragraphs[6].paragraph_format.page_break_before
    section = document.sections[0]
    assert (round(section.page_width.mm), round(section.page_height.mm)) == millimetres
    room = section.page_width - section.left_margin - section.right_margin
    assert all(sum(column.width for column in table.columns) <= room for table in document.tables)
    assert 'w:instr="PAGE"' in section.footer.paragraphs[0]._p.xml
    assert len(document.element.xpath("//m:oMath")) == to_html(paper).count(b"<math ") == 2
    assert f"size: {size}".encode() in to_html(paper)
