"""The paper as a Word file, with Word's own headings, captions, cross-references and tables."""

import io
from copy import deepcopy
from datetime import UTC, datetime
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_COLOR_INDEX
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Inches, Length, Mm, Pt, RGBColor
from docx.text.run import Run

from cpue_core.base.prose import Paragraph
from cpue_core.report.blocks import Heading, PaperTable, Picture, pieces, printable, stretches
from cpue_core.report.paper import Paper
from cpue_core.report.typeset.equations import omml, parse
from cpue_core.report.typeset.word_table import table_element

PAGES = {"A4": (Mm(210), Mm(297)), "Letter": (Inches(8.5), Inches(11))}
MARGIN, NARROW, MOST_HEIGHT = Inches(1), Inches(5.5), Inches(7.6)
_STYLES = {"title": "Title", "authors": "Subtitle", "bullet": "List Bullet", "body": "Body Text"}
_STYLES |= {"reference": "Bibliography", "code": "Recipe", "equation": "Equation", "cover": "Cover"}
# Font, size, bold, and the points of space before and after.
_LOOKS = {
    "Normal": ("Times New Roman", 11, False, 0, 0),
    "Body Text": ("Times New Roman", 11, False, 3, 6),
    "List Bullet": ("Times New Roman", 11, False, 0, 6),
    "Title": ("Arial", 20, True, 130, 36),
    "Subtitle": ("Times New Roman", 14, False, 0, 6),
    "Cover": ("Times New Roman", 12, False, 18, 0),
    "Heading 1": ("Arial", 13, True, 16, 5),
    "Heading 2": ("Arial", 11, True, 10, 3),
    "Heading 3": ("Arial", 10, True, 8, 2),
    "Caption": ("Arial", 9, False, 14, 4),
    "Bibliography": ("Times New Roman", 10, False, 0, 4),
    "Equation": ("Times New Roman", 11, False, 0, 6),
    "Recipe": ("Courier New", 8, False, 0, 0),
    "Table Text": ("Arial", 8.5, False, 1, 1),
    "Figure": ("Arial", 9, False, 12, 0),
}


def _set_up(document: Any, paper: Paper) -> None:
    section = document.sections[0]
    section.page_width, section.page_height = PAGES[paper.page_size]
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = MARGIN
    for name, (font, size, bold, before, after) in _LOOKS.items():
        if name not in document.styles:
            document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = document.styles["Normal"]
        style = document.styles[name]
        # The template's theme fonts, colours and rules would override what is set here.
        for element in style.element.xpath("w:rPr | w:pPr/w:pBdr"):
            element.getparent().remove(element)
        style.font.name, style.font.size, style.font.bold, style.font.color.rgb = (
            font,
            Pt(size),
            bold,
            RGBColor(0, 0, 0),
        )
        shape = style.paragraph_format
        shape.space_before, shape.space_after, shape.line_spacing = Pt(before), Pt(after), 1.0
        if name in ("Title", "Subtitle", "Cover", "Equation", "Figure"):
            shape.alignment = WD_ALIGN_PARAGRAPH.CENTER
    document.styles["Figure"].paragraph_format.keep_with_next = True
    document.styles["Caption"].paragraph_format.keep_together = True
    hanging = document.styles["Bibliography"].paragraph_format
    hanging.left_indent, hanging.first_line_indent = Inches(0.3), Inches(-0.3)
    section.different_first_page_header_footer = True
    header = section.header.paragraphs[0]
    header.text, header.alignment = printable(paper.number), WD_ALIGN_PARAGRAPH.RIGHT
    footer = section.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    _field(footer, "PAGE", "1")


def _field(paragraph: Any, instruction: str, text: str, bold: bool | None = None) -> None:
    """Text that Word can update."""
    field, run = OxmlElement("w:fldSimple", {qn("w:instr"): instruction}), paragraph.add_run(text)
    run.bold = bold
    field.append(run._r)
    paragraph._p.append(field)


def _bookmark(label: str) -> str:
    return "_Ref" + label.replace(" ", "")


