"""Papers to read back."""

from html.parser import HTMLParser

import numpy as np

import cpue_core
from cpue_core.base.prose import Paragraph
from cpue_core.report.blocks import PaperTable, Picture, pieces
from cpue_core.workspace.changes import edits
from cpue_core.workspace.stored.examples import EXAMPLES

GILLNET = EXAMPLES[0].path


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
        found, index[["year", "frequency", "n", "nominal", "index", "scaled", "cv", "lcl", "ucl"]], atol=5.01e-4, rtol=0
    )


def gillnet(size_class=None, **model):
    recipe = edits.change(cpue_core.read_recipe(GILLNET), "model", **model)
    return fitted(edits.change(recipe, "target", size_class=size_class))


def fitted(recipe):
    return cpue_core.standardize(cpue_core.load_survey(recipe), recipe)


def paragraphs(paper):
    return [block for block in paper.blocks if isinstance(block, Paragraph) and block.style != "code"]


def words(paper):
    return " ".join("".join(text for _, text in pieces(block)) for block in paragraphs(paper))


def exhibits(paper):
    return {block.label: block for block in paper.blocks if isinstance(block, PaperTable | Picture)}
