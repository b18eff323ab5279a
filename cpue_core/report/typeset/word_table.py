"""A Word table that fits the page. It is built as XML: python-docx takes seconds for one of a few hundred rows."""

from typing import Any
from xml.sax.saxutils import escape

import numpy as np
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from cpue_core.export.display import Shown
from cpue_core.report.blocks import PaperTable, printable

_PADDING = 140
_TWIPS_PER_POINT = 11.6
"""The width of a character, for each point of its size."""
_UNBROKEN_LINES = 42
_RULE = '<w:{} w:val="single" w:sz="{}" w:space="0" w:color="000000"/>'


def _length(word: str) -> float:
    """In digits' widths; capitals are wider."""
    return len(word) + 0.3 * sum(char.isupper() for char in word) + 0.6 * word.count("%")


def _layout(cells: Shown, width: int) -> tuple[float, list[int]]:
    """The largest type at which no number or word breaks, and the columns' widths."""
    columns = list(zip(cells.headings, *cells.rows, strict=True))
    least = np.array(
        [max((_length(word) for cell in column for word in cell.split()), default=1) + 0.5 for column in columns]
    )
    bold = [1.15 * max(map(_length, heading.split()), default=0) + 0.5 for heading in cells.headings]
    least = np.maximum(least, bold)
    most = np.maximum([min(max(map(len, column)), 70) for column in columns], least)
    room = width - _PADDING * len(columns)
    size = next((size for size in (8.5, 8, 7.5) if least.sum() * size * _TWIPS_PER_POINT <= room), 7)
    spare = room / size / _TWIPS_PER_POINT - least.sum()
    wanted = (most - least) * np.where(cells.numeric, 0.3, 1)
    shares = most if spare >= (most - least).sum() else least + max(spare, 0) * wanted / max(wanted.sum(), 1)
    return size, [int(share * room / shares.sum()) + _PADDING for share in shares]


def table_element(table: PaperTable, width: int) -> Any:
    """Its heading repeats on each page. A short table, and each run of a long one, stays on one page."""
    cells, (size, widths) = table.cells, _layout(table.cells, width)
    lines = sum(1 + max(map(len, row)) // 45 for row in cells.rows) + len(table.bands)

    def cell(text: str, twips: int, right: bool, keep: bool, bold: bool = False, extra: str = "") -> str:
        with_next, weight = "<w:keepNext/>" if keep else "", "<w:b/>" if bold else ""
        look = f'<w:pStyle w:val="TableText"/>{with_next}<w:jc w:val="{"right" if right else "left"}"/>'
        run = (
            f'<w:rPr>{weight}<w:sz w:val="{int(2 * size)}"/></w:rPr><w:t '
            f'xml:space="preserve">{escape(printable(text))}</w:t>'
        )
        return (
            f'<w:tc><w:tcPr><w:tcW w:w="{twips}" w:type="dxa"/>{extra}</w:tcPr><w:p>'
            f"<w:pPr>{look}</w:pPr><w:r>{run}</w:r></w:p></w:tc>"
        )

    def row(content: str, heading: bool = False) -> str:
        return f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' if heading else ''}</w:trPr>{content}</w:tr>"

    ruled = f'<w:tcBorders>{_RULE.format("bottom", 4)}</w:tcBorders><w:vAlign w:val="bottom"/>'
    banded = f'<w:gridSpan w:val="{len(widths)}"/><w:shd w:val="clear" w:color="auto" w:fill="EEF2F6"/>'
    rows = [
        row(
            "".join(
                cell(*parts, True, True, ruled) for parts in zip(cells.headings, widths, cells.numeric, strict=True)
            ),
            True,
        )
    ]
    for at, texts in enumerate(cells.rows):
        if at in table.bands:
            rows.append(row(cell(table.bands[at], sum(widths), False, True, True, banded)))
        left = len(cells.rows) - at - 1
        keep = left > 0 and (
            at + 1 not in table.bands if table.bands else lines <= _UNBROKEN_LINES or at < 3 or left < 4
        )
        rows.append(row("".join(cell(*parts, keep) for parts in zip(texts, widths, cells.numeric, strict=True))))
    margins = "".join(f'<w:{side} w:w="{_PADDING // 2}" w:type="dxa"/>' for side in ("left", "right"))
    properties = (
        f'<w:tblW w:w="{sum(widths)}" w:type="dxa"/><w:tblBorders>{_RULE.format("top", 8)}{_RULE.format("bottom", 8)}'
    )
    properties += f'</w:tblBorders><w:tblLayout w:type="fixed"/><w:tblCellMar>{margins}</w:tblCellMar>'
    grid = "".join(f'<w:gridCol w:w="{twips}"/>' for twips in widths)
    return parse_xml(
        f"<w:tbl {nsdecls('w')}><w:tblPr>{properties}</w:tblPr><w:tblGrid>{grid}</w:tblGrid>{''.join(rows)}</w:tbl>"
    )