def _caption(document: Any, block: PaperTable | Picture, number: int) -> Any:
    paragraph, (kind, figure) = document.add_paragraph(style="Caption"), block.label.split()
    paragraph._p.append(OxmlElement("w:bookmarkStart", {qn("w:id"): str(number), qn("w:name"): _bookmark(block.label)}))
    paragraph.add_run(f"{kind} ").bold = True
    _field(paragraph, f"SEQ {kind} \\* ARABIC", figure, bold=True)
    paragraph._p.append(OxmlElement("w:bookmarkEnd", {qn("w:id"): str(number)}))
    paragraph.add_run(f". {printable(block.caption)}")
    return paragraph


def _paragraph(document: Any, block: Paragraph) -> Any:
    paragraph = document.add_paragraph(style=_STYLES[block.style])
    if block.style == "equation":
        content = f"<m:oMath>{omml(parse(block.text))}</m:oMath>"
        paragraph._p.append(parse_xml(f"<m:oMathPara {nsdecls('m', 'w')}>{content}</m:oMathPara>"))
        return paragraph
    for kind, text in pieces(block):
        if kind == "reference":
            _field(paragraph, f"REF {_bookmark(text)} \\h \\* MERGEFORMAT", text)
        else:
            paragraph.add_run(text)
    return paragraph


def _picture(document: Any, block: Picture, width: Length) -> None:
    shape = (
        document.add_paragraph(style="Figure")
        .add_run()
        .add_picture(io.BytesIO(block.png), width=width if block.wide else NARROW)
    )
    if shape.height > MOST_HEIGHT:
        shape.width, shape.height = int(shape.width * MOST_HEIGHT / shape.height), MOST_HEIGHT
    shape._inline.docPr.set("descr", printable(block.caption))


def _as_current_word(document: Any) -> None:
    """Word opens a file in compatibility mode unless this setting is 15; python-docx's template has an older one."""
    compat = document.settings.element.find(qn("w:compat"))
    compat.clear()
    setting = {"name": "compatibilityMode", "uri": "http://schemas.microsoft.com/office/word", "val": "15"}
    compat.append(OxmlElement("w:compatSetting", {qn(f"w:{key}"): value for key, value in setting.items()}))


def _mark(document: Any, italic: tuple[str, ...]) -> None:
    """Latin names and gaps get runs of their own, in headings, captions and cells alike."""
    for element in document.element.body.xpath(".//w:p[not(w:pPr/w:pStyle/@w:val = 'Recipe')]/w:r[w:t]"):
        parts = stretches(element.text, italic)
        if all(kind == "text" for kind, _ in parts):
            continue
        for kind, text in parts:
            run = Run(deepcopy(element), document)
            run.text = text
            if kind == "italic":
                run.italic = True
            elif kind == "gap":
                run.font.highlight_color = WD_COLOR_INDEX.YELLOW
            element.addprevious(run._r)
        element.getparent().remove(element)


def to_docx(paper: Paper) -> bytes:
    document: Any = docx.Document()
    _set_up(document, paper)
    width = Length(PAGES[paper.page_size][0] - 2 * MARGIN)
    properties = document.core_properties
    properties.title, properties.author = printable(paper.title)[:255], printable(paper.authors)[:255]
    properties.comments, properties.created = "", datetime.now(UTC)
    properties.modified, last = properties.created, None
    for number, block in enumerate(paper.blocks):
        if isinstance(block, Heading):
            document.add_heading(printable(block.text), block.level).paragraph_format.page_break_before = (
                block.new_page or None
            )
        elif isinstance(block, Paragraph):
            if block.style == "equation" and last is not None:
                last.paragraph_format.keep_with_next = True
            last = _paragraph(document, block)
            if block.text.endswith(":"):  # It opens a list.
                last.paragraph_format.keep_with_next = True
        elif isinstance(block, Picture):
            _picture(document, block, width)
            _caption(document, block, number).paragraph_format.space_before = Pt(3)
        else:
            caption = _caption(document, block, number)
            caption.paragraph_format.keep_with_next = True
            caption._p.addnext(table_element(block, width.twips))
    _mark(document, paper.italic)
    _as_current_word(document)
    buffer = io.BytesIO()
    document.save(buffer)
    return buffer.getvalue()
