"""The paper as one HTML file that needs no other, and fetches nothing."""

import re
from base64 import b64encode
from html import escape
from itertools import groupby

from cpue_core.base.prose import Paragraph
from cpue_core.report.blocks import Block, Heading, Picture, pieces, printable, stretches
from cpue_core.report.paper import Paper
from cpue_core.report.typeset.equations import mathml, parse

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_CSS = """
body { font: 17px/1.5 Georgia, "Times New Roman", serif; color: #1c2833; overflow-wrap: break-word; }
body { max-width: 50rem; margin: 2rem auto; padding: 0 1rem; }
h1, h2, h3, h4, table, figcaption { font-family: Calibri, Carlito, Arial, sans-serif; line-height: 1.25; }
h2 { margin-top: 2.2rem; }
h1, .authors, .cover { text-align: center; }
.authors { font-size: 1.2rem; }
math { margin: 1rem 0; padding: 0.2rem 0; overflow-x: auto; }
.reference { padding-left: 2rem; text-indent: -2rem; }
figure { margin: 2rem 0; overflow-x: auto; }
figcaption { font-size: 0.92rem; margin: 0.4rem 0; }
img { max-width: 100%; }
table { border-collapse: collapse; width: 100%; font-size: 0.88rem; border-block: 2px solid; }
td { font-variant-numeric: tabular-nums; }
th, td { padding: 0.15rem 0.5rem; text-align: left; vertical-align: top; }
thead th { border-bottom: 1px solid; vertical-align: bottom; }
tbody th { background: #eef2f6; }
.number { text-align: right; }
pre { font-size: 0.8rem; background: #f5f7fa; padding: 1rem; white-space: pre-wrap; }
mark { background: #ffe95c; }
a { color: #0062a0; text-decoration: none; }
@page { margin: 1in; @bottom-center { content: counter(page); } }
@page :first { @bottom-center { content: none; } }
@media print {
  body { font-size: 11pt; margin: 0; }
  h1 { margin-top: 2in; }
  figure { break-inside: avoid; }
  .new-page { break-before: page; }
}
"""
_TAGS = {"title": "h1", "code": "pre", "bullet": "li"}


def _anchor(label: str) -> str:
    return label.lower().replace(" ", "-")


def _piece(kind: str, text: str) -> str:
    if kind == "reference":
        return f'<a href="#{_anchor(text)}">{text}</a>'
    return escape(text)


def _block(block: Block) -> str:
    if isinstance(block, Heading):
        kind = ' class="new-page"' if block.new_page else ""
        return f"<h{block.level + 1}{kind}>{escape(block.text)}</h{block.level + 1}>"
    if isinstance(block, Paragraph) and block.style == "equation":
        return f'<math display="block">{mathml(parse(block.text))}</math>'
    if isinstance(block, Paragraph):
        tag = _TAGS.get(block.style, "p")
        return f'<{tag} class="{block.style}">{"".join(_piece(*piece) for piece in pieces(block))}</{tag}>'
    caption = f"<figcaption><b>{block.label}.</b> {escape(block.caption)}</figcaption>"
    if isinstance(block, Picture):
        body = (
            f'<img alt="{escape(block.caption)}" src="data:image/png;base64,{b64encode(block.png).decode()}">{caption}'
        )
    else:
        body = caption + block.cells.html(bands=block.bands)
    return f'<figure id="{_anchor(block.label)}">{body}</figure>'


def _marked(content: str, italic: tuple[str, ...]) -> str:
    """All text has been escaped, so whatever stands between tags is text."""

    def mark(found: re.Match[str]) -> str:
        tags = {"text": "{}", "italic": "<i>{}</i>", "gap": "<mark>{}</mark>"}
        return "".join(tags[kind].format(text) for kind, text in stretches(found[0], italic))

    return content if content.startswith(("<pre", "<math")) else re.sub(r"(?<=>)[^<]+", mark, content)


def to_html(paper: Paper) -> bytes:
    lines = [
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width">',
    ]
    lines.append(f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">')
    style = f"{_CSS}@page {{ size: {paper.page_size}; }}"
    lines.append(f"<title>{escape(paper.title)}</title><style>{style}</style></head><body>")
    for bullets, blocks in groupby(
        paper.blocks, lambda block: isinstance(block, Paragraph) and block.style == "bullet"
    ):
        lines += [
            *(["<ul>"] if bullets else []),
            *(_marked(_block(block), paper.italic) for block in blocks),
            *(["</ul>"] if bullets else []),
        ]
    return printable("\n".join([*lines, "</body></html>"])).encode()
